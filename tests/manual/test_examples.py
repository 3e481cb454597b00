"""The examples of the manual and of the docstrings run, and print what they are shown to."""

import doctest
import inspect
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

import esg_pymc as esg
from tests.helpers.commands import COMMANDS
from tests.helpers.fits import notes_ignored
from tests.helpers.manual import PAGES, ROOT, agrees, blocks

PUBLIC = {name: getattr(esg, name) for name in esg.__all__ if name != "plots"}
PUBLIC |= {f"plots.{name}": getattr(esg.plots, name) for name in esg.plots.__all__}
# These show commands that install, download, take minutes or need outside data.
WITH_UNRUN_COMMANDS = {"README", "CONTRIBUTING", "data", "installing", "reproducing"}
TUTORIAL = ROOT / "docs" / "tutorial.md"


def messages_from(page, folder):
    command = [sys.executable, "-m", "tests.helpers.manual", page, "--folder", folder]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [x for x in PAGES if blocks(x, "python", "sh") and x != TUTORIAL], ids=lambda x: x.name
)
def test_a_pages_examples_print_what_it_shows(page, tmp_path):
    assert "has not converged" not in messages_from(page, tmp_path)


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows_and_exports_its_markets_scenarios(tmp_path):
    messages = messages_from(TUTORIAL, tmp_path)
    assert "has not converged" not in messages
    assert "calibration" not in messages
    with esg.load_scenarios(tmp_path / "scenarios.nc") as scenarios:
        assert scenarios["equity_index"][0, 0] == 2584.59
        wealth = scenarios["equity_total_return_index"].values
    assert np.loadtxt(tmp_path / "airg" / "US.csv", delimiter=",") == pytest.approx(wealth)


@pytest.mark.parametrize("page", PAGES, ids=lambda x: x.name)
def test_no_example_escapes_being_run(page):
    allowed = {"python", "sh", "toml"} | ({"bash"} if page.stem in WITH_UNRUN_COMMANDS else set())
    assert {x["language"] for x in blocks(page)} <= allowed
    code = "".join(x["code"] for x in blocks(page, "python", "sh"))
    for settings in blocks(page, "toml"):
        assert settings["code"].split()[1] in code


def test_the_commands_that_are_not_run_exist_with_their_flags():
    text = "".join(x["code"] for page in PAGES for x in blocks(page, "bash"))
    lines = re.findall(r"^esg .*", text.replace("\\\n", " "), re.MULTILINE)
    assert lines
    for line in lines:
        (name,) = (x for x in COMMANDS if f"{line} ".startswith(f"{x} "))
        flags = {flag for x in COMMANDS[name].params for flag in [*x.opts, *x.secondary_opts]}
        assert {x for x in shlex.split(line, comments=True) if x.startswith("--")} <= flags, line


def commands_in_sentences():
    text = " ".join(page.read_text("utf-8") for page in PAGES)
    return sorted(
        set(re.findall(r"`esg ((?:fit|validate|data list)\b[^`]*(?:--\w[^`]*|list))`", text))
    )


@pytest.mark.slow
@pytest.mark.parametrize("command", commands_in_sentences())
def test_a_command_in_a_sentence_runs(command, run_esg, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with notes_ignored():
        status, _, errors = run_esg(*shlex.split(command))
    assert status == 0, errors


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("mean  0.052 -0.01 22", True),
        ("mean 0.056 0.00 22", False),
        ("mean 0.050 0.03 22", False),
        ("mean 0.050 0.00 21", False),
        ("median 0.050 0.00 22", False),
        ("", False),
    ],
)
def test_output_may_differ_only_by_sampling_error(printed, expected):
    assert agrees(printed, "mean 0.050 0.00 22") is expected


@pytest.fixture(scope="module")
def assumed():
    """The names that the reference page says its examples start from."""
    names = {}
    with notes_ignored():
        exec(blocks(ROOT / "docs" / "reference.md", "python")[0]["code"], names)
    return names


@pytest.mark.slow
@pytest.mark.parametrize("name", [x for x in PUBLIC if ">>>" in (PUBLIC[x].__doc__ or "")])
def test_a_docstrings_example(name, assumed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = assumed | {"__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, "", 0)
    with notes_ignored():
        doctest.DebugRunner(verbose=False).run(example)
