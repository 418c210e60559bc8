"""The state before vaccination: the one that half a year of transmission and ageing maps to itself.

Running the model until it settles would take centuries. Instead Newton's method finds three numbers for
each band, which fix S, E and I at every age, while a sweep up the ages corrects the zoster compartments.
With optimistix's Newton in its place, a projection of 100 draws took about three times as long.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from vzvjax.models.transmission.bands import (
    COHORTS_A_YEAR,
    IS_EXPOSED,
    N_COHORTS,
    PERIOD,
    by_cohort,
    mean_by_age,
)
from vzvjax.models.transmission.parameters import CURVES, Parameters
from vzvjax.models.transmission.setting import ByColumn, Setting
from vzvjax.models.transmission.solvers.carriers import advance_carriers
from vzvjax.models.transmission.solvers.choice import build_solver
from vzvjax.models.transmission.solvers.fast import STEPS
from vzvjax.models.transmission.state import Compartments, FullState, State

_MAX_NEWTON_STEPS = 100
_AIM, _TOLERANCE = 1e-10, 1e-6
# A Jacobian is renewed once the guess has moved _FAR, or moved _NEAR and a step is over _SLOW of the last.
_NEAR, _FAR, _SLOW = 0.05, 0.5, 0.5
_TANGENT_STEPS = 32  # each cuts the error in a derivative about fivefold, and by a third at worst
_NUDGE = 1e-6
_FLOOR = 1e-30  # a band that nobody infects still has a logarithm

_Rows = Float[Array, "compartment cohort"]  # of the unvaccinated: S, E, I, each state of carriers, the ill


class _Guess(NamedTuple):
    """The first two describe the moment before the cohorts move up."""

    # For each band, logs of the half-year's hazard, and of E and I over the last period's infections.
    infection: Float[Array, " 3*band"]
    zoster: Float[Array, "state+1 cohort"]  # carriers in each state, then the ill
    answer: _Rows  # a quarter later, which is when a year begins


_Inputs = tuple[Parameters, Setting]
_Arguments = tuple[_Inputs, _Guess, Array]


class _Search(NamedTuple):
    guess: _Guess
    inverse: Array  # of the Jacobian in `infection`
    renew: ArrayLike
    error: ArrayLike = np.inf
    stride: ArrayLike = np.inf  # the size of the last step in `infection`
    moved: ArrayLike = 0.0  # since the Jacobian was taken
    count: ArrayLike = 0


@partial(jax.jit, static_argnames=("solver", "steps"))
def endemic_state(
    parameters: Parameters, setting: Setting, *, solver: str = "fast", steps: int = STEPS
) -> State:
    """The state at the start of a year from which `solver` stays level, or NaN if there is none."""
    fixed: tuple[Parameters, Setting] = jax.lax.stop_gradient((parameters, setting))
    guess = _first_guess(*fixed)
    found = _newton(*fixed, "fast", steps, _Search(guess, jnp.eye(len(guess.infection)), renew=True))
    if solver != "fast":
        found = _newton(*fixed, solver, steps, _Search(found.guess, found.inverse, renew=False))
    guess = _solution(solver, steps, (parameters, setting), found.guess, found.inverse)
    state = _compartments(guess.answer * jnp.where(found.error < _TOLERANCE, 1.0, jnp.nan))
    return FullState(jax.tree.map(mean_by_age, state).named(parameters.immunity), state)


def _newton(p: Parameters, setting: Setting, solver: str, steps: int, start: _Search) -> _Search:
    """Newton's method with a Jacobian by finite differences, which only the fast solver can afford."""
    size, half_year_on = len(start.inverse), _half_year(p, setting, solver, steps)

    def step(search: _Search) -> _Search:
        guess = search.guess

        # The last pass nudges nothing. One loop serves both, so that the model is compiled once.
        def nudged(index: Array, carry: tuple[Array, _Guess]) -> tuple[Array, _Guess]:
            later = half_year_on(
                guess._replace(infection=guess.infection + _NUDGE * (jnp.arange(size) == index))
            )
            return jax.lax.dynamic_update_index_in_dim(carry[0], later.infection, index, 0), later

        first = jnp.where(search.renew, 0, size)
        many, later = jax.lax.fori_loop(first, size + 1, nudged, (jnp.zeros((size + 1, size)), guess))
        jacobian = np.eye(size) - (many[:-1] - later.infection).T / _NUDGE
        inverse = jax.lax.cond(search.renew, _inverse, lambda _: search.inverse, jacobian)
        change = inverse @ (later.infection - guess.infection)
        stride = jnp.abs(change).max()
        moved = stride + jnp.where(search.renew, 0, search.moved)
        return _Search(
            guess=_corrected(p, setting, guess, later, change / jnp.maximum(1, stride)),
            inverse=inverse,
            renew=(solver == "fast") & (moved > jnp.where(stride > _SLOW * search.stride, _NEAR, _FAR)),
            error=jnp.maximum(stride, jnp.abs(later.zoster - guess.zoster).max()),
            stride=stride,
            moved=moved,
            count=search.count + 1,
        )

    def unfinished(search: _Search) -> Array:
        return (search.error > _AIM) & (search.count < _MAX_NEWTON_STEPS)

    return jax.lax.while_loop(unfinished, step, jax.tree.map(_strongly_typed, start))


