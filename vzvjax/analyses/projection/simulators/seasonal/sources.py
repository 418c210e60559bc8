"""The seasonal model's population and parameters: the preset, then a fit, then named and varied values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vzvjax.analyses.projection.simulators.base import Request
from vzvjax.analyses.projection.simulators.seasonal.people import following
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, check_choice, check_number
from vzvjax.core.population import Population
from vzvjax.models.seasonal import RANGES, Parameters, Setting, bakker2022
from vzvjax.models.seasonal.parameters import WEEKS

# Thailand in 2010, rounded (United Nations, World Population Prospects 2022).
THAI_PEOPLE, THAI_BIRTHS = 68_200_000.0, 814_000.0

_SCALE_KAPPA = "scale_kappa"
_TRANSMISSION = ("transmission", "transmission_scale", "alpha")


@dataclass(frozen=True)
class SeasonalSources:
    shared: Parameters
    varied: dict[str, FloatArray]  # by run
    setting: Setting
    has_zoster: bool  # false after a fit of chickenpox alone
    origins: dict[str, tuple[str, str]]
    warnings: list[str]

    def parameters(self, run: int) -> Parameters:
        if not self.varied:
            return self.shared
        return self.shared.replace(**{name: values[run] for name, values in self.varied.items()})

    def record(self) -> dict[str, Any]:
        values = {name: np.asarray(getattr(self.shared, name)).tolist() for name in RANGES}
        # JSON has no infinity.
        values = {name: "inf" if value == math.inf else value for name, value in values.items()}
        values |= dict.fromkeys(self.varied, "by run")
        return values if self.has_zoster else values | {"zoster": "not modelled"}


def gather_sources(request: Request) -> SeasonalSources:
    check_choice("preset of the seasonal model", request.preset or "bakker2022", ["bakker2022"])
    named = dict(request.parameters)
    scale_kappa = named.pop(_SCALE_KAPPA, False)
    if scale_kappa not in (True, False):
        raise InputError(f"{_SCALE_KAPPA} is {scale_kappa!r}, but it must be true or false.")
    named, varied = _checked(named), _checked(request.varied)
    if scale_kappa and "kappa" in varied:
        raise InputError(f"A range for kappa would undo {_SCALE_KAPPA}. Vary reactivation_years instead.")
    chosen = {*named, *varied}

    parameters, fit = bakker2022(), request.fit
    if fit is not None:
        fitted = fit.summary["parameters"]
        parameters = parameters.replace(**{name: fitted[name] for name in RANGES if name in fitted})
    setting, lifespan = _setting(request, is_lifespan_chosen="lifespan" in chosen)
    if lifespan is not None:
        parameters = parameters.replace(lifespan=lifespan)
    parameters = parameters.replace(**named)
    if scale_kappa:
        parameters = parameters.with_scaled_kappa()

    is_wait_chosen = bool(scale_kappa or chosen & {"kappa", "reactivation_years"})
    has_zoster = fit is None or "zoster" in fit.settings["series"] or is_wait_chosen
    if fit is None:
        warnings = _preset_warnings(chosen, is_wait_chosen, request.population)
    else:
        warnings = _fit_warnings(chosen, parameters, has_zoster)
    warnings += _people_warning(request, setting, parameters, chosen)
    return SeasonalSources(parameters, varied, setting, has_zoster, _origins(request, chosen), warnings)


def _setting(request: Request, *, is_lifespan_chosen: bool) -> tuple[Setting, float | None]:
    """The people, and the life expectancy of a population whose own deaths are followed."""
    years, people, births, steps = len(request.calendar), THAI_PEOPLE, THAI_BIRTHS, WEEKS
    if request.fit is not None:
        people, births, steps = (request.fit.settings[name] for name in ("population", "births", "steps"))
    plain = Setting(np.float64(people), np.full(years, float(births)), np.ones(years), steps, np.zeros(years))
    if request.population is None:
        return plain, None
    setting, lifespan = following(request.population, years, request.start, steps)
    if is_lifespan_chosen:
        return replace(plain, population=setting.population, births=setting.births), None
    return setting, lifespan


def _origins(request: Request, chosen: set[str]) -> dict[str, tuple[str, str]]:
    origins = dict.fromkeys(RANGES, ("published", "Bakker et al. 2022, Table S1"))
    origins |= dict.fromkeys(("omega", "varicella_take", "zoster_efficacy"), ("assumed", "not printed"))
    origins |= dict.fromkeys(("alpha", "transmission_scale"), ("fitted", "to Bakker et al. 2022, Table S3"))
    if (fit := request.fit) is not None:
        has_zoster = "zoster" in fit.settings["series"]
        estimated = (*_TRANSMISSION, "omega", "noise", *(("kappa", "boosting") if has_zoster else ()))
        origins["kappa"] = "assumed", "no seasons"
        origins |= dict.fromkeys(estimated, ("fitted", "seasonal fit"))
        origins |= {
            name: ("given", "held in seasonal fit") for name in fit.settings["held"] if name in RANGES
        }
    if request.population is not None:
        origins["lifespan"] = "given", "the population's life expectancy"
    return origins | dict.fromkeys(sorted(chosen), ("given", "the study"))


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


def _people_warning(
    request: Request, setting: Setting, parameters: Parameters, chosen: set[str]
) -> list[str]:
    births = float(setting.births[0])
    if request.population is None:
        whose = "Thailand's of 2010" if request.fit is None else "those of the fit's last date"
        return [
            f"No population was given, so the people and births are {whose}. Births stay at {births:,.0f} a "
            f"year, and the total drifts from {setting.population:,.0f} towards "
            f"{births * parameters.lifespan:,.0f}. Give a population to follow its own path."
        ]
    if "lifespan" not in chosen:
        return []
    return [
        f"lifespan replaces the deaths and migration of {request.population.name}, so only its births are "
        "followed, and its total is not."
    ]


def _fit_warnings(chosen: set[str], parameters: Parameters, has_zoster: bool) -> list[str]:
    warnings = [
        "Cases are all infections, not only those reported. The intervals carry chance in transmission, "
        "and not the uncertainty of the fit: give parameters ranges to vary them too."
    ]
    if has_zoster:
        warnings.append(
            "Reports cannot tell how much shingles there is, so its level is not estimated. It follows from "
            f"an assumed wait after chickenpox: reactivation_years = {parameters.reactivation_years:g}."
        )
    else:
        warnings.append(
            "Shingles is not modelled, because the fit is of chickenpox alone, so cases, costs and QALYs "
            "leave it out. To assume some, set reactivation_years, the mean wait after chickenpox."
        )
    if replaced := [name for name in (*_TRANSMISSION, "omega") if name in chosen]:
        warnings.append(
            f"The fit's {' and '.join(replaced)} is replaced, so chickenpox before vaccination no longer "
            "matches the counts. To keep the match, fix a value in `seasonal fit`."
        )
    return warnings


def _preset_warnings(chosen: set[str], is_wait_chosen: bool, population: Population | None) -> list[str]:
    warnings = []
    if chosen.isdisjoint(_TRANSMISSION):
        elsewhere = "" if population is None else f" They are not estimates for {population.name}."
        warnings.append(
            "The preset's seasons are Thailand's, and its alpha and transmission_scale are calibrated to "
            f"Bakker's tables, in which only about half of all people ever have chickenpox.{elsewhere} "
            "For a decision, fit your own counts with `seasonal fit`."
        )
    if not is_wait_chosen:
        warnings.append(
            "With kappa as Bakker prints it, shingles follows chickenpox after about 5.5 years and not 60, "
            "so its counts are far too high and too early. Set scale_kappa = true for the longer wait."
        )
    return warnings
