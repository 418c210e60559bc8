"""A real scheduler and two worker processes, all on loopback."""

import socket
import subprocess
import sys
import time

import numpy as np
import pytest

import vzvjax as vz
from vzvjax.analyses.running import cluster
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.io.store.results import result_digest

distributed = pytest.importorskip("distributed")

STUDY = """
years = 30
runs = 80
[population]
country = "Netherlands"
[ranges]
varicella_dose = [10, 50]
[[scenario]]
doses = [{ vaccine = "varicella", age = 1, coverage = [0.5, 0.7] }]
"""


@pytest.fixture
def client():
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(**options, scheduler_kwargs={"dashboard": False}) as scheduler,
        distributed.Client(scheduler, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def workers(client, tmp_path):
    """Each worker's process, by name. No nanny restarts them."""
    command = [sys.executable, "-m", "dask", "worker", client.scheduler.address, "--host", "127.0.0.1"]
    command += ["--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--nthreads", "1"]
    processes = {
        name: subprocess.Popen([*command, "--name", name], cwd=tmp_path, stderr=subprocess.DEVNULL)
        for name in ("first", "second")
    }
    try:
        client.wait_for_workers(2, timeout=120)
        yield processes
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_numbers_though_a_worker_is_killed(
    cli, tmp_path, client, workers, monkeypatch
):
    (tmp_path / "study.toml").write_text(STUDY)
    study = vz.read_study(tmp_path / "study.toml")
    local = result_digest(study.project())

    options = ["--scheduler", client.scheduler.address, "--no-report", "--out", tmp_path / "out"]
    run = cli("project", tmp_path / "study.toml", *options)
    assert run.exit_code == 0, run.output
    assert result_digest(vz.load(tmp_path / "out")) == local
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count > 1).values())

    def kill_a_worker(label, done, total):
        if 0 < done < total / 2 and workers["first"].poll() is None:
            workers["first"].kill()
            workers["first"].wait()

    monkeypatch.setattr(cluster, "_SHARED_FROM_BYTES", 0)
    execution = vz.Execution(scheduler=client, progress=kill_a_worker)
    assert result_digest(study.project(execution=execution)) == local
    assert workers["first"].poll() is not None and len(client.nthreads()) == 1

    def refuse(task):
        raise vz.InputError(f"No task {task}.")

    with pytest.raises(vz.InputError, match="No task 0"):
        list(run_chunks(refuse, range(9), vz.Execution(scheduler=client), label="", identity=None))


def start(scheduler, **options):
    return run_chunks(
        dict, [{"x": np.ones(1)}], vz.Execution(scheduler=scheduler, **options), label="", identity=0
    )


def test_a_cluster_without_workers_is_waited_for_and_then_named(client, monkeypatch):
    monkeypatch.setattr(cluster, "_WITHOUT_WORKERS_SECONDS", 0.3)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.05)
    labels = []
    with pytest.raises(vz.InputError, match=r"has no workers.*--resume"):
        next(start(client, progress=lambda label, *_: labels.append(label)))
    assert "Waiting for a Dask worker" in labels


def test_a_scheduler_that_stops_is_named(client):
    def stop(label, done, total):
        if "Waiting" in label:
            client.cluster.close()
            time.sleep(0.1)

    with pytest.raises(vz.InputError, match="stopped answering"):
        next(start(client, progress=stop))


def test_an_address_where_no_scheduler_answers(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    # Holding the port without listening on it means that nothing else can be there.
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(vz.InputError, match="No Dask scheduler answers"):
            next(start(f"tcp://127.0.0.1:{held.getsockname()[1]}"))
    with pytest.raises(vz.InputError, match="must be an address"):
        next(start(8786))


def test_a_worker_of_another_version_refuses():
    with pytest.raises(vz.InputError, match="Install the same on all"):
        cluster._on_worker("0.0.0", b"", b"")
