"""How a table is understood, whichever kind it is."""

from typing import NamedTuple

from vzvjax.analyses.check.kinds import KINDS, Reading
from vzvjax.core.errors import InputError, check_choice
from vzvjax.io.tables.rows import Rows
from vzvjax.io.tables.table import TableLike, as_table
from vzvjax.io.tables.watch import sheets_of, watching

# A square matrix has no headers of ours, and is as telling as a table with this many.
_SQUARE = 3
# The rows that each reader is tried on. The largest matrix has fewer.
_GLANCE = 150


class _Attempt(NamedTuple):
    kind: str
    rows: Rows | None
    outcome: Reading | InputError

    @property
    def fit(self) -> tuple[int, bool]:
        """Headers come first, so that a faulty table of one kind is not passed as a sound one of another."""
        is_read = isinstance(self.outcome, Reading)
        return len(self.rows.places) if self.rows else _SQUARE * is_read, is_read


def check_table(source: TableLike, kind: str | None = None, country: str | None = None) -> Reading:
    """Without `kind`, the table is taken for the kind whose headers it has most of."""
    table = as_table(source)
    if kind is not None:
        check_choice("kind of table", kind, KINDS)
    with watching() as watch:
        sheets_of(table.source, table.sheet)

        def attempt(name: str) -> _Attempt:
            watch.rows = None
            try:
                outcome: Reading | InputError = KINDS[name].read(table, country)
            except InputError as error:
                outcome = error
            return _Attempt(name, watch.rows, outcome)

        watch.first_rows = _GLANCE
        glances = [] if kind else [attempt(name) for name in KINDS]
        watch.first_rows = None
        most = max((each.fit[0] for each in glances), default=0)
        attempts = [
            attempt(name) for name in ([kind] if kind else (e.kind for e in glances if e.fit[0] == most))
        ]
    best = max(attempts, key=lambda each: each.fit)
    if isinstance(best.outcome, InputError):
        if kind:
            raise best.outcome
        choose = f"say what it is with --as, and one of: {', '.join(KINDS)}."
        if best.fit[0] < 2:
            seen = f" ({', '.join(filter(None, best.rows.headers[:12]))})" if best.rows else ""
            raise InputError(f"The headers of {table.name}{seen} do not show what it holds. Please {choose}")
        raise InputError(
            f"{best.outcome}\nThe table was taken for {KINDS[best.kind].title}. If it is not, {choose}"
        )

    lines = [f"{best.rows.name if best.rows else table.name} was read as {KINDS[best.kind].title}."]
    lines += describe_rows(best.rows) if best.rows else []
    lines += best.outcome.figures
    # A column of years is all that tells a table for `calibrate` from one for `fit`.
    others = [
        each.kind
        for each in glances
        if each.kind != best.kind and each.fit[1] and each.fit[0] >= max(most - 1, 3)
    ]
    if others:
        lines.append(f"It could also be read with --as {' or --as '.join(others)}.")
    return Reading(lines, best.outcome.notes)


def describe_rows(rows: Rows) -> list[str]:
    def source(name: str) -> str:
        if name == rows.across:
            return f"{name} from the headers"
        header = rows.headers[rows.places[name]]
        return name if header == name else f"{name} from '{header}'"

    first, last = rows.lines.min(), rows.lines.max()
    lines = [f"Columns: {', '.join(map(source, rows.places))}. Rows: {first:,} to {last:,}."]
    if others := [f"'{rows.header(at)[:40]}'" for at in rows.other_columns()]:
        lines.append(f"Other headers: {', '.join(others[:12])}{' and more' * (len(others) > 12)}.")
    return lines
