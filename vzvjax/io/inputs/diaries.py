"""A contact matrix from diaries laid out as POLYMOD's are (Mossong et al. 2008, PLoS Medicine 5:e74)."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vzvjax.core.ages import MAX_AGE, N_AGES, FloatArray, IntArray, band_label
from vzvjax.core.errors import InputError, check_whole, unknown
from vzvjax.core.population import Contacts
from vzvjax.io.tables.headers import Column, missing_column, words
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.table import TableLike, read_table

BANDS = tuple(range(0, 75, 5))

_ID = Column("part_id", "participant id, participant, respondent id, respondent, local id", fallbacks="id")
PARTICIPANT_COLUMNS = (
    _ID,
    Column("part_age", "part age exact, participant age, respondent age", fallbacks="age"),
    Column("country", required=False),
    Column("dayofweek", "weekday", required=False),
)
DIARY_COLUMNS = (
    _ID,
    Column("cnt_age_exact", "cnt age, contact age, age of contact", required=False, fallbacks="age"),
    Column("cnt_age_est_min", "cnt age min, cnt age l, contact age min", required=False),
    Column("cnt_age_est_max", "cnt age max, cnt age r, contact age max", required=False),
    Column("phys_contact", "physical, physical contact, cnt touch, touch", required=False),
)
_OLDEST = 125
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
        participants: a row a person, with `part_id`, `part_age`, and perhaps `country` and `dayofweek`.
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
    people, met = read_table(participants, PARTICIPANT_COLUMNS), read_table(diaries, DIARY_COLUMNS)
    _match(people, met)
    _keep_country(people, country)
    people.leave_out(np.isnan(_ages(people, "part_age")), "without an age")
    met.keep(_keepers(people, met) >= 0)
    if physical:
        _keep_physical(met)
    met.leave_out(np.isnan(_contact_ages(met)), "without the contact's age")

    own = np.searchsorted(starts, _ages(people, "part_age"), side="right") - 1
    other = np.searchsorted(starts, _contact_ages(met), side="right") - 1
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
    names = _identifiers(people)
    people.refuse(names == "", "part_id", "the participant has no identifier. Give each row one.")
    people.refuse(people.repeats(names), "part_id", "{} comes twice. Give each diary its own identifier.")
    strangers = _keepers(people, met) < 0
    if strangers.all():
        raise met.error(0, "part_id", f"no row names anyone in {people.name}. Use the same identifiers.")
    met.leave_out(strangers, f"of people who are not in {people.name}")


def _identifiers(rows: Rows) -> np.ndarray:
    """A program that holds them as numbers may save 7 as 7.0."""
    return (
        pd.Series(rows.text("part_id"), dtype=str)
        .str.replace(r"^(\d+)[.,]0$", r"\1", regex=True)
        .to_numpy(str)
    )


def _keepers(people: Rows, met: Rows) -> IntArray:
    """For each contact, the row of the participant who kept its diary, or -1."""
    return pd.Index(_identifiers(people)).get_indexer(_identifiers(met))


def _keep_country(people: Rows, country: str | None) -> None:
    if (country is None and "country" not in people) or words(str(country)) == "all":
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


def _ages(rows: Rows, column: str) -> FloatArray:
    return rows.numbers(column, missing=True, high=_OLDEST)


def _contact_ages(met: Rows) -> FloatArray:
    """The exact age, or the middle of a range. One end of a range is no age."""
    columns = ("cnt_age_exact", "cnt_age_est_min", "cnt_age_est_max")
    if not any(column in met for column in columns):
        raise missing_column(met.name, columns[0], met.headers)
    exact, low, high = (_ages(met, each) if each in met else np.full(len(met), np.nan) for each in columns)
    return np.where(np.isnan(exact), (low + high) / 2, exact)


def _day_weights(people: Rows) -> FloatArray:
    """A diary of an unknown day keeps the mean weight, 1."""
    days = people.numbers("dayofweek", missing=True, high=7)
    weekend = np.isin(days, _WEEKEND)
    weekday = ~weekend & ~np.isnan(days)
    if not (weekend.any() and weekday.any()):
        raise InputError(f"{people.name} needs both weekdays and weekends to be weighed by day.")
    known = weekend.sum() + weekday.sum()
    return np.select([weekend, weekday], [2 / 7 * known / weekend.sum(), 5 / 7 * known / weekday.sum()], 1.0)
