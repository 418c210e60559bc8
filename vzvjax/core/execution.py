"""Where long work runs, and who hears of its progress. None of it changes the numbers."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Literal

from vzvjax.core.errors import InputError, check_choice

if TYPE_CHECKING:
    from distributed import Client

Device = Literal["auto", "cpu", "gpu"]

# In a worker of `thread_pool`: the events that say that its job, or one that started it, was abandoned.
_worker = threading.local()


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


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def thread_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """A pool that drops its work when the block ends. Its workers cannot hear Ctrl-C themselves."""
    abandoned = threading.Event()
    events = [abandoned, *getattr(_worker, "abandoned", [])]
    pool = ThreadPoolExecutor(threads, initializer=setattr, initargs=(_worker, "abandoned", events))
    is_interrupted = False
    try:
        yield pool
    except (KeyboardInterrupt, GeneratorExit):
        is_interrupted = True
        raise
    finally:
        abandoned.set()
        # A worker that is compiling cannot be stopped, and nobody who pressed Ctrl-C wants to wait for it.
        pool.shutdown(wait=not is_interrupted, cancel_futures=True)


def stop_if_cancelled() -> None:
    """Long work calls this now and then. It raises in a worker whose job has been abandoned."""
    if any(event.is_set() for event in getattr(_worker, "abandoned", [])):
        raise CancelledError
