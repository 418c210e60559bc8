"""Running the chunks of a long job: on every core or on a Dask cluster, with progress and checkpoints."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.analyses.running.checkpoints import Checkpoint, Chunk
from vzvjax.core.batching import find_device, on_device
from vzvjax.core.execution import Device, Execution, core_count, thread_pool
from vzvjax.core.runtime import require_float64
from vzvjax.core.version import __version__
from vzvjax.io.store.digest import digest

Task = TypeVar("Task")
# Starts a task, and returns the function that waits for its chunk.
Submit = Callable[[Any], Callable[[], Chunk]]
# A way to start tasks, and how many of them it can work on at present.
Workers = tuple[Submit, Callable[[], int]]


def run_chunks(
    function: Callable[[Task], Mapping[str, ArrayLike]],
    tasks: Sequence[Task],
    execution: Execution | None,
    *,
    label: str,
    identity: object,
    sizes: Sequence[int] | None = None,
) -> Iterator[Chunk]:
    """Yield `function(task)` for each task in order, working only a few tasks ahead.

    Args:
        function: picklable, and returns arrays by name. Its numbers depend on its task alone.
        label: names this stage in the progress bar and the checkpoint, so no two stages of a run share one.
        identity: whatever determines the numbers besides the tasks. A run resumes only if both are unchanged.
        sizes: each task's units of progress, 1 by default.
    """
    execution = execution or Execution()
    tasks = list(tasks)
    sizes = [1] * len(tasks) if sizes is None else sizes
    checkpoint = None
    if execution.checkpoint is not None:
        fingerprint = digest((__version__, identity, tasks))
        checkpoint = Checkpoint(execution.checkpoint, label, fingerprint, resume=execution.resume)
    saved = {index for index in range(len(tasks)) if checkpoint and checkpoint.has(index)}
    waiting = deque(index for index in range(len(tasks)) if index not in saved)
    done, total = sum(sizes[index] for index in saved), sum(sizes)
    execution.report(label, done, total)

    with _workers(partial(_compute, function, execution.device), execution) as (submit, capacity):
        running: dict[int, Callable[[], Chunk]] = {}
        for index, task in enumerate(tasks):
            while waiting and len(running) < 2 * capacity():
                ahead = waiting.popleft()
                running[ahead] = submit(tasks[ahead])
            chunk = checkpoint.read(index) if checkpoint and index in saved else None
            if chunk is None:
                chunk = (running.pop(index, None) or submit(task))()
                if checkpoint and len(tasks) > 1:
                    checkpoint.write(index, chunk)
            if index not in saved:
                done += sizes[index]
                execution.report(label, done, total)
            yield chunk


def _compute(function: Callable[[Any], Mapping[str, ArrayLike]], device: Device, task: Any) -> Chunk:
    require_float64()
    with on_device(device):
        return {name: np.asarray(array) for name, array in function(task).items()}


def _workers(compute: Callable[[Any], Chunk], execution: Execution) -> AbstractContextManager[Workers]:
    if execution.scheduler is None:
        return _threads(compute, execution.device)
    from vzvjax.analyses.running.cluster import cluster_workers

    return cluster_workers(compute, execution)


@contextmanager
def _threads(compute: Callable[[Any], Chunk], device: Device) -> Iterator[Workers]:
    # A GPU's chunks are sized to its memory, so it takes one at a time.
    count = core_count() if find_device(device).platform == "cpu" else 1
    with thread_pool(count) as pool:
        yield (lambda task: pool.submit(compute, task).result), lambda: count
