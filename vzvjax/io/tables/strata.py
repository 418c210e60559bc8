"""Pooling rows that are split by sex, year or region, without counting anyone twice."""

import re
from itertools import combinations

import numpy as np
import pandas as pd

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.errors import InputError
from vzvjax.io.tables.choice import describe, how_to_choose
from vzvjax.io.tables.headers import is_total, words
from vzvjax.io.tables.numbers import is_number, parse_number
from vzvjax.io.tables.rows import BoolArray, Rows
from vzvjax.io.tables.sheets import show
from vzvjax.io.tables.subjects import refuse_mixed_subjects

_YEAR = re.compile(r"(calendar |survey |study )?(year|yr)|time|time period|period|season|jaar|jahr|annee|ano")
_STRATUM = re.compile(
    rf"{_YEAR.pattern}|sex|gender|male|female|country|region|area|site|stratum|strata|group|wave|immuno.*"
    rf"|.*(result|status)"
)
_ALL_AGES = ("0+", "00+", "A00+", "0-130")
# Statistical offices round totals and parts separately.
_ROUNDING = 0.005


def label_columns(rows: Rows) -> list[int]:
    """Columns that may split rows. One of numbers needs a known header, as it could be a rate."""

    def splits(column: int) -> bool:
        levels = rows.distinct(column)[1]
        is_named = column == rows.places.get("year") or bool(_STRATUM.fullmatch(words(rows.header(column))))
        is_label = len(levels) < len(rows) and not any(is_number(level) for level in levels)
        return len(levels) > 1 and (is_named or is_label)

    return [column for column in _free_columns(rows) if splits(column)]


def _free_columns(rows: Rows) -> list[int]:
    """The year is among them, even where a reader asked for it by name."""
    return [*rows.other_columns(), *([rows.places["year"]] if "year" in rows else [])]


def _strata(rows: Rows, groups: IntArray) -> list[int]:
    """The columns that tell apart the rows of one group. Codes such as 1, 2, 3 count if nothing else does."""
    count = groups.max() + 1

    def pairs(column: int) -> int:
        return len(np.unique(rows.distinct(column)[0] * count + groups))

    def is_code(column: int) -> bool:
        # Each code recurs in most groups, as no count or rate would.
        levels = [parse_number(level, ".") for level in rows.distinct(column)[1]]
        are_whole = all(level is not None and level.is_integer() for level in levels)
        return are_whole and count > 1 and pairs(column) >= max(0.75 * count * len(levels), count + 1)

    strata = [column for column in label_columns(rows) if pairs(column) > count]
    if rows.repeats(groups, *(rows.distinct(column)[0] for column in strata)).any():
        strata += [column for column in rows.other_columns() if column not in strata and is_code(column)]
    return strata


def pool(
    rows: Rows, key: str, groups: IntArray, values: FloatArray, *, average_years: bool = False
) -> FloatArray:
    """Sums of `values`, (row, value), for each of the groups 0, 1, ... that the column `key` defines."""
    count = groups.max() + 1
    refuse_mixed_subjects(rows)
    strata = _strata(rows, groups) if count < len(rows) else []
    labels = pd.DataFrame({-1: groups} | {column: rows.distinct(column)[0] for column in strata})
    if (repeated := labels.duplicated().to_numpy()).any():
        earlier = (labels == labels.iloc[repeated.argmax()]).all(axis=1).to_numpy().argmax()
        rows.refuse(
            repeated,
            key,
            f"{{}} repeats row {rows.lines[earlier]}. Delete one of them, "
            "add a column such as sex or year that tells them apart, or choose rows with --where "
            "HEADER=VALUE.",
        )
    kept = _counted_once(rows, labels, values)
    weights = kept.astype(float)
    years = [at for at in strata if at == rows.places.get("year") or _YEAR.fullmatch(words(rows.header(at)))]
    if average_years and years:
        weights /= labels[kept].groupby(-1)[years[0]].nunique().to_numpy()[groups]
    if strata:
        names = " and ".join(describe(rows, column) for column in strata)
        averaged = ", and averaged over the years" if average_years and years else ""
        without = "" if kept.all() else ", counting a total or its parts but not both"
        rows.note(f"rows split by {names} were pooled{averaged}{without}.")
    return np.stack(
        [np.bincount(groups, np.where(kept, each * weights, 0), count) for each in values.T], axis=1
    )


