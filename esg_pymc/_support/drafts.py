"""Writing under a hidden name, so that a file or folder is only ever replaced by a whole one.

Everything that belongs to one write has a name that starts ``.<stem>.<token>.part``. The writer
holds a lock on one such file, by which later writers tell a live draft from an abandoned one.
"""

import itertools
import re
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .errors import InputError
from .files import PathLike, check_writable
from .interrupts import stop_if_asked, stoppable, uninterrupted
from .open_files import close_readers

_DRAFT = re.compile(r"(?P<prefix>\.(?P<stem>.+)\.[0-9a-f]{8}\.part)(?P<ending>\..+)?")
_LOCK, _SET_ASIDE = ".lock", ".set-aside"
# Without a lock to ask, only age shows that nobody is writing a draft.
_ABANDONED_AFTER_SECONDS = 24 * 3600
# A virus scanner or an indexer holds a new file for a moment.
_PAUSES_IN_SECONDS = (0, 0.1, 0.3, 1)


@contextmanager
def replacing(path: PathLike, *, folder: bool = False) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` only if the block finishes.

    With ``folder=True`` the whole of an earlier folder is replaced, so the caller must first make
    sure that it holds nothing of the user's.
    """
    from filelock import FileLock

    target = check_writable(path, folder=folder).resolve()
    remove_abandoned_drafts(target.parent)
    prefix = f".{target.stem}.{uuid.uuid4().hex[:8]}.part"
    draft, lock = target.with_name(prefix + target.suffix), target.with_name(prefix + _LOCK)
    with stoppable(), ExitStack() as cleanup:
        cleanup.callback(_remove_draft, target.parent, prefix)
        with suppress(OSError, NotImplementedError):
            cleanup.enter_context(FileLock(lock))
        locked = lock.exists()
        try:
            yield draft
        except OSError as error:
            if error.errno and not error.filename:
                error.filename = str(target)
            raise
        stop_if_asked()
        if locked and not lock.exists():
            raise OSError(f"Another program removed part of {target} while it was written")
        with uninterrupted():
            _put_in_place(draft, target, folder)


def _put_in_place(draft: Path, target: Path, folder: bool) -> None:
    for pause in _PAUSES_IN_SECONDS:
        time.sleep(pause)
        with suppress(PermissionError):
            if folder and target.exists():
                target.rename(draft.with_name(draft.name + _SET_ASIDE))
            draft.replace(target)
            return
        # Windows will not replace an open file.
        close_readers(lambda edition: edition.path.resolve() == target)
    names = (target.with_stem(f"{target.stem}-{number}") for number in itertools.count(2))
    kept = draft.rename(next(name for name in names if not name.exists()))
    raise InputError(
        f"{target} cannot be replaced, since it is open in another program or is protected. "
        f"The new result is in {kept.name} beside it. Close the earlier one, and rename the new."
    )


def scratch_folder(draft: Path) -> Path:
    """A new folder that is removed with the draft."""
    scratch = draft.with_name(f"{draft.name}.scratch")
    scratch.mkdir()
    return scratch


def remove_abandoned_drafts(folder: Path) -> None:
    """Remove what killed processes left in `folder`."""
    for prefix in {match["prefix"] for _, match in _drafts(folder)}:
        with suppress(OSError, NotImplementedError):
            if _is_abandoned(folder, prefix):
                _remove_draft(folder, prefix)


def _drafts(folder: Path, prefix: str | None = None) -> list[tuple[Path, re.Match[str]]]:
    matches = [(entry, _DRAFT.fullmatch(entry.name)) for entry in folder.glob(".*.part*")]
    return [(entry, x) for entry, x in matches if x and prefix in (None, x["prefix"])]


def _is_abandoned(folder: Path, prefix: str) -> bool:
    from filelock import FileLock

    # Only a writer that has begun its draft is sure to have taken its lock.
    if (lock := folder / (prefix + _LOCK)).exists() and len(_drafts(folder, prefix)) > 1:
        with suppress(TimeoutError), FileLock(lock, timeout=0):
            return True
        return False
    ages = [time.time() - entry.lstat().st_mtime for entry, _ in _drafts(folder, prefix)]
    return min(ages, default=0) > _ABANDONED_AFTER_SECONDS


def _remove_draft(folder: Path, prefix: str) -> None:
    with uninterrupted():
        for entry, match in _drafts(folder, prefix):
            ending = match["ending"] or ""
            original = folder / (match["stem"] + ending.removesuffix(_SET_ASIDE))
            if ending.endswith(_SET_ASIDE) and entry.is_dir() and not original.exists():
                # The write stopped between moving the earlier folder out and the new one in.
                entry.rename(original)
            elif entry.is_dir():
                shutil.rmtree(entry, ignore_errors=True)
            else:
                entry.unlink(missing_ok=True)
