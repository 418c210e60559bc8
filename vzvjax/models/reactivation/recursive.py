"""Appendix A of Marinelli et al. 2017, as printed: V_i and W_i for the i-th loss of immunity.

Each printed sum over earlier classes is a linear recurrence. The recursion treats a state's value at the
end of a class as if it had held throughout, which is the source of its bias.
"""

import math

import jax
import jax.numpy as jnp

from vzvjax.models.reactivation.by_class import ByAge, accumulate, susceptible_at_start
from vzvjax.models.reactivation.temporary import TwoStateRates


def _mean_decay(rate: ByAge) -> ByAge:
    """(1 - exp(-rate)) / rate, by its series near 0 so that derivatives are right there too."""
    is_small = jnp.abs(rate) < 0.01
    series = sum((-rate) ** power / math.factorial(power + 1) for power in range(7))
    safe = jnp.where(is_small, 1.0, rate)
    return jnp.where(is_small, series, -jnp.expm1(-safe) / safe)


def recursive_waned(flows: TwoStateRates, cycles: int) -> ByAge:
    """The sum of W_1 to W_cycles."""
    infection, waning, regaining, leaving = flows
    stays_immune, stays_waned = jnp.exp(-waning), jnp.exp(-regaining - leaving)
    to_waned = waning * _mean_decay(regaining + leaving)
    to_immune = regaining * _mean_decay(waning)

    # (exp(-eta) - exp(-lambda)) / (lambda - eta), from the slower rate so that nothing overflows.
    slower = jnp.where(infection < waning, infection, waning)
    still_immune = jnp.exp(-slower) * _mean_decay(infection + waning - 2 * slower)

    def cycle(inflow: ByAge, _: None) -> tuple[ByAge, ByAge]:
        waned = accumulate(stays_waned, to_waned * accumulate(stays_immune, inflow))
        return to_immune * waned, waned

    first_inflow = infection * susceptible_at_start(infection) * still_immune
    return jax.lax.scan(cycle, first_inflow, length=cycles)[1].sum(axis=0)
