"""A spline fit of variant 6 to the UK data, beside NumPy and SciPy from the same starting points."""

import os

# Threads only slow SciPy's small matrices down. This must precede NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from functools import partial

import numpy as np

import vzvjax as vz
from benchmarks.harness import data_folder, measure, measure_in_turn, peak_memory_gb, show, verdict
from benchmarks.peers.numpy_fit import Variant6
from vzvjax.analyses.reactivation.likelihood import solve
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.analyses.reactivation.problem import prepare
from vzvjax.analyses.reactivation.search import STARTS, Candidate
from vzvjax.analyses.reactivation.starts import scattered_starts

ACCURACY = 0.01
PEER_TOLERANCES = (1e-3, 1e-4, 3e-5, 1e-5, 1e-6, 1e-8)
PEER_METHODS = [
    {"method": method, "x_scale": scale} for method in ("dogbox", "trf") for scale in (1.0, "jac")
]


def main() -> None:
    print(f"Spline fit of variant 6 from {STARTS} starts, on one core")
    zoster, force = data_folder() / "uk_zoster.csv", data_folder() / "uk_foi.csv"
    model = Candidate(prepare(zoster, force, ModelOptions(endogenous="constant")))
    problem, layout = model.problem, model.layout
    starts = scattered_starts(layout, STARTS, 0, problem.force_of_infection, np.zeros(0))
    tasks = [model.task(start) for start in starts]

    our_fit = partial(solve, model.static, tasks, "cpu", threads=False)
    ours = measure(our_fit, repeats=15)
    reached = -np.array([optimum.value for optimum in ours.value])
    show("vzvjax", ours)
    show("  log-likelihood: best, median", f"{reached.max():.4f}, {np.median(reached):.4f}")

    peer = Variant6(
        problem.force_of_infection, problem.basis, problem.reactivation_shape, problem.exposure, problem.cases
    )
    free = layout.lower < layout.upper
    bounds = np.column_stack([layout.lower, layout.upper])[free]
    disagreement = abs(peer.log_likelihood(ours.value[0].x[free]) - reached[0])
    verdict("The two likelihoods differ at one optimum by", disagreement, at_most=1e-6)

    def peer_fit(options: dict[str, str | float]) -> tuple[np.ndarray, int]:
        """Each start's log-likelihood, and the work done, in solves of the model."""
        fits = [peer.fit(x[free], bounds, **options) for x in starts]
        solves = sum(each.nfev + each.njev * len(bounds) for each in fits)
        return np.array([peer.log_likelihood(each.x) for each in fits]), solves

    # Each method gets the loosest tolerance at which its typical start does as well as ours.
    accurate: list[tuple[int, dict[str, str | float]]] = []
    for method in PEER_METHODS:
        for options in ({**method, "ftol": tolerance} for tolerance in PEER_TOLERANCES):
            found, solves = peer_fit(options)
            if any(solves >= fewest for fewest, _ in accurate):
                break
            if np.median(found) >= np.median(reached) - ACCURACY:
                accurate.append((solves, options))
                break
    solves, options = min(accurate, key=lambda each: each[0])
    ours, theirs = measure_in_turn([our_fit, lambda: peer_fit(options)], repeats=3)
    found = theirs.value[0]
    show("vzvjax, taking turns with the peer", f"median {ours.median:.3g} s")
    show("SciPy least_squares, {method}, x_scale {x_scale}, ftol {ftol:g}".format(**options), theirs)
    show("  log-likelihood: best, median; solves", f"{found.max():.4f}, {np.median(found):.4f}; {solves:,}")
    verdict("Times faster", theirs.median / ours.median, at_least=100)

    whole = measure(lambda: vz.fit(zoster, force, endogenous="constant"))
    show("vzvjax.fit: reading, fit and three profiles", whole)
    show("Peak memory, GB", f"{peak_memory_gb():.2f}")


if __name__ == "__main__":
    main()
