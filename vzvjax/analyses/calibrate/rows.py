"""The rows of all series as one table, and the years and ages of the model that each row sums."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from vzvjax.analyses.calibrate.observed import Observed
from vzvjax.core.ages import AGES, N_AGES, FloatArray, IntArray, band_label
from vzvjax.core.errors import InputError
from vzvjax.core.population import Population
from vzvjax.io.inputs.observations import read_observations
from vzvjax.policy.burden import named_burden

# What a run of the model gives for each person, by year and age.
MEASURES = ("varicella", "breakthrough", "zoster", "infected", "vaccinated")
# A row is a weighted sum of two of them, which are reported differently.
_PARTS = {
    "varicella": ("varicella", "breakthrough"),
    "zoster": ("zoster",),
    "serology": ("infected", "vaccinated"),
}
_TOO_MANY = 1.5


@dataclass(frozen=True)
class Data:
    """`rows` has series, year, age, first, last, lower, upper, observed, size, is_serology and held_out.

    A row covers the times `first <= t < last` and the ages `lower <= age < upper`. Its `size` is its
    person-years, or the number tested.
    """

    series: tuple[Observed, ...]
    rows: pd.DataFrame
    warnings: list[str]
    inputs: dict[str, str]

    def of(self, series: Observed) -> pd.DataFrame:
        return self.rows[self.rows["series"] == series.name]


class Cells(NamedTuple):
    """Part `sums[i]` of the rows, by (row, 2), gains `weights[i]` times the value at `places[i]` of a run."""

    places: IntArray
    weights: FloatArray
    sums: IntArray

    def total(self, run: FloatArray, rows: int) -> FloatArray:
        return np.bincount(self.sums, self.weights * run.ravel()[self.places], 2 * rows).astype(float)


def gather_data(
    series: Sequence[Observed], population: Population, start: int | None, until: int | None
) -> Data:
    tables, warnings, inputs = [], list[str](), {}
    for each in series:
        read = read_observations(each.file, "serology" if each.outcome == "serology" else each.disease)
        rows = pd.DataFrame(read.columns()).assign(series=each.name, is_serology=each.outcome == "serology")
        warnings += read.notes
        inputs[f"data: {each.name}"] = read.sha256
        rows = _in_use(rows, each, start, warnings)
        rows["held_out"] = rows["last"] > (np.inf if until is None else until + 1)
        if rows["held_out"].all():
            raise InputError(
                f"until is {until}, which holds out all of the series '{each.name}', so that nothing says "
                "how it is reported. Make until later, or remove the series."
            )
        tables.append(_with_sizes(rows, each, population, warnings))
    rows = pd.concat(tables, ignore_index=True)
    if until is not None and not rows["held_out"].any():
        warnings.append(f"until is {until}, and no data come after it, so no forecast is scored.")
    is_all = (rows["lower"] == 0) & (rows["upper"] == N_AGES)
    rows["age"] = np.where(is_all, "all", list(map(band_label, rows["lower"], rows["upper"])))
    return Data(tuple(series), rows, warnings, inputs)


def _in_use(rows: pd.DataFrame, series: Observed, start: int | None, warnings: list[str]) -> pd.DataFrame:
    years = np.array(series.skip)[:, None]
    in_year = (rows["first"].to_numpy() < years + 1) & (rows["last"].to_numpy() > years)
    if absent := [str(year) for year, found in zip(series.skip, in_year, strict=True) if not found.any()]:
        warnings.append(f"skip names {', '.join(absent)}, for which '{series.name}' has no data.")
    rows = rows[~in_year.any(axis=0)]
    if rows.empty:
        raise InputError(f"skip leaves out every year of the series '{series.name}'.")
    is_late = rows["last"] > (np.inf if start is None else start)
    if is_late.all():
        raise InputError(
            f"All data of the series '{series.name}' are from {start} or later, and start is {start}. "
            "The history ends there, so make start later than the data."
        )
    if is_late.any():
        warnings.append(
            f"The series '{series.name}' has {is_late.sum():,} rows from {start} on, which were left out: "
            f"the history ends before start, {start}. To use them, make start later."
        )
    return rows[~is_late].copy()


def _people(rows: pd.DataFrame, population: Population) -> list[tuple[IntArray, IntArray, FloatArray]]:
    """For each row: its years, its ages, and the population's person-years by (year, age)."""
    first = int(np.floor(rows["first"].min()))
    calendar = np.arange(first, int(np.ceil(rows["last"].max())))
    counts = population.counts_by_year(len(calendar), first)
    found = []
    for row in rows.itertuples():
        time = np.minimum(calendar + 1, row.last) - np.maximum(calendar, row.first)
        share = np.minimum(AGES + 1, row.upper) - np.maximum(AGES, row.lower)
        years, ages = np.flatnonzero(time > 0), np.flatnonzero(share > 0)
        # A band in which nobody lives weighs its ages equally.
        people = counts[np.ix_(years, ages)] + 1e-9
        found.append((calendar[years], ages, time[years, None] * share[ages] * people))
    return found


def _with_sizes(
    rows: pd.DataFrame, series: Observed, population: Population, warnings: list[str]
) -> pd.DataFrame:
    if series.outcome == "serology":
        return rows
    modelled = np.array([people.sum() for *_, people in _people(rows, population)])
    if rows["size"].isna().all():
        rows["size"] = modelled
        if (rows["observed"] > modelled).any():
            raise InputError(
                f"The series '{series.name}' has more cases in a year than {population.name} has people of "
                "that age. Check the population's unit, or add a population column to the series."
            )
    elif (ratio := rows["size"].sum() / modelled.sum()) > _TOO_MANY:
        warnings.append(
            f"The series '{series.name}' counts {ratio:,.1f} times as many people as {population.name} has. "
            "Its own population was used for its rates. Check that both are of one place, in one unit."
        )
    return rows


def cells_of(data: Data, population: Population, first_year: int) -> Cells:
    """A run is by (year, measure, age), from `first_year`. Earlier rows take that year's rates."""
    burden, parts = named_burden(), []
    for series in data.series:
        rows = data.of(series)
        measures = _PARTS["serology" if series.outcome == "serology" else series.disease]
        for row, (years, ages, people) in zip(rows.itertuples(), _people(rows, population), strict=True):
            weights = people / people.sum() * (1 if row.is_serology else row.size)
            for part, measure in enumerate(measures):
                share = burden[f"{measure}_admitted_share"][ages] if "admissions" in series.outcome else 1
                layer = np.maximum(years - first_year, 0) * len(MEASURES) + MEASURES.index(measure)
                places = (N_AGES * layer[:, None] + ages).ravel()
                parts.append((places, (weights * share).ravel(), np.full(len(places), 2 * row.Index + part)))
    return Cells(*map(np.concatenate, zip(*parts, strict=True)))
