"""The years before a decision, laid out for `run`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vzvjax.core.ages import IntArray
from vzvjax.core.errors import InputError
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme
from vzvjax.models.transmission.schedule import Schedule, Shape, build_schedule
from vzvjax.models.transmission.setting import Setting

# A changing population is never at its endemic state, so a run needs time to forget that it began there.
LEAD_IN_YEARS = 30


class Past(NamedTuple):
    """A past programme, after some years without vaccination."""

    setting: Setting
    schedule: Schedule
    calendar: IntArray

    @classmethod
    def of(
        cls,
        population: Population,
        programme: Programme,
        *,
        first: int,
        last: int,
        contact_factors: Mapping[int, float] | None = None,
        by_dose: bool = False,
    ) -> "Past":
        """`programme` from the year `first` to the end of `last`, with contacts scaled in the years given."""
        if last < first:
            raise InputError(f"The history ends in {last}, before it starts in {first}.")
        doses = [replace(dose, from_year=dose.from_year or first) for dose in programme.doses]
        for year in (*(dose.from_year or first for dose in doses), *(contact_factors or ())):
            if year < first:
                raise InputError(f"The history starts in {first}, but names {year}. Start it earlier.")
        lead_in = LEAD_IN_YEARS if population.demography == "projected" else 1
        calendar = np.arange(first - lead_in, last + 1)
        # A run may stop short of the whole history, as when later data are held out.
        factors = {year: factor for year, factor in (contact_factors or {}).items() if year <= last}
        setting = Setting.from_population(
            population, years=len(calendar), start=first - lead_in, contact_factors=factors
        )
        programme = Programme(*doses, name=programme.name)
        return cls(
            setting,
            build_schedule(programme, calendar, Shape.holding([programme]), by_dose=by_dose),
            calendar,
        )
