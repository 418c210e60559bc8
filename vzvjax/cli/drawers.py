"""Processes that draw a command's figures. They import matplotlib while the command computes."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from vzvjax.cli.process import is_one_command, spare_xarray_dask, tune_collector
from vzvjax.core.execution import core_count

if TYPE_CHECKING:
    from vzvjax.core.result import Result
    from vzvjax.report.drawing import Drawing

# A report has a handful of figures, and each process takes about 200 MB.
_DRAWERS = 2
# Starts drawing a result, and returns the function that waits for its figures. That gives None on failure.
StartDrawing = Callable[["Result"], Callable[[], "dict[int, Drawing] | None"]]


@contextmanager
def drawers(wanted: bool) -> Iterator[StartDrawing]:
    """They only save time: with one core, or if one fails, the command draws for itself."""
    count = _DRAWERS if wanted and is_one_command() and core_count() > 1 else 0
    with ExitStack() as stack:
        processes = []
        with suppress(OSError):
            processes = [stack.enter_context(_started()) for _ in range(count)]
        # A thread for each keeps its requests in order, and lets the command go on meanwhile.
        lines = [ThreadPoolExecutor(1) for _ in processes]

        def start(result: "Result") -> Callable[[], "dict[int, Drawing] | None"]:
            answers = [
                line.submit(_ask, process, (result, part, len(processes)))
                for part, (line, process) in enumerate(zip(lines, processes, strict=True))
            ]

            def wait() -> "dict[int, Drawing] | None":
                if not answers or any(answer.exception() for answer in answers):
                    return None
                return {number: each for answer in answers for number, each in answer.result().items()}

            return wait

        yield start


@contextmanager
def _started() -> Iterator["subprocess.Popen[bytes]"]:
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
    )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def _ask(process: "subprocess.Popen[bytes]", request: tuple["Result", int, int]) -> "dict[int, Drawing]":
    assert process.stdin and process.stdout
    pickle.dump(request, process.stdin, pickle.HIGHEST_PROTOCOL)
    process.stdin.flush()
    return pickle.load(process.stdout)  # type: ignore[no-any-return]


def _serve() -> None:
    """Answer the command that started this process, until that closes the pipe or is killed."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    tune_collector()
    spare_xarray_dask()
    from vzvjax.report import page
    from vzvjax.report.drawing import draw, draw_page
    from vzvjax.report.style import panels

    draw(panels()[0])  # loads the fonts
    while True:
        result, part, parts = pickle.load(sys.stdin.buffer)
        pickle.dump(draw_page(page(result), part, parts), answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
