"""How a study file is understood, with the tables that it names."""

from collections.abc import Iterator
from pathlib import Path

from vzvjax.analyses.check.kinds import Reading, describe_population, observations
from vzvjax.analyses.check.table import check_table
from vzvjax.analyses.projection.study import read_study
from vzvjax.core.errors import InputError
from vzvjax.io.inputs.study import StudyFile, read_study_file
from vzvjax.io.inputs.study_doses import DoseReader, read_history
from vzvjax.io.inputs.study_economics import vaccines_of
from vzvjax.io.inputs.study_table import relative_to
from vzvjax.io.tables.table import as_table

_SCENARIOS_SHOWN = 8


def check_study(path: Path) -> Reading:
    study, file = read_study(path), read_study_file(path)[0]
    when = f" from {file.start}" if file.start else ""
    lines = [f"{path.name} is a study with the {file.model} model, over {file.years} years{when}."]
    notes = list(study.population.notes if study.population else ())
    if study.population:
        lines.append(
            f"Population: {study.population.name}, {study.population.demography}. "
            f"{describe_population(study.population)}"
        )
    doses = DoseReader(path.parent, vaccines_of(file.vaccines), file.population.country)
    if history := read_history(file, doses):
        lines.append(
            f"History from {history.from_year}: {'; '.join(map(str, history.programme.doses)) or 'no doses'}."
        )
        notes += [*history.check(file.start), *doses.notes]
    for name in ("parameters", "ranges"):
        if given := getattr(file, name):
            lines.append(
                f"{name.capitalize()}: {', '.join(f'{key} = {value}' for key, value in given.items())}."
            )
    if given := file.economics.model_dump(exclude_none=True):
        lines.append(f"Economics: {', '.join(f'{key} = {value}' for key, value in given.items())}.")
    lines.append(
        f"Scenarios: {len(study.programmes):,}, compared with "
        f"{file.comparator or ('as now' if history else 'no vaccination')}."
    )
    lines += [
        f"  {each.name}: {'; '.join(map(str, each.doses))}" for each in study.programmes[:_SCENARIOS_SHOWN]
    ]
    if len(study.programmes) > _SCENARIOS_SHOWN:
        lines.append(f"  and {len(study.programmes) - _SCENARIOS_SHOWN:,} more")

    for kind, name in _named_files(file):
        named = relative_to(path.parent, name)
        if kind and Path(as_table(named).source).is_file():
            table = check_table(named, kind, file.population.country)
            lines += [table.figures[0], *(f"  {line}" for line in table.figures[1:])]
            notes += table.notes
        elif kind not in (None, "foi"):
            raise InputError(f"{path}: {named} does not exist. Check the name and the folder.")
        elif not (named / "summary.json").is_file():
            notes.append(f"{name} holds no result yet. Write it before you project this study.")
    for series in file.calibrate.data if file.calibrate else ():
        disease = next((each for each in ("serology", "zoster") if each in series.outcome), "varicella")
        table = observations(relative_to(path.parent, series.file), disease)
        lines.append(f"{series.file} is calibrated to as {series.outcome}. {table.figures[0]}")
        notes += table.notes
    lines.append("The names and values of parameters are checked by the model, when the study is run.")
    return Reading(lines, tuple(dict.fromkeys(notes)))


def _named_files(file: StudyFile) -> Iterator[tuple[str | None, str]]:
    """The files that are read only when the study runs: each one's kind of table, or None for a result."""
    for key in ("foi", "reactivation", "fit"):
        given = file.parameters.get(key)
        for name in given if isinstance(given, list) else [given]:
            if isinstance(name, str):
                yield "foi" if key == "foi" else None, name
    burden = file.economics.burden
    for name in burden if isinstance(burden, list) else [burden]:
        if isinstance(name, str) and not name.isidentifier():
            yield "burden", name
