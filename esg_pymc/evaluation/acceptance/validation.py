"""`validate`: measure a scenario set against acceptance criteria."""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._arguments import listed
from ..._errors import InputError
from ..._files import PathLike
from ...scenarios.annual import anniversaries, by_year
from ...scenarios.derived import (
    ScenarioSeries,
    in_compounding,
    is_interest_rate,
    sources_of,
    stored_names,
)
from ...scenarios.economies.views import economy_view, foreign_economies, split_economy
from ...scenarios.series import by_tenor, find_single
from ...scenarios.sets import (
    Unavailable,
    across_scenarios,
    checked_scenarios,
    in_chunks,
    step_at,
    steps_per_year,
)
from .criteria import Criterion, read_criteria
from .measures import overall, per_scenario
from .observed import in_whole_years
from .observed_economies import Past, observed

PASS, FAIL, NOT_APPLICABLE = "pass", "fail", "not applicable"
_COLUMNS = ["criterion", "variable", "years", "value", "required", "result"]
# Each stands for every stored series whose name matches.
_GROUPS = {
    "all": ".+",
    "yields": "short_rate|zero_rate|long_rate",
    "corporate_spreads": "corporate_spread_.+(?<!_shock)(?<!_volatility)",
    "real_yields": r"real_yield_[\d.]+[my]",
    "further_returns": "total_return_(?!index_).+(?<!_shock)(?<!_volatility)",
}
_FEWEST_OBSERVATIONS = 10
_FEWEST_IN_A_TAIL = 10


@dataclass(frozen=True)
class _Check:
    """A criterion applied to one variable of a set that has all it needs."""

    criterion: Criterion
    series: list[ScenarioSeries]
    steps: slice
    historical: float

    def per_scenario(self, chunk: xr.Dataset) -> np.ndarray:
        samples = (series.values(chunk)[:, self.steps] for series in self.series)
        return per_scenario(self.criterion, *samples)


def validate(
    scenarios: xr.Dataset,
    criteria: PathLike | Iterable[PathLike] = "plausibility",
    history: Past | None = None,
) -> pd.DataFrame:
    """Test any model's scenarios against acceptance criteria, reading them once, in chunks.

    Parameters
    ----------
    scenarios : xarray.Dataset
    criteria : str or path, or a list of them
        ``"plausibility"``, ``"academy-2005"`` or a TOML file such as `copy_criteria` writes.
    history : pandas.DataFrame, optional
        Without it, criteria that compare with history do not apply. For several economies, give
        each one's by name. A criterion then tests every economy, unless it names one.

    Returns
    -------
    pandas.DataFrame
        A row for each criterion and variable, with its `value`, what is `required`, and the
        `result`: ``"pass"``, ``"fail"`` or ``"not applicable"``, for which `note` gives the
        reason. A comparison with history also gives the `simulated` and `historical` figures.
    """
    scenarios = checked_scenarios(scenarios)
    wanted = [criterion for source in listed(criteria) for criterion in read_criteria(source)]
    past = {
        annual: None if history is None else observed(history, scenarios, by_year=annual)
        for annual in (False, True)
    }

    rows: list[dict[str, Any]] = []
    checks: dict[int, _Check] = {}
    for criterion in (x for each in wanted for x in _in_each_economy(scenarios, each)):
        for name in _variables(scenarios, criterion):
            row = {
                "criterion": criterion.title(),
                "variable": f"{name}, {criterion.other}" if criterion.other else name,
                "years": np.nan if criterion.years is None else criterion.years,
                "required": criterion.requirement(),
            }
            try:
                checks[len(rows)] = _check(scenarios, past[criterion.annual], criterion, name)
            except Unavailable as reason:
                row |= {"result": NOT_APPLICABLE, "note": str(reason)}
            rows.append(row)
    statistics = _statistics(scenarios, list(checks.values()))
    for (number, check), simulated in zip(checks.items(), statistics, strict=True):
        rows[number] |= _verdict(check, simulated, scenarios.sizes["scenario"])
    return pd.DataFrame(rows, columns=[*_COLUMNS, "simulated", "historical", "note"])


def measured(
    scenarios: xr.Dataset, past: xr.Dataset | None, criteria: list[Criterion]
) -> np.ndarray:
    """Each one's statistic in the scenarios and in the history. NaN where there is none."""
    table, checks = np.full((len(criteria), 2), np.nan), {}
    for row, criterion in enumerate(criteria):
        with suppress(Unavailable):
            checks[row] = _check(scenarios, None, criterion, str(criterion.variable))
            per_year = 1 if criterion.annual else steps_per_year(scenarios)
            table[row, 1] = _historical(past, criterion, str(criterion.variable), per_year)
    table[list(checks), 0] = _statistics(scenarios, list(checks.values()))
    return table


def _in_each_economy(scenarios: xr.Dataset, criterion: Criterion) -> Iterator[Criterion]:
    """As it stands, and for each foreign economy if it names neither an economy nor a fund."""
    yield criterion

    def is_general(name: str) -> bool:
        stem = re.sub("^((cumulative|change|log_change)_)+", "", name)
        is_fund = stem in scenarios and "fund" in scenarios[stem].attrs
        return not (is_fund or split_economy(scenarios, stem))

    names = [name for name in listed(criterion.variable) if is_general(name)]
    if names and (criterion.other is None or is_general(criterion.other)):
        for economy in foreign_economies(scenarios):
            own = _variables(economy_view(scenarios, economy), replace(criterion, variable=names))
            other = criterion.other and f"{economy}_{criterion.other}"
            yield replace(criterion, variable=[f"{economy}_{x}" for x in own], other=other)


