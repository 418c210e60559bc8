"""A `Page` as HTML that needs no network and runs no script."""

import json
import math
from numbers import Real

import jinja2
import numpy as np
import pandas as pd

from vzvjax.core.result import Result
from vzvjax.report.drawing import Drawing, draw_page
from vzvjax.report.page import Page
from vzvjax.report.warnings import ranked

MAX_TABLE_ROWS = 60


def format_cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or value is pd.NA or (isinstance(value, Real) and math.isnan(value)):
        return ""
    if not isinstance(value, Real):
        return str(value)
    return f"{value:,.0f}" if abs(float(value)) >= 1000 else f"{value:.4g}"


def _alignments(table: pd.DataFrame) -> list[str]:
    """Words go on the left of their column, and numbers, even as text, on the right."""
    kinds = []
    for cells in table.head(MAX_TABLE_ROWS).to_numpy(object).T:
        is_word = [isinstance(cell, str) and cell[0].isalpha() for cell in cells if format_cell(cell)]
        kinds.append("words" if 2 * sum(is_word) > len(is_word) else "numbers")
    return kinds


def to_html(page: Page, result: Result, template: str, drawings: dict[int, Drawing] | None = None) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vzvjax.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(alignments=_alignments, cell=format_cell)
    settings = {name: json.dumps(value, default=str)[:300] for name, value in result.settings.items()}
    return environment.get_template(template).render(
        page=page,
        drawings=draw_page(page) if drawings is None else drawings,
        result=result,
        warnings=ranked(result.warnings),
        settings=settings,
        max_rows=MAX_TABLE_ROWS,
    )
