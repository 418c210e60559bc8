"""Each kind of table: its reader, and a few figures by which a user can tell that it was read rightly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vzvjax.core.ages import AGES, FloatArray, band_label, band_of_age
from vzvjax.core.population import Population
from vzvjax.io.inputs.by_age import read_by_age
from vzvjax.io.inputs.contacts import read_contacts
from vzvjax.io.inputs.coverage import read_coverage
from vzvjax.io.inputs.diaries import DIARY_COLUMNS, PARTICIPANT_COLUMNS
from vzvjax.io.inputs.household import read_household
from vzvjax.io.inputs.observations import read_observations
from vzvjax.io.inputs.population import read_population
from vzvjax.io.inputs.series import read_births, read_cases
from vzvjax.io.inputs.serology import read_serology
from vzvjax.io.inputs.zoster import read_zoster
from vzvjax.io.tables.table import Table, TableLike, read_table
from vzvjax.policy.burden import BURDEN_COLUMNS

_SHOWN = 6


class Reading(NamedTuple):
    figures: list[str]
    notes: tuple[str, ...]


class TableKind(NamedTuple):
    """`read` takes the table, and the country if one is named."""

    title: str
    read: Callable[[Table, str | None], Reading]


def some(items: list[str]) -> str:
    """The first and last few."""
    return "; ".join(
        items if len(items) <= _SHOWN + 1 else [*items[: _SHOWN // 2], "...", *items[-_SHOWN // 2 :]]
    )


def _ages(lower: FloatArray, upper: FloatArray) -> str:
    return band_label(np.floor(lower.min()), np.ceil(upper.max()))


def _serology(table: Table, _: str | None) -> Reading:
    data = read_serology(table)
    edges = np.array([0, 5, 10, 20, 40, 101])
    band = np.searchsorted(edges[:-1], data.lower, side="right") - 1
    shares = [
        f"{_ages(data.lower[here], data.upper[here])}: "
        f"{data.positive[here].sum() / data.tested[here].sum():.0%}"
        for here in (band == each for each in np.unique(band))
    ]
    total = f"{data.positive.sum():,.0f} positive of {data.tested.sum():,.0f} tested"
    return Reading(
        [f"{total}, at ages {_ages(data.lower, data.upper)}.", f"Positive by age: {some(shares)}."],
        data.notes,
    )


def _zoster(table: Table, _: str | None) -> Reading:
    data = read_zoster(table)
    rates = [
        f"{band_label(lower, upper)}: {1000 * rate:.3g}"
        for lower, upper, rate in zip(data.lower, data.upper, data.cases / data.person_years, strict=True)
    ]
    total = f"{data.cases.sum():,.0f} cases in {data.person_years.sum():,.0f} person-years"
    return Reading(
        [f"{total}, in {len(rates)} age bands.", f"Cases per 1,000 person-years: {some(rates)}."], data.notes
    )


def describe_population(population: Population) -> str:
    young, old = (population.counts[ages].sum() / population.size for ages in (AGES < 15, AGES >= 65))
    return (
        f"{population.size:,.0f} people, of whom {population.counts[0]:,.0f} are infants, "
        f"{young:.0%} are under 15 and {old:.0%} are 65 or over."
    )


def _population(table: Table, country: str | None) -> Reading:
    population = read_population(table, country=country, demography=None)
    figures = [describe_population(population)]
    if population.demography == "projected" and (path := population.path):
        figures = [f"The years {path.first_year} to {path.last_year}. In {population.year}: {figures[0]}"]
    return Reading(figures, population.notes)


def _contacts(table: Table, country: str | None) -> Reading:
    people = Population.from_country(country or "United Kingdom")
    data = read_contacts(table, people.counts)
    starts, daily = data.contacts.starts, data.contacts.matrix.sum(axis=1)
    by_band = [
        f"{band_label(*band)}: {each:.3g}"
        for *band, each in zip(starts, [*starts[1:], 101], daily, strict=True)
    ]
    mean = np.average(daily[band_of_age(starts)], weights=people.counts)
    figures = [
        f"{len(starts)} age bands, with {mean:.3g} contacts a day on average.",
        f"Contacts a day by the respondent's age: {some(by_band)}.",
        f"The matrix was checked against the population of {people.name}."
        + " Choose another with --country." * (not country),
    ]
    return Reading(figures, data.notes)


def _cases(table: Table, _: str | None) -> Reading:
    data = read_cases(table)
    figures = [
        f"{len(data.dates):,} {data.period}s, the first starting on {data.dates[0]} and the last on "
        f"{data.dates[-1]}."
    ]
    for name, counts in data.counts.items():
        if not np.isnan(counts).all():
            figures.append(
                f"{np.nansum(counts):,.0f} cases of {name}: fewest {np.nanmin(counts):,.0f} on "
                f"{data.dates[np.nanargmin(counts)]}, most {np.nanmax(counts):,.0f} on "
                f"{data.dates[np.nanargmax(counts)]}."
            )
    return Reading(figures, data.notes)


def _births(table: Table, _: str | None) -> Reading:
    data = read_births(table)
    return Reading(
        [
            f"{data.births[at]:,.0f} births among {data.population[at]:,.0f} people in {data.year[at]}."
            for at in (0, -1)
        ],
        data.notes,
    )


def _coverage(table: Table, country: str | None) -> Reading:
    data = read_coverage(table, country=country)
    shares = [f"{year}: {share:.0%}" for year, share in data.shares.items()]
    return Reading([f"The first dose against chickenpox: {some(shares)}."], data.notes)


def observations(table: TableLike, outcome: str) -> Reading:
    data = read_observations(table, outcome)
    by_year = [f"{year:g}: {data.observed[data.first == year].sum():,.0f}" for year in np.unique(data.first)]
    counted = "Positive" if outcome == "serology" else "Cases"
    return Reading(
        [f"{counted} at ages {_ages(data.lower, data.upper)}, by year: {some(by_year)}."], data.notes
    )


def _household(table: Table, _: str | None) -> Reading:
    data = read_household(table)
    windows = zip(data.age_lower, data.age_upper, data.start, data.end, data.ratio, strict=True)
    figures = [
        f"Exposed at {band_label(lower, upper)}, from {start:g} to {end:g} years later: a ratio of "
        f"{ratio:.3g}."
        for lower, upper, start, end, ratio in windows
    ]
    return Reading(figures, data.notes)


def _by_age(*required: str, optional: tuple[str, ...] = ()) -> Callable[[Table, str | None], Reading]:
    def read(table: Table, _: str | None) -> Reading:
        data = read_by_age(table, required, optional=optional)
        figures = [
            f"{name} at age {some([f'{age}: {values[age]:.3g}' for age in (1, 5, 20, 50, 80)])}."
            for name, values in data.values.items()
        ]
        return Reading(figures, data.notes)

    return read


def _survey(is_diary: bool) -> Callable[[Table, str | None], Reading]:
    def read(table: Table, _: str | None) -> Reading:
        rows = read_table(table, DIARY_COLUMNS if is_diary else PARTICIPANT_COLUMNS, countries=True)
        people = len(set(rows.text("part_id")))
        figures = f"{len(rows):,} contacts of {people:,} people." if is_diary else f"{people:,} people."
        return Reading(
            [figures, "`vzvjax contacts` checks their ages, and joins the survey's two tables."],
            tuple(rows.notes),
        )

    return read


# Where two kinds fit a table equally well, the earlier is taken.
KINDS = {
    "population": TableKind("a population by age", _population),
    "serology": TableKind("serology", _serology),
    "zoster": TableKind("shingles by age", _zoster),
    "cases": TableKind("cases by week or month", _cases),
    "births": TableKind("births by year", _births),
    "contacts": TableKind("a contact matrix", _contacts),
    "coverage": TableKind("coverage by year", _coverage),
    "observations": TableKind(
        "cases by year, for `calibrate`", lambda table, _: observations(table, "varicella")
    ),
    "household": TableKind("a household study", _household),
    "foi": TableKind("a force of infection", _by_age("force_of_infection")),
    "burden": TableKind("a burden by age", _by_age(optional=tuple(BURDEN_COLUMNS))),
    "participants": TableKind("a contact survey's participants", _survey(False)),
    "diaries": TableKind("a contact survey's diaries", _survey(True)),
}
