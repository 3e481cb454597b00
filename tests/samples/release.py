"""Record a release: its interface, and an archive of what users can store with every model."""

import json
import tarfile
import tempfile
import warnings
from pathlib import Path

import esg_pymc as esg
from tests.helpers.annual_examples import simulated_history
from tests.samples import interface
from tests.samples.write import ANNUAL, FOLDER, MONTHLY, PATHS

MONTHLY_ASSUMPTIONS = {
    "long_run": {
        "inflation": 0.02,
        "short_rate": 0.03,
        "long_rate": 0.045,
        "dividend_yield": 0.02,
        "equity_premium": 0.035,
    },
    "start": {"date": "2009-06", "yield_3m": 0.002, "yield_10y": 0.03, "dividend_yield": 0.025},
    "shocks": [
        {"series": "equity", "step": 1, "size": -4},
        {"series": "inflation", "step": 3, "size": 2},
    ],
}
ANNUAL_ASSUMPTIONS = {
    "long_run": {"inflation": 0.02, "long_rate": 0.06, "dividend_yield": 0.03},
    "start": {"inflation": 0.05, "long_rate": 0.07, "dividend_yield": 0.025},
    "shocks": [{"series": "inflation", "step": 1, "size": 3}],
}


def fitted_models():
    """Each preset, mixtures of them, and each form of each annual equation, with a history."""
    m4, m5 = esg.M4(), esg.M5()
    # No bundled history has a real yield.
    simulated = simulated_history(esg.SouthAfrica(), years=40)
    monthly = {f"m{number}": getattr(esg, f"M{number}")() for number in range(1, 6)} | {
        "m4-with-m5-inflation": esg.M4(inflation=m5.inflation),
        "m5-with-m4-shares": esg.M5(dividend=m4.dividend, equity=m4.equity),
        "m5-with-m1-short-rate": esg.M5(short_rate=esg.Process()),
        "m2-options": esg.M2(
            tenors=(0.25, 2, 5, 10), bootstrap=True, lower_bound=-0.01, priors="paper"
        ),
    }
    annual = {
        "wilkie": esg.Wilkie(),
        "wilkie-non-informative": esg.Wilkie(priors="non-informative", long_rate_floor=None),
        "graphical": esg.Graphical(),
        "graphical-given-edges": esg.Graphical(
            series=["inflation", "dividend_yield", "equity_return", "long_rate", "short_rate"],
            graph=[("inflation", "long_rate"), ("long_rate", "short_rate")],
        ),
    }
    south_africa = {
        "south-africa": esg.SouthAfrica(),
        "south-africa-plain": esg.SouthAfrica(
            dividend_yield="ar1", dividend_growth="none", long_rate="ar1", real_yield="ar1"
        ),
        "south-africa-both-rates": esg.SouthAfrica(
            dividend_growth="simultaneous", real_yield="both_rates"
        ),
        "south-africa-long-rate": esg.SouthAfrica(real_yield="long_rate"),
        "south-africa-no-mean": esg.SouthAfrica(real_yield="short_rate_no_mean"),
    }
    groups = [(monthly, MONTHLY), (annual, ANNUAL), (south_africa, simulated)]
    return {name: (x, history) for models, history in groups for name, x in models.items()}


def assumptions_for(fit):
    if fit.model.steps_per_year == 1:
        return ANNUAL_ASSUMPTIONS
    has_regimes = any("regime" in x.dims for x in fit.posterior.values())
    return MONTHLY_ASSUMPTIONS | ({"regimes": ["down", "steady"]} if has_regimes else {})


def log_likelihoods(fit):
    """Each series' total under each draw."""
    pointwise = {**fit.idata["log_likelihood"], **fit.idata["log_likelihood_by_series"]}
    return {name: x.values.reshape(20, -1).sum(axis=1).tolist() for name, x in pointwise.items()}


def _store(folder):
    published = interface.describe()["choices"]["published sets"]
    fits = {name: esg.published(name) for name in published}
    for name, (model, history) in fitted_models().items():
        fits[name] = esg.fit(model, history, seed=1, draws=10, chains=2, target_accept=0.9)
    for name, fit in fits.items():
        (place := folder / name).mkdir()
        fit.save(place / "fit.nc")
        if not fit.source:
            (place / "likelihood.json").write_text(json.dumps(log_likelihoods(fit)))
        esg.simulate(fit, out=place / "scenarios.nc", **PATHS).close()
        assumptions = assumptions_for(fit)
        esg.simulate(fit, assumptions=assumptions, out=place / "assumed.nc", **PATHS).close()


if __name__ == "__main__":
    warnings.simplefilter("ignore", esg.EsgWarning)
    if not (file := FOLDER / f"interface-{esg.__version__}.json").exists():
        file.write_text(json.dumps(interface.describe(), indent=1) + "\n")
    if not (file := FOLDER / f"stored-{esg.__version__}.tar.xz").exists():
        with tempfile.TemporaryDirectory() as folder:
            _store(Path(folder))
            with tarfile.open(file, "w:xz") as archive:
                archive.add(folder, ".")
