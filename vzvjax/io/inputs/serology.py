"""Serology as counts by age, or as a row a person."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vzvjax.core.ages import N_AGES, FloatArray
from vzvjax.io.tables.age_bands import (
    AGE_COLUMNS,
    age_column,
    drop_unknown_ages,
    pool_by_age,
    read_bands,
    refuse_overlaps,
)
from vzvjax.io.tables.headers import Column, denominator, words
from vzvjax.io.tables.numbers import is_missing, is_number, is_suppressed, parse_number, unwrapped
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell, show
from vzvjax.io.tables.strata import note_pooled_people
from vzvjax.io.tables.subjects import keep_disease, refuse_mixed_subjects
from vzvjax.io.tables.summary_bands import drop_summary_bands
from vzvjax.io.tables.table import TableLike, read_table

_POSITIVE = "pos, positives, seropositive, seropositives, seropos, npos, igg positive, immune"
SEROLOGY_COLUMNS = (
    *AGE_COLUMNS,
    Column("positive", _POSITIVE, required=False, fallbacks="counts"),
    Column(
        "tested",
        "n, total, tot, ntot, samples, n sample, sample size, sera, tests, examined, denominator",
        required=False,
        fallbacks="size, number, count, freq, frequency, people, persons, subjects, participants",
    ),
    Column("negative", "neg, negatives, seronegative, seronegatives, seroneg, nneg", required=False),
    Column("equivocal", "equiv, equi, borderline, indeterminate, inconclusive", required=False),
    Column("missing", "no result, unknown", required=False),
    Column(
        "result",
        "serostatus, vzv result, test result, igg result, vzv igg result, interpretation, qualitative "
        "result, vzv res, vzv status, std res, std result",
        required=False,
        fallbacks="status, sero, serology, igg, vzv, vzv igg, outcome, res, uitslag, "
        "ergebnis, resultat, resultado",
    ),
    Column(
        "prevalence",
        f"seroprevalence, prev, proportion, proportion positive, positive, {_POSITIVE}",
        required=False,
        rate=True,
    ),
)
_YES, _NO, _EQUIVOCAL, _MISSING, _UNREADABLE = 1, 0, -1, -2, -3
_SPELLINGS = {
    _YES: "pos, positive, seropositive, p, +, yes, y, true, t, reactive, immune, detected, "
    "low positive, lowpos, low pos, weak positive, positif, positiv, positivo, positief",
    _NO: "neg, negative, seronegative, n, -, −, –, no, false, f, non reactive, nonreactive, susceptible, "
    "not detected, non immune, nonimmune, not immune, negatif, negativ, negativo, negatief",
    _EQUIVOCAL: "equivocal, equiv, equi, equ, eq, e, borderline, indeterminate, inconclusive, doubtful, "
    "grey zone, gray zone, +/-, ±, ind, douteux, equivoque, grenzwertig, dudoso, indeterminado, dubbio, "
    "dubieus",
    _MISSING: "insufficient, invalid, qns, pending, no result",
}
_RESULTS = {word: result for result, spellings in _SPELLINGS.items() for word in spellings.split(", ")}


@dataclass(frozen=True, eq=False)
class SerologyData:
    """Counts for `lower <= age < upper`, sorted by age. An exact age has `lower == upper`."""

    lower: FloatArray
    upper: FloatArray
    positive: FloatArray
    tested: FloatArray
    notes: tuple[str, ...] = ()
    sha256: str = ""


def read_serology(table: TableLike) -> SerologyData:
    """Read `age,positive,tested`, or `age,result` with a row a person."""
    return serology_from_rows(read_table(table, SEROLOGY_COLUMNS))


def serology_from_rows(rows: Rows) -> SerologyData:
    """From rows that were read with `SEROLOGY_COLUMNS`."""
    if (
        "result" in rows
        and "positive" in rows
        and "tested" not in rows
        and words(rows.header("positive")) == "counts"
    ):
        rows.places["tested"] = rows.places.pop("positive")
    keep_disease(rows, "varicella")
    refuse_mixed_subjects(rows)
    if "negative" in rows or ("tested" in rows and not _numbers_people(rows)):
        lower, upper, positive, tested = _counts(rows)
    else:
        lower, upper, positive, tested = _people(rows)
    lower, upper = np.minimum(lower, np.where(lower == upper, N_AGES, N_AGES - 1)), np.minimum(upper, N_AGES)
    order = np.lexsort((positive, upper, lower))
    return SerologyData(
        lower[order], upper[order], positive[order], tested[order], tuple(rows.notes), rows.sha256
    )


def _numbers_people(rows: Rows) -> bool:
    """Whether a column such as `N` gives each person a number, and so is not a count."""
    column = next((name for name in ("positive", "result") if name in rows), None)
    if column is None or words(rows.header("tested")) not in ("n", "number"):
        return False
    if (rows.apply(column, _result, int) == _UNREADABLE).any():
        return False
    if rows.counts_rows("tested"):
        return True
    return len(rows) >= 30 and not rows.repeats(rows.text("tested")).any() and not _is_tally(rows, column)


def _is_tally(rows: Rows, column: str) -> bool:
    """Whether nearly every age has each result equally often, as a tally has and people do not."""
    tally = pd.crosstab(rows.text(age_column(rows)), rows.apply(column, _result, int))
    if len(tally) < 3 or _YES not in tally or _NO not in tally:
        return False
    return bool((tally[_YES] == tally[_NO]).mean() > 0.7 and (tally[_YES] > 0).mean() > 0.7)


def _counts(rows: Rows) -> tuple[FloatArray, ...]:
    drop_unknown_ages(rows)
    for column in ("positive", "tested", "negative"):
        if column in rows:
            rows.leave_out(rows.apply(column, is_suppressed), "with a suppressed count, which is not a zero,")
    drop_summary_bands(rows, "tested" if "tested" in rows else "negative")
    if "positive" in rows and "tested" in rows:
        rows.leave_out(
            rows.apply("positive", is_missing) & rows.apply("tested", is_missing), "with no counts"
        )
    if "missing" in rows and (missing := np.nansum(rows.numbers("missing", whole=True, missing=True))):
        apart = "" if "negative" in rows else f", and '{rows.header('tested')}' was taken not to include them"
        rows.note(f"{missing:,.0f} missing results were left out{apart}.")
    if "result" in rows and "positive" not in rows:
        unclear = _results(rows, "result") < 0
        people = rows.numbers("tested", whole=True)[unclear].sum()
        rows.leave_out(unclear, f"with the equivocal or missing results of {people:,.0f} people")
    size = "tested" if "tested" in rows else "negative"
    positive, tested = _positive_and_tested(rows)
    rows.refuse(
        positive > tested,
        size,
        "more are positive than the {} tested. Check that the columns are not swapped.",
    )
    _check_prevalence(rows, positive, tested)
    rows.leave_out(tested == 0, "with nobody tested")
    positive, tested = positive[tested > 0], tested[tested > 0]
    if (tested == 1).all():
        note_pooled_people(rows)
        return *_ages_of_people(rows), positive, tested
    bands = pool_by_age(rows, [positive, tested], exact_ages=True)
    return bands.lower, bands.upper, *bands.sums.T


def _check_prevalence(rows: Rows, positive: FloatArray, tested: FloatArray) -> None:
    """A stated share may be weighted, or count equivocal results, so only a wide gap is remarked on."""
    if "prevalence" not in rows or "positive" not in rows or "prevalence" in rows.doubts:
        return
    stated = rows.apply("prevalence", lambda cell: parse_number(cell, ".") or parse_number(cell, ","), float)
    stated = stated / (100 if (stated > 1).any() else 1)
    if (differs := (np.abs(stated * tested - positive) > 0.1 * tested + 1)).any():
        row = differs.argmax()
        rows.note(
            f"'{rows.header('prevalence')}' disagrees with the counts: row {rows.lines[row]} has "
            f"{stated[row]:.0%}, but {positive[row]:,.0f} positive of {tested[row]:,.0f}. The counts were "
            "used. Check which columns they are."
        )


def _positive_and_tested(rows: Rows) -> tuple[FloatArray, FloatArray]:
    if "positive" not in rows and "tested" in rows:
        tested = rows.numbers("tested", whole=True)
        if "result" in rows:
            # A row for each age and result, with the number of people who had it.
            results = _results(rows, "result")
            rows.note(f"'{rows.header('tested')}' was read as the number of people with each result.")
            del rows.places["result"]
            return tested * results, tested
        if "prevalence" in rows:
            share = rows.numbers("prevalence")
            if denominator(rows.header("prevalence")) is None:
                rows.refuse(
                    share > 1, "prevalence", "{} is not a share. For percentages, put % in the header."
                )
            elif share.max() <= 0.01:
                # A spreadsheet stores the 30% that it shows as 0.3.
                rows.note(f"'{rows.header('prevalence')}' is never above 1, so 1 was read as 100%.")
                share = 100 * share
            rows.note(
                f"the numbers positive were worked out from '{rows.header('prevalence')}', and rounded."
            )
            return np.round(share * tested), tested
    positive = rows.numbers("positive", whole=True)
    equivocal = (
        np.nan_to_num(rows.numbers("equivocal", whole=True, missing=True))
        if "equivocal" in rows
        else 0 * positive
    )
    if equivocal.any():
        taken_from = "" if "negative" in rows else f", and taken off '{rows.header('tested')}'"
        rows.note(f"{equivocal.sum():,.0f} equivocal results were left out{taken_from}.")
    if "negative" not in rows:
        return positive, rows.numbers("tested", whole=True) - equivocal
    tested = positive + rows.numbers("negative", whole=True)
    if "tested" in rows:
        rest = rows.numbers("tested", whole=True) - tested
        rows.refuse(rest < 0, "tested", "more are positive or negative than the {} tested. Correct the row.")
        if (unexplained := np.maximum(rest - equivocal, 0).sum()) > 0:
            rows.note(
                f"{unexplained:,.0f} people tested who are neither positive nor negative were left out."
            )
    return positive, tested


def _result(cell: Cell) -> int:
    if (number := parse_number(cell, ".")) is not None:
        return int(number) if number in (0, 1) else _UNREADABLE
    known = _RESULTS.get(unwrapped(show(cell)), _RESULTS.get(words(show(cell)), _UNREADABLE))
    return _MISSING if known == _UNREADABLE and is_missing(cell) else known


def _results(rows: Rows, column: str) -> FloatArray:
    results = rows.apply(column, _result, float)
    if not any(unwrapped(show(cell)) == "+" for cell in rows.distinct(column)[1]):
        # A dash is a negative beside plus signs, and otherwise a blank.
        results[rows.apply(column, is_missing)] = _MISSING
    rows.refuse(
        results == _UNREADABLE,
        column,
        "'{}' is not one person's result. Write 1 or 0, pos or neg, or equivocal. "
        "If another column holds the results, name it with --column result=HEADER.",
    )
    return results


def _people(rows: Rows) -> tuple[FloatArray, ...]:
    column = "result" if "result" in rows and "positive" not in rows else "positive"
    if column not in rows:
        name = "tested" if "prevalence" in rows else "positive"
        raise rows.lacks(name, "With a row a person, the column is 'result'.")
    if column == "positive" and np.mean(rows.apply(column, _result, int) == _UNREADABLE) > 0.5:
        advice = f"Without it, '{rows.header(column)}' must hold one person's result, such as 1 or 0."
        raise rows.lacks("tested", advice)
    others = rows.other_columns() if _is_tally(rows, column) else []
    numeric = [at for at in others if rows.apply(at, is_number).all() and not rows.counts_rows(at)]
    if numeric:
        advice = f"Each age has a row for each result, so '{rows.header(numeric[-1])}' may count the people."
        raise rows.lacks("tested", advice)
    drop_unknown_ages(rows, blank_too=True)
    note_pooled_people(rows)
    rows.leave_out(_results(rows, column) == _MISSING, "with a missing result")
    rows.leave_out(_results(rows, column) == _EQUIVOCAL, "with an equivocal result")
    return *_ages_of_people(rows), _results(rows, column), np.ones(len(rows))


def _ages_of_people(rows: Rows) -> tuple[FloatArray, FloatArray]:
    """A whole age is a completed year, unless it is no more common than chance makes it among exact ages."""
    lower, upper = read_bands(rows)
    refuse_overlaps(rows, lower, upper)
    exact, whole = lower == upper, upper - lower == 1
    if not (exact.any() and whole.any()):
        return lower, upper
    by_chance = exact.sum() / len(np.unique((lower[exact] % 1).round(6)))
    if whole.sum() <= 2 * by_chance:
        return lower, np.where(whole, lower, upper)
    rows.note(f"{whole.sum():,} whole ages were read as completed years, and the others as exact.")
    return lower, upper