def _variables(scenarios: xr.Dataset, criterion: Criterion) -> list[str]:
    names = []
    for name in listed(criterion.variable):
        prefix = "change_" * (name.removeprefix("change_") in _GROUPS.keys() - {name})
        pattern = _GROUPS.get(name.removeprefix(prefix))
        members = [x for x in stored_names(scenarios) if pattern and re.fullmatch(pattern, x)]
        names += [prefix + x for x in by_tenor(scenarios, members)] or [name]
    return by_tenor(scenarios, names)


def _check(
    scenarios: xr.Dataset, past: xr.Dataset | None, criterion: Criterion, name: str
) -> _Check:
    """The check of one variable, or `Unavailable` with the reason why it does not apply."""
    if criterion.only not in (None, "monthly" if steps_per_year(scenarios) == 12 else "annual"):
        raise Unavailable(f"For {criterion.only} scenarios only.")
    series = _series(scenarios, criterion, name, "scenarios have")
    # The steps alone, which cost nothing to make annual.
    timeline = scenarios[["step"]]
    if criterion.annual and steps_per_year(scenarios) == 12:
        step_at(timeline, 1)
        timeline, series = anniversaries(timeline), list(map(by_year, series))
    steps = slice(1, None)
    if criterion.years is not None:
        step = step_at(timeline, criterion.years)
        steps = slice(step, step + 1)
    historical = np.nan
    if criterion.versus_history:
        historical = _historical(past, criterion, name, steps_per_year(timeline))
    return _Check(criterion, series, steps, historical)


def _series(
    scenarios: xr.Dataset, criterion: Criterion, name: str, holder: str
) -> list[ScenarioSeries]:
    """What `per_scenario` takes samples of."""
    found = []
    for each in filter(None, [name, criterion.other]):
        try:
            found.append(find_single(scenarios, each))
        except Unavailable:
            raise Unavailable(f"The {holder} no {each}.") from None
    if criterion.measure == "share_at_floor":
        if (floor := found[0].attrs.get("floor")) is None:
            raise Unavailable(f"{name} has no floor.")
        return [found[0].then(lambda rates: rates - floor)]
    if criterion.measure == "share_inverted":
        if not all(is_interest_rate(series.attrs) for series in found):
            raise InputError(
                f"share_inverted takes two interest rates, not {name} and {criterion.other}."
            )
        return [in_compounding(series, "continuous") for series in found]
    return found


def _historical(past: xr.Dataset | None, criterion: Criterion, name: str, per_year: int) -> float:
    """The criterion's statistic over all dates of the history, at `per_year` steps a year."""
    if past is None:
        raise Unavailable("No history was given.")
    if steps_per_year(past) < per_year:
        raise Unavailable("The history is annual, and this criterion is monthly.")
    series = _series(past, criterion, name, "history has")
    if steps_per_year(past) > per_year:
        past, series = in_whole_years(past), list(map(by_year, series))
    samples = np.vstack([each.values(past) for each in series])
    samples = samples[:, np.isfinite(samples).all(axis=0)]
    if samples.shape[1] < _FEWEST_OBSERVATIONS:
        raise Unavailable(f"The history has under {_FEWEST_OBSERVATIONS} values of {name}.")
    # Each date stands as a scenario of one step.
    with np.errstate(all="ignore"):
        value = overall(criterion, iter(per_scenario(criterion, *samples[..., None])))
    if not np.isfinite(value) or (value == 0 and criterion.versus_history == "ratio"):
        raise Unavailable(f"The history's figure is {value:g}, which cannot be compared.")
    return value


def _statistics(scenarios: xr.Dataset, checks: list[_Check]) -> list[float]:
    chunks = in_chunks(scenarios, sources_of(x for check in checks for x in check.series))
    blocks = (np.vstack([check.per_scenario(chunk) for check in checks]) for chunk in chunks)
    with (
        np.errstate(all="ignore"),
        closing(across_scenarios(blocks, scenarios.sizes["scenario"])) as rows,
    ):
        return [overall(check.criterion, rows) for check in checks]


def _verdict(check: _Check, simulated: float, total: int) -> dict[str, Any]:
    criterion, value, note = check.criterion, simulated, ""
    if criterion.versus_history == "ratio":
        value = simulated / check.historical
    elif criterion.versus_history == "difference":
        value = simulated - check.historical

    probability = criterion.probability
    if not np.isfinite(value):
        note = "Undefined: some values are not finite, or they do not vary."
    elif probability and total * min(probability, 1 - probability) < _FEWEST_IN_A_TAIL:
        note = f"Rough: under {_FEWEST_IN_A_TAIL} scenarios lie beyond this quantile."
    return {
        "value": value,
        "result": PASS if np.isfinite(value) and criterion.accepts(value) else FAIL,
        "simulated": simulated if criterion.versus_history else np.nan,
        "historical": check.historical,
        "note": note,
    }
