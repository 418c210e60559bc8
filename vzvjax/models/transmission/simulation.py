"""Running the model year by year: doses, transmission through each period, then ageing."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from vzvjax.core.ages import N_AGES
from vzvjax.core.errors import InputError
from vzvjax.core.events import Events
from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.schedule import Schedule, VaricellaDose
from vzvjax.models.transmission.setting import Setting, WhoInfectsWhom
from vzvjax.models.transmission.solvers.choice import build_solver
from vzvjax.models.transmission.solvers.endemic import endemic_state
from vzvjax.models.transmission.solvers.fast import STEPS
from vzvjax.models.transmission.state import Cases, Compartments, FullState, State, join_vaccinees
from vzvjax.models.transmission.vaccination import (
    TRACE_COVERAGE,
    PastDoses,
    give_varicella,
    give_zoster,
    overt_share,
    waned,
)


class _Cohorts(NamedTuple):
    state: Compartments
    history: PastDoses
    protection: Array | None


class _Tally(NamedTuple):
    cases: Cases  # as shares of each cohort
    doses: Array  # from here on, as shares of the population
    wasted: Array


_Dosed = tuple[tuple[Array, Array], PastDoses, Array, Array]


@partial(jax.jit, static_argnames=("solver", "steps"))
def simulate(
    parameters: Parameters,
    setting: Setting,
    schedule: Schedule,
    *,
    initial: State | None = None,
    solver: str = "fast",
    steps: int = STEPS,
) -> Events:
    """Cases and doses in each year of a programme. They are NaN if the solver fails.

    Args:
        initial: the state at the start. By default it is `endemic_state`, which scenarios can share.
        solver: `fast`, or `ode` for the full system through diffrax.
        steps: the fast solver's steps in a quarter of a year. Periods under 4 days need more.
    """
    return _events(setting, _run(parameters, setting, schedule, initial, solver, steps)[1])


@partial(jax.jit, static_argnames=("solver", "steps"))
def trajectory(
    parameters: Parameters,
    setting: Setting,
    schedule: Schedule,
    *,
    initial: State | None = None,
    solver: str = "fast",
    steps: int = STEPS,
) -> State:
    """The compartments by (year, age) at the end of each year, before ageing. Options are as `simulate`'s."""
    states = jax.tree.map(
        setting.bands.to_ages, _run(parameters, setting, schedule, initial, solver, steps)[0]
    )
    return jax.vmap(lambda state: state.named(parameters.immunity))(states)


def _run(
    p: Parameters, setting: Setting, schedule: Schedule, initial: State | None, solver: str, steps: int
) -> tuple[Compartments, _Tally]:
    if 1 < len(setting.counts) < schedule.years:
        raise InputError(
            f"The setting covers {len(setting.counts)} years and the schedule {schedule.years}. "
            "Build both with the same years."
        )
    if initial is None:
        initial = endemic_state(p, setting, solver=solver, steps=steps)
    bands = setting.bands
    advance, schedule = build_solver(p, bands, solver, steps), schedule.on_grid(bands)
    zoster, nobody = schedule.zoster, jnp.zeros(bands.occupied.shape)
    first_year = setting.mixing(p)

    def one_year(cohorts: _Cohorts, year: Array) -> tuple[_Cohorts, tuple[Compartments, _Tally]]:
        mixing = setting.mixing(p, year) if len(setting.counts) > 1 else first_year

        @partial(jax.checkpoint, prevent_cse=False)
        def one_period(
            carry: tuple[_Cohorts, _Tally], period: tuple[Array, Array]
        ) -> tuple[tuple[_Cohorts, _Tally], None]:
            index, length = period
            (state, history, protection), tally = _vaccinate(p, schedule, mixing, year, index, *carry)
            overt = jnp.ones_like if zoster is None else partial(overt_share, zoster, protection)
            state, cases = advance(mixing, overt, length, state)
            if zoster is not None:
                protection = waned(zoster, protection, length)
            return (
                _Cohorts(state, history, protection),
                tally._replace(cases=Cases(*map(jnp.add, tally.cases, cases))),
            ), None

        empty = _Tally(
            Cases(*map(jnp.zeros_like, (start.state.latent, start.state.ill))),
            jnp.zeros(schedule.kinds),
            jnp.zeros(()),
        )
        periods = jnp.arange(len(schedule.lengths)), schedule.lengths
        (end, tally), _ = jax.lax.scan(one_period, (cohorts, empty), periods)
        chickenpox, shingles = tally.cases
        tally = tally._replace(cases=jnp.concatenate([join_vaccinees(chickenpox), shingles.sum(0)[None]]))
        protection = jax.tree.map(bands.one_year_older, end.protection)
        return _Cohorts(end.state.next_year(bands), end.history.next_year(bands), protection), (
            end.state,
            tally,
        )

    unprotected = None if zoster is None else jnp.zeros_like(zoster.efficacy)
    state = initial.detail if isinstance(initial, FullState) else Compartments.of(initial, p.immunity)
    start = _Cohorts(jax.tree.map(bands.to_grid, state), PastDoses.unvaccinated(nobody), unprotected)
    return jax.lax.scan(one_year, start, jnp.arange(schedule.years))[1]


def _vaccinate(
    p: Parameters,
    schedule: Schedule,
    mixing: WhoInfectsWhom,
    year: Array,
    period: Array,
    cohorts: _Cohorts,
    tally: _Tally,
) -> tuple[_Cohorts, _Tally]:
    (state, history, protection), (cases, doses, wasted) = cohorts, tally

    def give(
        dose: VaricellaDose, open_to: tuple[Array, Array], history: PastDoses, doses: Array, wasted: Array
    ) -> _Dosed:
        open_to, history, received, unneeded = give_varicella(p, dose, year, *open_to, history)
        return (
            open_to,
            history,
            doses + dose.offer.kind * mixing.mean(received),
            wasted + mixing.mean(unneeded),
        )

    def give_if_due(carry: _Dosed, dose: VaricellaDose) -> tuple[_Dosed, None]:
        return jax.lax.cond(
            dose.offer.period == period, partial(give, dose), lambda *same: same, *carry
        ), None

    if schedule.varicella is not None:
        before = (state.susceptible, state.protected), history, doses, wasted
        (open_to, history, doses, wasted), _ = jax.lax.scan(give_if_due, before, schedule.varicella)
        state = state._replace(susceptible=open_to[0], protected=open_to[1])
    if schedule.zoster is not None:
        protection, received = give_zoster(schedule.zoster, year, period, protection)
        doses += ((received * mixing.share).sum(axis=(1, 2))[:, None] * schedule.zoster.offer.kind).sum(
            axis=0
        )
    return _Cohorts(state, history, protection), _Tally(cases, doses, wasted)


def _events(setting: Setting, tally: _Tally) -> Events:
    def without_trace(share: Array) -> Array:
        return share - jax.lax.stop_gradient(jnp.where(jnp.abs(share) < 1e6 * TRACE_COVERAGE, share, 0.0))

    cases, doses, wasted = map(without_trace, tally._replace(cases=setting.bands.to_ages(tally.cases)))
    people = jnp.broadcast_to(setting.counts[: len(cases)], (len(cases), N_AGES))
    size = people.sum(axis=1)
    return Events(cases * people[:, None], people, doses * size[:, None], wasted * size)
