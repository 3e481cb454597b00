"""The table of calibration by simulation in checking.md: python docs/scripts/inference.py"""

import sys
import warnings

import esg_pymc as esg

REPLICATIONS = 200
MONTHLY, ANNUAL = esg.load_dataset("us_monthly"), esg.load_dataset("us_annual")
# The bundled history has no real yield. Only its dates and its first value matter here.
WITH_REAL_YIELD = ANNUAL.assign(real_yield=(ANNUAL["long_rate"] / 3).loc["1980":])
# A block that an earlier model shares is not checked again.
CHECKS = {
    "M1": (esg.M1(), MONTHLY, None),
    "M2": (esg.M2(), MONTHLY, ["factors", "forwards"]),
    "M3": (esg.M3(), MONTHLY, ["regimes", "equity"]),
    "M4": (esg.M4(), MONTHLY, ["inflation", "factors", "forwards", "equity"]),
    "Wilkie": (esg.Wilkie(), ANNUAL, None),
    "SouthAfrica": (esg.SouthAfrica(), WITH_REAL_YIELD, None),
    "Graphical": (esg.Graphical(), ANNUAL, None),
    "RegimeSwitchingEquity": (esg.M1(equity=esg.RegimeSwitchingEquity()), MONTHLY, ["equity"]),
}


def row(name, replications=REPLICATIONS, **settings):
    model, history, blocks = CHECKS[name]
    check = esg.check_inference(
        model, history, replications=replications, blocks=blocks, seed=1, **settings
    )
    by_block = check.table.groupby("block").first()
    cells = [
        name,
        len(by_block),
        len(check.table),
        f"{by_block['unconverged'].sum()} of {by_block['replications'].sum():,}",
        f"{check.table['p_value'].min():.2g}",
        "Uniform" if check.passed else check.verdict,
    ]
    return check, f"| {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore", esg.EsgWarning)
    print("| Model | Blocks | Quantities ranked | Fits not converged | Least p-value | Ranks |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name in sys.argv[1:] or CHECKS:
        print(row(name)[1], flush=True)
