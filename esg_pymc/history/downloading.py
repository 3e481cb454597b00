"""Fetching one file over HTTP, with a time-out, retries and a size limit."""

import http.client
import time
import urllib.error
import urllib.request
from pathlib import Path

from .._support.errors import InputError
from .tables import limits

FIRST_PAUSE = 1.0  # seconds before the first retry; each later pause is twice the last


def is_address(source: object) -> bool:
    return isinstance(source, str) and source.lower().startswith(("http://", "https://"))


def download(url: str, target: Path, *, timeout: float, retries: int) -> Path:
    """Save `url` as `target`. Each attempt may take `timeout` seconds."""
    if not is_address(url):
        raise InputError(f"{url!r} is not a web address. Give one that starts with https://.")
    for attempt in range(retries + 1):
        if attempt:
            time.sleep(FIRST_PAUSE * 2 ** (attempt - 1))
        try:
            target.write_bytes(_fetch(url, timeout))
            return target
        except urllib.error.HTTPError as error:
            error.close()
            cause = f"the server answered {error.code} {error.reason}"
            if error.code < 500 and error.code not in (408, 429):
                break  # asking again would get the same answer
        except (OSError, http.client.HTTPException) as error:
            cause = str(getattr(error, "reason", error))
    attempts = f"{attempt + 1} attempts" if attempt else "1 attempt"
    raise InputError(
        f"Could not download {url} in {attempts}: {cause}. Check "
        "the address and the connection, or download the files yourself and use `esg data build`."
    )


def _fetch(url: str, timeout: float) -> bytes:
    deadline = time.monotonic() + timeout
    body = bytearray()
    # With the library's own User-Agent, since FRED may not answer one that it does not know.
    with urllib.request.urlopen(url, timeout=timeout) as response:
        limits.check_bytes(url, response.length or 0)
        while chunk := response.read1(1 << 16):
            body += chunk
            limits.check_bytes(url, len(body))
            if time.monotonic() > deadline:  # the socket's time-out misses a steady trickle
                raise TimeoutError("timed out")
        if response.length:
            raise ConnectionError("the connection closed before the end of the file")
    return bytes(body)
