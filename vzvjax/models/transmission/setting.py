"""A population as the model sees it: people by year and age, and contacts between bands."""

from collections.abc import Mapping
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from vzvjax.core.errors import InputError, check_number, check_whole
from vzvjax.core.population import Population
from vzvjax.models.transmission.bands import COHORTS_A_YEAR, IS_EXPOSED, ContactBands, Grid
from vzvjax.models.transmission.parameters import DAYS, Parameters, Scalar

ByColumn = Float[Array, " column"]


class WhoInfectsWhom(NamedTuple):
    """Transmission during one year."""

    share: Grid  # of the population
    transmission: Float[Array, "column column"]  # the force for each infectious share of the population
    exposure: Grid  # lambda over the column's force: susceptibility, and 0 under six months

    def force(self, infectious: ByColumn, background: Scalar) -> ByColumn:
        """`infectious` are shares of the population. `background` is the force from zoster and imports."""
        return infectious @ self.transmission + background

    def mean(self, grid: Grid) -> Scalar:
        """The share of the whole population, given shares of each cohort. Leading axes are summed."""
        return (self.share * grid).sum()


class Setting(eqx.Module):
    """People and their contacts in each year. Where neither changes, one row serves all years."""

    counts: Float[Array, "year age"]
    # Daily contacts of one person in a band with each person in another, times the population's size.
    contacts: Float[Array, "year matrix band band"]
    bands: ContactBands = eqx.field(static=True)

    @classmethod
    def from_population(
        cls,
        population: Population,
        *,
        years: int,
        start: int | None = None,
        contact_factors: Mapping[int, float] | None = None,
    ) -> "Setting":
        """`contact_factors` scales all contacts in those years, which count from `start` or from 1."""
        factors = _factors_by_year(contact_factors or {}, 1 if start is None else start, years)
        changes = population.demography == "projected" or (factors != 1).any()
        counts = np.array(population.counts_by_year(years if changes else 1, start))
        starts = tuple(sorted({0}.union(*(each.starts for each in population.contacts))))
        member = ContactBands(starts).of_age
        daily = np.stack([population.contact_matrices(people)[:, starts, :] @ member for people in counts])
        share = (counts @ member / counts.sum(axis=1, keepdims=True))[:, None, None, :]
        contacts = np.divide(daily, share, out=np.zeros_like(daily), where=share > 0)
        contacts *= factors[: len(counts), None, None, None]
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
        row, bands = year if len(self.counts) > 1 else 0, self.bands
        counts, contacts = jnp.asarray(self.counts)[row], jnp.asarray(self.contacts)[row]
        infecting = sum(q * matrix.T for q, matrix in zip(parameters.q, contacts, strict=True))
        return WhoInfectsWhom(
            bands.occupied * bands.ages_to_grid(counts) / (COHORTS_A_YEAR * counts.sum()),
            DAYS * (bands.of_column @ infecting @ bands.of_column.T),
            IS_EXPOSED[bands.cohorts] * bands.ages_to_grid(parameters.susceptibility),
        )


def _factors_by_year(factors: Mapping[int, float], first: int, years: int) -> Float[np.ndarray, " year"]:
    by_year = np.ones(years)
    for year, factor in factors.items():
        year = check_whole("A year in which contacts are scaled", year, first, first + years - 1)
        by_year[year - first] = check_number(f"The factor on contacts in {year}", factor)
    return by_year


@jax.jit
def reproduction_number(parameters: Parameters, setting: Setting) -> Scalar:
    """R0 in the first year: infectious days times the largest eigenvalue of q x daily contacts."""
    mixing = setting.mixing(parameters)
    weight = (mixing.share * setting.bands.ages_to_grid(parameters.susceptibility)).sum(axis=0)
    root = jnp.sqrt(jnp.maximum(weight, 1e-30))  # a spare column must not make the gradient infinite
    # Reciprocal contacts make this form of the next-generation matrix symmetric.
    return jnp.linalg.eigvalsh(root[:, None] * mixing.transmission * root)[-1] / parameters.alpha
