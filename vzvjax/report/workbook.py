"""A projection as one Excel workbook: its answer, its inputs with their sources, and its tables."""

import io
import json
import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from numbers import Real

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from vzvjax.core.result import Result
from vzvjax.policy.outcomes import MONEY, outcome_named
from vzvjax.report import optimize, project, sensitivity
from vzvjax.report.warnings import ranked

_REPORTS = {"project": project.build, "optimize": optimize.build, "sensitivity": sensitivity.build}
# Writing a larger sheet would take longer than the projection did, and its CSV file serves better.
MOST_CELLS = 60_000
_FIRST_SHEETS = ("inputs", "candidates", "scenarios", "horizons", "theories", "information")
_WIDEST_COLUMN = 60


def workbook(result: Result) -> bytes | None:
    """The contents of results.xlsx, or None for a kind of result that has none."""
    if result.kind not in _REPORTS:
        return None
    names = sorted(result.tables, key=lambda name: (*_FIRST_SHEETS, name).index(name))
    too_long = [name for name in names if _cell_count(result.tables[name]) > MOST_CELLS]
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(1980, 1, 1)})  # the same result then gives the same bytes
        heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
        prose = book.add_format({"text_wrap": True, "valign": "top"})
        looks = {
            "large": book.add_format({"num_format": "#,##0"}),
            "small": book.add_format({"num_format": "0.0##"}),
        }
        about = book.add_worksheet("about")
        about.set_column(0, 0, 28, prose)
        about.set_column(1, 1, 120, prose)
        _write_rows(about, _about(result, too_long), looks)
        for name in names:
            if name not in too_long:
                for sheet_name, table in _sheets(name, result.tables[name]):
                    _write_table(book.add_worksheet(sheet_name[:31]), table, heading, looks)
    return content.getvalue()


def _is_by_outcome(table: pd.DataFrame) -> bool:
    return {"year", "outcome", "value"} <= set(table)


def _cell_count(table: pd.DataFrame) -> int:
    return (
        int(table.filter(["value", "lower", "upper"]).count().sum()) if _is_by_outcome(table) else table.size
    )


def _sheets(name: str, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """A yearly table gets a column for each outcome, ready to chart, and a sheet for each end of its band."""
    if not _is_by_outcome(table):
        yield name, table
        return
    ends = [end for end in ("value", "lower", "upper") if end in table]
    keys = [column for column in table if column not in ("outcome", *ends)]
    rows = table[keys].drop_duplicates().reset_index(drop=True)
    for end in ends:
        if table[end].notna().any():
            wide = table.pivot(index=keys, columns="outcome", values=end)[list(table["outcome"].unique())]
            wide.columns = list(wide.columns)
            yield name if end == "value" else f"{name}_{end}", rows.join(wide, on=keys)


def _about(result: Result, too_long: list[str]) -> Iterator[tuple[str, str]]:
    report, warnings = _REPORTS[result.kind](result), ranked(result.warnings)
    yield "Title", report.title
    yield from (("Answer", sentence) for sentence in report.lead)
    yield from (("Keep in mind", warning) for warning in (*warnings.first, *warnings.rest))
    yield from (("Left out", f"{name} is too long for this workbook: see {name}.csv.") for name in too_long)
    yield (
        "Made by",
        f"vzvjax {result.version}, with seed {result.seed}. Cells hold every digit, and show fewer.",
    )
    if "outcomes" in result.tables:
        for outcome in map(outcome_named, result.tables["outcomes"]["outcome"].unique()):
            unit = result.settings["economics"]["currency"] if outcome.unit == MONEY else outcome.unit
            yield f"Column {outcome.name}", f"By year, not discounted: {outcome.label} ({unit})"
    yield from (
        (f"Setting {name}", json.dumps(value, default=str, ensure_ascii=False))
        for name, value in result.settings.items()
    )
    yield from ((f"SHA-256 of {name}", digest) for name, digest in result.inputs.items())


def _write_table(sheet: Worksheet, table: pd.DataFrame, heading: Format, looks: dict[str, Format]) -> None:
    sheet.set_row(0, None, heading)
    sheet.freeze_panes(1, 1)
    for place, name in enumerate(table):
        texts = [] if pd.api.types.is_numeric_dtype(table[name]) else table[name].unique()
        sheet.set_column(
            place, place, min(2 + max(13, *(len(str(each)) for each in (name, *texts))), _WIDEST_COLUMN)
        )
    _write_rows(sheet, [list(table), *table.to_numpy(object).tolist()], looks)


def _write_rows(sheet: Worksheet, rows: Iterable[Iterable[object]], looks: dict[str, Format]) -> None:
    """Text is written as text and never guessed at, so that no name becomes a formula or a link."""
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, float):
                if math.isfinite(cell):
                    look = (
                        looks["large"] if abs(cell) >= 100 else looks["small"] if abs(cell) >= 0.01 else None
                    )
                    sheet.write_number(row, column, cell, look)
            elif isinstance(cell, bool):
                sheet.write_boolean(row, column, cell)
            elif isinstance(cell, Real):
                sheet.write_number(row, column, cell)
            elif cell is not None and cell is not pd.NA:
                # XlsxWriter copies text of the form <r>...</r> into the file as markup.
                sheet.write_string(row, column, f"{cell} " if str(cell).endswith("</r>") else str(cell))
