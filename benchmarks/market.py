"""The market-consistent model beside M6 on us_markets, and beside QuantLib's path generator."""

import warnings

import QuantLib as ql

import esg_pymc as esg

from .measuring import in_turn, seconds, show

_PATHS, _YEARS = 10_000, 30


def quantlib_paths(seed):
    """The two factors of G2++ and Heston's equity, without curves, cash or inflation."""
    curve = ql.YieldTermStructureHandle(
        ql.FlatForward(0, ql.NullCalendar(), 0.03, ql.Actual365Fixed())
    )
    spot, times = ql.QuoteHandle(ql.SimpleQuote(1.0)), ql.TimeGrid(_YEARS, 12 * _YEARS)
    rates = ql.G2Process(0.02, 0.009, 0.8, 0.006, -0.4)
    equity = ql.HestonProcess(curve, curve, spot, 0.02, 0.5, 0.045, 0.35, -0.8)
    for process in (rates, equity):
        uniforms = ql.UniformRandomSequenceGenerator(
            2 * 12 * _YEARS, ql.UniformRandomGenerator(seed)
        )
        paths = ql.GaussianMultiPathGenerator(
            process, times, ql.GaussianRandomSequenceGenerator(uniforms)
        )
        for _ in range(_PATHS):
            paths.next()


def run():
    warnings.simplefilter("ignore", esg.EsgWarning)
    data = {
        "M6": (esg.M6(), {"history": esg.load_dataset("us_markets")}),
        "market-consistent": (esg.MarketConsistent(), {"market": "example"}),
    }
    fits = {}

    def fitting(name):
        def job(seed):
            fits[name] = esg.fit(data[name][0], **data[name][1], seed=seed, progress=False)

        return lambda seed: seconds(job, seed)

    def simulating(name, **options):
        options |= {"paths": _PATHS, "years": _YEARS}
        return lambda seed: seconds(esg.simulate, fits[name], seed=seed, **options)

    for name in data:
        fitting(name)(0)
        esg.simulate(fits[name], paths=1)
    like = {"variables": ["short_rate", "equity_total_return_index"], "threads": 1}
    jobs = {("fit", name): fitting(name) for name in data}
    jobs |= {("paths", name): simulating(name) for name in data}
    jobs["rates and equity", "QuantLib"] = lambda seed: seconds(quantlib_paths, seed)
    jobs["rates and equity", "market-consistent"] = simulating("market-consistent", **like)
    times = in_turn(jobs)
    for job, peer in (key for key in jobs if key[1] != "market-consistent"):
        show(f"{job}, {peer}", times[job, peer], "s")
        show("  market-consistent over that", times[job, "market-consistent"] / times[job, peer])
