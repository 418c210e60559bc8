"""The contact matrices of each year, as the event loop reads them."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Float
from numpy.typing import ArrayLike

from vzvjax.core.ages import N_AGES, FloatArray, IntArray, band_of_age
from vzvjax.core.errors import InputError
from vzvjax.core.population import Population


@dataclass(frozen=True)
class YearlyContacts:
    """Contacts between bands of ages. Years with the same people share a row."""

    # A person's daily contacts with each person in the second band, times the population's size and the
    # second band's susceptibility.
    per_pair: Float[np.ndarray, "row matrix band band"]
    shares: Float[np.ndarray, "row band"]  # of the population
    row_of_year: IntArray
    band: IntArray  # by age

    @classmethod
    def build(
        cls, population: Population, counts: Float[np.ndarray, "year age"], susceptibility: ArrayLike | None
    ) -> "YearlyContacts":
        factor = np.ones(N_AGES) if susceptibility is None else np.asarray(susceptibility, float)
        if factor.shape != (N_AGES,) or not (factor.min() >= 0 and 0 < factor.sum() < np.inf):
            raise InputError(f"susceptibility must be {N_AGES} numbers, none negative and not all zero.")
        starts = sorted({*population.band_starts, *(np.flatnonzero(np.diff(factor)) + 1).tolist()})
        band = band_of_age(starts)
        member = np.eye(len(starts))[band]
        distinct, row_of_year = np.unique(counts, axis=0, return_inverse=True)
        daily = np.stack([population.contact_matrices(people)[:, starts] @ member for people in distinct])
        shares = distinct @ member / distinct.sum(axis=1, keepdims=True)
        met = shares[:, None, None, :]
        per_pair = np.divide(daily, met, out=np.zeros_like(daily), where=met > 0)
        return cls(per_pair * factor[starts], shares, row_of_year, band)

    def daily_infections(self, q: ArrayLike, year: int) -> float:
        """The largest eigenvalue of q x daily contacts."""
        row = self.row_of_year[year]
        between_bands = np.tensordot(np.atleast_1d(q), self.per_pair[row], axes=1) * self.shares[row]
        return float(np.linalg.eigvals(between_bands).real.max())

    def exposures(self, q: FloatArray, years: slice) -> Float[np.ndarray, "year band band"]:
        """As `World.contacts`, with the extra band for empty homes."""
        by_row = np.pad(np.einsum("m,rmab->rab", q, self.per_pair), ((0, 0), (0, 1), (0, 1)))
        return by_row[self.row_of_year[years]]
