"""Writing files so that a kill or a full disk leaves either the old contents or the new."""

import os
import shutil
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from vzvjax.core.errors import InputError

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
    staging = directory / f"{_STAGING}-{uuid.uuid4().hex[:8]}"
    try:
        _remove_abandoned(directory)
        staging.mkdir()
        with _explained(directory):
            write(staging)
        written = {path.name for path in staging.iterdir()}
        (staging / _REMOVE).write_text("\n".join(set(stale) - written), encoding="utf-8")
        for path in staging.iterdir():
            _flush(path)
        staging.rename(directory / _READY)
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    finish_replacing(directory)


def finish_replacing(directory: Path) -> None:
    """Complete a replacement that was committed. It is safe to repeat."""
    ready = directory / _READY
    if not ready.is_dir():
        return
    stale = []
    # Another process, reading this folder, may be completing it too.
    with suppress(FileNotFoundError):
        stale = [directory / Path(name).name for name in (ready / _REMOVE).read_text("utf-8").splitlines()]
    new = sorted(path for path in ready.glob("*") if path.name != _REMOVE)
    kept = " The new result is kept, and takes the old one's place when vzvjax next uses this folder."
    check_not_open([*stale, *(directory / path.name for path in new)], kept)
    for path in [*stale, ready / _REMOVE]:
        with _unless_open(path, kept):
            path.unlink()
    for path in new:
        with _unless_open(directory / path.name, kept):
            path.replace(directory / path.name)
    with suppress(FileNotFoundError):
        ready.rmdir()
    _flush(directory)


def check_not_open(paths: Iterable[Path], advice: str = "") -> None:
    """Windows cannot replace a file that Excel has open, so ask before the first file is touched."""
    for path in paths:
        with _unless_open(path, advice):
            if os.access(path, os.W_OK):
                path.open("r+b").close()
                os.replace(path, path)  # noqa: PTH105  (changes nothing, but fails as a real move would)


@contextmanager
def _unless_open(path: Path, advice: str) -> Iterator[None]:
    try:
        with suppress(FileNotFoundError):
            yield
    except PermissionError:
        raise InputError(
            f"{path} cannot be replaced. If it is open in another program, such as Excel, close it.{advice}"
        ) from None


def _remove_abandoned(directory: Path) -> None:
    """Delete what a killed process was writing: the caller holds the folder's lock."""
    for folder in directory.glob(f"{_STAGING}-*"):
        shutil.rmtree(folder, ignore_errors=True)
