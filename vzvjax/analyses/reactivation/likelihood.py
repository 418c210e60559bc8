"""The likelihood of zoster counts, and of serology in a joint fit, as one compiled minimisation."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float, Int
from numpy.typing import ArrayLike

from vzvjax.analyses.reactivation.coordinates import CoordinateLayout, Coordinates, Design, dispersion_of
from vzvjax.analyses.reactivation.evidence.studies import CohortSolver, Studies
from vzvjax.core.ages import AGES, N_AGES, FloatArray
from vzvjax.core.batching import map_threads, on_device, stack, vectorises
from vzvjax.core.execution import Device
from vzvjax.core.traces import stored_jit
from vzvjax.inference.likelihoods import count_kernel, log_factorial
from vzvjax.inference.optimise import Objective, approximate, minimise
from vzvjax.inference.optimum import Numbers, Optimum
from vzvjax.models import foi
from vzvjax.models.reactivation.by_class import accumulate

TOLERANCE = 1e-5
MAX_STEPS = 1000

_TINY = 1e-100
_LARGEST_VECTOR = 256


class StaticOptions(NamedTuple):
    """The options that need their own compiled code."""

    cohort: CohortSolver
    overdispersed: bool


class Target(NamedTuple):
    """Everything else that defines the loss. Rows are padded to 101, so that any table shares the code."""

    design: Design
    cases: Float[Numbers, " row"]
    last_age: Int[Numbers, " row"]  # -1 in the padding
    continues_row: Bool[Numbers, " age"]  # whether it is in the same row as the age before
    exposure: Float[Numbers, " age"]
    recurrent: Bool[Numbers, ""]
    roughness: Float[Numbers, "coordinate coordinate"]
    force: Float[Numbers, " age"] | None  # None in a joint fit
    survey: tuple[foi.Survey, foi.Mixing] | None  # only in a joint fit
    studies: Studies | None
    unpenalised: Coordinates  # where the penalty is 0


class Task(NamedTuple):
    target: Target
    start: Coordinates
    lower: Coordinates
    upper: Coordinates
    tolerance: float = TOLERANCE
    max_steps: int = MAX_STEPS


def static_options(layout: CoordinateLayout) -> StaticOptions:
    return StaticOptions(layout.problem.cohort_solver, layout.problem.options.likelihood != "poisson")


def target_of(layout: CoordinateLayout, smoothing: dict[str, float] | None = None) -> Target:
    problem, zoster = layout.problem, layout.problem.zoster
    return Target(
        design=layout.design,
        cases=padded_rows(problem.cases),
        last_age=padded_rows(zoster.upper).astype(np.int32) - 1,
        continues_row=~np.isin(AGES, zoster.lower),
        exposure=problem.exposure.sum(axis=0),
        recurrent=np.asarray(problem.options.recurrent, dtype=bool),
        roughness=layout.roughness(smoothing or {}),
        force=problem.force_of_infection,
        survey=(problem.serology.survey, problem.serology.mixing) if problem.serology else None,
        studies=problem.studies,
        unpenalised=np.zeros(layout.size),
    )


def padded_rows(values: ArrayLike) -> FloatArray:
    return np.pad(np.asarray(values, dtype=float), (0, N_AGES - np.size(values)))


def objective(static: StaticOptions, target: Target) -> Objective:
    """Minus the penalised log-likelihood, with its constants.

    The predictions are log expected cases, standard normal errors (the penalty's and the studies'), and the
    dispersion. A joint fit adds the force of infection, from which the loss follows, and seroprevalence,
    from which the information does.
    """
    cases, studies = target.cases, target.studies
    constant = (studies.log_constant if studies else 0.0) - jnp.sum(log_factorial(cases))
    normals = len(target.roughness) + (len(studies.observed) if studies else 0)
    joint: tuple[Any, Any] = target.survey or (None, None)
    design, (survey, mixing) = target.design, joint
    ends = np.cumsum([N_AGES, normals, 1, N_AGES if target.survey else 0])

    def linear_terms(x: Array) -> tuple[Array, ...]:
        return design.basis @ design.coefficients(x), target.roughness @ (x - target.unpenalised), x

    @jax.jit
    def from_terms(linear: Array, rough: Array, x: Array) -> Array:
        force, serology = target.force, []
        if target.survey:
            force = foi.force_of_infection(jnp.exp(x[1 : 1 + len(mixing.contacts)]), mixing)
            serology = [force, foi.seroprevalence(force, survey)]
        parameters, attack_rate = design.through_link(linear, x), design.attack_rate(x)
        cohort, figures = static.cohort(parameters, force, target.recurrent, studies, attack_rate)
        normal = jnp.concatenate([rough, studies.errors(figures)]) if studies else rough
        expected = _row_totals(target, target.exposure * cohort.incidence)
        dispersion = dispersion_of(x) if static.overdispersed else jnp.zeros(())
        return jnp.concatenate([jnp.log(expected + _TINY), normal, dispersion[None], *serology])

    def linearise(x: Array) -> tuple[Array, Array]:
        # `jacfwd` would multiply the design by a diagonal matrix.
        slopes = jax.jvp(design.coefficients, (x,), (jnp.ones_like(x),))[1]
        directions = design.basis * slopes, target.roughness, jnp.eye(len(x))
        along = partial(jax.jvp, from_terms, linear_terms(x))
        return jax.vmap(along, in_axes=1, out_axes=(None, 1))(directions)

    def loss(predicted: Array) -> Array:
        log_mean, normal, dispersion, force, _ = jnp.split(predicted, ends)
        counts = count_kernel(cases, log_mean, dispersion if static.overdispersed else None)
        total = jnp.sum(counts) + constant - normal @ normal / 2
        return -total - foi.log_likelihood(force, survey) if target.survey else -total

    def information(predicted: Array) -> Array:
        log_mean, normal, dispersion, force, immune = jnp.split(predicted, ends)
        counts = 1 / (jnp.exp(-log_mean) + dispersion)
        sera = [0 * force, survey.tested / (immune * (1 - immune) + 1e-12)] if target.survey else []
        return jnp.concatenate([counts, jnp.ones_like(normal), (counts @ counts / 2)[None], *sera])

    return Objective(loss, information, lambda x: from_terms(*linear_terms(x)), linearise)


def _row_totals(target: Target, by_age: Array) -> Array:
    """A running sum that restarts with each row: `segment_sum` would keep XLA from fusing the optimiser."""
    running = accumulate(target.continues_row, by_age)
    return jnp.where(target.last_age < 0, 0.0, running[target.last_age])


@stored_jit(static_argnums=0)
def solve_one(static: StaticOptions, task: Task) -> Optimum:
    goal = objective(static, task.target)
    return minimise(
        goal, task.start, task.lower, task.upper, tolerance=task.tolerance, max_steps=task.max_steps
    )


@stored_jit(static_argnums=0)
def solve_vector(static: StaticOptions, tasks: Task) -> Optimum:
    return jax.vmap(partial(solve_one, static))(tasks)


@stored_jit(static_argnums=0)
def curvature_at(static: StaticOptions, target: Target, x: Array) -> Array:
    """The expected information, with the penalty's."""
    return approximate(objective(static, target), x).curvature


