"""A study file as the arguments of `project`, `optimize` and `sensitivity`."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from vzvjax.core.errors import InputError
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme
from vzvjax.core.result import Result
from vzvjax.io.inputs.population import read_population
from vzvjax.io.inputs.study import PopulationTable, StudyFile, expand_scenarios, read_study_file
from vzvjax.io.inputs.study_table import relative_to
from vzvjax.policy.economics import Economics


@dataclass(frozen=True)
class Study:
    """What a study file asks for. The keywords of each method override the file."""

    population: Population | None
    programmes: list[Programme]
    _options: dict[str, Any]
    _file: StudyFile
    _sha256: str

    def project(self, **options: Any) -> Result:
        from vzvjax.analyses.projection.project import project

        return self._run(project, {"ranges": self._file.ranges} | options)

    def optimize(self, **options: Any) -> Result:
        from vzvjax.analyses.projection.optimize import optimize

        in_file = {"ranges": self._file.ranges} | self._file.optimize.model_dump(exclude_none=True)
        return self._run(optimize, in_file | options)

    def sensitivity(self, **options: Any) -> Result:
        from vzvjax.analyses.projection.sensitivity import sensitivity

        in_file = {"ranges": self._file.ranges} | self._file.sensitivity.model_dump(exclude_none=True)
        return self._run(sensitivity, in_file | options)

    def _run(self, analysis: Any, options: dict[str, Any]) -> Result:
        result = analysis(self.population, self.programmes, **self._options | options)
        return replace(result, inputs={"study": self._sha256} | result.inputs)


def read_study(path: str | PathLike[str]) -> Study:
    """Read a study file, and the tables that it names. Paths in it are relative to it."""
    file, sha256 = read_study_file(path)
    folder = Path(path).parent
    parameters = dict(file.parameters)
    options: dict[str, Any] = {
        name: getattr(file, name) for name in ("model", "years", "start", "runs", "solver")
    }
    options |= {"preset": parameters.pop("preset", None), "size": file.population.size}
    for name in ("foi", "reactivation", "fit"):
        if isinstance(parameters.get(name), str):
            options[name] = relative_to(folder, parameters.pop(name))
    economics = file.economics.model_dump(exclude_none=True)
    if "burden" in economics:
        economics["burden"] = relative_to(folder, economics["burden"])
    try:
        programmes = expand_scenarios(file)
        options |= {"parameters": parameters, "economics": Economics(**economics)}
        return Study(_population(file.population, folder), programmes, options, file, sha256)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _population(table: PopulationTable, folder: Path) -> Population | None:
    if not table.model_fields_set - {"size"}:
        return None
    contacts = [table.contacts] if isinstance(table.contacts, str) else table.contacts
    return read_population(
        None if table.ages is None else relative_to(folder, table.ages),
        [relative_to(folder, name) for name in contacts],
        country=table.country,
        demography=table.demography,  # type: ignore[arg-type]  # Population checks it
    )
