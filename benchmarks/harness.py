"""Timing, memory and the rows that every benchmark prints."""

import os
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# Tells a benchmark that is held to one core which others there are.
ALL_CORES = "VZVJAX_BENCHMARK_CORES"


@dataclass(frozen=True)
class Timing:
    """Seconds. `first` is the first call, which includes compilation; `repeats` are those after it."""

    first: float
    repeats: list[float]
    value: Any

    @property
    def median(self) -> float:
        return statistics.median(self.repeats)

    def __str__(self) -> str:
        spread = f"{min(self.repeats):.3g} to {max(self.repeats):.3g}, n = {len(self.repeats)}"
        return f"median {self.median:.3g} s ({spread}); first call {self.first:.3g} s"


def measure(work: Callable[[], Any], repeats: int = 5) -> Timing:
    """Time `work`, which must wait for its own result."""
    return measure_in_turn([work], repeats)[0]


def measure_in_turn(works: Sequence[Callable[[], Any]], repeats: int) -> list[Timing]:
    """Rivals take turns, so that a drift in a shared machine's speed favours none."""
    seconds, values = [list[float]() for _ in works], [None] * len(works)
    for _ in range(1 + repeats):
        for index, work in enumerate(works):
            started = time.perf_counter()
            values[index] = work()
            seconds[index].append(time.perf_counter() - started)
    return [Timing(each[0], each[1:], value) for each, value in zip(seconds, values, strict=True)]


def every_core() -> list[int]:
    """The cores that a benchmark may be given. There are none to name where the system cannot choose."""
    if not hasattr(os, "sched_getaffinity"):
        return []
    return sorted(map(int, os.environ.get(ALL_CORES, "").split() or os.sched_getaffinity(0)))


@contextmanager
def on_cores(*, all_of_them: bool) -> Iterator[str]:
    """Give the processes that are started meanwhile one core, or all. Yields that in words."""
    if not (cores := every_core()):
        yield "every core"
        return
    before, chosen = os.sched_getaffinity(0), cores if all_of_them else cores[-1:]
    os.sched_setaffinity(0, chosen)
    try:
        yield "one core" if len(chosen) == 1 else f"{len(chosen)} cores"
    finally:
        os.sched_setaffinity(0, before)


def peak_memory_gb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e9 if sys.platform == "darwin" else peak * 1024 / 1e9


def show(label: str, value: object) -> None:
    print(f"  {label:<52} {value}", flush=True)


def verdict(label: str, value: float, *, at_least: float | None = None, at_most: float | None = None) -> None:
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    target = f"at least {at_least:g}" if at_least is not None else f"at most {at_most:g}"
    show(label, f"{value:.4g} (target {target}: {'met' if met else 'MISSED'})")


def data_folder() -> Path:
    """The real data. Without it, the benchmark is skipped with a notice."""
    if folder := os.environ.get("VZVJAX_DATA"):
        return Path(folder)
    print("  skipped: set VZVJAX_DATA to the folder of real data")
    raise SystemExit(0)
