"""What `project` asks of a model, and what it gets back."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.errors import InputError, check_choice
from vzvjax.core.events import Events
from vzvjax.core.execution import Device
from vzvjax.core.history import History
from vzvjax.core.population import Population
from vzvjax.core.programme import Programme
from vzvjax.core.result import Result
from vzvjax.models.immunity import Immunity

MODELS = ("transmission", "seasonal", "agents")


@dataclass(frozen=True, kw_only=True)
class Request:
    """A projection as the user asked for it. None means that the user left it to the model.

    A model refuses, with an `InputError`, whatever is set and means nothing to it.
    """

    population: Population | None
    programmes: tuple[Programme, ...]  # the first is the comparator
    calendar: IntArray  # the label of each year: from `start`, or from 1
    start: int | None = None
    runs: int | None = None
    seed: int = 0
    preset: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)  # overrides, by name
    # Values by name for each run, which override all else: a probabilistic analysis. `runs` is their length.
    varied: Mapping[str, FloatArray] = field(default_factory=dict)
    foi: Result | None = None
    reactivation: Result | None = None
    fit: Result | None = None  # a fit of this very model: a seasonal fit, or a calibration of the agents
    size: int | None = None
    solver: str | None = None
    device: Device = "auto"
    history: History | None = None  # it ends where `calendar` begins
    immunity: Immunity | None = None
    hold_baseline: bool = False
    central: bool = False  # of a fit's or a preset's draws, take the most central one in every run


@dataclass(frozen=True)
class Simulated:
    """A block of scenarios and runs, as NumPy arrays whose first axes are (scenario, run).

    A run that failed holds NaN. `groups` splits the cases and the population in another way than by age,
    such as urban and rural: each is (scenario, run, year, 4), the three cases and then the people.
    """

    events: Events
    groups: Mapping[str, FloatArray] = field(default_factory=dict)


class Simulator(ABC):
    """A checked request, ready to run. It is pickled to reach a cluster's workers, so it stays small."""

    runs: int
    # What differs between runs, as a plural noun for the report: "posterior draws", "runs".
    run_noun: str = "runs"
    # The largest block that one call of `simulate` should get: seconds of work, tens of megabytes.
    scenarios_per_chunk: int
    runs_per_chunk: int
    # For death rates and a name; a model without ages may have none.
    population: Population | None
    # Where the age axis has length 1: the assumed share of each of CASES at each age, (case, age).
    age_shares: FloatArray | None = None
    # The values used, for the record (JSON), and sentences for the result's warnings.
    parameters: dict[str, Any]
    warnings: list[str]
    # By parameter: whether it is published, fitted, assumed or given, and its source.
    origins: Mapping[str, tuple[str, str]] = {}
    # By input that a fit's or a preset's draws vary: one number for each run, such as a curve's mean.
    drawn: Mapping[str, FloatArray] = {}
    # With several fits: the runs of each, by its label.
    parts: Mapping[str, range] = {}

    def with_programmes(self, programmes: tuple[Programme, ...]) -> "Simulator | None":
        """The same runs of other programmes with the same doses, or None where that would be slow."""
        return None

    @abstractmethod
    def simulate(self, scenarios: range, runs: range) -> Simulated:
        """Safe to call from several threads. A run's numbers must not depend on its block."""


def prepare(model: str, request: Request) -> Simulator:
    check_choice("model", model, MODELS)
    for name in ("immunity", "hold_baseline"):
        if getattr(request, name) and model != "transmission":
            raise InputError(f"{name} is for the transmission model, and the model is {model}. Remove it.")
    return import_module(f"vzvjax.analyses.projection.simulators.{model}.simulator").prepare(request)
