"""M4 as a PyMC user would write it, with arrays and one `pytensor.scan`, under our priors."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from esg_pymc.inference.fit import record_of
from esg_pymc.models.pymc_form.priors import prior_variable

from .m4_data import m4_arrays

SERIES = {
    "inflation": "inflation",
    "short_rate": "transformed_short_rate",
    "dividend": "log_dividend_yield",
    "equity": "equity_return",
}


def plain_model(fit):
    data, p = m4_arrays(fit), {}
    with pm.Model() as model:
        for block in record_of(fit).resolved.blocks:
            model.add_coords(block.coords)
            for each, prior in block.free:
                p[each.name] = prior_variable(each, prior, p, block.shape(each))
        _regimes(p, data)
        _series(p, data)
        _curve(p, data)
    return model


def _regimes(p, data):
    up, down = p["regime_up_to_up"], p["regime_down_to_down"]
    rise, fall = p["regime_steady_to_up"], p["regime_steady_to_down"]
    chances = pt.stack([up, 1 - up, rise, 1 - rise - fall, fall, 1 - down, down])
    moves = np.bincount(3 * data["policy_regime_lag"] + data["policy_regime"], minlength=9)
    pm.Potential("regimes", moves[[0, 1, 3, 4, 5, 7, 8]] @ pt.log(chances))


def _series(p, data):
    errors = []
    for name, observed in SERIES.items():
        mean = pt.log(p["dividend_mean"]) if name == "dividend" else p[f"{name}_mean"]
        mean = mean[data["regime_index"]]
        if name == "equity":
            mean += data["cash_return"]
        else:
            mean += p[f"{name}_ar"] * (data[f"{observed}_lag"] - mean)
        errors.append(data[observed] - mean)
    errors = pt.stack(errors, axis=1)
    sigma, first, alpha, beta, gamma = (
        pt.stack([p[f"{name}_{role}"] for name in SERIES])
        for role in ("sigma", "initial_sigma", "alpha", "beta", "gamma")
    )

    def step(error, variance, omega, alpha, beta, gamma):
        return omega + beta * variance + alpha * (error - gamma * pt.sqrt(variance)) ** 2

    constants = [sigma**2 * (1 - alpha * (1 + gamma**2) - beta), alpha, beta, gamma]
    later = pytensor.scan(step, errors[:-1], first**2, constants, return_updates=False)
    sd = pt.sqrt(pt.concatenate([first[None] ** 2, later]))
    z = (errors / sd).T

    a, b = p["inflation_short_rate_correlation"], p["inflation_dividend_correlation"]
    second = pt.sqrt(1 - a**2)
    c = (p["short_rate_dividend_correlation"] - a * b) / second
    third, own = pt.sqrt(1 - b**2 - c**2), (z[1] - a * z[0]) / second
    squares = z[0] ** 2 + own**2 + ((z[2] - b * z[0] - c * own) / third) ** 2 + z[3] ** 2
    pm.Potential("series", -(squares / 2 + pt.log(second * third)).sum() - pt.log(sd).sum())


def _curve(p, data):
    factors, mean = data["curve_factor"].T, p["factor_mean"]
    mean = mean + p["factor_ar"] * (data["curve_factor_lag"].T - mean)
    pm.Normal("factors", mean, p["factor_sigma"], observed=factors)
    mean = p["forward_mean"] + factors @ p["forward_loading"].T
    pm.Normal("forwards", mean, p["forward_sigma"], observed=data["forward_spread"].T)
