"""Writing files so that a kill or a full disk leaves either the old contents or the new."""

import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

_STAGING, _READY, _REMOVE = ".vzvjax-writing", ".vzvjax-ready", "remove.txt"


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = "Free some space, or name another folder. What was there before is unchanged."
        raise OSError(error.errno, f"{error.strerror or error}, while writing {path}. {advice}") from error


def _flush(path: Path) -> None:
    """Wait for the disk, so that a power cut cannot keep a rename and lose the contents."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_arrays(path: Path, arrays: Mapping[str, np.ndarray]) -> None:
    """An .npz file that is either whole or absent."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        with _explained(path), partial.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
        _flush(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def replace_files(directory: Path, write: Callable[[Path], None], stale: Collection[str]) -> None:
    """Put the files that `write` makes into `directory` and remove the `stale` ones, touching no others.

    The files are written to a hidden folder, whose renaming commits them. Moving them into place
    needs no disk space, and if that is cut short `finish_replacing` completes it.
    """
    created = [folder for folder in (directory, *directory.parents) if not folder.exists()]
    staging = directory / f"{_STAGING}-{os.getpid()}-{uuid.uuid4().hex[:8]}"
    try:
        staging.mkdir(parents=True)
        _remove_abandoned(directory)
        with _explained(directory):
            write(staging)
        written = {path.name for path in staging.iterdir()}
        (staging / _REMOVE).write_text("\n".join(set(stale) - written), encoding="utf-8")
        for path in staging.iterdir():
            _flush(path)
        staging.rename(directory / _READY)
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        for folder in created:
            with suppress(OSError):
                folder.rmdir()
        raise
    finish_replacing(directory)


def finish_replacing(directory: Path) -> None:
    """Complete a replacement that was committed. It is safe to repeat."""
    ready = directory / _READY
    if not ready.is_dir():
        return
    # Another process, reading this folder, may be completing it too.
    with suppress(FileNotFoundError):
        for name in (ready / _REMOVE).read_text(encoding="utf-8").splitlines():
            (directory / Path(name).name).unlink(missing_ok=True)
        (ready / _REMOVE).unlink()
    for path in sorted(ready.glob("*")):
        with suppress(FileNotFoundError):
            path.replace(directory / path.name)
    with suppress(FileNotFoundError):
        ready.rmdir()
    _flush(directory)


def _remove_abandoned(directory: Path) -> None:
    """Delete what a killed process was writing."""
    for folder in directory.glob(f"{_STAGING}-*"):
        process = folder.name.split("-")[2]
        if process.isdecimal() and int(process) != os.getpid():
            import psutil

            if not psutil.pid_exists(int(process)):
                shutil.rmtree(folder, ignore_errors=True)
