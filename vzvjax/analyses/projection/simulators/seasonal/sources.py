"""The seasonal model's population and parameters: the preset, then a fit, then named and varied values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vzvjax.analyses.projection.simulators.base import Request
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, check_choice, check_number
from vzvjax.core.population import Population
from vzvjax.models.seasonal import RANGES, Parameters, Setting, bakker2022
from vzvjax.models.seasonal.parameters import WEEKS

# Thailand in 2010, rounded (United Nations, World Population Prospects 2022).
THAI_PEOPLE, THAI_BIRTHS = 68_200_000.0, 814_000.0

_SCALE_KAPPA = "scale_kappa"
_LEAST_DEATH_RATE = 1e-3


@dataclass(frozen=True)
class SeasonalSources:
    shared: Parameters
    varied: dict[str, FloatArray]  # by run
    setting: Setting
    warnings: list[str]

    def parameters(self, run: int) -> Parameters:
        if not self.varied:
            return self.shared
        return self.shared.replace(**{name: values[run] for name, values in self.varied.items()})

    def record(self) -> dict[str, Any]:
        values = {name: np.asarray(getattr(self.shared, name)).tolist() for name in RANGES}
        # JSON has no infinity.
        values = {name: "inf" if value == math.inf else value for name, value in values.items()}
        return values | dict.fromkeys(self.varied, "by run")


def gather_sources(request: Request) -> SeasonalSources:
    check_choice("preset of the seasonal model", request.preset or "bakker2022", ["bakker2022"])
    named = dict(request.parameters)
    scale_kappa = named.pop(_SCALE_KAPPA, False)
    if scale_kappa not in (True, False):
        raise InputError(f"{_SCALE_KAPPA} is {scale_kappa!r}, but it must be true or false.")
    named, varied = _checked(named), _checked(request.varied)

    parameters, fit, years = bakker2022(), request.fit, len(request.calendar)
    people, births, steps = THAI_PEOPLE, THAI_BIRTHS, WEEKS
    if fit is not None:
        fitted = fit.summary["parameters"]
        parameters = parameters.replace(**{name: fitted[name] for name in RANGES if name in fitted})
        people, births, steps = (fit.settings[name] for name in ("population", "births", "steps"))
    if request.population is None:
        setting = Setting(np.float64(people), np.full(years, float(births)), np.ones(years), steps)
    else:
        setting, lifespan = _following(request.population, years, request.start, steps)
        parameters = parameters.replace(lifespan=lifespan)
    parameters = parameters.replace(**named)
    if scale_kappa:
        parameters = parameters.with_scaled_kappa()
    warnings = (
        _fit_warnings() if fit else _preset_warnings({*named, *varied}, scale_kappa, request.population)
    )
    return SeasonalSources(parameters, varied, setting, warnings)


def _checked(values: Mapping[str, Any]) -> dict[str, FloatArray]:
    checked = {}
    for name, value in values.items():
        check_choice("parameter of the seasonal model", name, [*RANGES, _SCALE_KAPPA])
        if name == _SCALE_KAPPA:
            raise InputError(f"{_SCALE_KAPPA} is true or false, so it cannot have a range.")
        given, (low, high) = np.asarray(value, dtype=object), RANGES[name]
        numbers = [
            high if each == high else check_number(f"The parameter {name}", each, low, high)
            for each in given.ravel()
        ]
        checked[name] = np.reshape(numbers, given.shape)
    return checked


def _following(population: Population, years: int, start: int | None, steps: int) -> tuple[Setting, float]:
    """Its births, the deaths that make the model's total follow its own, and the first year's lifespan."""
    counts = population.counts_by_year(years + 1, start)
    people, births = counts.sum(axis=1), counts[:-1, 0]
    rate = births / people[:-1]
    for _ in range(8):
        newborns_left = births / steps * np.expm1(-rate) / np.expm1(-rate / steps)
        survivors = np.maximum(people[1:] - newborns_left, 1e-9 * people[:-1])
        rate = np.maximum(np.log(people[:-1] / survivors), _LEAST_DEATH_RATE)
    return Setting(people[0], births.copy(), rate / rate[0], steps), 1 / rate[0]


def _fit_warnings() -> list[str]:
    return [
        "Cases are all infections, not only those reported. The intervals carry chance in transmission, "
        "and not the uncertainty of the fit: give parameters ranges to vary them too."
    ]


def _preset_warnings(chosen: set[str], scale_kappa: bool, population: Population | None) -> list[str]:
    warnings = []
    if not chosen & {"transmission", "transmission_scale", "alpha"}:
        elsewhere = "" if population is None else f" They are not estimates for {population.name}."
        warnings.append(
            "The preset's seasons are Thailand's, and its alpha and transmission_scale are calibrated to "
            f"Bakker's tables, in which only about half of all people ever have chickenpox.{elsewhere} "
            "For a decision, fit your own counts with `seasonal fit`."
        )
    if not (scale_kappa or chosen & {"kappa", "reactivation_years"}):
        warnings.append(
            "With kappa as Bakker prints it, shingles follows chickenpox after about 5.5 years and not 60, "
            "so its counts are far too high and too early. Set scale_kappa = true for the longer wait."
        )
    return warnings
