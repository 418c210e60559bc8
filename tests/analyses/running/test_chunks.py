import threading
import time
from dataclasses import replace

import jax
import numpy as np
import pytest

from vzvjax import Dose, Execution, InputError, Programme
from vzvjax.analyses.running.checkpoints import discard_checkpoint
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.batching import core_count
from vzvjax.core.execution import stop_if_cancelled
from vzvjax.io.store.digest import digest


class Draws:
    """Random numbers that belong to the task, and a record of the tasks that ran."""

    def __init__(self):
        self.ran = []

    def __call__(self, task):
        self.ran.append(task)
        return {"file": np.random.default_rng(task).random(3), "task": task}


def start(function, execution, identity="inputs", tasks=range(200)):
    return run_chunks(function, tasks, execution, label="Runs / 1", identity=identity)


def interrupt_after(count, execution):
    chunks = start(Draws(), execution)
    for _ in range(count):
        next(chunks)
    chunks.close()


def test_chunks_come_in_order_with_progress_and_only_a_few_ahead():
    draws, progress = Draws(), []
    chunks = start(draws, Execution(progress=lambda *step: progress.append(step)), tasks=range(1000))
    assert next(chunks)["task"] == 0 and len(draws.ran) <= 2 * core_count()
    assert [chunk["task"] for chunk in chunks] == list(range(1, 1000))
    assert progress == [("Runs / 1", done, 1000) for done in range(1001)]


def test_resuming_computes_only_what_is_absent_or_damaged(tmp_path):
    interrupt_after(150, Execution(checkpoint=tmp_path))
    (damaged,) = tmp_path.glob("*/7.npz")
    damaged.write_bytes(damaged.read_bytes()[:-40])
    draws = Draws()
    resumed = list(start(draws, Execution(checkpoint=tmp_path, resume=True)))
    assert sorted(draws.ran) == [7, *range(150, 200)]
    np.testing.assert_equal(resumed, list(start(Draws(), Execution())))


@pytest.mark.parametrize("change", [{"identity": "other inputs"}, {"tasks": range(1, 201)}])
def test_resuming_is_refused_after_a_change_and_a_fresh_start_ignores_the_chunks(tmp_path, change):
    execution = Execution(checkpoint=tmp_path)
    interrupt_after(5, execution)
    with pytest.raises(InputError, match="have changed"):
        next(start(Draws(), replace(execution, resume=True), **change))
    assert len(list(tmp_path.glob("*/[0-9]*.npz"))) == 5
    next(start(Draws(), execution, **change))
    assert len(list(tmp_path.glob("*/[0-9]*.npz"))) == 1


def test_two_runs_that_share_a_checkpoint_never_take_each_others_chunks(tmp_path):
    execution = Execution(checkpoint=tmp_path)
    other = start(lambda task: {"task": -1}, execution, identity="other inputs")
    next(other)
    interrupt_after(2, execution)
    list(other)
    assert [chunk["task"] for chunk in start(Draws(), replace(execution, resume=True))] == list(range(200))


def test_an_abandoned_job_stops_its_running_tasks():
    started, stopped = threading.Event(), threading.Event()

    def endless_after_the_first(task):
        if task == 0:
            return {}
        started.set()
        try:
            for _ in range(6000):
                stop_if_cancelled()
                time.sleep(0.01)
        finally:
            stopped.set()

    chunks = start(endless_after_the_first, None)
    next(chunks)
    assert started.wait(30) and not stopped.is_set()
    chunks.close()
    assert stopped.wait(30)


def test_a_pickled_chunk_is_not_loaded(tmp_path):
    interrupt_after(1, Execution(checkpoint=tmp_path))
    (stored,) = tmp_path.glob("*/0.npz")
    np.savez(stored, names=np.array('["task"]'), _task=np.array([{"not": "an array"}]))
    assert next(start(Draws(), Execution(checkpoint=tmp_path, resume=True)))["task"] == 0


def test_an_error_in_the_first_chunk_writes_nothing(tmp_path):
    def refuse(task):
        raise InputError("No.")

    with pytest.raises(InputError, match="No"):
        next(start(refuse, Execution(checkpoint=tmp_path / "out" / "chunks")))
    assert not list(tmp_path.iterdir())


def test_discarding_leaves_other_files(tmp_path):
    (tmp_path / "chunks-of-mine").mkdir()
    (tmp_path / "chunks-of-mine" / "a.txt").touch()
    interrupt_after(2, Execution(checkpoint=tmp_path))
    discard_checkpoint(tmp_path)
    assert [path.name for path in tmp_path.rglob("*")] == ["chunks-of-mine", "a.txt"]


def test_the_digest_sees_every_change():
    def values():
        long = np.zeros(5000)
        yield from (long, np.where(np.arange(5000) == 2500, 1e-300, long), long.reshape(50, 100))
        yield from (["ab", "c"], ["a", "bc"], [["a"], "bc"], {"a": 1}, {"a": 2}, {"b": 1}, 1, "1", None)
        yield from (Programme(Dose("varicella", age=1, coverage=coverage)) for coverage in (0.8, 0.9))
        yield from (jax.random.key(0), jax.random.key(1))

    digests = [digest(value) for value in values()]
    assert len(set(digests)) == len(digests) and digests == [digest(value) for value in values()]
