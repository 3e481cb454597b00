"""Run notebooks and save their outputs: python notebooks/run.py [NOTEBOOK ...]"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).resolve().parent


def run(path: Path) -> nbformat.NotebookNode:
    """Execute a notebook in a scratch folder, which has the example files where it expects them."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(FOLDER.parent / "data" / "examples", Path(scratch, "data", "examples"))
        (folder := Path(scratch, "notebooks")).mkdir()
        client = NotebookClient(notebook, timeout=1800, record_timing=False, coalesce_streams=True)
        client.execute(cwd=folder)
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if tidy(output)]
    return notebook


def tidy(output: nbformat.NotebookNode) -> bool:
    """Of the error stream, keep the warnings about results, without the files that raised them."""
    if output.get("name") != "stderr":
        return True
    warnings = re.findall(r"\.py:\d+: ((?!Future)\w*Warning: .*)", output.text)
    output.text = "".join(f"{line}\n" for line in dict.fromkeys(warnings))
    return bool(warnings)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or sorted(FOLDER.glob("*.ipynb"))):
        print(path.name, flush=True)
        nbformat.write(run(path), path)
