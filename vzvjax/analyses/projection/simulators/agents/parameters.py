"""The agents' parameters for each run: the preset, a calibration, a fitted q, then named and varied ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vzvjax.analyses.projection.simulators.base import Request
from vzvjax.analyses.projection.simulators.transmission.parameters import (
    check_q_count,
    fitted_q,
    other_contacts_warning,
)
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, check_choice, check_number
from vzvjax.core.population import Population
from vzvjax.core.result import Result
from vzvjax.models.agents import PUBLISHED_PAIRS, RANGES, Community, Parameters, rafferty2018

_TIMER = ("boost_years", "waning_coefficient")


@dataclass(frozen=True)
class AgentSources:
    shared: Parameters
    varied: Mapping[str, FloatArray]  # by run
    matrix_weights: list[float] | None
    warnings: list[str]

    def parameters(self, run: int) -> Parameters:
        return self.shared.replace(**{name: values[run] for name, values in self.varied.items()})


def gather_sources(request: Request, population: Population, community: Community) -> AgentSources:
    check_choice("preset of the agent model", request.preset or "rafferty2018", ["rafferty2018"])
    named, fit = dict(request.parameters), request.fit
    for name in named:
        check_choice("parameter of the agent model", name, [*RANGES, "q"])
    if "q" in request.varied:
        raise InputError("The agent model cannot vary q. Give r0 a range instead.")
    if "q" in named and "r0" in named:
        raise InputError("q and r0 both set how fast chickenpox spreads. Give one of them.")
    chosen = {*named, *request.varied}
    q = _given_q(named.pop("q", None), request.foi, population)
    calibrated = rafferty2018() if fit is None else _calibrated(fit)
    parameters = calibrated.replace(**named)
    if q is not None and "r0" not in named:
        parameters = parameters.replace(r0=_r0_of(q, community, parameters))

    warnings = []
    if request.foi and not chosen & {"q", "r0"}:
        warnings += other_contacts_warning(request.foi, population)
        if np.isfinite(parameters.contact_range):
            warnings.append(
                "q was fitted with everyone in range of everyone. Among neighbours chickenpox spreads "
                "somewhat more slowly: `agents calibrate` allows for that."
            )
    elif fit and not chosen & {"q", "r0"} and other_contacts_warning(fit, population):
        warnings.append(
            "The calibration used other contacts than this projection does, so its R0 may not match the "
            "serology. Calibrate on these contacts."
        )
    if fit is None:
        warnings.append(
            "The preset rafferty2018 is calibrated to British serology and zoster rates on Canada's ages and "
            "contacts, and its map is assumed. Fit your own data with `agents calibrate`."
        )
    elif q is None and len(fit.summary["q"]) == len(population.contacts):
        q = fit.summary["q"]
    if q is None and len(population.contacts) > 1:
        warnings.append("Only the first contact matrix carries infection. Give a q for each to use them all.")
    warnings += _boosting_warning(parameters, calibrated, chosen, set(request.varied))
    return AgentSources(parameters, request.varied, q, warnings)


def _calibrated(fit: Result) -> Parameters:
    if fit.kind != "agents":
        raise InputError(f"fit is a {fit.kind} result, and the agent model needs one of `agents calibrate`.")
    return rafferty2018().replace(**fit.data["parameters"].to_series())


def _given_q(named: Any, foi: Result | None, population: Population) -> list[float] | None:
    if named is None:
        return None if foi is None else fitted_q(foi, population)
    check_q_count("q has", named, population)
    return [check_number("The parameter q", each) for each in np.asarray(named, dtype=object).ravel()]


def _r0_of(q: list[float], community: Community, parameters: Parameters) -> float:
    r0, highest = community.reproduction_number(q, parameters.infectious_days), RANGES["r0"][1]
    if not 0 < r0 <= highest:
        raise InputError(
            f"With these contacts, q = {q} gives R0 = {r0:.3g}, but it must be above 0 and at most "
            f"{highest:g}. Check that the contacts are per day, or set r0."
        )
    return r0


def _boosting_warning(
    used: Parameters, calibrated: Parameters, chosen: set[str], varied: set[str]
) -> list[str]:
    pair, original = ((each.boost_years, each.waning_coefficient) for each in (used, calibrated))
    are_published = all(PUBLISHED_PAIRS.get(years) == coefficient for years, coefficient in (pair, original))
    if varied.intersection(_TIMER) or not (pair == original or are_published or "base_waning" in chosen):
        return [
            f"The zoster timers were calibrated with boost_years = {original[0]:g} and waning_coefficient = "
            f"{original[1]:g}. With other values, zoster before vaccination no longer matches the data: "
            "to keep the match, hold them in `agents calibrate`."
        ]
    return []
