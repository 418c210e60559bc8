"""Gao's 17 x 101 equations as they stand, solved by diffrax: the statement of the model."""

from collections.abc import Callable

import diffrax
import jax
import jax.numpy as jnp
from jaxtyping import Array

from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.setting import Mixing
from vzvjax.models.transmission.state import Cases, Grouped, State


def rates_of_change(p: Parameters, mixing: Mixing, overt: Array, state: State) -> tuple[State, Array]:
    """The derivative of each compartment, and the incidence of the three kinds of case."""
    S, E, I, R, ZS, ZI, _, VTP1, VTP2, VS1, VS2, VE, VI, VR, ZVS, ZVI, _ = state  # noqa: E741
    infectious = (mixing.share * (I + p.breakthrough_infectiousness * VI)).sum(axis=0)
    force = mixing.force(infectious, p.zoster_force * mixing.mean(ZI + ZVI))
    boosting = p.exogenous * force + p.endogenous

    breakthrough_1, breakthrough_2 = p.susceptibility_1 * force * VS1, p.susceptibility_2 * force * VS2
    boosted_1, boosted_2 = p.vaccinee_boosting_1 * force * VTP1, p.vaccinee_boosting_2 * force * VTP2
    reactivated = p.reactivation * ZS
    reactivated_v = p.vaccinee_reactivation * p.reactivation * ZVS
    # A zoster vaccine keeps some reactivations silent: they end at once.
    ended = p.alpha * ZI + (1 - overt) * reactivated
    ended_v = p.alpha * ZVI + (1 - overt) * reactivated_v

    change = State(
        S=-force * S,
        E=force * S - p.sigma * E,
        I=p.sigma * E - p.alpha * I,
        R=p.alpha * I + boosting * ZS - p.waning * R + p.recurrent * ended,
        ZS=p.waning * R - boosting * ZS - reactivated,
        ZI=reactivated - ended,
        ZR=(1 - p.recurrent) * ended,
        VTP1=-p.vaccine_waning_1 * VTP1 - boosted_1,
        VTP2=-p.vaccine_waning_2 * VTP2 - boosted_2,
        VS1=p.vaccine_waning_1 * VTP1 - breakthrough_1,
        VS2=p.vaccine_waning_2 * VTP2 - breakthrough_2,
        VE=breakthrough_1 + breakthrough_2 - p.sigma_v * VE,
        VI=p.sigma_v * VE - p.alpha_v * VI,
        VR=boosted_1 + boosted_2 + p.alpha_v * VI + boosting * ZVS - p.waning * VR + p.recurrent * ended_v,
        ZVS=p.waning * VR - boosting * ZVS - reactivated_v,
        ZVI=reactivated_v - ended_v,
        ZVR=(1 - p.recurrent) * ended_v,
    )
    incidence = [p.sigma * E, p.sigma_v * VE, overt * (reactivated + reactivated_v)]
    return change, jnp.stack(incidence)


def advance(
    p: Parameters, mixing: Mixing, overt: Callable[[Array], Array], length: Array, start: Grouped
) -> tuple[Grouped, Cases]:
    """The state `length` years on and the cases in between, or NaN if the solve fails."""
    state, compartments = start.named(), len(State._fields)

    def derivative(time: Array, values: Array, _: None) -> Array:
        change, incidence = rates_of_change(p, mixing, overt(time), State(*values[:compartments]))
        return jnp.concatenate([jnp.stack(change), incidence])

    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(derivative),  # type: ignore[arg-type]
        diffrax.Tsit5(),
        t0=0.0,
        t1=jax.lax.stop_gradient(length),
        dt0=0.005,
        y0=jnp.stack([*state, *[jnp.zeros_like(state.S)] * 3]),
        stepsize_controller=diffrax.PIDController(rtol=1e-7, atol=1e-13),
        adjoint=diffrax.DirectAdjoint(),  # the default refuses forward mode
        max_steps=255,
        throw=False,  # throwing needs a host callback, which defeats the compilation cache
    )
    assert solution.ys is not None
    values = jnp.where(solution.result == diffrax.RESULTS.successful, solution.ys[-1], jnp.nan)
    natural, breakthrough, zoster = values[compartments:]
    nobody = jnp.zeros_like(zoster)
    cases = Cases(jnp.stack([natural, breakthrough, nobody]), jnp.stack([zoster, nobody]))
    return Grouped.of(State(*values[:compartments])), cases
