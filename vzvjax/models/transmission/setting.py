"""A population as the model sees it: people by year and age, and contacts between bands."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from vzvjax.core.ages import EXPOSURE
from vzvjax.core.errors import InputError
from vzvjax.core.population import Population
from vzvjax.models.transmission.bands import ContactBands
from vzvjax.models.transmission.parameters import DAYS, Parameters, Scalar


class WhoInfectsWhom(NamedTuple):
    """Who infects whom during one year."""

    share: Array  # of the population, on the grid of ages
    transmission: Array  # (column, column): force of infection for each infectious share of the population
    exposure: Array  # by column: one half for infants

    def force(self, infectious: Array, from_zoster: Array) -> Array:
        """Lambda by column, given the share of the population that is infectious in each."""
        return infectious @ self.transmission + self.exposure * from_zoster

    def mean(self, grid: Array) -> Array:
        """The share of the whole population, given shares of each cohort. Leading axes are summed."""
        return (self.share * grid).sum()


class Setting(eqx.Module):
    """People and their contacts in each year. A stationary population has one row for all years."""

    counts: Float[Array, "year age"]
    # Daily contacts of one person in a band with each person in another, times the population's size.
    contacts: Float[Array, "year matrix band band"]
    bands: ContactBands = eqx.field(static=True)

    @classmethod
    def from_population(cls, population: Population, *, years: int, start: int | None = None) -> "Setting":
        counts = np.array(
            population.counts_by_year(years if population.demography == "projected" else 1, start)
        )
        starts = population.band_starts
        member = ContactBands(starts).of_age
        daily = np.stack([population.contact_matrices(people)[:, starts, :] @ member for people in counts])
        share = (counts @ member / counts.sum(axis=1, keepdims=True))[:, None, None, :]
        contacts = np.divide(daily, share, out=np.zeros_like(daily), where=share > 0)
        return cls(counts, contacts, ContactBands(starts))  # type: ignore[arg-type]

    @property
    def first_year(self) -> "Setting":
        return Setting(self.counts[:1], self.contacts[:1], self.bands)

    def mixing(self, parameters: Parameters, year: int | Array = 0) -> WhoInfectsWhom:
        if len(parameters.q) != self.contacts.shape[1]:
            raise InputError(
                f"q has {len(parameters.q)} values for {self.contacts.shape[1]} contact matrices. "
                "Give one q for each matrix."
            )
        row = year if len(self.counts) > 1 else 0
        counts, contacts = jnp.asarray(self.counts)[row], jnp.asarray(self.contacts)[row]
        columns = self.bands.of_column
        exposure = jnp.asarray(columns @ EXPOSURE[list(self.bands.starts)])
        infecting = sum(q * matrix.T for q, matrix in zip(parameters.q, contacts, strict=True))
        return WhoInfectsWhom(
            self.bands.occupied * self.bands.to_grid(counts) / counts.sum(),
            DAYS * (columns @ infecting @ columns.T) * exposure,
            exposure,
        )


@jax.jit
def reproduction_number(parameters: Parameters, setting: Setting) -> Scalar:
    """R0 in the first year: infectious days times the largest eigenvalue of q x daily contacts."""
    mixing = setting.mixing(parameters)
    root = jnp.sqrt(mixing.share.sum(axis=0))
    # Reciprocal contacts make this form of the next-generation matrix symmetric.
    symmetric = root[:, None] * mixing.transmission / mixing.exposure * root
    return jnp.linalg.eigvalsh(symmetric)[-1] / parameters.alpha
