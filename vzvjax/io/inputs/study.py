"""The study file: TOML, checked key by key."""

import hashlib
import os
import tomllib
from os import PathLike
from typing import Any

from pydantic import Field, ValidationError

from vzvjax.core.errors import InputError
from vzvjax.core.limits import MAX_STUDY_BYTES, check_limit
from vzvjax.core.paths import user_path
from vzvjax.io.inputs.study_calibrate import CalibrateTable
from vzvjax.io.inputs.study_economics import EconomicsTable, VaccineTable
from vzvjax.io.inputs.study_table import StudyTable, explain
from vzvjax.io.tables.text import decode, read_bytes

STUDY_FORMAT_VERSION = 1


class RecallTable(StudyTable):
    sensitivity: float | dict[str, float]
    specificity: float | dict[str, float]


class DoseTable(StudyTable):
    vaccine: str | list[str]
    age: float | list[float] | None = None
    coverage: float | list[float] | None = None
    from_year: int | list[int] | None = Field(None, alias="from")
    until: int | list[int] | None = None
    up_to_age: float | list[float] | None = None
    returning: bool | list[bool] = False
    efficacy: float | list[float] | None = None
    duration: float | list[float] | None = None
    coverage_by_year: list[float] | dict[str, float] | str | None = None
    recall: RecallTable | bool = False
    price: float | list[float] | None = None
    administration: float | list[float] | None = None
    group: str | list[str] | None = None


class HistoryTable(StudyTable):
    from_year: int = Field(alias="from")
    doses: list[DoseTable] = []
    contacts: dict[str, float] = {}


class ScenarioTable(StudyTable):
    name: str | None = None
    doses: list[DoseTable]


class PopulationTable(StudyTable):
    country: str | None = None
    ages: str | None = None
    contacts: str | list[str] = []
    demography: str = "stationary"
    size: float | None = None


class OptimizeTable(StudyTable):
    objective: str | None = None
    budget: float | None = None
    max_zoster_rise: float | None = None
    min_coverage: float | None = None
    max_coverage: float | None = None


class SensitivityTable(StudyTable):
    outcome: str | None = None
    method: str | None = None
    samples: int | None = None
    ranges: dict[str, list[float] | str] | None = None


class StudyFile(StudyTable):
    format_version: int = STUDY_FORMAT_VERSION
    model: str = "transmission"
    years: int = 100
    start: int | None = None
    runs: int | None = None
    solver: str | None = None
    comparator: str | None = None
    population: PopulationTable = PopulationTable()
    history: HistoryTable | None = None
    parameters: dict[str, Any] = {}
    ranges: dict[str, list[float] | str] = {}
    economics: EconomicsTable = EconomicsTable()
    vaccines: dict[str, VaccineTable] = {}
    calibrate: CalibrateTable | None = None
    optimize: OptimizeTable = OptimizeTable()
    sensitivity: SensitivityTable = SensitivityTable()
    scenario: list[ScenarioTable] = []


def read_study_file(source: str | PathLike[str]) -> tuple[StudyFile, str]:
    """The checked contents, and the file's SHA-256."""
    if not isinstance(source, str | PathLike):
        raise InputError(f"A study must be the path of a TOML file, not {type(source).__name__}.")
    path = user_path(source)
    if not os.path.isfile(path):  # noqa: PTH113  Path.is_file raises for a name that is too long
        raise InputError(f"There is no study file {path}. `vzvjax init` writes one to start from.")
    content = read_bytes(path)
    check_limit(f"The size of {path} in bytes", len(content), MAX_STUDY_BYTES, "Write a grid as lists.")
    text = decode(content, str(path))
    try:
        document = _parse(text)
    except (ValueError, RecursionError) as error:
        cause = "a number has thousands of digits" if "integer string" in str(error) else error
        raise InputError(
            f"{path} is not valid TOML: {cause}. Text needs straight quotes, decimals need a point, "
            'and paths need forward slashes, as in "out/foi".'
        ) from None
    version = document.get("format_version", STUDY_FORMAT_VERSION)
    if isinstance(version, int) and version > STUDY_FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}, which needs a newer vzvjax. Upgrade it.")
    try:
        return StudyFile.model_validate(document), hashlib.sha256(content).hexdigest()
    except ValidationError as error:
        raise InputError(f"{path}: {explain(error, StudyFile)}") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Text pasted from a web page or Word has no-break spaces, which nobody can see.
        return tomllib.loads(text.replace("\u00a0", " "))
