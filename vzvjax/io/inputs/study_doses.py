"""A study's doses: its lists expanded into a grid of programmes, and its history."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vzvjax.core.errors import InputError
from vzvjax.core.history import History
from vzvjax.core.limits import MAX_SCENARIOS, check_grid_size, check_limit
from vzvjax.core.programme import PUBLISHED_RECALL, Dose, Programme, Recall
from vzvjax.core.vaccines import Vaccine
from vzvjax.io.inputs.study import DoseTable, RecallTable, ScenarioTable, StudyFile
from vzvjax.io.inputs.study_table import relative_to


@dataclass
class DoseReader:
    """Turns a study's tables of doses into `Dose`s, and keeps what it learns of the files that they name."""

    folder: Path = Path()
    vaccines: Mapping[str, Vaccine] = field(default_factory=dict)
    country: str | None = None
    notes: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)

    def arguments(self, table: DoseTable, siblings: list[DoseTable]) -> dict[str, Any]:
        recall = PUBLISHED_RECALL if table.recall else None
        if isinstance(table.recall, RecallTable):
            recall = Recall(_by_year(table.recall.sensitivity), _by_year(table.recall.specificity))
        given = dict(table) | {"recall": recall, "coverage_by_year": _by_year(table.coverage_by_year)}
        if isinstance(table.coverage_by_year, str):
            given["coverage_by_year"] = shares = self._coverage(table, siblings)
            # A file lists the years in which the dose was given.
            given["from_year"] = min(shares) if table.from_year is None else table.from_year
        return {name: value for name, value in given.items() if value is not None}

    def dose(self, arguments: dict[str, Any]) -> Dose:
        name = (arguments := dict(arguments)).pop("vaccine")
        return Dose(self.vaccines.get(name, name), **arguments)

    def _coverage(self, table: DoseTable, siblings: list[DoseTable]) -> dict[int, float]:
        from vzvjax.io.inputs.coverage import read_coverage

        routine = [each for each in siblings if each.vaccine == table.vaccine and each.up_to_age is None]
        number = 1 + sum(_age(each) < _age(table) for each in routine)
        name = str(table.coverage_by_year)
        coverage = read_coverage(
            relative_to(self.folder, name), vaccine=str(table.vaccine), dose=number, country=self.country
        )
        self.notes += [note for note in coverage.notes if note not in self.notes]
        self.sources[f"coverage {Path(name).name}"] = coverage.sha256
        return coverage.shares


def _age(table: DoseTable) -> float:
    return min(table.age, default=0) if isinstance(table.age, list) else table.age or 0


def read_history(file: StudyFile, reader: DoseReader) -> History | None:
    if (table := file.history) is None:
        return None
    try:
        for _, name in _axes(table.doses):
            raise InputError(f"{name} is a list, but what was done has one value. Lists belong in scenarios.")
        doses = []
        for each in table.doses:
            arguments = reader.arguments(each, table.doses)
            if each.from_year is None and "from_year" in arguments:
                arguments["from_year"] = max(arguments["from_year"], table.from_year)
            doses.append(reader.dose(arguments))
        return History(
            *doses,
            from_year=table.from_year,
            contacts=_by_year(table.contacts),
            notes=tuple(reader.notes),
            sources=reader.sources,
        )
    except InputError as error:
        raise InputError(f"in history: {error}") from None


def expand_scenarios(file: StudyFile, reader: DoseReader | None = None) -> list[Programme]:
    """A programme for each combination of a scenario's lists."""
    count = sum(math.prod(map(len, _axes(scenario.doses).values())) for scenario in file.scenario)
    check_limit("The number of scenarios", count, MAX_SCENARIOS, "Shorten the lists.")
    check_grid_size(count, file.years, file.runs)
    programmes: list[Programme] = []
    for number, scenario in enumerate(file.scenario, 1):
        try:
            programmes += _grid(scenario, reader or DoseReader())
        except InputError as error:
            raise InputError(
                f"scenario {repr(scenario.name) if scenario.name else number}: {error}"
            ) from None
    return programmes


def _axes(doses: list[DoseTable]) -> dict[tuple[int, str], list[Any]]:
    return {
        (index, name): value
        for index, dose in enumerate(doses)
        for name, value in dose
        if isinstance(value, list) and name != "coverage_by_year"
    }


def _grid(scenario: ScenarioTable, reader: DoseReader) -> Iterator[Programme]:
    axes = _axes(scenario.doses)
    for (_, name), values in axes.items():
        if not values or len(set(values)) < len(values):
            raise InputError(f"The list for {name} is empty or repeats a value. Give each value once.")
    fixed = [reader.arguments(dose, scenario.doses) for dose in scenario.doses]
    for point in itertools.product(*axes.values()):
        doses, labels = [dict(dose) for dose in fixed], []
        for (index, name), value in zip(axes, point, strict=True):
            doses[index][name] = value
            which = f"dose {index + 1} " if len(doses) > 1 else ""
            shown = f"{value:.10g}" if isinstance(value, float) else str(value).lower()
            labels.append(f"{which}{'from' if name == 'from_year' else name} {shown}")
        title = f"{scenario.name} [{', '.join(labels)}]" if scenario.name and labels else scenario.name
        yield Programme(*map(reader.dose, doses), name=title)


def _by_year(value: Any) -> Any:
    """TOML's keys are always text."""
    if not isinstance(value, dict):
        return value
    if bad := [key for key in value if not key.isdecimal() or len(key) > 4]:
        raise InputError(
            f"'{bad[0]:.20}' is not a year. Write shares by year as {{ 2030 = 0.5, 2035 = 0.9 }}."
        )
    return {int(year): share for year, share in value.items()}
