"""The sections on the fit: its parameters, its convergence and its residuals."""

import numpy as np
import pandas as pd

from ...inference.diagnostics import LEAST_ESS, MOST_R_HAT, element_names
from ...inference.record import Fit
from ...models.priors import Prior
from ..parameters import draw_densities, draw_traces, overlap, posterior_draws, prior_draws
from .content import (
    DOUBTFUL,
    GOOD,
    UNKNOWN,
    Answer,
    Facts,
    Image,
    Item,
    Section,
    Table,
    Text,
    in_words,
    number,
)

# With more of the prior than this inside the posterior's interval, the data have said little.
_MOST_OVERLAP = 0.6
_TRACES = 4
_CONVERGED = "Has the fit converged?"


def is_sampled(fit: Fit) -> bool:
    return not fit.source and bool(fit._posterior.data_vars)


def parameters_section(fit: Fit) -> Section:
    fixed = {
        name: np.array2string(value, separator=", ")
        for part in fit._settled.parts()
        for name, value in part.fixed.items()
    }
    items: list[Item] = []
    watch = []
    if is_sampled(fit):
        prior, posterior = prior_draws(fit), posterior_draws(fit)
        shared = overlap(prior, posterior)
        items += [
            Text(
                "Values are in natural units, for one step of the model. The overlap is the prior "
                "probability of the posterior's 90% interval. It would be 90% if the data changed "
                f"nothing, and is marked above {_MOST_OVERLAP:.0%}. An improper prior has neither "
                "interval nor overlap."
            ),
            Image.of(
                draw_densities(prior, posterior, None),
                "Prior and posterior densities of the parameters that the data change least.",
            ),
            _estimates(prior, posterior, shared),
            _priors(fit),
        ]
        if len(weak := shared[shared > _MOST_OVERLAP].sort_values(ascending=False)):
            watch.append(f"The data say little on {in_words(weak.index)}, so the priors matter.")
    elif fit.source:
        values = fit.summary().reset_index().set_axis(["Parameter", "Value"], axis="columns")
        items.append(Table.of(values, f"The estimates of {fit.source}."))
    if fixed:
        table = pd.DataFrame(fixed.items(), columns=["Parameter", "Value"])
        items.append(Table.of(table, "Parameters that were fixed, not estimated."))
    return Section("parameters", "Parameters", items, watch)


def _estimates(prior: pd.DataFrame, posterior: pd.DataFrame, shared: pd.Series) -> Table:
    columns = {
        "Mean": posterior.mean(),
        "S.d.": posterior.std(),
        "5%": posterior.quantile(0.05),
        "95%": posterior.quantile(0.95),
        "Prior 5%": prior.quantile(0.05),
        "Prior 95%": prior.quantile(0.95),
        "Overlap": shared,
    }
    return Table.of(
        pd.DataFrame(columns).reset_index(names="Parameter"),
        f"The posterior of each parameter, and its prior from {len(prior):,} draws.",
        {"S.d.": ".2g", "Prior 5%": ".2g", "Prior 95%": ".2g", "Overlap": ".0%"},
        {"Overlap": shared > _MOST_OVERLAP},
    )


def _priors(fit: Fit) -> Table:
    rows = [
        (name, part.block.name, str(prior))
        for part in fit._settled.parts()
        for name, prior in part.priors.items()
        if isinstance(prior, Prior)
    ]
    return Table.of(
        pd.DataFrame(rows, columns=["Parameter", "Block", "Prior"]),
        "The priors. Each is cut to its parameter's allowed range, or if Beta, stretched over it.",
        folded=True,
    )


def convergence_section(fit: Fit) -> Section:
    if not is_sampled(fit):
        words = "Nothing was sampled: the parameters are given, and carry no uncertainty."
        answer = Answer(_CONVERGED, UNKNOWN, words)
        return Section("convergence", "Convergence", [Text(words)], answer=answer)

    assert fit._statistics is not None
    summary, sizes = fit.summary(), fit._posterior.sizes
    diverged = int(fit._statistics["diverging"].sum())
    r_hat, ess = summary["r_hat"].max(skipna=False), summary["ess_bulk"].min(skipna=False)
    facts = {
        "Sampler": f"NUTS, {sizes['chain']} chains of {sizes['draw']:,} draws",
        "Largest R-hat": f"{r_hat:.3f} (required: at most {MOST_R_HAT})",
        "Smallest effective sample": f"{ess:,.0f} (required: at least {LEAST_ESS})",
        "Divergent draws": f"{diverged:,} (required: none)",
    }
    slowest = list(summary.sort_values("ess_bulk", na_position="first").index[:_TRACES])
    items: list[Item] = [
        Facts(facts),
        *map(Text, fit.problems),
        _blocks(fit, summary),
        Image.of(
            draw_traces(fit, slowest),
            "The chains of the parameters with the fewest effective draws. They should overlap, "
            "without drifting.",
        ),
    ]
    if fit.converged:
        words = (
            f"Yes. The chains agree on all {len(summary)} parameters, each has at least "
            f"{number(np.floor(ess))} effective draws, and none diverged."
        )
    else:
        words = f"No, so rely on none of the figures below. {' '.join(fit.problems)}"
    answer = Answer(_CONVERGED, GOOD if fit.converged else DOUBTFUL, words)
    return Section("convergence", "Convergence", items, answer=answer)


def _blocks(fit: Fit, summary: pd.DataFrame) -> Table:
    assert fit._statistics is not None
    rows = []
    for part in fit._settled.parts():
        if names := [x for each, _ in part.free for x in element_names(fit._posterior[each.name])]:
            own = summary.loc[names]
            diverged = int(fit._statistics["block_diverging"].sel(block=part.block.name).sum())
            worst = own["r_hat"].max(skipna=False), own["ess_bulk"].min(skipna=False)
            rows.append((part.block.name, len(own), *worst, diverged))
    columns = ["Block", "Parameters", "R-hat", "Bulk ESS", "Divergent"]
    table = pd.DataFrame(rows, columns=columns)
    return Table.of(
        table,
        "The worst figures in each block. The blocks are independent, and are sampled one by one.",
        {"R-hat": ".3f", "Bulk ESS": ",.0f"},
        {
            "R-hat": ~(table["R-hat"] <= MOST_R_HAT),
            "Bulk ESS": ~(table["Bulk ESS"] >= LEAST_ESS),
            "Divergent": table["Divergent"] > 0,
        },
    )
