"""The best coverages for one programme, found by gradient through the transmission model."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from vzvjax.analyses.projection.differentiable import (
    Draw,
    draw_of,
    model_of,
    transmission_of,
    yearly_measures,
)
from vzvjax.analyses.projection.plan import Plan
from vzvjax.core.ages import FloatArray
from vzvjax.core.batching import map_batch, stack, vectorises
from vzvjax.core.errors import InputError, check_choice, check_number
from vzvjax.core.programme import Programme
from vzvjax.inference.constrained import MARGIN, minimise_in_box, unit_design
from vzvjax.inference.optimum import Stop
from vzvjax.models.transmission import Schedule, Setting
from vzvjax.policy.counting import Weights
from vzvjax.policy.outcomes import MEASURES

OBJECTIVES = ("net_benefit", "qalys_lost")

# A limit of 0 must allow the years before a programme starts, in which zoster equals the baseline's.
_RISE_ALLOWANCE = 10 * MARGIN
# Where doses are free to be dropped, a budget must still buy this coverage of one of them.
TOKEN_COVERAGE = 0.01

_COST, _QALYS, _VACCINE_COST, _ZOSTER = [
    MEASURES.index(name) for name in ("cost", "qalys_lost", "vaccine_cost", "zoster")
]


@dataclass(frozen=True, kw_only=True)
class Goal:
    objective: str
    budget: float | None
    max_zoster_rise: float | None
    min_coverage: float
    max_coverage: float

    def __post_init__(self) -> None:
        check_choice("objective", self.objective, OBJECTIVES)
        if self.budget is not None and check_number("budget", self.budget) == 0:
            raise InputError("A budget of 0 buys no vaccine. Raise it, or leave it out for no limit.")
        if self.max_zoster_rise is not None:
            check_number("max_zoster_rise", self.max_zoster_rise, 0, 1)
        check_number("max_coverage", self.max_coverage, 0, 1)
        check_number("min_coverage", self.min_coverage, 0, self.max_coverage)


def free_doses(programme: Programme) -> list[int]:
    """A dose with `coverage_by_year` keeps it."""
    return [index for index, dose in enumerate(programme.doses) if dose.coverage is not None]


def with_coverages(programme: Programme, coverages: Any, name: str | None) -> Programme:
    doses = list(programme.doses)
    for index, coverage in zip(free_doses(programme), coverages, strict=True):
        doses[index] = replace(doses[index], coverage=float(coverage))
    return Programme(*doses, name=name)


class CoverageSearch:
    """Call it with a scenario's number. It is pickled to reach a cluster's workers."""

    def __init__(self, plan: Plan, goal: Goal) -> None:
        self.model, self.valuation, self.goal = transmission_of(plan), plan.valuation, goal
        # Fits under different theories compile apart, so each is a batch of its own.
        parts = plan.simulator.parts.values() or [range(plan.simulator.runs)]
        self.batches = [
            (stack(draw_of(plan, run, started=True) for run in part), len(part) / plan.simulator.runs)
            for part in parts
        ]
        self.steps = max(model_of(plan, part.start)[0].steps for part in parts)
        self.size = max(len(free_doses(programme)) for programme in self.model.programmes)
        self.baseline = self._yearly(mean_yearly, 0, np.zeros(0), free=[])

    def __call__(self, scenario: int) -> dict[str, Any]:
        size = len(free_doses(self.model.programmes[scenario]))

        def values(x: FloatArray) -> FloatArray:
            return self._constant() + self._linear(self._yearly(mean_yearly, scenario, x))

        def with_jacobian(x: FloatArray) -> tuple[FloatArray, FloatArray]:
            yearly, slopes = self._yearly(mean_yearly_with_slopes, scenario, x)
            return self._constant() + self._linear(yearly), self._linear(slopes[:size]).T

        best = minimise_in_box(values, with_jacobian, size, self.goal.min_coverage, self.goal.max_coverage)
        return {
            "coverages": best.x,
            # Where the model failed, nothing is known against the limits.
            "feasible": best.stop != Stop.INFEASIBLE,
            "converged": best.converged,
            "evaluations": len(unit_design(size)),
            "gradients": best.steps,
        }

    def least_budget(self, scenario: int) -> float:
        """The dearest year, over the comparator's, of the cheapest programme that vaccinates anybody."""
        size, low = len(free_doses(self.model.programmes[scenario])), self.goal.min_coverage
        tokens = np.full((1, size), low) if low or not size else TOKEN_COVERAGE * np.eye(size)
        extra = (self._yearly(mean_yearly, scenario, x) - self.baseline for x in tokens)
        return min(yearly[:, _VACCINE_COST].max() for yearly in extra)

    def _yearly(self, function: Any, scenario: int, x: FloatArray, free: list[int] | None = None) -> Any:
        # Programmes with fewer doses are padded with a dose that none has, so that one compilation serves.
        padding = (0, self.size - len(x))
        free = free_doses(self.model.programmes[scenario]) if free is None else free
        chosen = np.pad(x, padding), np.pad(np.array(free, int), padding, constant_values=-2)
        fixed = self.model.setting, self.model.schedule(scenario), self.valuation.weights_of(scenario)
        options = {"steps": self.steps, "vectorise": vectorises(self.model.device)}
        means = [jax.device_get(function(*chosen, draws, *fixed, **options)) for draws, _ in self.batches]
        return jax.tree.map(lambda *each: np.average(each, 0, [share for _, share in self.batches]), *means)

    def _linear(self, yearly: FloatArray) -> FloatArray:
        """The objective and the slacks are `_constant` plus this linear map of (..., year, measure)."""
        goal, discount = self.goal, self.valuation.discount
        loss = yearly[..., _QALYS] @ discount.health
        if goal.objective == "net_benefit":
            loss = self.valuation.willingness_to_pay * loss + yearly[..., _COST] @ discount.cost
        parts = [np.asarray(loss)[..., None]]
        if goal.budget is not None:
            parts.append(-yearly[..., _VACCINE_COST] / goal.budget)
        if goal.max_zoster_rise is not None:
            parts.append(-yearly[..., _ZOSTER] / np.maximum(self.baseline[:, _ZOSTER], np.finfo(float).tiny))
        return np.concatenate(parts, axis=-1)

    def _constant(self) -> FloatArray:
        goal, parts = self.goal, [np.zeros(1)]
        if goal.budget is not None:
            parts.append(1 + self.baseline[:, _VACCINE_COST] / goal.budget)
        if goal.max_zoster_rise is not None:
            parts.append(np.full(len(self.baseline), 1 + goal.max_zoster_rise + _RISE_ALLOWANCE))
        return np.concatenate(parts)


