"""The ranks of a check of inference, and whether they are uniform."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special, stats

# The chance that right inference fails the whole check.
FALSE_ALARM = 0.01
UNIFORM = "uniform"
LIKELIHOOD = "log_likelihood"
_NAMES_SHOWN = 6


@dataclass(frozen=True)
class Refit:
    """One replication of one block. It has no `ranks` if it `ran_away`, or gave an `error`."""

    ranks: np.ndarray | None = None
    converged: bool = True
    ran_away: bool = False
    error: str = ""


@dataclass(frozen=True, repr=False)
class InferenceCheck:
    """What `check_inference` found. `esg.plots.ranks` draws it.

    Attributes
    ----------
    passed
        Whether every parameter's ranks could be uniform, and every block could be checked.
    verdict
        The same in words, with what is wrong.
    table
        By parameter: its `block`, the `replications` that gave a rank, how many of those were
        `unconverged`, the `p_value` of its ranks and the `finding`. Each block also has a row for
        its log-likelihood.
    ranks
        By replication and parameter: how many posterior draws lay below the true value.
    draws
        How many draws each true value was ranked among.
    seed
        The seed that repeats the check.
    """

    passed: bool
    verdict: str
    table: pd.DataFrame
    ranks: pd.DataFrame
    draws: int
    seed: int

    def __repr__(self) -> str:
        return self.verdict


def judged(
    names: Mapping[str, Sequence[str]], refits: Mapping[str, Sequence[Refit]], draws: int, seed: int
) -> InferenceCheck:
    """From each block's `names` of what was ranked, and its replications."""
    ranks = pd.concat(
        [_ranks_table(names[block], each) for block, each in refits.items()], axis=1
    ).rename_axis(index="replication", columns="parameter")
    rng, rows = np.random.default_rng(seed), {}
    for block, each in refits.items():
        for name in names[block]:
            own = ranks[name].dropna().to_numpy()
            # Spread over its own share of the interval, a uniform rank is exactly uniform.
            p_value, finding = _tested((own + rng.random(len(own))) / (draws + 1))
            if p_value >= FALSE_ALARM / ranks.shape[1]:
                finding = UNIFORM
            elif name == names[block][-1] and len(own):
                finding = "not uniform"
            rows[name] = block, len(own), sum(not x.converged for x in each), p_value, finding
    columns = ["block", "replications", "unconverged", "p_value", "finding"]
    table = pd.DataFrame(rows.values(), pd.Index(rows, name="parameter"), columns)
    faults = _faults(table, refits)
    opening = (
        "The inference fails its check."
        if faults
        else f"The inference passes its check: ranks are uniform over {len(ranks):,} replications."
    )
    verdict = " ".join([opening, *faults, *_remarks(refits)])
    return InferenceCheck(not faults, verdict, table, ranks, draws, seed)


def _ranks_table(names: Sequence[str], refits: Sequence[Refit]) -> pd.DataFrame:
    rows = [np.full(len(names), np.nan) if x.ranks is None else x.ranks for x in refits]
    return pd.DataFrame(rows, columns=names, dtype=float)


def _tested(shares: np.ndarray) -> tuple[float, str]:
    """A p-value for their being uniform, from three tests, and what the strongest says is wrong."""
    if not (count := len(shares)):
        return np.nan, "not checked"
    scores = special.ndtri(shares)
    shift, spread = scores.sum() / np.sqrt(count), stats.chi2(count - 1)
    squares = np.sum((scores - scores.mean()) ** 2)
    p_values = {
        "not uniform": stats.kstest(shares, "uniform").pvalue,
        "too low": 2 * special.ndtr(-shift),
        "too high": 2 * special.ndtr(shift),
        "too narrow": 2 * spread.sf(squares),
        "too wide": 2 * spread.cdf(squares),
    }
    finding = min(p_values, key=p_values.__getitem__)
    return min(3 * float(p_values[finding]), 1.0), finding


def _faults(table: pd.DataFrame, refits: Mapping[str, Sequence[Refit]]) -> list[str]:
    faults = []
    wrong = table[table["finding"] != UNIFORM].dropna().sort_values("p_value")
    if len(wrong):
        shown = [f"{name} ({x})" for name, x in wrong["finding"].iloc[:_NAMES_SHOWN].items()]
        more = f" and {len(wrong) - _NAMES_SHOWN} more" if len(wrong) > _NAMES_SHOWN else ""
        faults.append(
            f"The posterior does not match the truth for {', '.join(shown)}{more}. See that each "
            "distribution's density is that of its draws, and that the refits converge."
        )
    for block, each in refits.items():
        if errors := [x.error for x in each if x.error]:
            faults.append(f"The {block} block could not be fitted {len(errors)} times: {errors[0]}")
        if 2 * sum(x.ran_away for x in each) > len(each):
            faults.append(
                f"Most histories of the {block} block ran away, so too few were checked. "
                "Tighten its priors."
            )
    return faults


def _remarks(refits: Mapping[str, Sequence[Refit]]) -> list[str]:
    every, remarks = [x for each in refits.values() for x in each], []
    if unconverged := sum(not x.converged for x in every):
        remarks.append(
            f"{unconverged:,} of the {len(every):,} fits of a block did not converge, and are "
            "counted all the same."
        )
    if ran_away := sum(x.ran_away for x in every):
        remarks.append(f"{ran_away:,} were left out, since their histories ran away.")
    return remarks
