"""Any history, saved in any of the usual ways, reads back the same or is refused."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from esg_pymc import InputError, load_dataset, read_history

US = load_dataset("us_monthly").drop(columns="policy_tolerance")
INDICES = ("cpi", "equity_index")
SPELLINGS = [
    *("%Y-%m-%d", "%Y-%m", "%Y%m%d", "%Y%m", "%YM%m", "%Y.%m", "%Y-%m-%d 00:00:00", "serial"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%d-%b-%y", "%b-%y", "%B %d, %Y", "%m/%Y"),
]
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table.csv"


@st.composite
def histories(draw):
    first, length = draw(st.integers(0, len(US) - 40)), draw(st.integers(14, 40))
    # One long yield is always there, so that percent shows in the size of the values.
    others = draw(st.sets(st.sampled_from(list(US.columns)), max_size=3))
    history = US.iloc[first : first + length][[c for c in US if c in {*others, "yield_30y"}]]
    shift = draw(st.sampled_from([0, 0.005]))  # makes the low short rates negative
    return history.apply(lambda x: x if x.name in (*INDICES, "dividend_yield") else x - shift)


@st.composite
def saved(draw, history):
    """The bytes of `history` as some program or person might save it."""
    spelling = draw(st.sampled_from(SPELLINGS))
    days = history.index.to_timestamp(how=draw(st.sampled_from(["start", "end"])))
    serials = (days - pd.Timestamp("1899-12-30")).days
    dates = serials if spelling == "serial" else days.strftime(spelling)
    scale, sign = draw(st.sampled_from([(1, ""), (100, ""), (100, "%"), (100, " %")]))
    point, group = draw(st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " ")]))

    def number(value, column):
        text = f"{value:,.4f}" if column in INDICES else f"{value * scale:.8f}{sign}"
        return text.translate({ord("."): point, ord(","): group})

    columns = [[number(value, name) for value in history[name]] for name in history]
    rows = list(zip(dates, *columns, strict=True))[:: draw(st.sampled_from([1, -1]))]
    rows.insert(draw(st.integers(0, len(rows))), draw(st.sampled_from([[], ["", ""]])))
    header = list(map(draw(st.sampled_from([str, str.upper, str.title])), ["date", *history]))
    above = draw(st.sampled_from([[], [["Données"]], [["Saved", "2024-05-06"], []]]))
    below = draw(st.sampled_from([[], [[], ["Source: Treasury, 2024"]], [["(1) provisional"]]]))
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=draw(st.sampled_from(",;\t|")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
    ).writerows([*above, header, *rows, *below])
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))


@seeded
@given(st.data())
def test_resaved_history_reads_back(path, data):
    history = data.draw(histories())
    path.write_bytes(data.draw(saved(history)))
    assert_frame_equal(read_history(path), history, rtol=1e-12, atol=1e-14)


@seeded
@given(st.data())
@pytest.mark.filterwarnings("ignore::esg_pymc.EsgWarning")
def test_damaged_file_is_read_or_refused_but_never_crashes(path, data):
    content = data.draw(saved(data.draw(histories())))
    at, lost = data.draw(st.integers(0, len(content))), data.draw(st.sampled_from([0, 1, 30, 9999]))
    junk = data.draw(st.binary(max_size=3) | st.text('09.,;-/"%e\n ', max_size=5).map(str.encode))
    path.write_bytes(content[:at] + junk + content[at + lost :])
    try:
        history = read_history(path)
    except InputError:
        return
    assert history.index.is_monotonic_increasing
    assert not np.isinf(history.to_numpy()).any()


@settings(seeded, max_examples=25)
@given(st.integers(0, 2**32 - 1))
def test_daily_data_give_what_pandas_resamples(seed):
    rng = np.random.default_rng(seed)
    first = pd.Timestamp("1990-01-01") + pd.Timedelta(days=int(rng.integers(10_000)))
    days = pd.bdate_range(first, periods=rng.integers(60, 200))
    quotes = pd.Series(rng.uniform(3, 4, len(days)).round(2), days, name="DGS10")
    quotes.iloc[rng.choice(len(days) - 5, 3)] = np.nan
    expected = quotes.resample("BME").last().loc[: days[-1]].dropna() / 100
    history = read_history(quotes.sample(frac=1, random_state=rng))
    np.testing.assert_allclose(history["yield_10y"], expected, rtol=1e-12)
