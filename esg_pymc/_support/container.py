"""The limits that Linux's control groups put on a container or a batch job."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# In versions 2 and 1: the limit, the use, and the part of that which the kernel can take back.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ("inactive_file", "active_file")),
    (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
)


def container_free_memory() -> float:
    """In bytes; infinite without a limit."""
    free = math.inf
    for group in _groups("memory"):
        for limit, usage, caches in _MEMORY_FILES:
            with suppress(OSError, ValueError):
                room = int((group / limit).read_text()) - int((group / usage).read_text())
                lines = map(str.split, (group / "memory.stat").read_text().splitlines())
                free = min(free, room + sum(int(size) for name, size in lines if name in caches))
    return free


def container_cores() -> float:
    """How many cores' worth of time may be used; infinite without a limit."""
    cores = math.inf
    for group in _groups("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = map(int, " ".join((group / x).read_text() for x in files).split())
                cores = min(cores, quota / period if quota > 0 else math.inf)
    return cores


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, whose limits also hold."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                yield from (_GROUPS / controllers / each for each in (group, *group.parents))
