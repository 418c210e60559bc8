"""A `Page` as HTML that needs no network and runs no script."""

import base64
import io
import json
import math
import warnings
from numbers import Real
from typing import TYPE_CHECKING

import jinja2
import numpy as np
import pandas as pd

from vzvjax.core.result import Result
from vzvjax.report.page import Page
from vzvjax.report.warnings import ranked

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    is_word = table.head(MAX_TABLE_ROWS).map(lambda value: isinstance(value, str) and value[:1].isalpha())
    return ["words" if share > 0.5 else "numbers" for share in is_word.mean()]


def _data_url(figure: "Figure") -> str:
    image = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks is still readable in the tables.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def to_html(page: Page, result: Result, template: str) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vzvjax.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(alignments=_alignments, cell=format_cell, data_url=_data_url)
    settings = {name: json.dumps(value, default=str)[:300] for name, value in result.settings.items()}
    return environment.get_template(template).render(
        page=page, result=result, warnings=ranked(result.warnings), settings=settings, max_rows=MAX_TABLE_ROWS
    )
