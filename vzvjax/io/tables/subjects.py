"""Tables that hold several diseases or measures, whose rows must not be added up."""

import re

from vzvjax.core.errors import InputError
from vzvjax.io.tables.choice import how_to_choose
from vzvjax.io.tables.headers import words
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Cell, show

_DISEASE = "disease|diagnosis|condition|cause|pathogen|virus|antigen|analyte|krankheit|maladie|enfermedad"
_NAMES_DISEASE = re.compile(
    rf"({_DISEASE}|outcome|test|assay|indicator|variable|label|health ?topic)( ?name)?"
)
_SUBJECT = re.compile(
    rf"({_DISEASE}|measures?|metric|indicator|statistic|variable|variant|scenario|label|health ?topic"
    r"|record type|(age )?units?)( ?name)?"
)


def disease(cell: Cell) -> str:
    """`varicella` or `zoster` if the label names one, and otherwise ""."""
    label = words(show(cell))
    if re.search(r"shingles|^(herpes )?zoster|^hz\b|gurtelrose|gordelroos|^zona\b(?! \w)", label):
        return "zoster"
    return (
        "varicella"
        if re.search(
            r"chicken ?pox|^varicell?[ae](?! zoster)|windpocken|waterpokken|^vzv\b|zoster virus", label
        )
        else ""
    )


def keep_disease(rows: Rows, name: str) -> None:
    """Keep the rows of one disease, where a column says which disease each row is of."""
    for column in rows.other_columns():
        if not _NAMES_DISEASE.fullmatch(words(rows.header(column))):
            continue
        if (wanted := rows.apply(column, lambda cell: disease(cell) == name)).any():
            rows.leave_out(~wanted, f"whose '{rows.header(column)}' is not {name}")


def refuse_mixed_subjects(rows: Rows) -> None:
    for column in rows.other_columns():
        is_subject = _SUBJECT.fullmatch(words(rows.header(column))) and rows.header(column) not in rows.chosen
        if is_subject and len(levels := rows.distinct(column)[1]) > 1 and not _are_one_disease(levels):
            first, second = (show(level)[:40] for level in levels[:2])
            raise InputError(
                f"{rows.name}, column '{rows.header(column)}': rows of '{first}' and of '{second}' cannot "
                f"be taken together. Choose one, as with {how_to_choose(rows, column)}, or delete that "
                "column if they can."
            )


def _are_one_disease(labels: list[Cell]) -> bool:
    """The CDC has called it `Varicella morbidity` in some years and `Varicella disease` in others."""
    return all(
        re.fullmatch(r"varicella (morbidity|disease|chickenpox)", words(show(label))) for label in labels
    )
