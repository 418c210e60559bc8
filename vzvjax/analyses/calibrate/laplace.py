"""Draws from the Laplace approximation, corrected by importance sampling in two stages.

The first stage weighs very many draws with a smooth stand-in for the model, which costs no runs. The
second runs the model itself on those that are picked, and weighs them by what the stand-in got wrong.
"""

from typing import NamedTuple

import numpy as np

from vzvjax.analyses.calibrate.mode import Mode
from vzvjax.analyses.calibrate.posterior import Posterior
from vzvjax.analyses.calibrate.ridge import Ridge
from vzvjax.analyses.calibrate.stand_in import stand_in, terms
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.ages import FloatArray
from vzvjax.core.batching import vectorises
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Execution
from vzvjax.inference.importance import K_LIMIT, Proposal, Weighted, adapt, weighted_draws

_ROUNDS = 3
_FIRST_STAGE_DRAWS = 24_000
_RUNS_A_TERM = 2
_RUNS_A_CHUNK = 32
_LEAST_EFFECTIVE = 100


class Sampled(NamedTuple):
    """Equally weighted draws, with the model's run at each. `fault` says why they cannot be trusted."""

    points: FloatArray
    parts: FloatArray
    r0: FloatArray
    diagnostics: dict[str, float]
    fault: str | None


def run_points(
    posterior: Posterior, points: FloatArray, execution: Execution, label: str, identity: object
) -> tuple[FloatArray, FloatArray]:
    """The model's parts and R0 at each point."""
    different, places = np.unique(points[:, : posterior.slow], axis=0, return_inverse=True)
    whole = np.pad(different, [(0, 0), (0, points.shape[1] - posterior.slow)])
    size = _RUNS_A_CHUNK * (8 if vectorises(execution.device) else 1)
    tasks = np.array_split(whole, -(-len(whole) // size))
    chunks = list(
        run_chunks(
            posterior.run, tasks, execution, label=label, identity=identity, sizes=list(map(len, tasks))
        )
    )
    parts, r0 = (
        np.concatenate([chunk[name] for chunk in chunks])[places.ravel()] for name in ("parts", "r0")
    )
    return parts, r0


def importance_draws(
    posterior: Posterior, modes: list[Mode], draws: int, seed: int, execution: Execution, identity: object
) -> Sampled:
    """Draws are made in the coordinates of `Ridge`."""
    random, ridge = np.random.default_rng([seed, 1]), Ridge.of(posterior, modes[0])

    def run(points: FloatArray, label: str) -> tuple[FloatArray, FloatArray]:
        return run_points(posterior, points, execution, label, identity)

    def exact(straight: FloatArray, parts: FloatArray) -> FloatArray:
        with np.errstate(invalid="ignore"):
            return posterior.log_density(straight + ridge.shift(straight, parts), parts)

    def approximate(straight: FloatArray) -> FloatArray:
        return exact(straight, model(straight))

    # The stand-in is fitted to runs near the mode, and then to runs where that puts the posterior.
    count = _RUNS_A_TERM * terms(posterior.slow) + 10
    laplace = Proposal.around(np.array([m.optimum.x for m in modes]), np.array([m.covariance for m in modes]))
    known = laplace.draw(count, random)
    model = stand_in(modes[0], known, known_parts := run(known, "Mapping the model near the mode")[0])
    straightened = zip(*(ridge.straightened(mode, model) for mode in modes), strict=True)
    proposal = adapt(approximate, Proposal.around(*map(np.array, straightened)), random)
    straight = proposal.draw(2 * count, random)
    parts = run(straight, "Mapping the model")[0]
    for round_ in range(1, _ROUNDS + 1):
        known, known_parts = np.vstack([known, straight]), np.vstack([known_parts, parts])
        model = stand_in(modes[0], known, known_parts)
        proposal = adapt(approximate, proposal, random)
        first = weighted_draws(approximate, proposal, round_ * max(_FIRST_STAGE_DRAWS, 20 * draws), random)
        straight = first.points[first.resample(draws, random)]
        parts, r0 = run(straight, f"Weighing draws, round {round_}")
        with np.errstate(invalid="ignore"):
            second = Weighted.of(straight, exact(straight, parts) - approximate(straight))
        doubtful = [stage for stage in (first, second) if not stage.is_reliable]
        pareto_k = max(stage.pareto_k for stage in doubtful or [first])
        effective = 1 / (1 / first.effective + 1 / second.effective)
        if not doubtful and effective > draws / 3:
            break
    if not np.isfinite(parts[second.weights > 0]).all():
        raise NumericalError("The model failed at every draw. Check the parameters and the priors.")
    fault = None
    if doubtful:
        fault = f"the importance weights have a Pareto k of {pareto_k:.2f}, above {K_LIMIT}"
    elif not effective >= min(_LEAST_EFFECTIVE, draws / 3):
        fault = f"the weighted draws are worth only {effective:.0f} independent ones"
    picks = second.resample(draws, random)
    diagnostics = {"pareto_k": min(pareto_k, 99.0), "effective_draws": effective}
    points = straight[picks] + ridge.shift(straight[picks], parts[picks])
    return Sampled(points, parts[picks], r0[picks], diagnostics, fault)
