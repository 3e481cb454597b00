"""The source codes and usual names by which a series is recognised.

A name counts only if every word of it is understood, so "10-year swap rate" and "core CPI" are
not taken for a government yield and the CPI.
"""

import re
from dataclasses import dataclass, replace

from ...series.tenors import tenor_of, yield_column
from ..columns import is_known
from .options import INGREDIENTS

AVERAGE = "a monthly average"
UNADJUSTED = "not seasonally adjusted"
EFFECTIVE = "an effective rate, not a target"


@dataclass(frozen=True)
class Meaning:
    """What a column of a file holds."""

    column: str
    unit: str | None = None  # the unit in which its source publishes it
    drawback: str = ""  # why another source of the same column is to be preferred
    own_name: bool = False  # whether the header is the package's own name for it

    @property
    def names(self) -> tuple[str, str]:
        """The series, and the column of the history that it ends up in."""
        return self.column, INGREDIENTS.get(self.column, self.column)


_CODES = {
    "dfedtar": Meaning("policy_rate", "percent"),
    "dfedtarl": Meaning("policy_lower", "percent"),
    "dfedtaru": Meaning("policy_upper", "percent"),
    "iudbedr": Meaning("policy_rate", "percent"),
    "ecbdfr": Meaning("policy_rate", "percent"),
    "ecbmrrfr": Meaning("policy_rate", "percent"),
    "fedfunds": Meaning("policy_rate", "percent", EFFECTIVE),
    "dff": Meaning("policy_rate", "percent", EFFECTIVE),
    "effr": Meaning("policy_rate", "percent", EFFECTIVE),
    "rifspff": Meaning("policy_rate", "percent", EFFECTIVE),
    "cpiaucsl": Meaning("cpi"),
    "cusr0000sa0": Meaning("cpi"),
    "cpiaucns": Meaning("cpi", drawback=UNADJUSTED),
    "cuur0000sa0": Meaning("cpi", drawback=UNADJUSTED),
    "d7bt": Meaning("cpi", drawback=UNADJUSTED),
    "aheman": Meaning("wage_index"),
    "ahetpi": Meaning("wage_index"),
    "tb3ms": Meaning("short_rate", "percent", AVERAGE),
    "dtb3": Meaning("short_rate", "percent"),
    "dfii10": Meaning("real_yield", "percent"),
    "sp500": Meaning("equity_index"),
    "gspc": Meaning("equity_index"),
    "spx": Meaning("equity_index"),
    "fvx": Meaning("yield_5y", "percent"),
    "tnx": Meaning("yield_10y", "percent"),
    "tyx": Meaning("yield_30y", "percent"),
}
# Codes with a tenor in them: FRED's daily and monthly yields, the H.15 release's, the Treasury's.
_YIELD_CODES = {
    r"dgs(?P<count>\d+)(?P<months>mo)?": "",
    r"gs(?P<count>\d+)(?P<months>m)?": AVERAGE,
    r"riflgfc(?:y|(?P<months>m))(?P<count>\d+)": "",
    r"bc(?P<count>\d+)(?:year|(?P<months>month))": "",
}
# FRED's suffixes for a series turned into changes; only the first can be turned back.
_TRANSFORMS = {"pch": "percent_change", "pc1": "change", "pca": "change", "chg": "change"}

