"""Gao's setting and four strategies."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import pandas as pd

import vzvjax as vz
from experiments.folders import data_folder

START, CHANGE, SETTLED, END = 2006, 2015, 2020, 2050
PERIODS = {"2015-24": (2015, 2024), "2025-34": (2025, 2034), "2035-50": (2035, 2050)}

# Section S6 of the supplement.
ONE_DOSE = ("vaccine_waning_1", "take_1", "susceptibility_1", "vaccinee_boosting_1", "failure_1")
CASES = {
    "base": {},
    "worst": dict(zip(ONE_DOSE, (0.085, 0.83, 1.0, 0.0, 0.06), strict=True)),
    "best": dict(zip(ONE_DOSE, (0.021, 0.95, 0.5, 1.0, 0.01), strict=True)),
}


@dataclass(frozen=True)
class Uptake:
    """Each pair is the value up to 2015 and that from 2020, with a straight line between (section S3)."""

    infants: tuple[float, float] = (0.83, 0.83)
    catch_up: tuple[float, float] = (0.35, 0.19)
    sensitivity: tuple[float, float] = (0.65, 0.73)
    specificity: tuple[float, float] = (0.5, 0.78)
    returning: bool = False

    def infant_dose(self, age: float = 1.5, **options: Any) -> vz.Dose:
        # Assumed: a change in infant coverage takes effect in 2015.
        by_year = {CHANGE - 1: self.infants[0], CHANGE: self.infants[1]}
        return vz.Dose("varicella", age, coverage_by_year=by_year, **options)

    def catch_up_dose(self, until: int | None = None) -> vz.Dose:
        coverage, *recall = (
            dict(zip((CHANGE, SETTLED), pair, strict=True))
            for pair in (self.catch_up, self.sensitivity, self.specificity)
        )
        return vz.Dose("varicella", 12, coverage_by_year=coverage, recall=vz.Recall(*recall), until=until)

    def strategies(self) -> list[vz.Programme]:
        """3 and 4 are our reading: a second dose from 2015, at the coverage of the first."""
        first, ending = self.infant_dose(), self.catch_up_dose(until=CHANGE - 1)
        later = {"from_year": CHANGE, "returning": self.returning}
        infants = (
            self.infant_dose(until=CHANGE - 1),
            self.infant_dose(1, from_year=CHANGE),
            self.infant_dose(**later),
        )
        return [
            vz.Programme(first, ending, name="S1"),
            vz.Programme(first, self.catch_up_dose(), name="S2"),
            vz.Programme(*infants, ending, name="S3"),
            vz.Programme(first, ending, self.infant_dose(12, **later), name="S4"),
        ]


UPTAKE = {"83%": Uptake(), "95%": Uptake(infants=(0.83, 0.95), catch_up=(0.35, 0.15))}


@cache
def population(demography: str = "stationary") -> vz.Population:
    """The ages of 2010, or with `projected` or `stable` the UN's Australia. The contacts are the UK's."""
    if demography != "stationary":
        return replace(vz.Population.from_country("Australia", demography), contacts=population().contacts)
    contacts = [data_folder() / f"uk_contacts_{kind}.csv" for kind in ("physical", "all")]
    return vz.read_population(data_folder() / "australia_population.csv", contacts)


def yearly(
    uptake: Uptake, parameters: dict[str, Any] | None = None, demography: str = "stationary"
) -> pd.DataFrame:
    """Outcomes per million people, with a row a year and the columns (outcome, scenario)."""
    people, years = population(demography), END - START + 1
    result = vz.project(people, uptake.strategies(), start=START, years=years, parameters=parameters)
    return result.data["value"].to_series().unstack(["outcome", "scenario"]) * 1e6 / people.size


def by_period(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: table.loc[first:last].mean() for name, (first, last) in PERIODS.items()}).T
