import pandas as pd
import pytest

from esg_pymc import load_dataset, read_history
from esg_pymc.cli import data


@pytest.fixture
def us():
    return load_dataset("us_monthly")


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    """Read a file made of the given lines."""
    return lambda *lines, **options: read_history(save("\n".join(lines)), **options)


@pytest.fixture
def monthly():
    """Make a DataFrame from columns, on months from January 2020 or from `first`."""

    def monthly(first="2020-01", **columns):
        frame = pd.DataFrame(columns)
        return frame.set_axis(pd.period_range(first, periods=len(frame), freq="M", name="date"))

    return monthly


@pytest.fixture
def build(run_esg, monkeypatch):
    """Run an `esg data build` command; gives the history, or else the error."""
    built = []
    monkeypatch.setattr(data, "_report", lambda history, _: built.append(history))

    def build(command):
        status, _, error = run_esg(*command)
        return error if status else built.pop()

    return build
