"""The state before vaccination: the one that a year of transmission and ageing maps to itself.

Cohorts age once a year, so this is a yearly cycle. Running the model until it settles would take
centuries, and fails where the cycle is unstable. Instead Newton's method finds three numbers for each
band, which fix S, E and I at every age, while a sweep up the ages corrects the zoster compartments.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from vzvjax.core.ages import N_AGES
from vzvjax.models.transmission.bands import ContactBands
from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.schedule import QUARTERS
from vzvjax.models.transmission.setting import Setting, WhoInfectsWhom
from vzvjax.models.transmission.solvers.carriers import advance_carriers
from vzvjax.models.transmission.solvers.choice import Advance, build_solver
from vzvjax.models.transmission.solvers.fast import STEPS
from vzvjax.models.transmission.state import Compartments, FullState, State

_MAX_NEWTON_STEPS = 100
_AIM, _TOLERANCE = 1e-10, 1e-6
# A Jacobian is renewed once the guess has moved _FAR, or moved _NEAR and a step is over _SLOW of the last.
_NEAR, _FAR, _SLOW = 0.05, 0.5, 0.5
_TANGENT_STEPS = 32  # each cuts the error in a derivative about fivefold, and by a third at worst
_NUDGE = 1e-6
_FLOOR = 1e-30  # a band that nobody infects still has a logarithm
_UP_TO_AGE = np.tri(N_AGES)  # a cumulative sum that compiles to little


class _Guess(NamedTuple):
    infection: Array  # (3 x band): logs of the yearly hazard, and of E / S and I / S at the end of the year
    zoster: Array  # (state + 1, age): carriers in each state, then the ill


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
    solved = jnp.where(found.error < _TOLERANCE, 1.0, jnp.nan)
    state = jax.tree.map(lambda each: each * solved, _compartments(setting.bands, guess))
    return FullState(state.named(parameters.immunity), state)


def _newton(p: Parameters, setting: Setting, solver: str, steps: int, start: _Search) -> _Search:
    """Newton's method with a Jacobian by finite differences, which only the fast solver can afford."""
    bands, size = setting.bands, len(start.inverse)
    one_year_on = partial(_one_year_on, bands, setting.mixing(p), build_solver(p, bands, solver, steps))

    def step(search: _Search) -> _Search:
        guess = search.guess

        # The last pass nudges nothing. One loop serves both, so that the model is compiled once.
        def nudged(index: Array, carry: tuple[Array, _Guess]) -> tuple[Array, _Guess]:
            later = one_year_on(_Guess(guess.infection + _NUDGE * (jnp.arange(size) == index), guess.zoster))
            return jax.lax.dynamic_update_index_in_dim(carry[0], later.infection, index, 0), later

        first = jnp.where(search.renew, 0, size)
        many, later = jax.lax.fori_loop(first, size + 1, nudged, (jnp.zeros((size + 1, size)), guess))
        jacobian = np.eye(size) - (many[:-1] - later.infection).T / _NUDGE
        inverse = jax.lax.cond(search.renew, _inverse, lambda _: search.inverse, jacobian)
        change = inverse @ (later.infection - guess.infection)
        stride = jnp.abs(change).max()
        moved = stride + jnp.where(search.renew, 0, search.moved)
        return _Search(
            guess=_corrected(p, bands, guess, later, change / jnp.maximum(1, stride)),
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
    """Gauss-Jordan elimination. LAPACK would leave threads spinning for longer than the search takes."""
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

    def refine(inputs: tuple[Parameters, Setting], guess: _Guess) -> _Guess:
        p, bands = inputs[0], inputs[1].bands
        later = _one_year_on(bands, inputs[1].mixing(p), build_solver(p, bands, solver, steps), guess)
        return _corrected(p, bands, guess, later, inverse @ (later.infection - guess.infection))

    def refine_tangent(tangent: _Guess, _: None) -> tuple[_Guess, None]:
        return jax.jvp(refine, (inputs, guess), (tangents[0], tangent))[1], None

    return guess, jax.lax.scan(refine_tangent, jax.tree.map(jnp.zeros_like, guess), length=_TANGENT_STEPS)[0]


def _first_guess(p: Parameters, setting: Setting) -> _Guess:
    """The force of infection if people aged continuously and nobody had zoster."""
    bands, mixing = setting.bands, setting.mixing(p)
    first_columns = bands.of_column.argmax(axis=0)

    def iterate(_: int, force: Array) -> Array:
        hazard = bands.of_age @ force
        infected = -jnp.exp(hazard - _UP_TO_AGE @ hazard) * jnp.expm1(-hazard)
        infectious = (mixing.share * bands.to_grid(infected)).sum(axis=0) / p.alpha
        return (force + mixing.force(infectious, jnp.array(1e-4))[first_columns]) / 2

    force = jax.lax.fori_loop(0, 60, iterate, jnp.full(len(bands.starts), 0.1))
    return _Guess(
        jnp.log(force / jnp.array([[1.0], [p.sigma], [p.alpha]])).ravel(),
        jnp.zeros((len(p.immunity.states) + 1, N_AGES)),
    )


def _compartments(bands: ContactBands, guess: _Guess) -> Compartments:
    by_age = jnp.exp(guess.infection).reshape(3, -1) @ bands.of_age.T
    is_first = np.eye(3, 1)
    at_year_end = jnp.exp(-_UP_TO_AGE @ by_age[0]) * jnp.where(is_first, 1.0, by_age)
    chickenpox = _older(at_year_end, is_first)
    past = jnp.maximum(0, 1 - chickenpox.sum(axis=0) - guess.zoster.sum(axis=0))
    susceptible, latent, infectious = (np.eye(3, 1) * each for each in chickenpox)
    *carriers, ill = (np.eye(2, 1) * each for each in guess.zoster)
    return Compartments(
        susceptible, 0 * susceptible, latent, infectious, tuple(carriers), ill, np.eye(2, 1) * past
    )


def _one_year_on(bands: ContactBands, mixing: WhoInfectsWhom, advance: Advance, guess: _Guess) -> _Guess:
    start = _compartments(bands, guess)

    def quarter(state: Compartments, _: None) -> tuple[Compartments, None]:
        return advance(mixing, jnp.ones_like, np.float64(1 / len(QUARTERS)), state)[0], None

    end = jax.lax.scan(quarter, jax.tree.map(bands.to_grid, start), length=len(QUARTERS))[0]
    unvaccinated = [each[0] for each in (end.susceptible, end.latent, end.infectious, *end.carriers, end.ill)]
    susceptible, latent, infectious, *zoster = bands.to_ages(jnp.stack(unvaccinated))
    infected = start.susceptible[0] - susceptible
    odds = jnp.stack([infected, latent, infectious]) @ bands.of_age / (susceptible @ bands.of_age)
    infection = jnp.where(np.eye(3, 1), jnp.log1p(odds), odds)
    return _Guess(jnp.log(infection + _FLOOR).ravel(), _older(jnp.stack(zoster)))


def _corrected(p: Parameters, bands: ContactBands, guess: _Guess, later: _Guess, change: Array) -> _Guess:
    hazard = bands.of_age @ jnp.exp(jnp.split(guess.infection, 3)[0])
    fixed, hazard = jax.lax.stop_gradient((p, hazard))
    carriers = guess.zoster[:-1] + _sweep(fixed, hazard, (later.zoster - guess.zoster)[:-1])
    more_at_risk = p.multipliers() @ (carriers - later.zoster[:-1])
    ill = later.zoster[-1] + _older(p.reactivation) * more_at_risk / p.alpha
    return _Guess(guess.infection + change, jnp.vstack([carriers, ill]))


def _sweep(p: Parameters, hazard: Array, gains: Array) -> Array:
    """Carriers by (state, age), if each cohort gains these amounts on every birthday."""
    # Where a year takes those who start it in each state: (to, from, age).
    starts = tuple(jnp.eye(len(gains))[..., None])
    moves = jnp.stack(advance_carriers(p, p.reactivation, hazard, 1.0, starts, 0.0)[0])

    def older(carried: Array, age: tuple[Array, Array]) -> tuple[Array, Array]:
        gain, move = age
        now = carried + gain
        return (move * now).sum(axis=1), now

    return jax.lax.scan(older, jnp.zeros(len(gains)), (gains.T, jnp.moveaxis(moves, -1, 0)))[1].T


def _older(by_age: Array, newborn: ArrayLike = 0.0) -> Array:
    return jnp.concatenate([jnp.full_like(by_age[..., :1], newborn), by_age[..., :-1]], axis=-1)
