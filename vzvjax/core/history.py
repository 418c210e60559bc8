"""What a country did before the year of the decision."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.errors import InputError, check_mapping, check_number, check_whole
from vzvjax.core.programme import Dose, Programme

AS_NOW = "as now"
EARLIEST_YEAR, LONGEST = 1900, 200


@dataclass(frozen=True, init=False)
class History:
    """Past vaccination: `History(Dose("varicella", 1, coverage_by_year={...}), from_year=1995)`.

    Args:
        doses: as in a programme, in calendar years. One with no `from_year` begins with the history.
        from_year: the first year of the history. Nobody was vaccinated before it.
        contacts: `{year: factor}` for years in which all contacts were scaled, as under COVID-19.
        notes, sources: sentences on how its files were read, and their hashes.
    """

    doses: tuple[Dose, ...]
    from_year: int
    contacts: dict[int, float]
    notes: tuple[str, ...] = field(repr=False, compare=False)
    sources: dict[str, str] = field(repr=False, compare=False)

    def __init__(
        self,
        *doses: Dose,
        from_year: int,
        contacts: Mapping[int, float] | None = None,
        notes: tuple[str, ...] = (),
        sources: Mapping[str, str] | None = None,
    ) -> None:
        first = check_whole("The history's first year (from)", from_year, EARLIEST_YEAR, 9999)
        if not all(isinstance(dose, Dose) for dose in doses):
            raise InputError("Give a history its doses one by one: History(Dose(...), from_year=1995).")
        doses = tuple(replace(dose, from_year=first) if dose.from_year is None else dose for dose in doses)
        for dose in doses:
            if (dose.from_year or 0) < first:
                raise InputError(
                    f"The history begins in {first}, but its dose '{dose}' begins earlier. "
                    "Begin the history with its first dose."
                )
        factors = {
            check_whole("A year of the history's contacts", year, first): check_number(
                f"The factor on contacts in {year}", factor, 0, 5
            )
            for year, factor in check_mapping("The history's contacts", contacts).items()
        }
        vars(self).update(
            doses=doses, from_year=first, contacts=factors, notes=tuple(notes), sources=dict(sources or {})
        )

    @property
    def programme(self) -> Programme:
        return Programme(*self.doses, name="history")

    def calendar(self, start: int) -> IntArray:
        """Its years, up to the one before `start`."""
        return np.arange(self.from_year, start)

    def contact_factors(self, calendar: IntArray) -> FloatArray:
        return np.array([self.contacts.get(int(year), 1.0) for year in calendar])

    def as_now(self, start: int) -> Programme:
        """The routine doses of the last year before `start`, at that year's coverages."""
        doses = []
        for dose in self.doses:
            last = float(dose.coverage_in(self.calendar(start))[-1])
            if last and dose.up_to_age is None and (dose.until is None or dose.until >= start):
                doses.append(replace(dose, coverage=last, coverage_by_year=None, from_year=None))
        return Programme(*doses, name=AS_NOW)

    def check(self, start: int | None) -> list[str]:
        """Refuse a history that does not come before `start`, and name what is assumed where it is silent."""
        if start is None:
            raise InputError("A history needs start, the calendar year in which the projection begins.")
        if not 0 < start - self.from_year <= LONGEST:
            raise InputError(
                f"The history begins in {self.from_year}, which must be 1 to {LONGEST} years before start "
                f"({start})."
            )
        if late := [year for year in self.contacts if year >= start]:
            raise InputError(
                f"The history scales contacts in {late[0]}, which is not before start ({start})."
            )
        warnings = list(self.notes)
        for dose in self.doses:
            if (dose.from_year or 0) >= start:
                raise InputError(
                    f"The history's dose '{dose}' does not begin before {start}. Put it in a scenario."
                )
            warnings += _gaps(dose, start)
        if not self.as_now(start).doses:
            warnings.append(
                f"The history reaches {start} with no coverage: none of its routine doses is still given, so "
                f"'{AS_NOW}' vaccinates nobody. Check each dose's until and its last coverage."
            )
        return warnings

    def settings(self) -> dict[str, object]:
        """As a study file writes it."""
        contacts = {str(year): factor for year, factor in self.contacts.items()}
        doses = [dose.settings() for dose in self.doses]
        return {
            "from": self.from_year,
            "doses": doses,
            "contacts": contacts,
        }


def _gaps(dose: Dose, start: int) -> list[str]:
    """Years of a dose for which no coverage was given, and coverage for years in which it is not used."""
    shares, first = dose.coverage_by_year, dose.from_year or 0
    if shares is None or dose.up_to_age is not None:
        return []
    known = dict(shares) if isinstance(shares, Mapping) else dict(enumerate(shares, first))
    last = start - 1 if dose.until is None else min(dose.until, start - 1)
    lowest, highest = min(known), max(known)
    of = f"The history's {dose.vaccine} dose" + ("" if dose.age is None else f" at age {dose.age:g}")
    gaps = {
        f"{of} has no coverage before {lowest}, so its {known[lowest]:.0%} is assumed from {first} on.": (
            lowest > first and known[lowest] > 0
        ),
        f"{of} has no coverage after {highest}, so its {known[highest]:.0%} is assumed from then on.": (
            highest < last
        ),
        f"{of} has coverage from before it begins in {first}, which is not used.": any(
            year < first and share > 0 for year, share in known.items()
        ),
        f"{of} has coverage up to {highest}, but what is not before start ({start}) is not used.": (
            highest >= start
        ),
    }
    return [sentence for sentence, applies in gaps.items() if applies]