@partial(jax.jit, static_argnames=("steps", "vectorise"))
def mean_yearly(
    coverages: Array,
    doses: Array,
    draws: Draw,
    setting: Setting,
    schedule: Schedule,
    weights: Weights,
    *,
    steps: int,
    vectorise: bool,
) -> Array:
    """(year, measure), averaged over the draws, when these doses have these coverages."""
    for dose, coverage in zip(doses, coverages, strict=True):
        schedule = schedule.with_coverage(dose, coverage)
    one = partial(yearly_measures, setting=setting, schedule=schedule, weights=weights, steps=steps)
    return map_batch(one, draws, vectorise=vectorise).mean(axis=0)


@partial(jax.jit, static_argnames=("steps", "vectorise"))
def mean_yearly_with_slopes(
    coverages: Array, *fixed: Any, steps: int, vectorise: bool
) -> tuple[Array, Array]:
    """Also (coverage, year, measure). Forward mode suits few coverages and many constraints."""

    def along(direction: Array) -> tuple[Array, Array]:
        def function(x: Array) -> Array:
            return mean_yearly(x, *fixed, steps=steps, vectorise=vectorise)

        return jax.jvp(function, (coverages,), (direction,))

    yearly, slopes = map_batch(along, jnp.eye(len(coverages)), vectorise=vectorise)
    return yearly[0], slopes