def note_pooled_people(rows: Rows) -> None:
    """With a row a person nothing is added up, but a mix of surveys is still worth knowing of."""
    patterns = (_YEAR, re.compile("sex|gender"))
    mixed = [
        at for at in label_columns(rows) if any(each.fullmatch(words(rows.header(at))) for each in patterns)
    ]
    if mixed:
        rows.note(f"people were pooled over {' and '.join(describe(rows, column) for column in mixed)}.")


def _counted_once(rows: Rows, labels: pd.DataFrame, values: FloatArray) -> BoolArray:
    """A total stands for its parts, since one of these may be absent or suppressed."""
    sizes = np.nan_to_num(values).sum(axis=1)
    groups, kept = labels[-1].to_numpy(), np.ones(len(rows), dtype=bool)
    totals = {
        column: rows.apply(column, lambda cell: is_total(cell) or cell in _ALL_AGES)
        for column in labels.columns[1:]
    }
    for column, named in totals.items():
        if not named.any():
            named |= _sum_of_others(labels[column].to_numpy(), groups, sizes)
    alike = labels.groupby([-1, *(column for column, named in totals.items() if not named.any())]).ngroup()
    for column, named in totals.items():
        whole, parts = (np.bincount(alike, sizes * kept * side)[alike] for side in (named, ~named))
        is_known = np.bincount(alike, kept & named & ~np.isnan(values).any(axis=1))[alike] > 0
        has_parts = np.bincount(alike, kept & ~named)[alike] > 0
        # Parts that come to twice their total overlap, as states do with the regions that they make up.
        overlap = (sizes * kept * ~named).sum() > 1.9 * (sizes * kept * named).sum() and is_known.mean() > 0.9
        overlap = overlap and rows.apply(column, lambda cell: words(show(cell)) == "total").any()
        kept &= named == ((is_known & (overlap | (whole >= (1 - _ROUNDING) * parts))) | ~has_parts)
        _refuse_nested(rows, column, labels[column].to_numpy(), groups, sizes * kept)
    return kept


def _by_level(levels: IntArray, groups: IntArray, sizes: FloatArray) -> FloatArray:
    sums = np.zeros((levels.max() + 1, groups.max() + 1))
    np.add.at(sums, (levels, groups), sizes)
    return sums


def _adds_up(whole: np.ndarray, parts: np.ndarray) -> bool:
    """In most groups, as a part may be suppressed. A few could agree by chance, so must be exact."""
    used = whole > 0
    tolerance = _ROUNDING if used.sum() >= 5 else 1e-4
    return bool(used.any() and np.isclose(whole, parts, rtol=tolerance)[used].mean() >= 0.75)


def _sum_of_others(levels: IntArray, groups: IntArray, sizes: FloatArray) -> BoolArray:
    """The rows of a level, such as a nation among its regions, that is the sum of the rest."""
    by_level = np.bincount(levels, sizes)
    largest = levels == by_level.argmax()
    own, rest = np.bincount(groups, sizes * largest), np.bincount(groups, sizes * ~largest)
    return largest & ((by_level > 0).sum() > 2 and _adds_up(own, rest))


def _refuse_nested(rows: Rows, column: int, levels: IntArray, groups: IntArray, sizes: FloatArray) -> None:
    """Refuse a level that is exactly two others, as England and Wales is beside England and beside Wales."""
    if not 3 <= levels.max() + 1 <= 30 or groups.max() < 4:
        return
    sums, names = _by_level(levels, groups, sizes), rows.distinct(column)[1]
    present = np.flatnonzero(sums.any(axis=1))
    for first, second in combinations(present, 2):
        for whole in present[np.isclose(sums.sum(axis=1)[present], sums[[first, second]].sum(), rtol=1e-6)]:
            if whole not in (first, second) and np.allclose(
                sums[whole], sums[first] + sums[second], rtol=1e-6
            ):
                raise InputError(
                    f"{rows.name}, column '{rows.header(column)}': {show(names[whole])} is the sum of "
                    f"{show(names[first])} and {show(names[second])}, so people would count twice. "
                    f"Choose areas that do not overlap, as with {how_to_choose(rows, column, names[whole])}."
                )
