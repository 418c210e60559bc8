"""A contact matrix from diaries laid out as POLYMOD's are (Mossong et al. 2008, PLoS Medicine 5:e74)."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vzvjax.core.ages import MAX_AGE, N_AGES, FloatArray, IntArray, band_label
from vzvjax.core.errors import InputError, check_whole, unknown
from vzvjax.core.population import Contacts
from vzvjax.io.tables.age_labels import parse_age
from vzvjax.io.tables.choice import refuse_several_countries
from vzvjax.io.tables.headers import Column, missing_column, words
from vzvjax.io.tables.numbers import is_missing, is_number
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell, show
from vzvjax.io.tables.table import TableLike, read_table, second_table

BANDS = tuple(range(0, 75, 5))

_ID = Column("part_id", "participant id, participant, respondent id, respondent, local id", fallbacks="id")
_WAVE = Column("wave", "survey round", required=False)
PARTICIPANT_COLUMNS = (
    _ID,
    Column(
        "part_age",
        "part age exact, participant age, respondent age",
        required=False,
        fallbacks="age, part age group, age group",
    ),
    Column("part_age_est_min", "part age min", required=False),
    Column("part_age_est_max", "part age max", required=False),
    _WAVE,
    Column("country", required=False),
    Column("dayofweek", "weekday", required=False),
)
DIARY_COLUMNS = (
    _ID,
    Column(
        "cnt_age_exact",
        "cnt age, contact age, age of contact",
        required=False,
        fallbacks="age, cnt age group",
    ),
    Column("cnt_age_est_min", "cnt age min, cnt age l, contact age min", required=False),
    Column("cnt_age_est_max", "cnt age max, cnt age r, contact age max", required=False),
    Column("phys_contact", "physical, physical contact, cnt touch, touch", required=False),
    _WAVE,
)
_OWN_AGE = ("part_age", "part_age_est_min", "part_age_est_max")
_CONTACT_AGE = ("cnt_age_exact", "cnt_age_est_min", "cnt_age_est_max")
_NO_ANSWER = re.compile("don t know|prefer not to (answer|say)")
_OLDEST = 125
_MANY_LOST = 0.2
_TOUCHED, _NOT_TOUCHED = ("1", "yes", "y", "true"), ("2", "0", "no", "n", "false")
# Sunday is 0 in POLYMOD and 7 in ISO 8601, and Saturday is 6 in both.
_WEEKEND = (0, 6, 7)


@dataclass(frozen=True, eq=False)
class Diaries:
    """`participants` and `reported` count the people, and the contacts they wrote down, in each band."""

    contacts: Contacts
    participants: IntArray
    reported: IntArray
    notes: tuple[str, ...]
    sources: dict[str, str]


def contacts_from_diaries(
    participants: TableLike,
    diaries: TableLike,
    *,
    country: str | None = None,
    physical: bool = False,
    bands: Sequence[int] = BANDS,
    weigh_days: bool = False,
) -> Contacts:
    """Mean daily contacts between age bands, for `read_population`. Rows that are left out give warnings.

    Args:
        participants: a row a person, with `part_id`, `part_age` or a range from `part_age_est_min` to
            `part_age_est_max`, and perhaps `country` and `dayofweek`.
        diaries: a row a contact, with `part_id`, and `cnt_age_exact` or else a range from `cnt_age_est_min`
            to `cnt_age_est_max`, whose midpoint is used. `phys_contact` is 1 for touch, and 2 or 0 for none.
        country: the one to keep from a survey of several, or `all` to pool them.
        physical: count only contacts with touch.
        bands: the first age of each band, from 0.
        weigh_days: weigh the diaries so that weekends make up two days in seven.
    """
    read = read_diaries(participants, diaries, country, physical, bands, weigh_days)
    for note in read.notes:
        warnings.warn(note, stacklevel=2)
    return read.contacts


def read_diaries(
    participants: TableLike,
    diaries: TableLike,
    country: str | None,
    physical: bool,
    bands: Sequence[int],
    weigh_days: bool,
) -> Diaries:
    starts = _checked_bands(bands)
    people = read_table(participants, PARTICIPANT_COLUMNS, countries=True)
    with second_table(diaries):
        met = read_table(diaries, DIARY_COLUMNS, countries=True)
    _match(people, met)
    _keep_country(people, country)
    people.leave_out(np.isnan(_ages(people, *_OWN_AGE)), "without an age")
    met.keep(_keepers(people, met) >= 0)
    if physical:
        _keep_physical(met)
    ageless = np.isnan(_ages(met, *_CONTACT_AGE))
    met.leave_out(ageless, "without the contact's age")
    if ageless.mean() > _MANY_LOST:
        met.note(
            f"{ageless.mean():.0%} of contacts have no age, so the matrix is too low by as much. Check the "
            "columns of ages."
        )

    own = np.searchsorted(starts, _ages(people, *_OWN_AGE), side="right") - 1
    other = np.searchsorted(starts, _ages(met, *_CONTACT_AGE), side="right") - 1
    sizes = np.bincount(own, minlength=len(starts))
    if not sizes.all():
        raise InputError(
            f"{people.name} has nobody aged {band_labels(starts)[sizes.argmin()]}. "
            "Join that band to its neighbour with --bands."
        )
    weights, keeper = _day_weights(people) if weigh_days else np.ones(len(people)), _keepers(people, met)
    totals = np.zeros((len(starts), len(starts)))
    np.add.at(totals, (own[keeper], other), weights[keeper])
    name = f"{'physical' if physical else 'all'} contacts in {met.name}"
    return Diaries(
        Contacts(starts, totals / np.bincount(own, weights)[:, None], name),
        sizes,
        np.bincount(own[keeper], minlength=len(starts)),
        (*people.notes, *met.notes),
        {"participants": people.sha256, "diaries": met.sha256},
    )


def band_labels(starts: Sequence[int]) -> list[str]:
    return list(map(band_label, starts, [*starts[1:], N_AGES]))


def _checked_bands(bands: Sequence[int]) -> tuple[int, ...]:
    if isinstance(bands, str) or not np.iterable(bands):
        raise InputError(f"bands is {bands!r}, but it must be a list of first ages, such as [0, 5, 15, 65].")
    return tuple(sorted({0, *(check_whole("A band's first age", age, 0, MAX_AGE) for age in bands)}))


def _match(people: Rows, met: Rows) -> None:
    """Every contact must belong to exactly one participant."""
    names = _identifiers(people, met)
    people.refuse(
        people.text("part_id") == "", "part_id", "the participant has no identifier. Give each row one."
    )
    people.refuse(people.repeats(names), "part_id", "{} comes twice. Give each diary its own identifier.")
    strangers = _keepers(people, met) < 0
    if strangers.all():
        raise met.error(0, "part_id", f"no row names anyone in {people.name}. Use the same identifiers.")
    met.leave_out(strangers, f"of people who are not among the rows read from {people.name}")


def _identifiers(rows: Rows, other: Rows) -> np.ndarray:
    """A panel such as CoMix has a diary for each person and wave. A program may save the number 7 as 7.0."""
    columns = ("part_id", "wave") if "wave" in rows and "wave" in other else ("part_id",)
    first, *rest = (
        pd.Series(rows.text(each), dtype=str).str.replace(r"^(\d+)[.,]0$", r"\1", regex=True)
        for each in columns
    )
    return (first + " " + rest[0] if rest else first).to_numpy(str)


def _keepers(people: Rows, met: Rows) -> IntArray:
    """For each contact, the row of the participant who kept its diary, or -1."""
    return pd.Index(_identifiers(people, met)).get_indexer(_identifiers(met, people))


def _keep_country(people: Rows, country: str | None) -> None:
    if country is None and "country" not in people:
        refuse_several_countries(people)
        return
    if words(str(country)) == "all" or (country is None and people.header("country") in people.chosen):
        return
    names = sorted(set(people.text("country")) - {""})
    if country is None:
        if len(names) > 1:
            raise InputError(
                f"{people.name} has several countries: {', '.join(names[:40])}. "
                "Choose one with --country, or pool them with --country all."
            )
        return
    chosen = [name for name in names if words(name) == words(str(country))]
    if not chosen:
        raise unknown("country", country, names)
    people.keep(np.isin(people.text("country"), chosen))


def _keep_physical(met: Rows) -> None:
    answers = np.array([answer.lower().removesuffix(".0") for answer in met.text("phys_contact")])
    met.refuse(
        ~np.isin(answers, [*_TOUCHED, *_NOT_TOUCHED, ""]),
        "phys_contact",
        "'{}' does not say whether they touched. Write 1 for touch, and 2 or 0 for none.",
    )
    met.leave_out(answers == "", "with no word on touch")
    met.keep(np.isin(answers[answers != ""], _TOUCHED))


def _ages(rows: Rows, *columns: str) -> FloatArray:
    """The exact age, or the middle of a range, from the columns of those three."""
    if not any(column in rows for column in columns[:2]):
        raise missing_column(rows.name, columns[0], rows.headers)
    exact, low, high = (
        _years(rows, each) if each in rows else np.full(len(rows), np.nan) for each in columns
    )
    high = np.where((high == 0) & (low > 0), np.nan, high)
    # CoMix writes an unknown age as the range of all ages.
    middle = np.where(high - low >= MAX_AGE, np.nan, (low + high) / 2)
    if np.isnan(exact).all() and (is_alone := ~np.isnan(low) & np.isnan(high)).any():
        rows.note(
            f"where '{rows.header(columns[1])}' has no upper age beside it, it was read as the exact age."
        )
        middle = np.where(is_alone, low, middle)
    return np.where(np.isnan(exact), middle, exact)


def _years(rows: Rows, column: str) -> FloatArray:
    """Numbers, among which a band such as 18-29 stands for its middle, and 70+ for 70."""

    def middle(cell: Cell) -> float:
        band = None if is_number(cell) or is_missing(cell) else parse_age(cell)
        if band is None:
            return np.nan
        return band[0] if np.isinf(band[1]) else (band[0] + max(band[1] - 1, band[0])) / 2

    years = rows.apply(column, middle, float)
    is_refused = rows.apply(column, lambda cell: bool(_NO_ANSWER.fullmatch(words(show(cell)))))
    plain = np.isnan(years) & ~is_refused
    years[plain] = rows.part(plain).numbers(column, missing=True, high=_OLDEST)
    return years


def _day_weights(people: Rows) -> FloatArray:
    """A diary of an unknown day keeps the mean weight, 1."""
    days = people.numbers("dayofweek", missing=True, high=7)
    weekend = np.isin(days, _WEEKEND)
    weekday = ~weekend & ~np.isnan(days)
    if not (weekend.any() and weekday.any()):
        raise InputError(f"{people.name} needs both weekdays and weekends to be weighed by day.")
    known = weekend.sum() + weekday.sum()
    return np.select([weekend, weekday], [2 / 7 * known / weekend.sum(), 5 / 7 * known / weekday.sum()], 1.0)
