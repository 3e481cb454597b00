"""Runs a page's examples in order, in a scratch folder: python -m tests.helpers.manual PAGE

A `python` or `sh` block is run, unless its first line is a comment that names a file: then it is
saved as that. A `text` block straight after one is what it prints. `--update` rewrites those.
"""

import argparse
import io
import re
import shlex
import shutil
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]

_BLOCK = re.compile(
    r"^(?P<whole>```(?P<language>\w*)\n(?P<code>.*?)^```\n)(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)
_DECIMAL = re.compile(r"(-?\d+\.\d+)")


def blocks(page, *languages):
    found = _BLOCK.finditer(page.read_text("utf-8"))
    return [x for x in found if not languages or x["language"] in languages]


def agrees(printed, shown):
    """Words and whole numbers must be the same. Decimals may differ as two samples of a posterior
    do, since another processor gives other draws: by a tenth, or by 2 in the last place."""
    ours, theirs = _DECIMAL.split(printed), _DECIMAL.split(shown)
    if [x.split() for x in ours[::2]] != [x.split() for x in theirs[::2]]:
        return False
    for a, b in zip(ours[1::2], theirs[1::2], strict=True):
        last_place = 10.0 ** -len(b.partition(".")[2])
        if abs(float(a) - float(b)) > max(0.1 * abs(float(b)), 2.01 * last_place):
            return False
    return True


def _run_commands(code):
    from esg_pymc.cli.app import main

    for line in code.replace("\\\n", " ").splitlines():
        program, *words = shlex.split(line, comments=True)
        assert program == "esg", line
        with pytest.raises(SystemExit) as stop:
            main([str(y) for x in words for y in (sorted(Path().glob(x)) if "*" in x else [x])])
        assert stop.value.code == (1 if "# exits with 1" in line else 0), line


def _printed_by(block, names):
    with redirect_stdout(io.StringIO()) as output:
        if file := re.match(r"# (\w+\.\w+)\n", block["code"]):
            Path(file[1]).write_text(block["code"], "utf-8")
        elif block["language"] == "python":
            exec(block["code"], names)
        elif block["language"] == "sh":
            _run_commands(block["code"])
    if block["language"] == "sh" and block["output"] is None:
        return ""
    return "".join(f"{line.rstrip()}\n" for line in output.getvalue().splitlines())


def run(page, folder, update):
    examples, names = blocks(page), {"__name__": "__main__"}
    with chdir(folder):
        sys.path.insert(0, folder)
        shutil.copytree(ROOT / "data" / "examples", "data/examples")
        printed = [_printed_by(block, names) for block in examples]
    text = page.read_text("utf-8")
    for block, output in reversed(list(zip(examples, printed, strict=True))):
        if not agrees(output, block["output"] or ""):
            assert update, f"{block['code']}\nprints\n{output}\nand not\n{block['output']}"
            shown = f"\n```text\n{output}```\n" if output else ""
            text = text[: block.end("whole")] + shown + text[block.end() :]
    if update:
        page.write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("--update", action="store_true")
    parser.add_argument("--folder", type=Path, help="an empty one, to keep what the examples write")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        run(given.page.resolve(), str((given.folder or Path(scratch)).resolve()), given.update)
