"""The finished chunks of a long run, kept until its result is saved."""

import json
import re
import shutil
import zipfile
from contextlib import suppress
from os import PathLike
from pathlib import Path

import numpy as np

from vzvjax.core.errors import InputError
from vzvjax.core.paths import user_path
from vzvjax.io.store.atomic import write_arrays

Chunk = dict[str, np.ndarray]

_FOLDER = ".vzvjax-checkpoint"
_STAGE_PREFIX = "vzvjax-chunks-"


def checkpoint_folder(out: str | PathLike[str]) -> Path:
    return Path(out) / _FOLDER


def discard_checkpoint(folder: str | PathLike[str]) -> None:
    """Delete the chunks in `folder`, and the folder if it holds nothing else."""
    for stage in Path(folder).glob(f"{_STAGE_PREFIX}*"):
        shutil.rmtree(stage, ignore_errors=True)
    with suppress(OSError):
        Path(folder).rmdir()


class Checkpoint:
    """The chunks of one stage of a run. Nothing is written until a chunk is finished."""

    def __init__(self, folder: str | PathLike[str], label: str, identity: str, *, resume: bool) -> None:
        self._folder = user_path(folder) / (_STAGE_PREFIX + re.sub(r"[^a-z0-9]+", "-", label.lower())[:60])
        self._identity = identity
        self._is_started = resume and self._has_same_identity()

    def _has_same_identity(self) -> bool:
        stored = self._read("identity")
        if stored is not None and str(stored["identity"]) != self._identity:
            raise InputError(
                f"The run cannot resume from {self._folder.parent}: its inputs, options or version of vzvjax "
                "have changed. Restore them, or leave out --resume to start again."
            )
        return stored is not None

    def _read(self, name: str) -> Chunk | None:
        # A damaged chunk fails its checksum, and is computed again.
        with (
            suppress(OSError, ValueError, EOFError, zipfile.BadZipFile),
            (self._folder / f"{name}.npz").open("rb") as file,
            np.load(file, allow_pickle=False) as stored,
        ):
            return dict(stored)
        return None

    def has(self, index: int) -> bool:
        return self._is_started and (self._folder / f"{index}.npz").exists()

    def read(self, index: int) -> Chunk | None:
        stored = self._read(str(index))
        # Each chunk names its own inputs, since another run may have shared this folder.
        if stored is None or str(stored.get("identity")) != f"{self._identity} {index}":
            return None
        return {name: stored[f"_{name}"] for name in json.loads(str(stored["names"]))}

    def write(self, index: int, chunk: Chunk) -> None:
        if not self._is_started:
            shutil.rmtree(self._folder, ignore_errors=True)
            write_arrays(self._folder / "identity.npz", {"identity": np.array(self._identity)})
            self._is_started = True
        # The prefix keeps a chunk's own names from meeting those of np.savez's arguments.
        arrays = {f"_{name}": array for name, array in chunk.items()}
        about = {
            "names": np.array(json.dumps(list(chunk))),
            "identity": np.array(f"{self._identity} {index}"),
        }
        write_arrays(self._folder / f"{index}.npz", about | arrays)
