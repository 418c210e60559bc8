"""A study file as the arguments of `project`, `optimize`, `sensitivity` and `calibrate`."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from vzvjax.core.errors import InputError
from vzvjax.core.history import History
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme
from vzvjax.core.result import Result
from vzvjax.io.inputs.population import read_population
from vzvjax.io.inputs.study import PopulationTable, StudyFile, read_study_file
from vzvjax.io.inputs.study_calibrate import calibrate_arguments
from vzvjax.io.inputs.study_doses import DoseReader, expand_scenarios, read_history
from vzvjax.io.inputs.study_economics import vaccines_of
from vzvjax.io.inputs.study_table import relative_to
from vzvjax.policy.economics import Economics

_TOP_KEYS = ("model", "years", "start", "runs", "solver", "comparator")
_PROJECTION_ONLY = (
    "model",
    "years",
    "runs",
    "solver",
    "comparator",
    "size",
    "economics",
    "fit",
    "weights",
    "hold_baseline",
)
_ARGUMENTS = ("preset", "immunity", "weights", "hold_baseline")


@dataclass(frozen=True)
class Study:
    """What a study file asks for. The keywords of each method override the file."""

    population: Population | None
    programmes: list[Programme]
    _options: dict[str, Any]
    _file: StudyFile
    _sha256: str
    _doses: DoseReader = field(default_factory=DoseReader)
    _calibration: dict[str, Any] = field(default_factory=dict)

    @property
    def history(self) -> History | None:
        return self._options.get("history")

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

    def calibrate(self, **options: Any) -> Result:
        from vzvjax.analyses.calibrate.calibrate import calibrate

        if not self._calibration:
            raise InputError(
                "The study has nothing to calibrate to. Add a [[calibrate.data]] table with a file."
            )
        options = self._with(self._calibration | options)
        if options["model"] != "transmission" or options["solver"] == "ode":
            raise InputError(
                "calibrate fits the transmission model with its fast solver. Remove model and solver."
            )
        # The study's fit is usually this calibration's own result, which the projection then reads.
        own = {name: value for name, value in options.items() if name not in _PROJECTION_ONLY}
        return self._signed(calibrate(self.population, **own))

    def _run(self, analysis: Callable[..., Result], options: dict[str, Any]) -> Result:
        result = analysis(self.population, self.programmes, **self._with(options))
        return self._signed(result)

    def _with(self, options: dict[str, Any]) -> dict[str, Any]:
        """`protection`, which the commands take as a flag, joins the file's other parameters."""
        options = self._options | options
        if "protection" in options:
            options["parameters"] = {**options["parameters"], "protection": options.pop("protection")}
        return options

    def _signed(self, result: Result) -> Result:
        return replace(
            result,
            inputs={"study": self._sha256} | self._doses.sources | result.inputs,
            warnings=list(dict.fromkeys([*result.warnings, *self._doses.notes])),
        )


def read_study(path: str | PathLike[str]) -> Study:
    """Read a study file, and the tables that it names. Paths in it are relative to it."""
    file, sha256 = read_study_file(path)
    folder = Path(path).parent
    try:
        options = {name: getattr(file, name) for name in _TOP_KEYS} | _parameter_options(file, folder)
        doses = DoseReader(folder, vaccines_of(file.vaccines), file.population.country)
        options |= {"history": read_history(file, doses), "size": file.population.size}
        programmes = expand_scenarios(file, doses)
        options["economics"] = Economics(**file.economics.arguments(folder))
        calibration = calibrate_arguments(file.calibrate, folder) if file.calibrate else {}
        return Study(
            _population(file.population, folder), programmes, options, file, sha256, doses, calibration
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parameter_options(file: StudyFile, folder: Path) -> dict[str, Any]:
    """`[parameters]` holds some of `project`'s own arguments beside the model's parameters."""
    parameters = dict(file.parameters)
    options = {name: parameters.pop(name) for name in _ARGUMENTS if name in parameters}
    for name in ("foi", "reactivation", "fit"):
        value = parameters.get(name)
        if isinstance(value, str):
            options[name] = relative_to(folder, parameters.pop(name))
        elif name == "reactivation" and isinstance(value, list) and all(isinstance(v, str) for v in value):
            options[name] = [relative_to(folder, each) for each in parameters.pop(name)]
    return options | {"parameters": parameters}


def _population(table: PopulationTable, folder: Path) -> Population | None:
    if not table.model_fields_set - {"size"}:
        return None
    contacts = [table.contacts] if isinstance(table.contacts, str) else table.contacts
    # Left unsaid, it is projected for a table of many years, and otherwise stationary.
    demography: Any = table.demography if "demography" in table.model_fields_set else None
    return read_population(
        None if table.ages is None else relative_to(folder, table.ages),
        [relative_to(folder, name) for name in contacts],
        country=table.country,
        demography=demography,
    )