def solve(
    static: StaticOptions, tasks: Sequence[Task], device: Device, *, threads: bool = True
) -> list[Optimum]:
    """Each task's minimum, as NumPy arrays: on every core of a CPU, or vectorised on a GPU."""
    if vectorises(device):
        with on_device(device):
            return _solve_vectorised(static, tasks)

    def run(task: Task) -> Optimum:
        with on_device(device):
            return Optimum(*map(np.asarray, solve_one(static, task)))

    return map_threads(run, tasks) if threads and len(tasks) > 1 else list(map(run, tasks))


def _solve_vectorised(static: StaticOptions, tasks: Sequence[Task]) -> list[Optimum]:
    by_shape: dict[int, list[int]] = {}
    for number, task in enumerate(tasks):
        by_shape.setdefault(len(task.start), []).append(number)
    found: dict[int, Optimum] = {}
    for numbers in by_shape.values():
        # Three widths only, so that few are compiled.
        width = next((width for width in (1, 16) if len(numbers) <= width), _LARGEST_VECTOR)
        for chunk in np.resize(numbers, (-(-len(numbers) // width), width)):
            stacked = stack(tasks[number] for number in chunk)
            optima = zip(*map(np.asarray, solve_vector(static, stacked)), strict=True)
            found |= {number: Optimum(*optimum) for number, optimum in zip(chunk, optima, strict=True)}
    return [found[number] for number in range(len(tasks))]
