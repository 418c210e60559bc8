"""Where long work runs, and who hears of its progress. None of it changes the numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Literal

from vzvjax.core.errors import InputError, check_choice

if TYPE_CHECKING:
    from distributed import Client

Device = Literal["auto", "cpu", "gpu"]


@dataclass(frozen=True, kw_only=True)
class Execution:
    """
    Args:
        device: `cpu`, `gpu`, or `auto` for a GPU where JAX has one.
        scheduler: the address of a Dask scheduler, or a `distributed.Client`.
        checkpoint: a folder in which finished chunks are kept.
        resume: reuse the chunks in `checkpoint`; refused if the inputs have changed.
        progress: called with a label, the units done and their total.
    """

    device: Device = "auto"
    scheduler: "str | Client | None" = None
    checkpoint: str | PathLike[str] | None = None
    resume: bool = False
    progress: Callable[[str, int, int], None] | None = None

    def __post_init__(self) -> None:
        check_choice("device", self.device, ("auto", "cpu", "gpu"))
        if self.resume and self.checkpoint is None:
            raise InputError("resume needs the checkpoint folder of the interrupted run.")

    def report(self, label: str, done: int, total: int) -> None:
        if self.progress:
            self.progress(label, done, total)
