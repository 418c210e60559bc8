"""Looking over a reader's shoulder, so that `vzvjax check` can show how it took a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from os import PathLike

import pandas as pd

from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.sheets import Sheet, read_sheets


@dataclass
class Watch:
    """`rows` are the last that a reader took. With `first_rows`, readers see only the top of each sheet."""

    rows: Rows | None = None
    first_rows: int | None = None
    sheets: dict[tuple[str, str | int | None], list[Sheet]] = field(default_factory=dict)


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watching() -> Iterator[Watch]:
    token = _watch.set(watch := Watch())
    try:
        yield watch
    finally:
        _watch.reset(token)


def record(rows: Rows) -> None:
    if watch := _watch.get():
        watch.rows = rows


def sheets_of(source: "str | PathLike[str] | pd.DataFrame", sheet: str | int | None) -> list[Sheet]:
    """Under a watch, a file is parsed once however many readers try it."""
    if isinstance(source, pd.DataFrame) or not (watch := _watch.get()):
        return read_sheets(source, sheet)
    if (key := (str(source), sheet)) not in watch.sheets:
        watch.sheets[key] = read_sheets(source, sheet)
    top = slice(watch.first_rows)
    return [
        replace(each, cells=each.cells[top], lines=each.lines[top], widths=each.widths[top])
        for each in watch.sheets[key]
    ]
