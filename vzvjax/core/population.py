"""Who lives in a country, and who meets whom."""

from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.ages import MAX_AGE, N_AGES, FloatArray, IntArray, band_of_age
from vzvjax.core.demography import PopulationPath, assumed_death_rate, life_table, yearly_survival
from vzvjax.core.errors import InputError, check_choice

Demography = Literal["stationary", "projected", "stable"]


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

    `counts` and `death_rate`, the yearly hazard of death, are those of `year`. `births` holds the births of
    each year from then on, the last for ever after; without it, class 0 keeps its size. `notes` are sentences
    on how the inputs were read, which results repeat as warnings, and `sources` are their files' hashes.

    `demography` says who lives in the years of a projection:
    - `stationary`: `counts`, in every year.
    - `projected`: the people of `path`, or without one `counts` advanced by births and deaths.
    - `stable`: the survivors of constant births under constant death rates.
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
    path: PopulationPath | None = None

    def __post_init__(self) -> None:
        check_choice("demography", self.demography, get_args(Demography))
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
        if self.demography != "stationary" and self.death_rate is None:
            raise InputError(
                f"{self.demography.capitalize()} demography needs death rates. "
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

    def calendar(self, years: int, start: int | None = None) -> IntArray:
        """The calendar years of a run, which begins in `year` if there is no `start`."""
        return (self._own_year if start is None else start) + np.arange(years)

    @property
    def _own_year(self) -> int:
        return self.year if self.year is not None else self.path.first_year if self.path else 0

    def counts_by_year(self, years: int, start: int | None = None) -> FloatArray:
        """People by (year, age), in the middle of each of `years` years from `start`."""
        if self.demography == "stationary":
            return np.broadcast_to(self.counts, (years, N_AGES))
        alive = life_table(self.mortality())
        infants = self.counts[:1] if self.births is None else self.births * alive[0]
        if self.demography == "stable":
            return np.broadcast_to(infants[0] * alive / alive[0], (years, N_AGES))
        if self.path is not None:
            return self.path.counts_in(self.calendar(years, start))
        rows = np.maximum(self.calendar(years, None if self.year is None else start) - self._own_year, 0)
        counts, survival = [self.counts], yearly_survival(self.mortality())
        for row in range(1, rows.max(initial=0) + 1):
            counts.append(np.append(infants[min(row, len(infants) - 1)], counts[-1][:-1] * survival))
        return np.array(counts)[rows]

    def mortality_by_year(self, years: int, start: int | None = None) -> FloatArray:
        """The hazard of death by (year, age), in each of `years` years from `start`."""
        if self.demography == "projected" and self.path is not None:
            return self.path.death_rate_in(self.calendar(years, start))
        return np.broadcast_to(self.mortality(), (years, N_AGES))

    def mortality(self) -> FloatArray:
        """`death_rate`, or where there is none an assumed Gompertz curve with a life span of 81 years."""
        return assumed_death_rate() if self.death_rate is None else self.death_rate

    def __repr__(self) -> str:
        return f"Population({self.name!r}, {self.size:,.0f} people, {self.demography})"
