"""Checks that every model must pass, and histories made from simulated paths."""

import warnings
from contextlib import contextmanager

import numpy as np
import pandas as pd

import esg_pymc as esg
from esg_pymc.history.columns import yield_column
from esg_pymc.inference.published import fit_from_values
from esg_pymc.models.predictions import Continuous, predict
from esg_pymc.scenarios.preparation import make_generator


@contextmanager
def notes_ignored():
    """Let notices about the data pass. A fit that has not converged is still an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", esg.EsgWarning)
        warnings.simplefilter("error", esg.ConvergenceWarning)
        yield


def notes(model, history):
    return " ".join(model.settled(history)[1].notes)


def with_cell(frame, column, value, date="1990-05"):
    frame = frame.astype({column: object}) if isinstance(value, str) else frame.copy()
    frame.loc[date, column] = value
    return frame


def quiet_fit(model, history, seed=1, **options):
    with notes_ignored():
        return esg.fit(model, history, seed=seed, progress=False, **options)


def values_of(fit):
    """The first draw of every parameter."""
    return {name: value[0] for name, value in fit._draws.items()}


def known_fit(model, values, history):
    return fit_from_values(model, values, history, "a test")


def log_likelihoods(fit):
    """Each observed variable's pointwise log density under the first draw, by NumPy."""
    return {name: each.log_density() for name, each in _predicted(fit).items()}


def shocks(fit):
    """Each continuous variable's standardised residuals under the first draw."""
    return {name: x.shocks() for name, x in _predicted(fit).items() if isinstance(x, Continuous)}


def _predicted(fit):
    found = {}
    for block in fit._settled.blocks():
        found |= predict(block, block.observe(fit._series).arrays, values_of(fit)).of
    return found


def one_path(fit, steps, seed):
    """Every series of path 0, hidden ones too, and the shocks that made it."""
    generator, _ = make_generator(fit, seed=seed, steps=steps)
    noise = generator.noise(np.arange(1))
    paths = {}
    p = {name: value[generator.draws(noise.paths)] for name, value in generator.parameters.items()}
    for block in generator.blocks:
        block.advance(p, generator.start, noise, paths)
    paths |= generator.run(noise)
    return {name: x[0] for name, x in paths.items()}, {n: x[0] for n, x in noise.drawn.items()}


def continued(fit, path):
    """The fit's history, with a simulated path as its later observations."""
    history, columns = fit.history, dict(path)
    if "zero_rate" in path:
        assert fit.model.compounding == "continuous"
        columns |= dict(
            zip(map(yield_column, fit._settled.tenors), path["zero_rate"].T, strict=True)
        )
    if "regime" in path:
        columns["regime"] = np.array(["up", "steady", "down"])[path["regime"]]
        history["regime"] = np.array(["up", "steady", "down"])[fit._series.regimes]
    kept = [name for name in history if name in columns]
    periods = pd.period_range(history.index[-1], periods=len(columns[kept[0]]), name="date")
    later = pd.DataFrame({name: columns[name] for name in kept}, periods)
    return pd.concat([history[kept], later.iloc[1:]])


def assert_converged(fit):
    summary = fit.summary()
    assert summary["r_hat"].max() <= 1.01
    assert summary["ess_bulk"].min() >= 400
    assert not fit._statistics["diverging"].any()


def z_scores(fit, truth):
    """How many posterior standard deviations each true value lies from the posterior mean."""
    scores = {}
    for name, value in truth.items():
        draws = fit._draws[name]
        z = np.ravel((draws.mean(axis=0) - value) / draws.std(axis=0))
        scores |= {f"{name}[{i}]": each for i, each in enumerate(z)}
    return pd.Series(scores)
