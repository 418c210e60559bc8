"""The event loop on disk, and stopping it."""

import signal
import threading

import pytest

import vzvjax as vz
from vzvjax.models.agents import simulation
from vzvjax.models.agents.compiling import entry_point


def doubled(number):
    return 2 * number


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_compiled_code_is_kept_in_our_cache_and_repaired(tmp_path, monkeypatch, suffix):
    monkeypatch.setenv("VZVJAX_CACHE", str(tmp_path))
    assert entry_point(doubled)(2) == 4
    (path,) = (tmp_path / "agents").rglob(f"*.{suffix}")
    whole = path.stat().st_size
    path.write_bytes(path.read_bytes()[: whole // 2])
    assert entry_point(doubled)(3) == 6
    assert path.stat().st_size > 0.9 * whole


def test_a_cache_that_cannot_be_made_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("VZVJAX_CACHE", str(tmp_path / "file"))
    assert entry_point(doubled)(2) == 4


def test_an_interrupt_stops_the_runs_that_are_under_way(monkeypatch, request):
    # A job started in the background inherits an ignored SIGINT.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    pieces, lock, run_years = [], threading.Lock(), simulation.run_years

    def interrupting(world, first, end):
        with lock:
            pieces.append(first)
            if len(pieces) == 3:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return run_years(world, first, end)

    monkeypatch.setattr(simulation, "run_years", interrupting)
    monkeypatch.setattr(simulation, "_HOME_YEARS_A_CALL", 1)
    canada = vz.Population.from_country("Canada")
    with pytest.raises(KeyboardInterrupt):
        vz.project(canada, [], model="agents", size=200_000, years=100, runs=2)
    assert len(pieces) < 101
