"""Parameters in the rows of `Compartments`, so that one equation serves the unvaccinated and vaccinees."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float

from vzvjax.models.transmission.parameters import Parameters
from vzvjax.models.transmission.state import ByVaccination

RateByDoses = Float[Array, "3 1 column"]


class Rates(NamedTuple):
    """The unvaccinated are vaccinees with b = m = 1 and w = k = 0."""

    susceptibility: RateByDoses  # b
    vaccine_waning: RateByDoses  # w
    boosting: RateByDoses  # k
    infectiousness: RateByDoses  # m
    sigma: RateByDoses
    alpha: RateByDoses
    reactivation: ByVaccination

    @classmethod
    def of(cls, p: Parameters) -> "Rates":
        by_doses = jnp.array(
            [
                (1.0, p.susceptibility_1, p.susceptibility_2),
                (0.0, p.vaccine_waning_1, p.vaccine_waning_2),
                (0.0, p.vaccinee_boosting_1, p.vaccinee_boosting_2),
                (1.0, p.breakthrough_infectiousness, p.breakthrough_infectiousness),
                (p.sigma, p.sigma_v, p.sigma_v),
                (p.alpha, p.alpha_v, p.alpha_v),
            ]
        )
        # With a value for each column, a gradient sums over the columns once, and not at every step.
        by_column = jnp.unstack(by_doses[..., None, None] * jnp.ones(p.reactivation.shape[-1]))
        return cls(*(*by_column, jnp.stack([p.reactivation, p.vaccinee_reactivation * p.reactivation])))
