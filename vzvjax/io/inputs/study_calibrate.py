"""The `[calibrate]` table of a study file."""

from pathlib import Path
from typing import Any

from vzvjax.io.inputs.study_table import StudyTable, relative_to

_Option = bool | float | str | None


class DataTable(StudyTable):
    outcome: str
    file: str
    name: str | None = None
    reporting: _Option = None
    trend: _Option = None
    background: _Option = None
    breakthrough_reporting: _Option = None
    overdispersion: _Option = None
    sensitivity: _Option = None
    vaccine_sensitivity: _Option = None
    skip: list[int] = []


class CalibrateTable(StudyTable):
    data: list[DataTable] = []
    estimate: list[str] | None = None
    priors: dict[str, str] | None = None
    until: int | None = None
    susceptibility_breaks: list[int] | None = None
    method: str | None = None
    draws: int | None = None
    starts: int | None = None


def calibrate_arguments(table: CalibrateTable, folder: Path) -> dict[str, Any]:
    """The keywords of `calibrate` that the table gives."""
    arguments = table.model_dump(exclude_none=True)
    return arguments | {
        "data": [each | {"file": relative_to(folder, each["file"])} for each in arguments["data"]]
    }
