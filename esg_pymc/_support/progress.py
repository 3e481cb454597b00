"""One line of progress on the error stream."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

# Takes what is being done, and the share of the whole that is finished.
type Report = Callable[[str, float], None]


def silent(activity: str, share: float) -> None:
    pass


@contextmanager
def progress_bar(shown: bool) -> Iterator[Report]:
    """A bar in terminals and notebooks. In a log file, one finished line."""
    if not shown:
        yield silent
        return
    notebook = "ipykernel" in sys.modules
    console = Console(stderr=True, force_jupyter=False, force_terminal=notebook or None)
    columns = [TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()]
    with Progress(
        *columns,
        TimeElapsedColumn(),
        console=console,
        refresh_per_second=4,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda activity, share: bar.update(task, description=activity, completed=share)
