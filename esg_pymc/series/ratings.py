"""The names of credit ratings, in S&P's spelling."""

import re

from .tenors import tenor_of

LETTERS = ("aaa", "aa", "a", "bbb", "bb", "b", "ccc")
# Indices of several ratings. The shares of their value are this project's assumption. Those of high
# yield are about the shares of S&P's issuers in 2000.
BLENDS = {
    "investment_grade": {"aaa": 0.02, "aa": 0.08, "a": 0.4, "bbb": 0.5},
    "high_yield": {"bb": 0.45, "b": 0.5, "ccc": 0.05},
}
_SPELLINGS = {
    "baa": "bbb",
    "ba": "bb",
    **dict.fromkeys(["caa", "ccc_c", "caa_c", "ccc_and_below"], "ccc"),
    "ig": "investment_grade",
    "hy": "high_yield",
}


def standard_rating(label: str) -> str:
    """Such as "bbb" for Moody's "Baa", "ccc" for "CCC/C", or "bb_minus" for "BB-"."""
    text = re.sub(r"[-−–]$", " minus", label.strip().casefold()).replace("+", " plus")
    name = "_".join(re.findall(r"[^\W_]+", text))
    return _SPELLINGS.get(name, name)


def split_term(name: str) -> tuple[str, float | None]:
    """The rating and any maturity in a name such as "bbb_5y"."""
    rating, _, label = name.rpartition("_")
    term = tenor_of(f"yield_{label}") if rating else None
    return (rating, term) if term else (name, None)


def rank_of(name: str) -> float | None:
    """Its place among the `LETTERS`, from 0 for the best, if it is one or a blend of them."""
    rating = standard_rating(split_term(name)[0])
    if rating in BLENDS:
        return sum(share * LETTERS.index(letter) for letter, share in BLENDS[rating].items())
    return LETTERS.index(rating) if rating in LETTERS else None


def rating_label(name: str) -> str:
    """As the agencies write it, such as "BBB" or "Baa"."""
    return name.upper() if name in LETTERS else name.replace("_", " ").capitalize()
