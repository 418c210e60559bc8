"""A 100-year, two-dose scenario within a grid, beside SciPy, deSolve and diffrax on the full system."""

import os

# Threads only slow SciPy's small matrices down. This must precede NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from itertools import product

import jax
import numpy as np

import vzvjax as vz
from benchmarks.harness import data_folder, measure, measure_in_turn, peak_memory_gb, show, verdict
from benchmarks.peers import desolve_scenario, diffrax_scenario
from benchmarks.peers.scipy_scenario import TwoDoses
from vzvjax.core.batching import core_count
from vzvjax.models import transmission

YEARS = 100
ACCURACY = 1e-3
CHECKED = (0.83, 0.83)
COVERAGES = [CHECKED, *product(np.linspace(0.5, 0.95, 37), np.linspace(0.5, 0.95, 27))]
TOLERANCES = (1e-2, 1e-3, 1e-4, 1e-5, 1e-6)
# Larger batches fall out of the processor's cache, and cost more for each scenario.
DIFFRAX_BATCH = 4

# (tolerance, method) -> cases by year, and the evaluations of the equations that they took
Peer = Callable[[float, str], tuple[np.ndarray, int]]


def read_australia() -> vz.Population:
    contacts = [data_folder() / f"uk_contacts_{kind}.csv" for kind in ("physical", "all")]
    return vz.read_population(data_folder() / "australia_population.csv", contacts)


def two_doses(first: float, second: float) -> vz.Programme:
    return vz.Programme(vz.Dose("varicella", 1, first), vz.Dose("varicella", 4, second))


def error(cases: np.ndarray, reference: np.ndarray) -> float:
    """The largest relative error in the totals of natural, breakthrough and zoster cases."""
    return float(np.abs(cases.sum(axis=0) / reference.sum(axis=0) - 1).max())


def least_work(run: Peer, methods: Iterable[str], reference: np.ndarray) -> partial:
    """Each method at its loosest tolerance that is accurate enough, and of those the fewest evaluations."""
    work = {}
    for method in methods:
        for tolerance in TOLERANCES:
            cases, evaluations = run(tolerance, method)
            if error(cases, reference) <= ACCURACY:
                work[tolerance, method] = evaluations
                break
    return partial(run, *min(work, key=work.__getitem__))


def under_vmap(model: TwoDoses) -> Peer:
    grid, coverages = diffrax_scenario.compiled(model), np.transpose(COVERAGES[:DIFFRAX_BATCH])

    def run(tolerance: float, method: str) -> tuple[np.ndarray, int]:
        cases, evaluations = jax.device_get(grid(*coverages, YEARS, tolerance, method))
        return cases[0], evaluations[0]

    return run


def main() -> None:
    australia = read_australia()
    programmes = [two_doses(*each) for each in COVERAGES]
    print(f"{len(programmes):,} two-dose scenarios of {YEARS} years through vzvjax.project")
    grid = partial(vz.project, australia, programmes, years=YEARS)
    show("First call, with compiling or loading, s", f"{measure(grid, repeats=0).first:.3g}")
    verdict("Peak memory, GB", peak_memory_gb(), at_most=2)

    p, setting = transmission.gao2015(matrices=2), transmission.Setting.from_population(australia, years=1)
    initial = np.array(transmission.endemic_state(p, setting).detail.named(p.immunity))
    model = TwoDoses(p, australia.contact_matrices(), australia.counts, setting.bands.starts, initial)
    reference = model.run(*CHECKED, YEARS, 1e-7)
    # By name, the target, and the scenarios in one call.
    peers = {
        ("SciPy solve_ivp", 300, 1): (partial(model.run_counting, *CHECKED, YEARS), ("RK23", "RK45")),
        ("diffrax under vmap", 20, DIFFRAX_BATCH): (under_vmap(model), diffrax_scenario.METHODS),
    }
    with ExitStack() as stack:
        if desolve_scenario.is_installed():
            run = stack.enter_context(desolve_scenario.session(model))
            peers["deSolve with C", 75, 1] = partial(run, *CHECKED, YEARS), ("ode23", "ode45", "adams")
        else:
            print("  deSolve skipped: install R, its package deSolve and a C compiler")
        chosen = [least_work(*each, reference) for each in peers.values()]
        ours, *theirs = measure_in_turn([grid, *chosen], repeats=2)

    each, cases = ours.median / len(programmes), ours.value.data["value"].sel(scenario=programmes[0].name)
    show(f"vzvjax, the whole grid on {core_count()} core(s)", ours)
    show("  for each scenario, ms", f"{1e3 * each:.3g}")
    cases = cases.sel(outcome=["varicella", "breakthrough", "zoster"]).values
    verdict("  error in totals", error(cases, reference), at_most=ACCURACY)
    for (name, target, batch), peer, timing in zip(peers, chosen, theirs, strict=True):
        show("{}, {} at once, rtol {:g}, {}".format(name, batch, *peer.args[-2:]), timing)
        show(
            "  error in totals, and evaluations",
            f"{error(timing.value[0], reference):.2g}, {timing.value[1]:,}",
        )
        verdict("  times faster", timing.median / batch / each, at_least=target)


if __name__ == "__main__":
    main()
