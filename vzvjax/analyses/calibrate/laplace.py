"""Draws from the Laplace approximation, corrected by importance sampling in two stages.

The first stage weighs very many draws with a smooth stand-in for the model, which costs no runs. The
second runs the model itself on those that are picked, and weighs them by what the stand-in got wrong.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator

from vzvjax.analyses.calibrate.mode import Mode
from vzvjax.analyses.calibrate.posterior import Posterior, small_beside
from vzvjax.analyses.calibrate.ridge import Ridge
from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.ages import FloatArray
from vzvjax.core.batching import vectorises
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Execution
from vzvjax.inference.importance import K_LIMIT, Proposal, Weighted, adapt, weighted_draws

_ROUNDS = 3
_FIRST_STAGE_DRAWS = 24_000
_RUNS_A_TERM = 2
_MOST_RUNS = 600
_RUNS_A_CHUNK = 32
_LEAST_EFFECTIVE = 100
# Where this share of the draws is effective, no few weights dominate, whatever the shape of their tail.
_NEARLY_EVEN = 0.7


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
    random = np.random.default_rng([seed, 1])

    def run(points: FloatArray, label: str) -> tuple[FloatArray, FloatArray]:
        return run_points(posterior, points, execution, label, identity)

    ridge, proposal, known = _mapped(posterior, modes, run, random)
    for round_ in range(1, _ROUNDS + 1):
        proposal = adapt(ridge.log_density, proposal, random)
        first = weighted_draws(
            ridge.log_density, proposal, round_ * max(_FIRST_STAGE_DRAWS, 20 * draws), random
        )
        straight = first.points[first.resample(draws, random)]
        parts, r0 = run(straight, f"Weighing draws, round {round_}")
        with np.errstate(invalid="ignore"):
            points = ridge.points(straight, parts)
            second = Weighted.of(points, posterior.log_density(points, parts) - ridge.log_density(straight))
        is_even = second.effective > _NEARLY_EVEN * draws
        pareto_k = first.pareto_k if is_even else max(first.pareto_k, second.pareto_k)
        effective = 1 / (1 / first.effective + 1 / second.effective)
        if pareto_k <= K_LIMIT and effective > draws / 3:
            break
        known = np.vstack([known[0], points]), np.vstack([known[1], parts])
        ridge = _ridge(posterior, modes[0], *known)
    if not np.isfinite(parts[second.weights > 0]).all():
        raise NumericalError("The model failed at every draw. Check the parameters and the priors.")
    fault = None
    if pareto_k > K_LIMIT:
        fault = f"the importance weights have a Pareto k of {pareto_k:.2f}, above {K_LIMIT}"
    elif effective < min(_LEAST_EFFECTIVE, draws / 3):
        fault = f"the weighted draws are worth only {effective:.0f} independent ones"
    picks = second.resample(draws, random)
    diagnostics = {"pareto_k": min(pareto_k, 99.0), "effective_draws": effective}
    return Sampled(points[picks], parts[picks], r0[picks], diagnostics, fault)


def _mapped(
    posterior: Posterior,
    modes: list[Mode],
    run: Callable[[FloatArray, str], tuple[FloatArray, FloatArray]],
    random: np.random.Generator,
) -> tuple[Ridge, Proposal, tuple[FloatArray, FloatArray]]:
    """A stand-in, from runs around the mode and then where that first stand-in puts the posterior."""
    count = _RUNS_A_TERM * _terms(posterior.slow) + 10
    laplace = Proposal.around(np.array([m.optimum.x for m in modes]), np.array([m.covariance for m in modes]))
    near = laplace.draw(count, random)
    ridge = _ridge(posterior, modes[0], near, run(near, "Mapping the model near the mode")[0])
    proposal = Proposal.around(*map(np.array, zip(*map(ridge.straightened, modes), strict=True)))
    proposal = adapt(ridge.log_density, proposal, random)
    points = proposal.draw(2 * count, random)
    known = points, run(points, "Mapping the model")[0]
    return _ridge(posterior, modes[0], *known), proposal, known


def _terms(size: int) -> int:
    """Of a quadratic in this many coordinates."""
    return (size + 1) * (size + 2) // 2


def _ridge(posterior: Posterior, mode: Mode, points: FloatArray, parts: FloatArray) -> Ridge:
    """With a stand-in that passes through these runs: a quadratic, and cubic radial functions on top."""
    slow, floor = posterior.slow, small_beside(mode.parts)
    if not slow:
        return Ridge(posterior, mode, lambda at: np.broadcast_to(mode.parts, (len(at), len(floor))))
    has_run = np.isfinite(parts).all(axis=1)
    if has_run.sum() <= _terms(slow):
        raise NumericalError("The model fails at most points near the mode. Narrow the priors.")
    kept = np.flatnonzero(has_run)[-max(_MOST_RUNS, 4 * _terms(slow)) :]
    points, logs = points[kept, :slow], np.log(np.maximum(parts[kept], 0) + floor)
    # Distance counts by how much each coordinate moves the model's results, and in the draws' own spread.
    effect = np.linalg.norm(mode.slopes / (mode.parts + floor), axis=1) * points.std(axis=0)
    scale = np.sqrt(effect / (effect.max() or 1) + 0.01) / points.std(axis=0)
    through = RBFInterpolator(points * scale, logs, kernel="cubic", degree=2, smoothing=1e-6)
    return Ridge(posterior, mode, lambda at: np.exp(np.minimum(through(at[:, :slow] * scale), 50)) - floor)
