"""python -m docs.scripts.calibration academy | treasury: the tables of docs/calibration.md."""

import esg_pymc as esg

from .tables import fitted, run, show

US = esg.load_dataset("us_monthly")
COLUMNS = ["Passed before", "Passed after", "Moved, in posterior standard deviations"]


def _outcome(fit, criteria, **start):
    """The cells of COLUMNS, and the checks that still fail."""
    calibrated = esg.calibrate(fit, criteria, seed=1, **start)
    tables = [esg.validate(esg.simulate(x, seed=2, **start), criteria) for x in (fit, calibrated)]
    sizes = calibrated.calibration.parameters["change_in_sd"].dropna()
    moves = {name.partition("[")[0]: size for name, size in sizes.items()}
    moved = ", ".join(f"`{name}` {size:+.1f}".replace("-", "−") for name, size in moves.items())
    cells = [*((x["result"] == "pass").sum() for x in tables), moved or "Nothing"]
    return cells, tables[1].query("result == 'fail'")


def academy():
    models = (esg.M4(), esg.M5(), esg.M6())
    rows = [[x.name, *_outcome(fitted(x, US), "academy-2005")[0]] for x in models]
    show(["Model", *COLUMNS], rows)


def treasury():
    rows = []
    for name, model in {"M6()": esg.M6(), "M6(floor_slope=0.05)": esg.M6(floor_slope=0.05)}.items():
        fit = fitted(model, US)
        for start in ("2022-09", "2020-12"):
            cells, failed = _outcome(fit, "treasury-example", history=US.loc[:start])
            names = [
                f"{x.criterion} ({x.value:.2%})".replace("(-", "(−") for x in failed.itertuples()
            ]
            rows.append([f"`{name}`", start, *cells, ", ".join(names) or "None"])
    show(["Model", "Start", *COLUMNS, "Still failing"], rows)


if __name__ == "__main__":
    run(__doc__, academy, treasury)
