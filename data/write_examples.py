"""Write data/examples/: 2000 to 2019 of `us_monthly`, laid out as its sources lay out theirs.

The market for a valuation is that of a later month.
"""

from pathlib import Path

import pandas as pd

import esg_pymc as esg

EXAMPLES = Path(__file__).parent / "examples"


def fred_download(values: pd.Series, code: str) -> None:
    """One series under its code, with each month labelled by its first day."""
    table = values.rename(code).to_timestamp().rename_axis("observation_date")
    table.to_csv(EXAMPLES / f"{code}.csv", float_format="%.10g", lineterminator="\n")


def treasury_download(history: pd.DataFrame) -> None:
    """Yields in percent, newest first, with the month before the day."""
    tenors = {"3m": "3 Mo"} | {f"{years}y": f"{years} Yr" for years in (1, 2, 3, 5, 7, 10, 30)}
    table = pd.DataFrame({header: 100 * history[f"yield_{t}"] for t, header in tenors.items()})
    table.index = history.index.strftime("%m/%d/%Y").rename("Date")
    table[::-1].to_csv(EXAMPLES / "treasury_yields.csv", float_format="%.2f", lineterminator="\n")


def european_spreadsheet(history: pd.DataFrame) -> None:
    """A title, semicolons, decimal commas, percent signs and a footnote."""
    table = pd.DataFrame(
        {
            "Date": history.index.strftime("%d.%m.%Y"),
            "S&P 500": history["equity_index"].map("{:.2f}".format),
            "Dividend yield": history["dividend_yield"].map("{:.6%}".format),
        }
    ).set_index("Date")
    rows = table.map(lambda text: text.replace(".", ",")).to_csv(sep=";", lineterminator="\n")
    text = f"US equities at month end;;\n;;\n{rows};;\nSource: us_monthly;;\n"
    (EXAMPLES / "equities.csv").write_text(text, encoding="utf-8", newline="\n")


def market_sheet(month: pd.Series) -> None:
    """One day's quotes down a column, as they might come from a trading desk."""
    yields = month.filter(like="yield_")
    rows = [f"{name.removeprefix('yield_').upper()},{x:.2%}" for name, x in yields.items()]
    rows += [
        f"S&P 500,{month['equity_index']:.2f}",
        f"Dividend yield,{month['dividend_yield']:.2%}",
    ]
    text = "\n".join([f"Quote,{month.name.end_time:%Y-%m-%d}", *rows, ""])
    (EXAMPLES / "valuation" / "market.csv").write_text(text, encoding="utf-8", newline="\n")


def main() -> None:
    history = esg.load_dataset("us_monthly").loc["2000-01":"2019-12"]
    fred_download(100 * history["policy_rate"], "FEDFUNDS")
    fred_download(history["cpi"], "CPIAUCSL")
    treasury_download(history)
    european_spreadsheet(history)
    market_sheet(esg.load_dataset("us_monthly").loc["2020-03"])


if __name__ == "__main__":
    main()
