"""Reaching a Dask cluster, which is optional."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._support.errors import InputError, require_extra

_CONNECT_SECONDS = 10


@contextmanager
def dask_client(scheduler: Any) -> Iterator[Any]:
    """The user's client as it is, or a new one for a scheduler's address, closed afterwards."""
    require_extra("dask")
    from distributed import Client

    if isinstance(scheduler, Client):
        yield scheduler
        return
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from error
    with client:
        yield client
