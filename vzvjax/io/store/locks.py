"""One writer at a time in a result's folder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import filelock

from vzvjax.core.errors import InputError

_LOCK = ".vzvjax-lock"


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """Hold `directory`, which a thread may do twice. The system frees it if the process is killed."""
    created = [folder for folder in (directory, *directory.parents) if not folder.exists()]
    directory.mkdir(parents=True, exist_ok=True)
    path = directory.resolve() / _LOCK
    lock = filelock.FileLock(path, is_singleton=True)
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"Another run of vzvjax is writing to {directory}. Wait for it, or name another folder."
        ) from None
    try:
        yield
    finally:
        # Removed while held, so that it cannot be another run's. On Windows, releasing removes it.
        if lock.lock_counter == 1:
            with suppress(OSError):
                path.unlink()
        lock.release()
        for folder in created:
            with suppress(OSError):
                folder.rmdir()
