"""The maximum likelihood of related models, each started from scattered points and from the others."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, count, permutations

import numpy as np

from vzvjax.analyses.reactivation.coordinates import CoordinateLayout, dispersion_of
from vzvjax.analyses.reactivation.likelihood import Task, solve, static_options, target_of
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.analyses.reactivation.outputs import Prediction, predict
from vzvjax.analyses.reactivation.problem import ZosterProblem
from vzvjax.analyses.reactivation.starts import scattered_starts
from vzvjax.core.ages import FloatArray
from vzvjax.core.batching import stack
from vzvjax.core.errors import NumericalError, check_whole
from vzvjax.core.execution import Device, Execution
from vzvjax.inference.optimum import Optimum
from vzvjax.models.reactivation import Parameters

STARTS = 8
MAX_STARTS = 1000

# A gain in log-likelihood below this is not passed on to related models.
_NEWS = 1e-3
_ROUNDS_BOTH_WAYS = 2
_TASKS_A_REPORT = 256


@dataclass(eq=False)
class Candidate:
    """One model, and the local optima found for it so far, best first."""

    problem: ZosterProblem
    smoothing: dict[str, float] = field(default_factory=dict)
    optima: list[Optimum] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.options = self.problem.options
        self.layout = CoordinateLayout(self.problem)
        self.static = static_options(self.layout)
        self.target = target_of(self.layout, self.smoothing)

    @property
    def best(self) -> Optimum:
        if not self.optima:
            raise NumericalError(
                "The likelihood could not be evaluated from any starting point. "
                "Check that the force of infection and the zoster rates are in units a year."
            )
        return self.optima[0]

    @property
    def log_likelihood(self) -> float:
        """At the best optimum, without the penalty."""
        rough = self.target.roughness @ self.best.x
        return float(rough @ rough / 2 - self.best.value)

    @property
    def is_lone_optimum(self) -> bool:
        """Whether under a tenth of the starts came close to the best."""
        return bool(np.mean([found.value < self.best.value + 0.1 for found in self.optima]) < 0.1)

    def parameters(self, x: FloatArray) -> Parameters:
        """This and the next three take one point, or a row for each of several."""
        return self.layout.design.parameters(x) if x.ndim == 1 else stack(map(self.parameters, x))

    def force(self, x: FloatArray) -> FloatArray:
        if x.ndim > 1:
            return np.array(list(map(self.force, x)))
        return self.problem.force_at(np.exp(x[self.layout.slices["q"]]))

    def dispersion(self, x: FloatArray) -> FloatArray | None:
        return dispersion_of(x.T) if self.static.overdispersed else None

    def predict(self, x: FloatArray, device: Device) -> Prediction:
        attack_rate = self.layout.design.attack_rate(x)
        return predict(self.problem, self.parameters(x), self.force(x), attack_rate, device)

    def task(self, start: FloatArray) -> Task:
        return Task(self.target, start, self.layout.lower, self.layout.upper)

    def add(self, optimum: Optimum) -> None:
        if np.isfinite(optimum.value):
            self.optima = sorted([*self.optima, optimum], key=lambda found: float(found.value))

    def distinct_optima(self, within: float) -> list[Optimum]:
        """The best, and those elsewhere whose log-likelihood is `within` this of it."""
        kept = [self.best]
        for optimum in self.optima:
            is_new = all(np.abs(optimum.x - other.x).max() > 0.5 for other in kept)
            if is_new and optimum.value < self.best.value + within:
                kept.append(optimum)
        return kept


def descend(
    starts: Sequence[tuple[Candidate, FloatArray]], execution: Execution, label: str | None = None
) -> None:
    """Give each model the optimum below each of its starts."""
    for first in range(0, len(starts), _TASKS_A_REPORT):
        batch = starts[first : first + _TASKS_A_REPORT]
        optima = solve(batch[0][0].static, [model.task(start) for model, start in batch], execution.device)
        for (model, _), optimum in zip(batch, optima, strict=True):
            model.add(optimum)
        if label:
            execution.report(label, first + len(batch), len(starts))


def search(models: Sequence[Candidate], starts: int, seed: int, execution: Execution) -> None:
    """Fit models of the same data, so that none is worse than one that it contains."""
    starts = check_whole("starts", starts, 1, MAX_STARTS)
    force, log_q = _starting_force(models[0].problem)
    scattered = [
        (model, start)
        for model in models
        for start in scattered_starts(model.layout, starts, seed, force, log_q)
    ]
    descend(scattered, execution, "Fitting from scattered starts")
    descend([(model, _mirrored(model)) for model in models if model.options.is_symmetric], execution)

    links = [
        (to, source) for to in models for source in models if _are_neighbours(to.options, source.options)
    ]
    passed_on = dict.fromkeys(links, np.inf)

    def news(both_ways: bool) -> list[tuple[Candidate, Candidate]]:
        return [
            (to, source)
            for to, source in links
            if source.best.value < passed_on[to, source] - _NEWS
            and (both_ways or contains(to.options, source.options))
        ]

    # Once only containment is followed, news travels one way, so this ends.
    for round_ in count(1):
        if not (fresh := news(both_ways=round_ <= _ROUNDS_BOTH_WAYS)):
            finish(models, execution)
            if not (fresh := news(both_ways=False)):
                return
        passed_on |= {(to, source): float(source.best.value) for to, source in fresh}
        borrowed = [(to, to.layout.adopt(source.layout, source.best.x)) for to, source in fresh]
        descend(borrowed, execution, f"Fitting from related models, round {round_}")


def finish(models: Sequence[Candidate], execution: Execution) -> None:
    """Go on from each best optimum that ran out of steps."""
    for _ in range(10):
        unfinished = [model for model in models if not model.best.converged]
        optima = solve(models[0].static, [model.task(model.best.x) for model in unfinished], execution.device)
        for model, optimum in zip(unfinished, optima, strict=True):
            model.optima[0] = optimum


def contains(larger: ModelOptions, smaller: ModelOptions) -> bool:
    """Whether every model of the form `smaller` is also one of the form `larger`."""

    def holds(name: str) -> bool:
        outer, inner = larger.form(name), smaller.form(name)
        if inner == "spline":
            return outer == "spline" and larger.intervals % smaller.intervals == 0
        return isinstance(outer, str) or outer == inner

    return larger.recurrent == smaller.recurrent and all(map(holds, larger.rates))


def simpler_forms(options: ModelOptions) -> list[ModelOptions]:
    """Forms worth fitting first. With a spline for reactivation alone, scattered starts are enough."""
    splines = options.having("spline")
    if splines in ([], ["reactivation"]):
        return []
    subsets = (subset for size in range(len(splines)) for subset in combinations(splines, size + 1))
    return [replace(options, **dict.fromkeys(subset, "constant")) for subset in subsets]  # type: ignore[arg-type]


def _mirrored(model: Candidate) -> FloatArray:
    x, slices = model.best.x.copy(), model.layout.slices
    for to, source in permutations(("waning", "reactivation")):
        x[slices[to]] = model.layout.encode(to, model.layout.decode(source, model.best.x[slices[source]]))
    return np.clip(x, model.layout.lower, model.layout.upper)


def _are_neighbours(one: ModelOptions, other: ModelOptions) -> bool:
    differing = [name for name, value in vars(one).items() if value != getattr(other, name)]
    if differing == ["intervals"]:
        return abs(one.intervals - other.intervals) == 1 or contains(one, other)
    return len(differing) == 1


def _starting_force(problem: ZosterProblem) -> tuple[FloatArray, FloatArray]:
    """The force of infection, and in a joint fit the log q that fits the serology alone."""
    if problem.serology is None:
        assert problem.force_of_infection is not None
        return problem.force_of_infection, np.zeros(0)
    from vzvjax.analyses.foi.fit import best_q

    q = np.maximum(best_q(problem.serology), 1e-6)
    return problem.force_at(q), np.log(q)
