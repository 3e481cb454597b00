"""Checks that every model must pass, and histories made from simulated paths."""

import warnings
from contextlib import contextmanager
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd

import esg_pymc as esg
from esg_pymc.dynamics.random import NORMAL, POLAR, stream_key
from esg_pymc.dynamics.rates import RateTransform
from esg_pymc.dynamics.regimes import REGIMES
from esg_pymc.engine.filtering.predictions import predict
from esg_pymc.inference.fit import record_of
from esg_pymc.inference.pointwise import observed_blocks, observed_data
from esg_pymc.inference.published import fit_from_values
from esg_pymc.models.monthly.rate_scale import RateScale
from esg_pymc.models.variables import Variable
from esg_pymc.series.tenors import yield_column
from esg_pymc.simulation.pipeline import Simulation
from tests.helpers.random_streams import normals, students


@contextmanager
def notes_ignored():
    """Let notices about the data pass. A fit that has not converged is still an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esg.EsgWarning)
        warnings.simplefilter("error", esg.ConvergenceWarning)
        yield


def notes(model, history):
    return " ".join(model.resolved(history)[1].notes)


def with_cell(frame, column, value, date="1990-05"):
    frame = frame.astype({column: object}) if isinstance(value, str) else frame.copy()
    frame.loc[date, column] = value
    return frame


def quiet_fit(model, history, seed=1, **options):
    with notes_ignored():
        return esg.fit(model, history, seed=seed, progress=False, **options)


def values_of(fit):
    """The first draw of every parameter."""
    return {name: value[0] for name, value in record_of(fit).draws.items()}


def known_fit(model, values, history):
    return fit_from_values(model, values, history, "a test")


def log_likelihoods(fit):
    """Each observed variable's pointwise log density under the first draw."""
    return predicted(fit, "log_density")


def shocks(fit, data=None):
    """Each continuous variable's standardised residuals under the first draw."""
    record = record_of(fit)
    observed = observed_data(record.resolved, data or record.data)
    centres, sds = (predicted(fit, term, data) for term in ("centre", "sd"))
    return {x: (observed[x].values - centres[x]) / sds[x] for x in sds if np.isfinite(sds[x]).all()}


def predicted(fit, term, data=None):
    record, p = record_of(fit), {name: x[None] for name, x in values_of(fit).items()}
    blocks = observed_blocks(record.resolved, data or record.data)
    return {name: x[0] for block, _ in blocks for name, x in predict(block, p, term).items()}


def with_values(fit, **values):
    """A fit's data, with some of what its equations prepare replaced at the end."""
    data = replace(record_of(fit).data)
    for name, later in values.items():
        data.values[name] = np.concatenate([data.values[name][: -len(later)], later])
    return data


def lifted_rates(fit):
    """The short and forward rates (tenor, month) that a monthly model is fitted to."""
    model, data = record_of(fit).resolved, record_of(fit).data
    scale = RateScale(model.tenors, RateTransform(model.lower_bound, model.log_width))
    return scale.transform.backward(scale.past(data.table))


def one_path(fit, steps, seed):
    """Every series of path 0, those between equations too, and the shocks that made it."""
    usual = esg.Model.future

    def with_all_outputs(model, *assumed):
        future = usual(model, *assumed)
        names = [name for each in future.equations for name in (*each.derives, *each.known_inputs)]
        every = {name: Variable((name,), "level") for name in names}
        return replace(future, variables=every | future.variables)

    with mock.patch.object(esg.Model, "future", with_all_outputs):
        generator = Simulation(fit, seed, steps).generator()
    first, drawn = np.arange(1), {}
    for name, kind in generator.simulator.streams:
        if kind == NORMAL:
            drawn[name] = normals(stream_key(seed, name), first, steps)[0]
        elif kind == POLAR:
            nu = record_of(fit).draws[f"{name}_freedom"][generator.sampling.draws(first)]
            drawn[name] = students(stream_key(seed, name), first, steps, nu)[0]
    return {name: x[0] for name, x in generator.run(first).items()}, drawn


def continued(fit, path):
    """The fit's history, with a simulated path as its later observations."""
    history, columns = fit.history, dict(path)
    if "zero_rate" in path:
        assert fit.model.compounding == "continuous"
        columns |= dict(
            zip(map(yield_column, record_of(fit).resolved.tenors), path["zero_rate"].T, strict=True)
        )
    if "regime" in path:
        columns["regime"] = np.array(["up", "steady", "down"])[path["regime"]]
        history["regime"] = record_of(fit).data.table["regime"].map(dict(enumerate(REGIMES)))
    kept = [name for name in history if name in columns]
    periods = pd.period_range(history.index[-1], periods=len(columns[kept[0]]), name="date")
    later = pd.DataFrame({name: columns[name] for name in kept}, periods)
    return pd.concat([history[kept], later.iloc[1:]])


def assert_converged(fit):
    summary = fit.summary()
    assert summary["r_hat"].max() <= 1.01
    assert summary["ess_bulk"].min() >= 400
    assert not record_of(fit).statistics["diverging"].any()


def z_scores(fit, truth):
    """How many posterior standard deviations each true value lies from the posterior mean."""
    scores = {}
    for name, value in truth.items():
        draws = record_of(fit).draws[name]
        z = np.ravel((draws.mean(axis=0) - value) / draws.std(axis=0))
        scores |= {f"{name}[{i}]": each for i, each in enumerate(z)}
    return pd.Series(scores)


def rough_fit(model, history, draws=200, tune=200, chains=2):
    """One that need not converge."""
    options = {"seed": 1, "target_accept": 0.9, "progress": False}
    with warnings.catch_warnings(action="ignore", category=esg.EsgWarning):
        return esg.fit(model, history, draws=draws, tune=tune, chains=chains, **options)
