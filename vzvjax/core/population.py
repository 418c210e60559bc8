"""Who lives in a country, and who meets whom."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.ages import AGES, MAX_AGE, N_AGES, FloatArray, band_of_age
from vzvjax.core.errors import InputError, check_choice

Demography = Literal["stationary", "projected"]


def _checked_array(what: str, values: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
    array = np.array(values, dtype=float)
    if array.shape != shape:
        raise InputError(f"{what} must have shape {shape}, not {array.shape}.")
    if not (np.isfinite(array) & (array >= 0)).all():
        raise InputError(f"{what} must be finite and not negative.")
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Contacts:
    """Mean daily contacts between age bands, as surveyed: a row is the respondent's band.

    `starts` holds each band's first age; the last band runs to 100. `built_in` marks a synthetic
    matrix of all contacts, to which a `q` estimated for physical contacts does not apply.
    """

    starts: tuple[int, ...]
    matrix: FloatArray
    name: str = "contacts"
    built_in: bool = False

    def __post_init__(self) -> None:
        starts = tuple(int(start) for start in self.starts)
        if not starts or starts[0] != 0 or starts[-1] > MAX_AGE or (np.diff(starts) <= 0).any():
            raise InputError(f"Contact bands must start at age 0 and rise to at most 100, not {starts}.")
        matrix = _checked_array("A contact matrix", self.matrix, (len(starts),) * 2)
        if not matrix.any():
            raise InputError("The contact matrix is all zeros. Give mean contacts a day.")
        object.__setattr__(self, "starts", starts)
        object.__setattr__(self, "matrix", matrix)

    def by_age(self, counts: FloatArray) -> FloatArray:
        """The matrix made reciprocal for `counts` and spread over single years, (age, age)."""
        band = band_of_age(self.starts)
        sizes = np.bincount(band, counts)
        totals = self.matrix * sizes[:, None]
        pairs = np.outer(sizes, sizes)
        per_pair = np.divide(totals + totals.T, 2 * pairs, out=np.zeros_like(pairs), where=pairs > 0)
        return per_pair[np.ix_(band, band)] * counts


@dataclass(frozen=True, eq=False)
class Population:
    """People in each one-year class from 0 to 100, with their contacts.

    `death_rate` is the yearly hazard of death by age. `births` holds the births of each year from
    `year` on, the last for ever after; without it, class 0 keeps its size. `demography` says whether
    projections hold `counts` fixed or advance them by births and deaths. `notes` are sentences on
    how the inputs were read, which results repeat as warnings, and `sources` are their files' hashes.
    """

    counts: FloatArray
    contacts: tuple[Contacts, ...] = ()
    death_rate: FloatArray | None = None
    births: FloatArray | None = None
    year: int | None = None
    demography: Demography = "stationary"
    name: str = "the population"
    notes: tuple[str, ...] = ()
    sources: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_choice("demography", self.demography, ("stationary", "projected"))
        object.__setattr__(self, "counts", _checked_array("The population by age", self.counts, (N_AGES,)))
        contacts = (self.contacts,) if isinstance(self.contacts, Contacts) else tuple(self.contacts)
        object.__setattr__(self, "contacts", contacts)
        if self.death_rate is not None:
            object.__setattr__(self, "death_rate", _checked_array("Death rates", self.death_rate, (N_AGES,)))
        if self.births is not None:
            years = max(1, np.size(self.births))
            object.__setattr__(self, "births", _checked_array("Births", self.births, (years,)))
        if self.counts[0] <= 0:
            raise InputError("The population has nobody aged 0. Give every age from birth.")
        if self.demography == "projected" and self.death_rate is None:
            raise InputError(
                "Projected demography needs death rates. "
                "Add a death_rate column to the population table, or name a country."
            )

    @classmethod
    def from_country(cls, country: str, demography: Demography = "stationary") -> "Population":
        """Built-in ages, births, deaths and contacts for a country's name or ISO code."""
        from vzvjax.io.inputs.countries import load_country

        return replace(load_country(country), demography=demography)

    @property
    def size(self) -> float:
        return float(self.counts.sum())

    @property
    def band_starts(self) -> tuple[int, ...]:
        """The coarsest bands within which everyone meets the same force of infection."""
        return tuple(sorted({0, 1}.union(*(contacts.starts for contacts in self.contacts))))

    def contact_matrices(self, counts: FloatArray | None = None) -> FloatArray:
        """Reciprocal daily contacts, (matrix, age, age), for these `counts` or the present ones."""
        if not self.contacts:
            raise InputError("This needs contacts. Give a contact matrix, or name a country.")
        return np.stack([each.by_age(self.counts if counts is None else counts) for each in self.contacts])

    def counts_by_year(self, years: int, start: int | None = None) -> FloatArray:
        """People by (year, age). A projected population is first advanced from `year` to `start`."""
        if self.demography == "stationary":
            return np.broadcast_to(self.counts, (years, N_AGES))
        assert self.death_rate is not None
        lead = max(0, start - self.year) if start is not None and self.year is not None else 0
        # A cohort spends half the time between two counts in each of two classes.
        survival = np.exp(-(self.death_rate[:-1] + self.death_rate[1:]) / 2)
        births = self.counts[:1] if self.births is None else self.births * np.exp(-self.death_rate[0] / 2)
        counts = np.empty((lead + years, N_AGES))
        counts[0] = self.counts
        for year in range(1, lead + years):
            counts[year, 0] = births[min(year, len(births) - 1)]
            counts[year, 1:] = counts[year - 1, :-1] * survival
        return counts[lead:]

    def mortality(self) -> FloatArray:
        """`death_rate`, or where there is none an assumed Gompertz curve with a life span of 81 years."""
        if self.death_rate is not None:
            return self.death_rate
        return 3e-4 + 1.3e-5 * np.exp(0.102 * AGES) + 3e-3 * (AGES == 0)

    def __repr__(self) -> str:
        return f"Population({self.name!r}, {self.size:,.0f} people, {self.demography})"