_NAMES = {
    "policy_rate": "policy rate, bank rate, base rate, cash rate, target rate, cash rate target, "
    "repo rate, key rate, fed funds target, fed funds target rate, federal funds target rate, "
    "federal funds target, target range, deposit facility, deposit facility rate, leitzins",
    "policy_lower": "lower limit, lower bound, federal funds target range lower limit",
    "policy_upper": "upper limit, upper bound, federal funds target range upper limit",
    "cpi": "cpi, cpi index, cpi u, consumer price index, consumer prices, hicp, rpi, "
    "retail price index, retail prices index, consumer prices index, consumer price index cpi",
    "wage_index": "wage index, wages, wage, average earnings, average hourly earnings",
    "equity_index": "equity index, equity, equities, equity price, equity price index, "
    "stock index, stock price index, share index, share price index, share prices, s p 500, "
    "sp 500, s p 500 index, s p comp, ftse 100, ftse all share, euro stoxx 50, nikkei 225",
    "dividend_yield": "dividend yield, div yield, s p 500 dividend yield",
    "dividends": "dividends, dividend",
    "long_rate": "long rate, long term rate, long interest rate, long term interest rate, consols",
    "short_rate": "short rate, short term rate, short term interest rate, tbill, t bill, bill rate",
    "real_yield": "real yield, index linked yield",
}
_EFFECTIVE_NAMES = (
    "fed funds, fed funds rate, federal funds rate, effective federal funds rate, "
    "federal funds effective rate"
)
_BY_NAME = {
    **{name: Meaning(column) for column, names in _NAMES.items() for name in names.split(", ")},
    **dict.fromkeys(_EFFECTIVE_NAMES.split(", "), Meaning("policy_rate", drawback=EFFECTIVE)),
}
_IDLE = re.compile(
    r"\b(u s|us|usa|uk|united states|united kingdom|euro area|ecb|(bank )?of england|boe|official|"
    r"the|in|and|percent|per cent|pct|p a|per annum|decimal|bps?|basis points|level|all items|"
    r"n?sa|(not )?seasonally adjusted|(\d+ ){1,2}100|daily|monthly|history|historical|"
    r"data(base)?)\b"
)
_TENOR = re.compile(r"\b(\d+(?:\.\d+)?) ?(?:(m|mo|mos|mth|months?)|y|yr|yrs|years?)\b")
_YIELD_WORDS = re.compile(
    r"\b(yields?|rates?|market|on|at|an|treasury|ust|t|securities|government|govt|bond|note|gilt|"
    r"bund|constant|maturity|cmt|quoted|investment|basis|par|nominal)\b"
)


def words(text: str) -> str:
    """Lower-case words and numbers, parted by single spaces."""
    return " ".join(re.findall(r"\d+\.\d+[^\W_]*|[^\W_]+", text.casefold()))


def by_own_name(text: str) -> Meaning | None:
    name = re.sub(r"[\s-]+", "_", text.strip().casefold())
    if tenor := tenor_of(name):
        return Meaning(yield_column(tenor), own_name=True)
    return Meaning(name, own_name=True) if is_known(name) or name in INGREDIENTS else None


def by_code(text: str) -> Meaning | None:
    """The series of a code such as DGS10, ^GSPC, CPIAUCSL_PCH or H15/H15/RIFLGFCY10_N.B."""
    # After the code may come the H.15 release's frequency, or FRED's date of a vintage.
    code = re.sub(r" n [a-z]+$| \d{8}$", "", words(text.rsplit("H15/", 1)[-1]))
    code, _, suffix = code.replace("bc ", "bc").partition(" ")
    meaning = _CODES.get(code)
    for pattern, drawback in _YIELD_CODES.items():
        if (match := re.fullmatch(pattern, code)) and int(match["count"]):
            tenor = int(match["count"]) / (12 if match["months"] else 1)
            meaning = Meaning(yield_column(tenor), "percent", drawback)
    if not meaning or not suffix:
        return meaning
    transformed = suffix in _TRANSFORMS and meaning.unit is None
    return replace(meaning, unit=_TRANSFORMS[suffix]) if transformed else None


def by_name(text: str) -> Meaning | None:
    """The series of a name such as "Bank Rate (%)" or "10 Yr"."""
    name = words(_IDLE.sub("", words(text).replace("ftse 100", "ftse_100")))
    name = re.sub(r"^yield(?=\d)|^y(\d+)$", lambda m: f"{m[1]}y" if m[1] else "", name)
    if (tenor := _TENOR.search(name)) and float(tenor[1]):
        if _YIELD_WORDS.sub("", name.replace(tenor[0], "", 1)).strip():
            return None
        return Meaning(yield_column(float(tenor[1]) / (12 if tenor[2] else 1)))
    return _BY_NAME.get(name)