def _inverse(matrix: Array) -> Array:
    """Gauss-Jordan elimination. With `jnp.linalg.inv`, a projection of 100 draws took a quarter longer."""
    size = len(matrix)

    def eliminate(column: Array, rows: Array) -> Array:
        index = jnp.arange(size)
        best = jnp.argmax(jnp.where(index >= column, jnp.abs(rows[:, column]), -1))
        pivot = rows[best] / rows[best, column]
        rows = jnp.where((index == best)[:, None], rows[column], rows)
        return jnp.where((index == column)[:, None], pivot, rows - rows[:, column][:, None] * pivot)

    return jax.lax.fori_loop(0, size, eliminate, jnp.hstack([matrix, jnp.eye(size)]))[:, size:]


def _strongly_typed(value: ArrayLike) -> ArrayLike:
    """A Python number in a loop's carry makes JAX trace the loop twice."""
    return value if isinstance(value, jax.Array) else np.asarray(value)


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _solution(solver: str, steps: int, inputs: _Inputs, guess: _Guess, inverse: Array) -> _Guess:
    """`guess`, with the derivatives of the fixed point that it is."""
    return guess


@_solution.defjvp
def _solution_jvp(
    solver: str, steps: int, primals: _Arguments, tangents: _Arguments
) -> tuple[_Guess, _Guess]:
    inputs, _, inverse = primals
    guess = _solution(solver, steps, *primals)

    def refine(inputs: _Inputs, guess: _Guess) -> _Guess:
        later = _half_year(*inputs, solver, steps)(guess)
        return _corrected(*inputs, guess, later, inverse @ (later.infection - guess.infection))

    refine_tangent, zero = jax.linearize(refine, inputs, guess)[1], jax.tree.map(jnp.zeros_like, guess)
    tangent = jax.lax.scan(
        lambda old, _: (refine_tangent(tangents[0], old), None), zero, length=_TANGENT_STEPS
    )[0]
    return guess, tangent


def _exposure(p: Parameters, setting: Setting) -> Float[Array, "cohort band"]:
    """Each cohort's lambda for a force of 1 in each band."""
    return (IS_EXPOSED * by_cohort(p.susceptibility))[:, None] * setting.bands.of_cohort


def _first_guess(p: Parameters, setting: Setting) -> _Guess:
    """The force of infection if chickenpox were over in a moment and zoster added little."""
    bands, mixing, exposure = setting.bands, setting.mixing(p), _exposure(p, setting) / COHORTS_A_YEAR
    before = np.tri(N_COHORTS, k=-1) @ exposure

    def iterate(_: int, force: Array) -> Array:
        infected = -COHORTS_A_YEAR * jnp.exp(-before @ force) * jnp.expm1(-exposure @ force)
        infectious = (mixing.share * bands.to_grid(infected)).sum(axis=0) / p.alpha
        return (force + mixing.force(infectious, 1e-4 + p.imports)[bands.of_column.argmax(axis=0)]) / 2

    force = jax.lax.fori_loop(0, 60, iterate, jnp.full(len(bands.starts), 0.1))
    still = jnp.ones_like(force) / (PERIOD * jnp.array([[p.sigma], [p.alpha]]))
    infection = jnp.log(jnp.vstack([force / COHORTS_A_YEAR, still])).ravel()
    states = len(p.immunity.states)
    return _Guess(infection, jnp.zeros((states + 1, N_COHORTS)), jnp.zeros((states + 4, N_COHORTS)))


