"""A spline fit of variant 6 to the UK data, beside NumPy and SciPy from the same starting points."""

import os

# Threads only slow SciPy's small matrices down. This must precede NumPy.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import vzvjax as vz
from benchmarks.harness import data_folder, measure, peak_memory_gb, show, verdict
from benchmarks.peers.numpy_fit import Variant6
from vzvjax.analyses.reactivation.likelihood import solve
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.analyses.reactivation.problem import prepare
from vzvjax.analyses.reactivation.search import STARTS, Candidate
from vzvjax.analyses.reactivation.starts import scattered_starts

ACCURACY = 0.01
PEER_TOLERANCES = (1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-12, 1e-14)


def main() -> None:
    print(f"Spline fit of variant 6 from {STARTS} starts, on one core")
    zoster, force = data_folder() / "uk_zoster.csv", data_folder() / "uk_foi.csv"
    model = Candidate(prepare(zoster, force, ModelOptions(endogenous="constant")))
    problem, layout = model.problem, model.layout
    starts = scattered_starts(layout, STARTS, 0, problem.force_of_infection, np.zeros(0))
    tasks = [model.task(start) for start in starts]

    ours = measure(lambda: solve(model.static, tasks, "cpu", threads=False), repeats=15)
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

    def peer_fit(tolerance: float) -> np.ndarray:
        return np.array([peer.log_likelihood(peer.fit(x[free], bounds, tolerance).x) for x in starts])

    # The peer gets the loosest tolerance at which its typical start does as well as ours.
    for tolerance in PEER_TOLERANCES:
        if np.median(peer_fit(tolerance)) >= np.median(reached) - ACCURACY:
            break
    theirs = measure(lambda: peer_fit(tolerance), repeats=3)
    show(f"NumPy and SciPy L-BFGS-B, ftol {tolerance:g}", theirs)
    show("  log-likelihood: best, median", f"{theirs.value.max():.4f}, {np.median(theirs.value):.4f}")
    verdict("Times faster", theirs.median / ours.median, at_least=100)

    whole = measure(lambda: vz.fit(zoster, force, endogenous="constant"))
    show("vzvjax.fit: reading, fit and three profiles", whole)
    show("Peak memory, GB", f"{peak_memory_gb():.2f}")


if __name__ == "__main__":
    main()
