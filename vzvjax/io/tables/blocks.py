"""Tables stacked in blocks, each under a subheading or under labels such as Nomis's `gender,Male`."""

import re
from typing import NamedTuple

import numpy as np

from vzvjax.io.tables.across import is_year
from vzvjax.io.tables.age_labels import parse_age
from vzvjax.io.tables.header_rows import HeaderRows, has_words, is_remark
from vzvjax.io.tables.headers import is_total, words
from vzvjax.io.tables.sheets import Cells, Sheet, show

_SEX = re.compile(r"(fe)?males?|(wo)?men|boys|girls")
_BLOCK = re.compile(f"{_SEX.pattern}|persons|both sexes")
_MOST_BLOCKS = 5000


class Blocks(NamedTuple):
    """For each thing that tells blocks apart, its labels by line; and the lines that stand between blocks."""

    labels: dict[str, dict[int, str]]
    between: list[int]


def find_blocks(sheet: Sheet, found: HeaderRows) -> Blocks:
    labels: dict[str, dict[int, str]] = {}
    between: list[int] = []
    starts = _repeats_of_headers(sheet, found)
    keys = {key for at in range(found.first) if (key := _key_and_label(sheet.cells[at])[0])}
    for start in starts if len(starts) > 1 else ():
        for at in range(start - 1, -1, -1):
            key, label = _key_and_label(sheet.cells[at])
            is_alone = len(_filled(sheet.cells[at])) == 1
            if not (key in keys or is_remark(sheet.cells[at]) or (is_alone and is_year(label))):
                break
            between.append(int(sheet.lines[at]))
            if key in keys or (is_alone and at == start - 1):
                labels.setdefault(key if key in keys else "block", {})[int(sheet.lines[at])] = label
    if by_sex := _subheadings_by_sex(sheet):
        labels.pop("block", None)
        labels["sex"] = by_sex
        between += by_sex
    varying = {
        "year" if all(map(is_year, by_line.values())) else key: dict(sorted(by_line.items()))
        for key, by_line in labels.items()
        if len(set(by_line.values())) > 1
    }
    return Blocks(varying, between)


def _repeats_of_headers(sheet: Sheet, found: HeaderRows) -> list[int]:
    if not found.headers or not has_words(sheet.cells[found.first]):
        return []
    return np.flatnonzero((sheet.cells == sheet.cells[found.first]).all(axis=1))[:_MOST_BLOCKS].tolist()


def _filled(row: Cells) -> list[str]:
    return [show(cell) for cell in row if cell != ""]


def _key_and_label(row: Cells) -> tuple[str, str]:
    """From `Sex :,Male` or `Sex: Male`. The key of any other row is ""."""
    filled = _filled(row)
    parts = filled[0].split(":", 1) if len(filled) == 1 else filled
    if len(parts) == 2 and is_remark(parts[:1]):
        return words(parts[0]), parts[1].strip()
    return "", filled[0]


def _subheadings_by_sex(sheet: Sheet) -> dict[int, str]:
    """`Males` may stand alone, or among the ages with its total beside it."""
    is_heading = (sheet.cells != "").sum(axis=1) == 1
    first = sheet.cells[:, int((sheet.cells != "").any(axis=0).argmax())]
    if np.mean([parse_age(show(cell).lstrip(".")) is not None for cell in first[:200]]) > 0.5:
        is_heading |= np.array([bool(_BLOCK.fullmatch(words(show(cell)))) for cell in first])
    labels = {
        int(sheet.lines[at]): _filled(sheet.cells[at])[0] for at in np.flatnonzero(is_heading)[:_MOST_BLOCKS]
    }
    sexes = {line for line, label in labels.items() if _SEX.fullmatch(words(label))}
    blocks = {line: label for line, label in labels.items() if line in sexes or is_total(label)}
    if len(sexes) < 2:
        return {}
    # Rows above the first subheading are of everyone.
    return {0: "Total"} | blocks
