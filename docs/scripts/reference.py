"""Prints docs/reference.md from the package's signatures and the command's options."""

import inspect

import typer

import esg_pymc as esg
from esg_pymc.cli.app import app

PAGES = {
    "[Histories](data.md)": "load_dataset read_history to_annual",
    "[Models](choosing.md)": "Model MonthlyModel M1 M2 M3 M4 M5 M6 Process Curve Wilkie "
    "SouthAfrica Graphical Prior",
    "[Further series](further-series.md)": "CorporateYield TotalReturnIndex Property Wages "
    "RealYield",
    "[Several economies](economies.md)": "MultiEconomy economy_correlations",
    "[Your own equations](equations.md)": "Equation Parameter Series",
    "[Fitting](fitting.md)": "fit Fit load_fit published",
    "[Evidence](evidence.md) and [graphs](graphical.md)": "compare compare_graphs "
    "average_over_graphs",
    "[Checking](checking.md)": "maximum_likelihood recursive_estimates residual_tests "
    "curve_errors uncertainty_table",
    "[Scenarios](scenarios.md) and [export](export.md)": "simulate predict load_scenarios "
    "summarize annual_steps representative_subset export",
    "[Funds](funds.md)": "add_funds BondFund Portfolio",
    "[Backtests](backtests.md) and [acceptance](validation.md)": "backtest backtest_table "
    "load_backtest validate copy_criteria",
    "[Calibration](calibration.md)": "calibrate",
    "[Annuities](annuities.md)": "immediate_annuity deferred_annuities risk_measures Gompertz "
    "LifeTable",
    "[Figures](figures.md) and [the report](report.md)": "plots write_report",
    "Errors and warnings": "InputError EsgWarning ConvergenceWarning",
}
INTERNAL = {esg.Parameter: ("prefixed", "narrow", "reparameterization"), esg.Series: ("labels",)}
HEADER = """# Reference

These are the public names of `import esg_pymc as esg`, with `esg.__version__`, and the commands.
`help(esg.fit)` and `esg fit --help` describe every argument. `python -m docs.scripts.reference`
prints this page.

A mistake in the input raises `esg.InputError`. A command prints its message, and exits
with status 2. `esg --import MODULE` before any command loads [your own equations](equations.md).
"""


def commands(group, prefix="esg"):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}", command


COMMANDS = dict(commands(typer.main.get_command(app)))


def _first_sentence(text):
    return " ".join(inspect.cleandoc(text).split("\n\n")[0].split())


def _arguments(thing):
    made_elsewhere = thing is esg.Fit or (inspect.isclass(thing) and issubclass(thing, Exception))
    if inspect.ismodule(thing) or made_elsewhere:
        return ""
    if inspect.isclass(thing) and esg.MonthlyModel in thing.__bases__:
        return "as `MonthlyModel`"
    names = inspect.signature(thing).parameters
    return ", ".join(f"`{name}`" for name in names if name not in INTERNAL.get(thing, ()))


def page():
    lines = [HEADER]
    for title, names in PAGES.items():
        lines += [f"## {title}", "", "| Name | What it is | Arguments |", "| --- | --- | --- |"]
        for name in names.split():
            thing = getattr(esg, name)
            lines.append(f"| `{name}` | {_first_sentence(thing.__doc__)} | {_arguments(thing)} |")
        lines.append("")
    lines += ["## Commands", "", "| Command | What it does | Options |", "| --- | --- | --- |"]
    for name, command in COMMANDS.items():
        options = [x.opts[0] for x in command.params if x.opts[0].startswith("-")]
        arguments = [x.name.upper() for x in command.params if x.opts[0] not in options]
        usage, flags = " ".join([name, *arguments]), " ".join(f"`{x}`" for x in options)
        lines.append(f"| `{usage}` | {_first_sentence(command.help)} | {flags} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page())
