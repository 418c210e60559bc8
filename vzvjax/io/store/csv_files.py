"""Writing a result's tables as CSV files that are safe to open in a spreadsheet."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

_ROWS_AT_ONCE = 200_000


def _text(value: object) -> str:
    """A spreadsheet runs a cell that starts with = + - or @. After an apostrophe it is only text."""
    text = str(value).lower() if isinstance(value, bool | np.bool_) else str(value)
    if isinstance(value, str) and re.match(r"\s*[=+\-@＝＋－＠]|[\t\r]", text):
        text = f"'{text}"
    # Where the list separator is a semicolon or a tab, an unquoted one would start a new cell.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;\t"\r\n]', text) else text


def _cells(column: pd.Series) -> list[str]:
    if column.dtype == np.float64:
        values = column.to_numpy()
        known = ~np.isnan(values)
        cells = np.full(len(values), "", dtype=object)
        cells[known] = list(map(repr, values[known].tolist()))
        return cells.tolist()  # type: ignore[no-any-return]
    codes, levels = pd.factorize(column)
    # A missing value has the code -1, and so takes the last label.
    labels = levels.astype(str) if isinstance(levels, pd.DatetimeIndex) else levels
    return np.array([*map(_text, labels), ""], dtype=object)[codes].tolist()  # type: ignore[no-any-return]


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8, with floats that read back exactly. Each label is formatted once, not once a row."""
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_text, table.columns)) + "\n")
        for start in range(0, len(table), _ROWS_AT_ONCE):
            block = table.iloc[start : start + _ROWS_AT_ONCE]
            columns = [_cells(column) for _, column in block.items()]
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")
