"""The study file: TOML, checked key by key, with its lists expanded into a grid of programmes."""

import hashlib
import itertools
import math
import tomllib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from vzvjax.core.errors import InputError
from vzvjax.core.limits import MAX_SCENARIOS, MAX_STUDY_BYTES, check_grid_size, check_limit
from vzvjax.core.programme import Dose, Programme, Recall
from vzvjax.io.inputs.study_table import StudyTable, explain
from vzvjax.io.tables.text import decode, read_bytes

STUDY_FORMAT_VERSION = 1

# Parents' recall of infection: Gao et al. 2015, Table S2.
_PUBLISHED_RECALL = Recall(sensitivity=0.65, specificity=0.5)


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
    coverage_by_year: list[float] | dict[str, float] | None = None
    recall: RecallTable | bool = False


class ScenarioTable(StudyTable):
    name: str | None = None
    doses: list[DoseTable]


class PopulationTable(StudyTable):
    country: str | None = None
    ages: str | None = None
    contacts: str | list[str] = []
    demography: str = "stationary"
    size: float | None = None


class EconomicsTable(StudyTable):
    discount_rate: float | None = None
    willingness_to_pay: float | None = None
    currency: str | None = None
    burden: str | None = None
    prices: dict[str, float] | None = None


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
    ranges: dict[str, list[float]] | None = None


class StudyFile(StudyTable):
    format_version: int = STUDY_FORMAT_VERSION
    model: str = "transmission"
    years: int = 100
    start: int | None = None
    runs: int | None = None
    solver: str | None = None
    population: PopulationTable = PopulationTable()
    parameters: dict[str, Any] = {}
    ranges: dict[str, list[float]] = {}
    economics: EconomicsTable = EconomicsTable()
    optimize: OptimizeTable = OptimizeTable()
    sensitivity: SensitivityTable = SensitivityTable()
    scenario: list[ScenarioTable] = []


def read_study_file(source: str | PathLike[str]) -> tuple[StudyFile, str]:
    """The checked contents, and the file's SHA-256."""
    path = Path(source)
    if not path.is_file():
        raise InputError(f"There is no study file {path}. `vzvjax init` writes one to start from.")
    content = read_bytes(path)
    check_limit(f"The size of {path} in bytes", len(content), MAX_STUDY_BYTES, "Write a grid as lists.")
    text = decode(content, str(path))
    try:
        document = _parse(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, decimals need a point, "
            "and paths need forward slashes."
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


def expand_scenarios(file: StudyFile) -> list[Programme]:
    """A programme for each combination of a scenario's lists."""
    count = sum(math.prod(map(len, _axes(scenario).values())) for scenario in file.scenario)
    check_limit("The number of scenarios", count, MAX_SCENARIOS, "Shorten the lists.")
    check_grid_size(count, file.years, file.runs)
    programmes: list[Programme] = []
    for number, scenario in enumerate(file.scenario, 1):
        try:
            programmes += _grid(scenario)
        except InputError as error:
            raise InputError(
                f"scenario {repr(scenario.name) if scenario.name else number}: {error}"
            ) from None
    return programmes


def _axes(scenario: ScenarioTable) -> dict[tuple[int, str], list[Any]]:
    return {
        (index, name): value
        for index, dose in enumerate(scenario.doses)
        for name, value in dose
        if isinstance(value, list) and name != "coverage_by_year"
    }


def _grid(scenario: ScenarioTable) -> Iterator[Programme]:
    axes = _axes(scenario)
    for (_, name), values in axes.items():
        if not values or len(set(values)) < len(values):
            raise InputError(f"The list for {name} is empty or repeats a value. Give each value once.")
    fixed = [_dose_arguments(dose) for dose in scenario.doses]
    for point in itertools.product(*axes.values()):
        doses, labels = [dict(dose) for dose in fixed], []
        for (index, name), value in zip(axes, point, strict=True):
            doses[index][name] = value
            which = f"dose {index + 1} " if len(doses) > 1 else ""
            shown = f"{value:.10g}" if isinstance(value, float) else str(value).lower()
            labels.append(f"{which}{'from' if name == 'from_year' else name} {shown}")
        title = f"{scenario.name} [{', '.join(labels)}]" if scenario.name and labels else scenario.name
        yield Programme(*(Dose(**dose) for dose in doses), name=title)


def _dose_arguments(dose: DoseTable) -> dict[str, Any]:
    recall = _PUBLISHED_RECALL if dose.recall else None
    if isinstance(dose.recall, RecallTable):
        recall = Recall(_by_year(dose.recall.sensitivity), _by_year(dose.recall.specificity))
    return dict(dose) | {"recall": recall, "coverage_by_year": _by_year(dose.coverage_by_year)}


def _by_year(value: Any) -> Any:
    """TOML's keys are always text."""
    if not isinstance(value, dict):
        return value
    if bad := [key for key in value if not key.isdecimal()]:
        raise InputError(f"'{bad[0]}' is not a year. Write shares by year as {{ 2030 = 0.5, 2035 = 0.9 }}.")
    return {int(year): share for year, share in value.items()}
