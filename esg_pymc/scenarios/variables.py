"""What a scenario set holds: its variables with their units, and its format version."""

from ..dynamics.regimes import REGIMES

FORMAT_VERSION = 1

_PER_STEP = {"units": "log change per step", "compounding": "continuous"}
_RATE = {"units": "decimal per year", "compounding": "continuous"}
_YIELD = {"units": "decimal per year", "compounding": "annual"}
_LEVEL = {"units": "index, continuing the history's level", "compounding": "none"}
_ACCUMULATION = {"units": "index, 1 at step 0", "compounding": "none"}

# A model whose rates compound otherwise overrides the attribute in `Model.attributes`.
VARIABLES: dict[str, dict[str, str]] = {
    "inflation": {"long_name": "Inflation", **_PER_STEP},
    "cpi": {"long_name": "Consumer price index", **_LEVEL},
    "wage_inflation": {"long_name": "Wage inflation", **_PER_STEP},
    "wage_index": {"long_name": "Wage index", **_LEVEL},
    "short_rate": {"long_name": "Short rate", **_RATE},
    "zero_rate": {"long_name": "Zero-coupon rate", **_RATE},
    "long_rate": {"long_name": "Long rate", **_YIELD},
    "real_yield": {"long_name": "Real yield", **_YIELD},
    "dividend_yield": {
        "long_name": "Dividend yield",
        "units": "the last year's dividends over the price, decimal",
        "compounding": "none",
    },
    "dividend_growth": {"long_name": "Dividend growth", **_PER_STEP},
    "equity_return": {"long_name": "Equity price return", **_PER_STEP},
    "equity_index": {"long_name": "Equity price index", **_LEVEL},
    "equity_total_return_index": {"long_name": "Equity total return index", **_ACCUMULATION},
    "bond_total_return_index": {"long_name": "Perpetual bond total return index", **_ACCUMULATION},
    "cash_index": {"long_name": "Cash index", **_ACCUMULATION},
    "regime": {
        "long_name": "Monetary policy regime",
        "units": ", ".join(f"{number} {name}" for number, name in enumerate(REGIMES)),
        "compounding": "none",
        "flag_meanings": " ".join(REGIMES),
    },
}
