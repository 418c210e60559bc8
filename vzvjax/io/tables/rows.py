"""The rows of a table under our column names, with errors that point at the cell."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.errors import InputError
from vzvjax.io.tables.headers import denominator, missing_column, multiple
from vzvjax.io.tables.numbers import is_blank, is_missing, is_suppressed, marks_shown, parse_number
from vzvjax.io.tables.sheets import Cell, Cells, show

BoolArray = NDArray[np.bool_]
# Above this, sums and products of counts lose their meaning in floating point.
_LARGEST = 1e15


@dataclass
class Rows:
    """A column is named by our name for it, or by its place if it is not one of ours."""

    name: str
    sha256: str
    headers: list[str]
    places: dict[str, int]
    cells: Cells
    lines: IntArray
    title: str = ""
    separator: str | None = None
    notes: list[str] = field(default_factory=list)
    # Two headers may fit one of our columns. That matters only if the column is used.
    doubts: dict[str, InputError] = field(default_factory=dict)
    # The headers of optional columns that have no values, and so count as absent.
    empty: dict[str, str] = field(default_factory=dict)
    # The headers by which the user chose rows.
    chosen: set[str] = field(default_factory=set)
    # What the user says that a blank count means: `zero` or `missing`.
    blanks: str | None = None
    # Our column whose values ran across the table, if any did.
    across: str | None = None
    # The row of totals that was left out, if there was just one.
    total: Cells | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, column: str) -> bool:
        return column in self.places

    def place(self, column: str | int) -> int:
        if isinstance(column, str) and column not in self:
            raise self.lacks(column)
        if isinstance(column, str) and column in self.doubts:
            raise self.doubts[column]
        return self.places[column] if isinstance(column, str) else column

    def lacks(self, column: str, advice: str = "") -> InputError:
        if column in self.empty:
            return InputError(f"{self.name}, column '{self.empty[column]}' is empty. Fill it in.")
        return missing_column(self.name, column, self.headers, advice)

    def header(self, column: str | int) -> str:
        return self.headers[self.place(column)]

    def other_columns(self) -> list[int]:
        """The places of the columns that have a header and contents, and are not ours."""
        others = (at for at, header in enumerate(self.headers) if header and at not in self.places.values())
        return [at for at in others if (self.cells[:, at] != "").any()]

    def error(self, row: int | np.integer, column: str | int, message: str) -> InputError:
        header = self.header(column) or self.place(column) + 1
        return InputError(f"{self.name}, row {self.lines[row]}, column '{header}': {message}")

    def refuse(self, wrong: BoolArray, column: str | int, message: str) -> None:
        """Raise for the first wrong row. `{}` in the message stands for its cell."""
        if wrong.any():
            row = wrong.argmax()
            cell = repr(show(self.cells[row, self.place(column)])[:60])[1:-1]
            raise self.error(row, column, message.replace("{}", cell))

    def note(self, sentence: str) -> None:
        if (note := f"In {self.name}, {sentence}") not in self.notes:
            self.notes.append(note)

    def keep(self, kept: BoolArray) -> None:
        if not kept.any():
            raise InputError(" ".join([f"{self.name} has no rows of data that can be used.", *self.notes]))
        self.cells, self.lines = self.cells[kept], self.lines[kept]

    def part(self, kept: BoolArray) -> "Rows":
        """Some of the rows, such as one year's. Notes on them are notes on the whole table."""
        return replace(self, cells=self.cells[kept], lines=self.lines[kept], places=dict(self.places))

    def ignore(self, columns: list[int]) -> None:
        """Let these columns neither split rows nor be read."""
        self.headers = ["" if at in columns else header for at, header in enumerate(self.headers)]
        self.places = {name: at for name, at in self.places.items() if at not in columns}

    def leave_out(self, rows: BoolArray, why: str) -> None:
        """Drop rows, and count them in a note. `why` follows the words `3 rows`."""
        if rows.any():
            numbers = np.unique(self.lines[rows])
            lines = ", ".join(map(str, numbers[:5])) + (" and more" if len(numbers) > 5 else "")
            count, was = ("1 row", "was") if rows.sum() == 1 else (f"{rows.sum():,} rows", "were")
            self.note(f"{count} {why} {was} left out ({count.split()[1]} {lines}).")
            self.keep(~rows)

    def distinct(self, column: str | int) -> tuple[IntArray, list[Cell]]:
        """The column's different cells, and for each row the index of its own."""
        codes, cells = pd.factorize(self.cells[:, self.place(column)])
        return codes, list(cells)

    def apply(self, column: str | int, function: Callable[[Cell], Any], dtype: Any = bool) -> NDArray[Any]:
        codes, cells = self.distinct(column)
        return np.array([function(cell) for cell in cells], dtype=dtype)[codes]

    def repeats(self, *keys: NDArray[Any]) -> BoolArray:
        """Which rows have the same `keys` as an earlier one."""
        return pd.DataFrame(dict(enumerate(keys))).duplicated().to_numpy()  # type: ignore[no-any-return]

    def counts_rows(self, column: str | int) -> bool:
        """Whether the column only numbers the rows, as R and pandas do."""
        labels = list(self.text(column))
        return any(labels == [str(first + row) for row in range(len(self))] for first in (0, 1))

    def text(self, column: str | int) -> NDArray[np.object_]:
        """The column as strings, "" where it is missing."""
        return self.apply(column, lambda cell: "" if is_missing(cell) else show(cell), object)

    def numbers(
        self,
        column: str | int,
        *,
        missing: bool = False,
        low: float = 0.0,
        high: float = _LARGEST,
        whole: bool = False,
        people: bool = False,
    ) -> FloatArray:
        """The column in plain units, whatever unit its header states.

        Args:
            missing: give NaN for blank and suppressed cells, and do not refuse them.
            whole: refuse fractions.
            people: allow fractions, but take 1.234 for a whole number if nothing says otherwise.
        """
        scale = multiple(self.header(column))
        decimal = self._decimal_mark(column, whole=whole and scale == 1, people=people and scale == 1)
        if people and scale == 1 and multiple(self.title) > 1 and not missing:
            self.note(
                f"a title or footnote speaks of thousands or millions, but '{self.header(column)}' was read "
                "as it stands. If it is in thousands, add (thousands) to its header."
            )
        values = self.apply(column, lambda cell: parse_number(cell, decimal), float)
        if self.blanks == "zero" and whole:
            values[self.apply(column, is_blank)] = 0
        if (absent := np.isnan(values)).any():
            blank, hidden = self.apply(column, is_missing), self.apply(column, is_suppressed)
            self.refuse(absent & ~blank & ~hidden, column, "'{}' is not a number. Write a number alone.")
            if not missing:
                self.refuse(hidden, column, "'{}' is a suppressed count. Give the number, or join age bands.")
                self.refuse(blank, column, "the value is missing. Fill it in, or delete the row.")
        percent = self.apply(column, lambda cell: isinstance(cell, str) and cell.endswith("%"))
        with np.errstate(over="ignore"):
            values = np.where(percent, values, values * scale / (denominator(self.header(column)) or 1))
        if whole or people:
            self.refuse(percent, column, "{} is a percentage. Give a count.")
        too_low = "is negative" if low == 0 else f"is below {low:g}"
        self.refuse(values < low, column, f"{{}} {too_low}. Correct it; a missing value is an empty cell.")
        self.refuse(values > high, column, f"{{}} is too large: the most is {high:g}. Check its unit.")
        if whole:
            is_fraction = np.abs(values - values.round()) > 1e-6
            self.refuse(is_fraction, column, "{} is not a whole number. Give counts, not rates or shares.")
        return values.round() if whole else values

    def _decimal_mark(self, column: str | int, *, whole: bool, people: bool) -> str:
        """Decided by the column's own cells, then by what it holds, then by the rest of the table."""
        shown = marks_shown(self.distinct(column)[1])
        if "." in shown and "," in shown:
            self.refuse(
                self.cells[:, self.place(column)] == shown[","],
                column,
                f"{{}} has a decimal comma, but {shown['.']} has a decimal point. Write all numbers one way.",
            )
        if "." in shown or "," in shown or not shown:
            return "," if "," in shown else "."
        return self._doubtful_mark(column, shown["?"], whole=whole, people=people)

    def _doubtful_mark(self, column: str | int, example: str, *, whole: bool, people: bool) -> str:
        """For a column whose only marks are like those of 1,234 or 1.234."""
        elsewhere = marks_shown(pd.unique(self.cells.ravel())).keys() - {"?"}
        if not elsewhere:
            # A header's own `per 100.000` shows how thousands are written.
            marks = re.findall(r"\d([.,])000\b", " ".join(self.headers))
            elsewhere = {"," if mark == "." else "." for mark in marks}
        hint = min(elsewhere) if len(elsewhere) == 1 else "." if self.separator == "," else None
        if hint and not (whole or people):
            return hint
        mark, other = ".," if "." in example else ",."
        if hint == other:
            return other
        shows_mark = elsewhere == {mark}
        marked = [cell for cell in self.distinct(column)[1] if isinstance(cell, str) and mark in cell]
        if hint and all(cell.endswith("000") for cell in marked):
            return hint
        # Rates that all have three decimals, in a table whose large numbers have no separator.
        is_rate = not (whole or people) and len(marked) == len(self.distinct(column)[1])
        if is_rate and mark == "." and any(re.fullmatch(r"\d{5,}", show(cell)) for cell in self.cells[0]):
            return mark
        if (whole and not shows_mark) or (people and not hint):
            self.note(
                f"'{self.header(column)}' holds counts, so {example} was read as {example.replace(mark, '')}."
            )
            return other
        raise self.error(
            (self.cells[:, self.place(column)] == example).argmax(),
            column,
            f"the mark in {example} could be a decimal or a thousands separator. "
            "Save the file without thousands separators, and with more or fewer than three decimals."
            + " If the unit is 1,000 people, add (thousands) to the header."
            * people,
        )
