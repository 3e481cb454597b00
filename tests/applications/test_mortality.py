import pandas as pd
import pytest
from numpy.testing import assert_allclose

from esg_pymc import InputError
from esg_pymc.applications.mortality import Gompertz, LifeTable, survival_until

QX = {60: 0.125, 61: 0.25, 62: 1}


def test_survival_multiplies_the_chances_of_living():
    assert_allclose(LifeTable(QX).survival(60), [1, 0.875, 0.875 * 0.75, 0])
    assert_allclose(survival_until(LifeTable(QX), 61, None), [1, 0.75])


def test_an_open_table_serves_a_term_that_it_covers():
    table = LifeTable({60: 0.5, 61: 0.5})
    assert_allclose(survival_until(table, 60, 2), [1, 0.5, 0.25])
    with pytest.raises(InputError, match="ends at age 62"):
        survival_until(table, 60, 3)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("age,qx\n60,0.125\n61,0.25\n62,1\n", "utf-8-sig"),
        ("Décès\r\n\r\nAge;Q(x)\r\n62;1\r\n61;0,250\r\n60;0,125\r\nSource: own\r\n", "cp1252"),
        ('x,q_x\n60,"0,125"\n61,"0,25"\n62,1\n', "utf-8"),
        ("age\tlx\tqx\n60\t1000\t12.5%\n61\t875\t25%\n62\t656\t100%\n", "utf-16"),
        ("age,qx (%)\n60,12.5\n61,25\n62,100\n", "utf-8"),
        ("Year   Age    qx\n2020    60  0.125\n2020    61  0.25\n2020   62+  1.0\n", "utf-8"),
    ],
)
def test_text_files_read_as_people_save_them(text, encoding, tmp_path):
    (tmp_path / "table.csv").write_bytes(text.encode(encoding))
    assert LifeTable.read(tmp_path / "table.csv") == LifeTable(QX)


def test_a_workbook_needs_its_column_and_sheet_named(tmp_path):
    path = tmp_path / "tables.xlsx"
    with pd.ExcelWriter(path) as book:
        for sheet, female in {"old": 0.5, "new": QX}.items():
            table = pd.DataFrame({"Male": 0.9, "Female": female}, list(QX))
            table.to_excel(book, sheet_name=sheet, index_label="Age", startrow=2)
    assert LifeTable.read(path, column="female", sheet="new") == LifeTable(QX)
    with pytest.raises(InputError, match="each of old, new"):
        LifeTable.read(path, column="female")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,lx\n60,1000\n", "headings age and qx"),
        ("age,qx,age,qx\n60,0.1,60,0.2\n", "more than one column"),
        ("age,qx\n60,0.1\n62,1\n", "lacks age 61"),
        ("age,qx\n60,0.1\n60,0.2\n", "repeats age 60"),
        ("age,qx\n60,8.3\n", "per thousand"),
        ("age,qx\n60,0,1\n", "line 2 has more cells"),
        ("age,qx\n60,0.1\n61,\n", "no qx at age 61"),
        ("age,qx\n60,0.1\n6l,0.2\n", "line 3"),
        ("age,qx\n", "no numbers"),
    ],
)
def test_faults_in_a_file_are_named(text, message, tmp_path):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        LifeTable.read(tmp_path / "table.csv")


def test_a_growth_rate_is_not_taken_for_a_growth_factor():
    with pytest.raises(InputError, match=r"give exp\(b\)"):
        Gompertz(beta=0.089)
