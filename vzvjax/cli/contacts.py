"""`vzvjax contacts`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vzvjax.cli import options
from vzvjax.cli.runner import run
from vzvjax.core.errors import check_choice
from vzvjax.core.execution import Execution

if TYPE_CHECKING:
    from vzvjax.core.result import Result

Participants = Annotated[
    Path, typer.Argument(metavar="PARTICIPANTS", help="A row a person, with part_id and part_age.")
]
Diaries = Annotated[
    Path, typer.Argument(metavar="DIARIES", help="A row a contact, with part_id and the contact's age.")
]
Country = Annotated[
    str | None, typer.Option("--country", metavar="NAME", help="The survey's country to keep, or all.")
]
Physical = Annotated[bool, typer.Option("--physical", help="Count only contacts with touch.")]
Bands = Annotated[
    str | None, typer.Option("--bands", metavar="AGES", help="Each band's first age. By default 0,5,...,70.")
]
WeighDays = Annotated[bool, typer.Option("--weigh-days", help="Make weekends count as two days in seven.")]


def command(
    participants: Participants,
    diaries: Diaries,
    out: options.Out = Path("out/contacts"),
    country: Country = None,
    physical: Physical = False,
    bands: Bands = None,
    weigh_days: WeighDays = False,
    columns: options.Columns = None,
    where: options.Where = None,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
    no_report: options.NoReport = False,
) -> None:
    """Build a contact matrix from POLYMOD-style diaries."""

    def analysis(_: Execution) -> "Result":
        from vzvjax.analyses.foi.contacts import contacts_result
        from vzvjax.io.inputs.diaries import BANDS, DIARY_COLUMNS, PARTICIPANT_COLUMNS, read_diaries
        from vzvjax.io.tables.table import Table

        chosen = options.table(participants, None, columns, where)
        headers = chosen.columns
        for name in headers:
            check_choice("column", name, {each.name: 0 for each in (*PARTICIPANT_COLUMNS, *DIARY_COLUMNS)})
        people, met = (
            Table(path, columns={each.name: headers[each.name] for each in own if each.name in headers})
            for path, own in ((participants, PARTICIPANT_COLUMNS), (diaries, DIARY_COLUMNS))
        )
        starts = BANDS if bands is None else options.whole_numbers("--bands", bands, "0,5,15,65")
        read = read_diaries(replace(people, where=chosen.where), met, country, physical, starts, weigh_days)
        settings = {"country": country, "physical": physical, "weigh_days": weigh_days}
        return replace(contacts_result(read, settings), seed=seed)

    run(analysis, out, quiet=quiet, no_report=no_report)
