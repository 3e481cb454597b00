"""Whether draws can be trusted, in plain words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

MAX_R_HAT = 1.01
MIN_ESS = 400
_NAMES_SHOWN = 6


def element_names(variable: xr.DataArray) -> list[str]:
    """Names such as ``inflation_mean[up]``, in the order of the flattened values."""
    axes = [variable[dim].values for dim in variable.dims if dim not in ("chain", "draw")]
    texts = [[f"{x:g}" if isinstance(x, float) else str(x) for x in axis] for axis in axes]
    labels = pd.MultiIndex.from_product(texts) if texts else [()]
    return [f"{variable.name}[{', '.join(x)}]" if x else str(variable.name) for x in labels]


def by_element(posterior: xr.Dataset) -> tuple[list[str], np.ndarray]:
    """Every scalar's name, and the draws as (chain, draw, scalar)."""
    variables = [each.transpose("chain", "draw", ...) for each in posterior.data_vars.values()]
    shape = (posterior.sizes["chain"], posterior.sizes["draw"])
    draws = [np.empty((*shape, 0))] + [each.values.reshape(*shape, -1) for each in variables]
    return [name for each in variables for name in element_names(each)], np.concatenate(draws, -1)


def mixing(draws: np.ndarray) -> dict[str, np.ndarray]:
    """ArviZ's bulk effective sample size and rank R-hat, of (chain, draw, scalar)."""
    from arviz_stats.base import array_stats

    axes = {"chain_axis": 0, "draw_axis": 1}
    # With one chain, its halves are compared.
    chains = draws if len(draws) > 1 else np.stack(np.array_split(draws[0, len(draws[0]) % 2 :], 2))
    with np.errstate(all="ignore"):
        return {
            "ess_bulk": array_stats.ess(draws, method="bulk", **axes),
            "r_hat": array_stats.rhat(chains, **axes),
        }


def summary_of(posterior: xr.Dataset) -> pd.DataFrame:
    names, draws = by_element(posterior)
    flat = draws.reshape(draws.shape[0] * draws.shape[1], -1)
    columns = {"mean": flat.mean(axis=0)}
    if len(flat) > 1:
        low, median, high = np.quantile(flat, [0.05, 0.5, 0.95], axis=0)
        columns |= {"sd": flat.std(axis=0, ddof=1), "5%": low, "median": median, "95%": high}
        columns |= mixing(draws)
    return pd.DataFrame(columns, index=pd.Index(names, name="parameter"))


def is_mixed(measures: Mapping[str, np.ndarray]) -> bool:
    return bool(np.all(measures["r_hat"] <= MAX_R_HAT) and np.all(measures["ess_bulk"] >= MIN_ESS))


def describe_problems(table: pd.DataFrame) -> list[str]:
    """What is wrong, from `mixing` by scalar."""
    problems = []
    if len(high := table["r_hat"][~(table["r_hat"] <= MAX_R_HAT)].sort_values(ascending=False)):
        problems.append(
            f"The chains disagree (R-hat above {MAX_R_HAT}) on {_listed(high, '.3f')}. "
            "Raise tune and draws."
        )
    if len(low := table["ess_bulk"][~(table["ess_bulk"] >= MIN_ESS)].sort_values()):
        problems.append(
            f"Too few effective draws (bulk ESS under {MIN_ESS}) for {_listed(low, '.0f')}. "
            "Raise draws."
        )
    return problems


def describe_block_problems(
    block: str, names: list[str], divergences: int, missed_mass: float, *, retried: bool
) -> list[str]:
    """What is wrong with a block's last run. It is `retried` unless target_accept was set."""
    where = f"the {block} block ({', '.join(names)})"
    remedy = (
        "Raise tune and draws, or use tighter priors."
        if retried
        else "Leave target_accept unset, so that the sampler tries again in better coordinates."
    )
    problems = []
    if divergences:
        problems.append(
            f"{divergences} draws diverged in {where}, so part of the posterior may be missed. "
            + remedy
        )
    if missed_mass:
        problems.append(
            f"The draws neglect a mode of {where} that holds about {missed_mass:.0%} of the "
            f"posterior. {remedy}"
        )
    return problems


def _listed(values: pd.Series, form: str) -> str:
    shown = [f"{name} ({value:{form}})" for name, value in values.iloc[:_NAMES_SHOWN].items()]
    more = f" and {len(values) - _NAMES_SHOWN} more" if len(values) > _NAMES_SHOWN else ""
    return ", ".join(shown) + more
