"""M6 beside M5: a fit, and 100,000 paths of 30 years."""

import warnings

import esg_pymc as esg

from .measuring import history, in_turn, seconds, show


def run():
    warnings.simplefilter("ignore", esg.EsgWarning)
    models, data = {"M5": esg.M5(), "M6": esg.M6()}, history()
    fits = {name: esg.fit(model, data, seed=0, progress=False) for name, model in models.items()}
    for fit in fits.values():
        esg.simulate(fit, paths=1, annual=True)

    def fitting(name):
        return lambda seed: seconds(esg.fit, models[name], data, seed=seed, progress=False)

    def simulating(name):
        return lambda seed: seconds(esg.simulate, fits[name], paths=100_000, annual=True, seed=seed)

    jobs = {"fit": fitting, "paths": simulating}
    times = in_turn({(job, name): make(name) for job, make in jobs.items() for name in models})
    times |= {("both", name): times["fit", name] + times["paths", name] for name in models}
    for job in (*jobs, "both"):
        for name in models:
            show(f"{job}, {name}", times[job, name], "s")
        ratio = times[job, "M6"] / times[job, "M5"]
        show("  M6 over M5", ratio, most=1.5 if job == "both" else None)