def _compartments(rows: _Rows) -> Compartments:
    susceptible, latent, infectious, *carriers, ill = rows
    by_doses, by_vaccination = np.eye(3, 1), np.eye(2, 1)
    return Compartments(
        susceptible=by_doses * susceptible,
        protected=jnp.zeros((3, N_COHORTS)),
        latent=by_vaccination * latent,
        infectious=by_vaccination * infectious,
        carriers=tuple(by_vaccination * each for each in carriers),
        ill=by_vaccination * ill,
        past=by_vaccination * jnp.maximum(0, 1 - rows.sum(axis=0)),
    )


def _half_year(p: Parameters, setting: Setting, solver: str, steps: int) -> Callable[[_Guess], _Guess]:
    """The map whose fixed point is sought: the cohorts move up, and two periods pass."""
    bands, mixing, exposure = setting.bands, setting.mixing(p), _exposure(p, setting)
    advance, so_far = build_solver(p, bands, solver, steps), np.tri(N_COHORTS) @ exposure

    def period(state: Compartments, _: None) -> tuple[Compartments, tuple[Array, ByColumn]]:
        end, _cases, hazard = advance(mixing, jnp.ones_like, state)
        groups = end.susceptible, end.latent, end.infectious, *end.carriers, end.ill
        return end, (jnp.stack([each[0] for each in groups]), hazard)

    def half_year_on(guess: _Guess) -> _Guess:
        hazard, *still = jnp.exp(guess.infection).reshape(3, -1)
        susceptible = jnp.exp(-so_far @ hazard)
        recent = susceptible * jnp.expm1(exposure @ hazard / 2)  # infected in the last period
        rows = jnp.vstack([susceptible, recent * (jnp.stack(still) @ bands.of_cohort.T), guess.zoster])
        start = jax.tree.map(bands.to_grid, _compartments(jnp.hstack([np.eye(len(rows), 1), rows[:, :-1]])))
        states, hazards = jax.lax.scan(period, start, length=2)[1]

        middle, (susceptible, latent, infectious, *zoster) = bands.to_cohorts(states)
        hazard = hazards.sum(axis=0)[bands.of_column.argmax(axis=0)]
        recent = susceptible * jnp.expm1(exposure @ hazard / 2)
        still = jnp.stack([latent, infectious]) @ bands.of_cohort / (recent @ bands.of_cohort + 1e-150)
        return _Guess(jnp.log(jnp.vstack([hazard, still]) + _FLOOR).ravel(), jnp.stack(zoster), middle)

    return half_year_on


def _corrected(p: Parameters, setting: Setting, guess: _Guess, later: _Guess, change: Array) -> _Guess:
    """The next guess. Only the speed of convergence depends on the rates used here."""
    p, infection = jax.lax.stop_gradient((p, guess.infection))
    hazard = _exposure(p, setting) @ jnp.exp(jnp.split(infection, 3)[0])
    p = replace(p, **{name: by_cohort(getattr(p, name)) for name in CURVES})
    carriers = guess.zoster[:-1] + _sweep(p, hazard, (later.zoster - guess.zoster)[:-1])
    more_at_risk = p.multipliers() @ (carriers - later.zoster[:-1])
    ill = later.zoster[-1] + p.reactivation * more_at_risk / p.alpha
    return _Guess(guess.infection + change, jnp.vstack([carriers, ill]), later.answer)


def _sweep(p: Parameters, hazard: Array, gains: Float[Array, "state cohort"]) -> Float[Array, "state cohort"]:
    """The carriers that there would be if each cohort gained these amounts, and kept them as it aged."""
    # Where half a year takes those who start it in each state: (to, from, cohort).
    starts = tuple(jnp.eye(len(gains))[..., None])
    moves = jnp.stack(advance_carriers(p, p.reactivation, hazard, 2 * PERIOD, starts, 0.0)[0])

    def older(younger: Array, cohort: tuple[Array, Array]) -> tuple[Array, Array]:
        gain, move = cohort
        now = (move * younger).sum(axis=1) + gain
        return now, now

    return jax.lax.scan(older, jnp.zeros(len(gains)), (gains.T, jnp.moveaxis(moves, -1, 0)))[1].T
