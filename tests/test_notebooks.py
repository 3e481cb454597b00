import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

FOLDER = Path(__file__).parents[1] / "notebooks"
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda x: x.stem
)
# What is replaced in their code, so that they run quickly.
SMALLER = {
    r"\b(paths(, years)? ?= ?)\d[\d_]{3,}": r"\g<1>500",
    '"1996-12"': '"2018-06"',
    '"1999-12"': '"2016-12"',
    r"(?m)^model = esg\.M5\(\)$": "model = esg.M5(short_rate=None, curve=None, dividend=None)",
    r"replications=\d+": "replications=10",
}


@each_notebook
def test_saved_outputs_are_whole_small_and_free_of_paths(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    for output in outputs:
        text = output.get("text") or output["data"]["text/plain"]
        assert not re.search(r"(^|[\s'\"(])(/|[A-Z]:\\)\w+[/\\]|has not converged", text)
    assert path.stat().st_size < 600_000


@pytest.mark.slow
@each_notebook
def test_it_runs_at_reduced_size(path, tmp_path):
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        for pattern, smaller in SMALLER.items():
            cell.source = re.sub(pattern, smaller, cell.source)
    nbformat.write(notebook, tmp_path / path.name)
    run = subprocess.run(
        [sys.executable, FOLDER / "run.py", tmp_path / path.name],
        env={name: x for name, x in os.environ.items() if name != "MPLBACKEND"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
