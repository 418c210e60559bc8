"""The search for the highest likelihood: skeleton fits, iterated filtering from each, and refinement."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
from jaxtyping import PRNGKeyArray

from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.analyses.seasonal.coordinates import Box
from vzvjax.analyses.seasonal.model import CountModel
from vzvjax.analyses.seasonal.starts import fit_skeleton, guesses
from vzvjax.analyses.seasonal.timeline import Timeline
from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.batching import on_device
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Execution
from vzvjax.inference.iterated_filtering import Walk, iterated_filter
from vzvjax.inference.particle_filter import Filtered, pool_replicates, replicate_filter

_REPLICATES = 5
# A round of refinement that gains less than this ends the search.
_SETTLED = 1.5

_MOST_ROUNDS, _CLIMBS_A_ROUND = 5, 2
_REFINING_WALK = 0.4
_AVERAGED_WITHIN = 5.0
_SCHEDULE = {"cooling": 0.25, "averaged": 0.5}
_GPU_PARTICLES = 250_000
# The filters that judge a point have this many times the particles of those that climb.
_JUDGING = 2
_KEPT = 500


class Climb(NamedTuple):
    """Where one run of iterated filtering ended, and the log-likelihood there."""

    theta: FloatArray
    means: FloatArray  # (iteration, coordinate)
    trace: FloatArray  # the log-likelihood in each iteration
    log_likelihood: float


@dataclass(frozen=True)
class Search:
    """All that determines a climb but its start, so that it can be sent to a worker."""

    timeline: Timeline
    model: CountModel
    box: Box
    particles: int
    iterations: int
    seed: int
    vectorise: bool
    attempt: int = 1  # a search begins again when a count is left out

    def keys(self, stage: str, numbers: range | IntArray) -> PRNGKeyArray:
        """Each stage's streams are apart from all others."""
        key = jax.random.key(self.seed)
        for byte in stage.encode():
            key = jax.random.fold_in(key, byte)
        return jax.vmap(partial(jax.random.fold_in, key))(np.asarray(numbers))

    @property
    def judging_particles(self) -> int:
        return _JUDGING * self.particles

    def judge(self, theta: FloatArray, stage: str, *, see_held_out: bool = False) -> Filtered:
        """Independent filters. They run on into the forecast, so that one compilation serves all uses."""
        model = self.model.continued(self.timeline, see_held_out=see_held_out)
        keys, particles = self.keys(f"judge {stage}", np.arange(_REPLICATES)), self.judging_particles
        options = {"particles": particles, "kept": min(particles, _KEPT), "vectorise": self.vectorise}
        return jax.device_get(replicate_filter(model, theta, keys, **options))

    def climb(self, starts: FloatArray, walk: Walk, label: str, execution: Execution) -> list[Climb]:
        label += f", attempt {self.attempt}" if self.attempt > 1 else ""
        group = max(1, _GPU_PARTICLES // self.particles) if self.vectorise else 1
        tasks = [range(first, min(first + group, len(starts))) for first in range(0, len(starts), group)]
        identity = (
            jax.tree.leaves(self.model),
            starts,
            tuple(walk),
            self.particles,
            self.iterations,
            self.seed,
        )
        work = partial(self._climb_group, starts, walk, label)
        chunks = run_chunks(
            work, tasks, execution, label=label, identity=identity, sizes=list(map(len, tasks))
        )
        return [Climb(*row) for chunk in chunks for row in zip(*map(chunk.get, Climb._fields), strict=True)]

    def _climb_group(self, starts: FloatArray, walk: Walk, label: str, group: range) -> dict[str, FloatArray]:
        options: dict[str, Any] = {"particles": self.particles, "iterations": self.iterations, **_SCHEDULE}
        keys = self.keys(label, group)
        climbed = iterated_filter(self.model, starts[group], walk, keys, vectorise=self.vectorise, **options)
        heights = [_pooled(self.judge(theta, label).log_likelihoods) for theta in climbed.estimate]
        return dict(zip(Climb._fields, (*climbed, np.array(heights)), strict=True))

    def walk(self, misfit: FloatArray, scale: float = 1.0) -> Walk:
        """Steps of about a standard error, for series that stray from their seasons by `misfit`."""
        layout, timeline = self.model.layout, self.timeline
        counts = (~np.isnan(timeline.observed)).sum(axis=0)
        level = misfit[0] / np.sqrt(counts[0] * 12 / timeline.per_year)
        drifts = {"alpha": 0.12, "omega": 0.4, "noise": 0.15, "overdispersion": 2 / np.sqrt(counts[0])}
        drift = layout.placed(np.zeros(layout.size), drifts | {"reporting_growth": 4 * level})
        drift[layout.curve(0)] = np.sqrt(layout.splines) * level
        if layout.series == 2:
            # Shingles hardly feels the noise, so the skeleton's estimates need little change.
            level = misfit[1] / np.sqrt(counts[1]) / 2
            drifts = {"zoster_reporting": level, "zoster_reporting_growth": 3 * level, "boosting": 0.1}
            drift = layout.placed(drift, drifts | {"zoster_overdispersion": 0.3 / np.sqrt(counts[1])})
            drift[layout.curve(1)] = np.sqrt(layout.splines) * level
        jumps = {"susceptible": 0.3, "initial_cases": min(misfit[0], 0.3), "reporting": 0.05}
        jump = layout.placed(np.zeros(layout.size), jumps)
        return Walk(scale * jump * self.box.is_free, scale * drift * self.box.is_free, *self.box)


@dataclass(frozen=True)
class Found:
    """`rounds[0]` has a climb for each start, and later rounds refine the best point so far."""

    theta: FloatArray
    log_likelihood: float
    converged: bool
    rounds: list[list[Climb]]
    skeleton_log_likelihood: float
    misfit: FloatArray

    @property
    def climbs(self) -> list[Climb]:
        return [climb for climbs in self.rounds for climb in climbs]


def maximise(search: Search, starts: int, execution: Execution) -> Found:
    seeds, skeleton_log_likelihood, misfit = _seeds(search, starts, execution)
    rounds = [search.climb(seeds, search.walk(misfit), "Iterated filtering", execution)]
    best, gain = _highest(search, rounds[0], execution), np.inf
    while gain >= _SETTLED and len(rounds) <= _MOST_ROUNDS and np.isfinite(best[0]):
        again, walk = np.tile(best[1], (_CLIMBS_A_ROUND, 1)), search.walk(misfit, _REFINING_WALK)
        rounds.append(search.climb(again, walk, f"Refining, round {len(rounds)}", execution))
        refined = _highest(search, rounds[-1], execution)
        gain = refined[0] - best[0]
        best = refined if gain > 0 else best
    return Found(best[1], best[0], bool(gain < _SETTLED), rounds, skeleton_log_likelihood, misfit)


def _highest(search: Search, climbs: list[Climb], execution: Execution) -> tuple[float, FloatArray]:
    """The best of the climbs and of the mean of the good ones, in which their Monte Carlo errors cancel."""
    points = [(climb.log_likelihood, climb.theta) for climb in climbs]
    top = max(height for height, _ in points)
    if len(good := [theta for height, theta in points if height > top - _AVERAGED_WITHIN]) > 1:
        mean = np.clip(np.mean(good, axis=0), *search.box)
        with on_device(execution.device):
            points.append((_pooled(search.judge(mean, "the mean").log_likelihoods), mean))
    return max(points, key=lambda point: point[0])


def _pooled(terms: FloatArray) -> float:
    return pool_replicates(terms.sum(axis=1)).log_likelihood


def _seeds(search: Search, count: int, execution: Execution) -> tuple[FloatArray, float, FloatArray]:
    """The starts, the skeleton's best log-likelihood, and how far each series strays from that fit."""
    model, layout, timeline = search.model, search.model.layout, search.timeline
    points, boxes = guesses(timeline, model, search.box, count, search.seed)
    fits: list[tuple[float, FloatArray]] = []
    with on_device(execution.device):
        resident = jax.device_put(model)
        for point, *box in zip(points, *boxes, strict=True):
            execution.report("Fitting the skeleton", len(fits), count)
            fits.append(fit_skeleton(resident, point, Box(*box)))
    execution.report("Fitting the skeleton", count, count)
    highest, best = max(fits, key=lambda fit: fit[0])
    if not np.isfinite(highest):
        raise NumericalError(
            "The model without noise gives these counts no chance. Check any fixed parameters."
        )
    seeds = np.array([theta if np.isfinite(height) else best for height, theta in fits])
    misfit = np.sqrt(np.square(model.overdispersion(best)) + 1 / np.nanmean(timeline.observed, axis=0))
    # The skeleton puts all misfit down to reporting. Begin with some of it as noise in transmission.
    for seed in seeds:
        own = model.overdispersion(seed)[0]
        seed[:] = layout.at(seed, {"noise": min(own, 0.5), "overdispersion": 0.7 * own})
    return np.clip(seeds, *search.box), highest, misfit
