"""Publishers' layouts, codes and names, with invented numbers."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from esg_pymc import EsgWarning, InputError, read_history

DOWNLOADS = {
    "ECB portal": (
        '"DATE","TIME PERIOD","AAA yield curve - 18-month spot rate '
        '(YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_1Y6M)"\n'
        '"2021-03-30","30 Mar 2021","-0.612345"\n"2021-03-31","31 Mar 2021","-0.154321"',
        {},
        {"yield_18m": [-0.00154321], "yield_basis": ["zero continuous"]},
    ),
    "ECB prices": (
        '"DATE","TIME PERIOD","HICP - Overall index (ICP.M.U2.N.000000.4.INX)"\n'
        '"2021-01-31","2021Jan","105.3"\n"2021-02-28","2021Feb","105.5"',
        {},
        {"cpi": [105.3, 105.5]},
    ),
    "ECB service": (
        "KEY,FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,UNIT\n"
        "FM.D.U2.EUR.4F.KR.DFR.LEV,D,U2,2021-03-30,-0.5,A,7,PCPA\n"
        "FM.D.U2.EUR.4F.KR.DFR.LEV,D,U2,2021-03-31,-0.5,P,7,PCPA",
        {},
        {"policy_rate": [-0.005]},
    ),
    "Bundesbank in German": (
        ";BBSIS.M.I.ZST.ZI.EUR.S1311.B.A604.R02XX.R.A.A._Z._Z.A;"
        "BBSIS.M.I.ZST.ZI.EUR.S1311.B.A604.R02XX.R.A.A._Z._Z.A_FLAGS\n"
        ";Zinsstrukturkurve / Monatsendstand;\nEinheit;% p.a.;\nDimension;Eins;\n"
        "Stand vom;01.03.2021 12:00:00;\n2021-01;0,12;\n2021-02;0,15;\n2021-03;.;Kein Wert\n"
        ";Bemerkung zur Reihe;",
        {},
        {"yield_2y": [0.0012, 0.0015], "yield_basis": ["zero annual"] * 2},
    ),
    "Bank of Canada": (
        '"TERMS AND CONDITIONS"\n"A notice"\n\n"SERIES"\n"id","label","description"\n'
        '"V1","5 year","Government of Canada benchmark bond yields, 5 year"\n'
        '"V2","1 to 3 year","Marketable bonds, average yield"\n'
        '"V3","3 year","Conventional mortgage"\n\n"OBSERVATIONS"\n"date","V1","V2","V3"\n'
        '"2021-01-01","1.5","1.1","4.5"\n"2021-02-01","1.6","1.2","4.6"',
        {},
        {"yield_5y": [0.015, 0.016]},
    ),
    "RBA": (
        "F1 MONEY MARKET\nTitle,Cash Rate Target,Change in the Cash Rate Target,Indexed Bond\n"
        "Description,The target,Its change,Yields on indexed bonds\nFrequency,Daily,Daily,Daily\n"
        "Type,Original,Original,Original\nUnits,Per cent,Per cent,Per cent per annum\n\n\n"
        "Source,RBA,RBA,RBA\nPublication date,01-Apr-2021,01-Apr-2021,01-Apr-2021\n"
        "Series ID,FIRMMCRTD,FIRMMCCRT,FCMYGBAGID\n29-Mar-2021\n30-Mar-2021,0.10,,0.2\n"
        "31-Mar-2021,0.10,,0.3",
        {},
        {"policy_rate": [0.001], "real_yield": [0.003]},
    ),
    "Statistics Canada": (
        "REF_DATE,GEO,DGUID,Statistics,UOM,UOM_ID,VECTOR,COORDINATE,VALUE,STATUS,DECIMALS\n"
        + "".join(
            f'2021-0{month},Canada,2016A0,"{title}",{unit},7,{code},1.{month}.1,{x + month},,2\n'
            for month in (1, 2)
            for title, unit, code, x in [
                ("Composite Index, close", "Index", "v122620", 9000),
                ("Oil and gas, closing quotations", "Index", "v122621", 500),
                ("Dividend yields (composite)", "Percent", "v122628", 2),
            ]
        ),
        {},
        {"equity_index": [9001, 9002], "dividend_yield": [0.03, 0.04]},
    ),
    "OECD": (
        "STRUCTURE,REF_AREA,Reference area,FREQ,MEASURE,Measure,UNIT_MEASURE,TIME_PERIOD,"
        "Time period,OBS_VALUE,Observation value,OBS_STATUS,BASE_PER\n"
        + "".join(
            f"DATAFLOW,{area},{name},{freq},{code},{title},{unit},{date},,{x + n},,A,2015\n"
            for area, name in [("SWE", "Sweden"), ("NOR", "Norway")]
            for freq, dates in [("M", ["2021-02", "2021-01"]), ("A", ["2019", "2020"])]
            for n, date in enumerate(dates)
            for code, title, unit, x in [
                ("IRLT", "Long-term interest rates", "PA", 2 + (area == "NOR")),
                ("SHARE", "Share prices", "IX", 150),
            ]
        ),
        {"where": {"Reference area": "Norway", "FREQ": "M"}},
        {"equity_index": [151, 150], "long_rate": [0.04, 0.03]},
    ),
    "BIS": (
        "STRUCTURE_ID,FREQ:Frequency,REF_AREA:Reference area,UNIT_MEASURE:Unit of measure,"
        "TIME_PERIOD:Time period or range,OBS_VALUE:Observation Value\n"
        + "".join(
            f'BIS:WS_LONG_CPI(1.0): Consumer prices,M: Monthly,{area},"{unit}",2021-0{n},{x + n}\n'
            for area in ("GB: United Kingdom", "UA: Ukraine")
            for unit, x in [("628: Index, 2010 = 100", 120), ("771: Year-on-year changes", 1)]
            for n in (1, 2)
        ),
        {"where": {"REF_AREA": "GB"}},
        {"cpi": [121, 122]},
    ),
    "DBnomics": (
        "provider_code,series_code,original_period,period,original_value,value\n"
        + "".join(
            f"OECD,{code},2021-0{n},2021-0{n}-01,{x + n},{x + n}\n"
            for code, x in [("DEU.IRLTLT01.ST.M", 1.5), ("FRA.IRLTLT01.ST.M", 2.5)]
            for n in (1, 2)
        ),
        {"where": {"series_code": "FRA"}},
        {"long_rate": [0.035, 0.045]},
    ),
    "World Bank": (
        '"Data Source","World Development Indicators",\n\n"Last Updated Date","2024-06-28",\n\n'
        '"Country Name","Country Code","Indicator Name","Indicator Code","2019","2020","2021",\n'
        '"Aland","ALA","Inflation, consumer prices (annual %)","FP.CPI.TOTL.ZG","1","2","3",\n'
        '"Aland","ALA","Population","SP.POP.TOTL","1000","1001","1002",\n'
        '"Aland","ALA","Consumer price index (2010 = 100)","FP.CPI.TOTL","","110","113",',
        {},
        {"cpi": [110, 113]},
    ),
    "World Bank databank": (
        "Series Name,Series Code,Country Name,2020 [YR2020],2021 [YR2021]\n"
        "Prices,FP.CPI.TOTL,Aland,110,113\nPrices,FP.CPI.TOTL,Bland,..,7",
        {"where": {"Country Name": "Aland"}},
        {"cpi": [110, 113]},
    ),
    "BLS": (
        "Series Id,Year,Period,Value\nCUUR0000SA0,2020,M12,260.5\nCUUR0000SA0,2020,M13,258.8\n"
        "CUUR0000SA0,2020,S01,257\nCUUR0000SA0,2021,M01,261.5",
        {},
        {"cpi": [260.5, 261.5]},
    ),
    "months down": (
        "CPI\nMonth,2020,2021\nOct,,\nNov,100,\nDec,101,",
        {},
        {"cpi": [100, 101]},
    ),
    "tenors down": (
        "Date,Maturity (years),Yield\n2021-01,1,1.5\n2021-01,10,2.5\n2021-02,1,1.6\n2021-02,10,2.6",
        {},
        {"yield_1y": [0.015, 0.016], "yield_10y": [0.025, 0.026]},
    ),
    "Japan": (
        "基準日,1年,10年\n平成31年4月30日,0.1,-\n令和元年5月31日,0.2,1.5".encode("cp932"),
        {"start": "2019-05"},
        {"yield_1y": [0.002], "yield_10y": [0.015]},
    ),
    "codes under the header": (
        "Date,CPI,10 Yr\nCode,1001,1002\n2021-01,100,2.5",
        {},
        {"cpi": [100], "yield_10y": [0.025]},
    ),
    "merged cells": (
        ",Nominal,,TIPS,\nDate,5 Yr,10 Yr,5 Yr,7 Yr\n2021-01,2,3,1,1.5",
        {"drop": ["yield_5y", "real_yield_5y"]},
        {"yield_10y": [0.03], "real_yield_7y": [0.015]},
    ),
    "a real curve": (
        "UK real spot curve\n\nyears:,2.5,10\n2021-01-31,-2.5,-2",
        {},
        {"real_yield_30m": [-0.025], "real_yield_10y": [-0.02], "yield_basis": ["zero"]},
    ),
    "two countries": (
        "Date,US 10 year,Japan 2 year\n2021-01,2.5,1.5",
        {},
        {"yield_10y": [0.025]},
    ),
    "BIS portal": (
        "Export,Last update,Downloaded,Source\n,2024-06-10,2024-07-31,BIS\n\n"
        "DATAFLOW_ID:Dataflow ID,REF_AREA:Reference area,Unit,TIME_PERIOD:Period,OBS_VALUE:Value\n"
        + "".join(
            f'"BIS,WS_CBPOL,1.0",{area},Per cent per year,2021-{day},{rate}\n'
            for area, rate in [("GB:United Kingdom", 0.1), ("US:United States", 0.125)]
            for day in ("01-31", "02-28")
        ),
        {"where": {"REF_AREA": "GB"}},
        {"policy_rate": [0.001, 0.001]},
    ),
    "one row of years": (
        "Code," + ",".join(f"{x} [YR{x}]" for x in range(2001, 2005)) + "\nFP.CPI.TOTL,5,6,7,8",
        {},
        {"cpi": [5, 6, 7, 8]},
    ),
    "Statistics Canada as displayed": (
        '"Consumer Price Index, monthly 1 2"\n\nGeography,Canada,\nProducts,May 2021,June 2021\n'
        ",2002=100,\nAll-items,138,139\nFood,155,156\n\nFootnotes:",
        {},
        {"cpi": [138, 139]},
    ),
    "years before months": (
        "Title,Long run\nCDID,CDKO\n1945,26\n1946,27\n1947,29\n1947 JUN,28.9\n1947 JUL,29.1",
        {"end": 1946},
        {"cpi": [26, 27]},
    ),
    "foreign rates beside a bank's own": (
        "Date;Series;Value\n2021-01;Policy rate;2,5\n2021-01;US 10 Year;3,5",
        {},
        {"policy_rate": [0.025]},
    ),
    "payouts beside quotes": (
        "Date,High,Low,Close,Dividends\n2021-01,401,399,400,1.5",
        {"columns": {"Close": "equity_index"}},
        {"equity_index": [400]},
    ),
    "a broken header": (
        ",XX1,\n,10 year federal bond,\n\nDecimals,2,\nunit multiplier,One,\n2021-01,2.5,",
        {},
        {"yield_10y": [0.025]},
    ),
    "tickers": (
        "Date,Ticker,Open,Close\n2021-03,^TNX,1.5,1.75\n2021-03,^FTSE,6900,6950",
        {"where": {"Ticker": "^TNX"}},
        {"yield_10y": [0.0175]},
    ),
    "quarters as numbers": ("yyyyq,SP500\n20204,3000", {}, {"equity_index": [3000]}),
}


def said(history, words):
    return any(words in line for line in history.attrs["decisions"])


@pytest.mark.parametrize(("content", "options", "expected"), DOWNLOADS.values(), ids=DOWNLOADS)
def test_downloads(save, content, options, expected):
    history = read_history(save(content), **options).drop(columns="series_notes", errors="ignore")
    assert history.to_dict("list") == {name: pytest.approx(x) for name, x in expected.items()}


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (",Percentage change over,\ndate,1 month,12 months\n2021-01,0.2,2.5", "prices.csv"),
        ("MEASURE,EXPENDITURE,TIME,Value\nCPI,CP01,2021-01,100", "food.csv"),
        ("Date,Price\n2021-01,41.6", "Atlantis 10-Year Bond Yield.csv"),
        ("INDICATOR,SUBJECT,TIME,Value\nCPI,TOT_FOODENRG,2021-01,100", "core.csv"),
        ("MEASURE,Measure,TIME,Value\nRPI,Rent prices,2021-01,100", "rent.csv"),
        ("Date,Close\n2021-01,3.600", "quotes.csv"),
        ("Price,Close\nTicker,^VIX\n2021-01,35", "quotes.csv"),
        ("Date,5 Yr\n2021-01,2.5", "swap curve.csv"),
    ],
)
def test_what_only_looks_like_a_known_series_is_asked_about(save, content, name):
    with pytest.raises(InputError, match=r"is recognised|What is under"):
        read_history(save(content, name))


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("DBAA", 5.9, {"corporate_yield_baa": 0.059}),
        ("Moody's Seasoned Aaa Corporate Bond Yield", 4.5, {"corporate_yield_aaa": 0.045}),
        ("corporate_yield_high_yield", 8, {"corporate_yield_high_yield": 0.08}),
        ("DFII5", 1.5, {"real_yield_5y": 0.015}),
        ("DFII10", 1.5, {"real_yield": 0.015, "real_yield_10y": 0.015}),
        ("10-year real yield", 1.5, {"real_yield_10y": 0.015}),
        ("SP500TR", 9000, {"total_return_index_sp500": 9000}),
        ("Small cap total return index", 15, {"total_return_index_small_cap": 15}),
        ("CSUSHPISA", 300, {"property_index": 300}),
        ("Average weekly earnings", 600, {"wage_index": 600}),
    ],
)
def test_further_series(read, header, cell, expected):
    assert read(f"date,{header}", f"2021-01,{cell}").iloc[0].to_dict() == expected


@pytest.mark.parametrize(
    ("header", "units", "value", "words"),
    [
        ("DEXUSUK", {}, 1.25, "as it stands, as USD for one GBP"),
        ("DEXCAUS", {}, 0.8, "turned over, as USD for one CAD"),
        ("FXUSDCAD", {"exchange_rate": "level"}, 1.25, "as CAD for one USD"),
        (
            "Swiss franc/Euro (EXR.D.CHF.EUR.SP00.A)",
            {"exchange_rate": "level"},
            1.25,
            "as CHF for one EUR",
        ),
        ("Canadian dollars per US dollar", {}, 0.8, "as USD for one CAD"),
        (
            "EUR/USD",
            {"exchange_rate": "level"},
            1.25,
            "units of the base currency for one of this economy's",
        ),
        ("exchange_rate", {"exchange_rate": "inverse"}, 0.8, "turned over"),
    ],
)
def test_it_says_which_way_round_an_exchange_rate_is(read, header, units, value, words):
    history = read(f"date,{header}", "2021-01,1.25", units=units)
    assert history.to_dict("list") == {"exchange_rate": [value]}
    assert said(history, words)


def test_several_currencies_do_not_stop_the_other_series(read):
    lines = ["date,GS10,EXUSUKx,EXJPUSx", "2021-01,2.5,1.25,100"]
    assert list(read(*lines)) == ["yield_10y", "series_notes"]
    assert read(*lines, columns={"JPUS": "exchange_rate"})["exchange_rate"].item() == 0.01


def test_a_table_of_ones_own_keeps_its_headers(read):
    history = read("date,cpi,House prices,BAA,Exchange Rate", "2021-01,100,7,5.9,2")
    assert history.iloc[0].to_dict() == {
        "cpi": 100,
        "House_prices": 7,
        "BAA": 5.9,
        "Exchange_Rate": 2,
    }


@pytest.mark.parametrize("code", ["CPIAUCSL", "CPIAUCNS"])
def test_a_code_outranks_a_name_and_the_user_outranks_both(read, code):
    lines = [f"date,RPI,{code}", "2021-01,15000,200"]
    assert read(*lines)["cpi"].item() == 200
    assert read(*lines, columns={"RPI": "cpi"})["cpi"].item() == 15000


def test_naming_another_column_does_not_lose_the_price(read):
    lines, named = ["date,Price,Payout", "2021-01,1000,20"], {"Payout": "dividends"}
    with pytest.raises(InputError, match="What is under 'Price'"):
        read(*lines, columns=named)
    assert read(*lines, columns=named | {"Price": "equity_index"}).iloc[0].tolist() == [1000, 0.02]


def test_a_part_of_a_header_must_be_unique(read):
    with pytest.raises(InputError, match="'bond' could be 'Short bond', 'Long bond'"):
        read("date,Short bond,Long bond", "2021-01,2,3", columns={"bond": "long_rate"})


def test_a_yearly_rate_is_not_chained_by_month_even_without_a_label(us):
    yearly = 100 * us["cpi"].pct_change(12)
    with pytest.raises(InputError, match="over 12 months"):
        read_history(yearly, units={"cpi": "percent_change"})
    annual = read_history(yearly.rename("CPIAUCSL_PC1"), annual=True, month=6)["cpi"]
    junes = us["cpi"][us.index.month == 6].iloc[1:]
    np.testing.assert_allclose(annual, 100 * junes / junes.iloc[0])


def test_a_yearly_fall_in_prices_is_not_chained_by_month_either(monthly):
    with pytest.raises(InputError, match="over 12 months"):
        read_history(monthly(cpi=np.linspace(0, -3, 24)), units={"cpi": "percent_change"})


def test_a_title_can_say_that_changes_are_yearly(read):
    lines = ["12-Month Percent Change", "Series Id:,CUUR0000SA0", "", "Year,Jan,Feb,Mar"]
    with pytest.raises(InputError, match="over 12 months"):
        read(*lines, "2021,1.4,1,1.9", units={"cpi": "percent_change"})
    with pytest.raises(InputError, match=r"typically 1\.4% a month"):
        read(*lines[1:], "2021,1.4,1,1.9", units={"cpi": "percent_change"})


def test_a_rate_that_is_truly_zero_is_kept(monthly):
    frame = monthly(policy_rate=[1.5, 0, 0, 0], cpi=[100, 101, 102, 0])
    assert read_history(frame)["policy_rate"].tolist() == [0.015, 0, 0, 0]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"REF_AREA": "UK"}, "No row has 'UK' in 'REF_AREA.*'UA: Ukraine'"),
        ({"REF_AREA": ["GB", "FR"]}, "No row has 'FR'"),
        ({"Country": "GB"}, "several rows for each date"),
        (
            {"REF_AREA": "GB", "UNIT_MEASURE": 628, "Kind": "x"},
            "No row has 'x' under a heading 'Kind'",
        ),
        ({"REF_AREA": ["GB", "UA"]}, "holds 'GB: United Kingdom', 'UA: Ukraine'"),
        ("GB", "where must map"),
    ],
)
def test_slips_in_where_are_refused(save, where, message):
    with pytest.raises(InputError, match=message):
        read_history(save(DOWNLOADS["BIS"][0]), where=where)


def test_a_fault_in_a_long_table_is_placed_on_its_own_line(read):
    lines = ["date,series,value", "2021-01,cpi,9", "2021-01,wages,7", "2021-02,cpi,9"]
    with pytest.raises(InputError, match="line 5, 'wages' for 2021-02: '7x'"):
        read(*lines, "2021-02,wages,7x", "2021-03,wages,7")


def test_a_sheet_of_whole_lines_and_a_sheet_named_for_one_workbook(tmp_path):
    for name, sheets in {"a": {"old": "cpi", "new": "cpi"}, "b": {"data": "wages"}}.items():
        with xlsxwriter.Workbook(tmp_path / f"{name}.xlsx") as book:
            for size, (sheet, header) in enumerate(sheets.items(), start=7):
                lines = [f"date,{header}", f"2021-01,{size}", f"2021-02,{size}"]
                book.add_worksheet(sheet).write_column(0, 0, lines)
    history = read_history([tmp_path / "a.xlsx", tmp_path / "b.xlsx"], sheet="new")
    assert history.iloc[0].to_dict() == {"cpi": 8, "wage_index": 7}


def test_values_that_are_not_recognised_are_not_called_decimals(run_esg, save):
    assert run_esg("data", "build", save("date,XB1Y,XB2Y\n2021-01,4.1,4.2"))[0] != 0
    with pytest.warns(EsgWarning, match="graphical model"):
        read_history(own := save("date,growth,jobless\n2021-01,4.1,4.2"))
    output = run_esg("data", "build", own)[1]
    assert "check their units: growth, jobless" in output
    assert "Rates are decimals" not in output


def test_quarterly_and_monthly_series_in_one_long_table(read):
    quarters = [f"2021-Q{n},cpi,{100 + n}" for n in (1, 2)]
    history = read("date,series,value", *quarters, *(f"2021-0{n},wages,7" for n in range(1, 7)))
    assert history["cpi"].dropna().rename(str).to_dict() == {"2021-03": 101, "2021-06": 102}
    assert history.index.equals(pd.period_range("2021-01", "2021-06", freq="M"))


def test_the_bank_of_englands_month_end_yields(read):
    history = read("DATE,IUMSNPY,IUMMNPY", "31 Jan 2020,0.41,0.55", "29 Feb 2020,0.32,0.44")
    assert history.iloc[-1].to_dict() == pytest.approx({"yield_5y": 0.0032, "yield_10y": 0.0044})


def test_a_header_outranks_the_name_under_which_another_column_would_be_read(save):
    own = save("date,long_rate\n2020-01,0.0301\n2020-02,0.0311", "own.csv")
    oecd = save("date,IRLT\n2020-01,1.5\n2020-02,1.4", "oecd.csv")
    renamed = {"long_rate": "yield_30y"}
    assert read_history(oecd, columns=renamed)["yield_30y"].iloc[0] == pytest.approx(0.015)
    both = read_history([own, oecd], columns=renamed, drop="series_notes").iloc[0].to_dict()
    assert both == pytest.approx({"yield_30y": 0.0301, "long_rate": 0.015})
