"""The population that a simulation runs in."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from vzvjax.models.seasonal.parameters import WEEKS


class Setting(eqx.Module):
    """
    Args:
        population: the people at the start.
        births: in each year, which also sets the number of years.
        mortality: each year's death rate as a multiple of `1 / lifespan`.
        steps: in a year.
        migration: each year's net arrivals for each person. Migrants have the immunity of residents.
    """

    population: Float[ArrayLike, ""]
    births: Float[ArrayLike, " year"]
    mortality: Float[ArrayLike, "*year"] = eqx.field(default_factory=lambda: np.ones(()))
    steps: int = eqx.field(static=True, default=WEEKS)
    migration: Float[ArrayLike, "*year"] = eqx.field(default_factory=lambda: np.zeros(()))

    @property
    def birth_rate(self) -> Array:
        """In the first year, for each person."""
        return jnp.asarray(self.births)[0] / self.population
