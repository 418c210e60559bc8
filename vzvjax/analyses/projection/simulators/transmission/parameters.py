"""The transmission model's parameters for each run: the preset, then fits, then named and varied values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from vzvjax.analyses.projection.simulators.base import Request
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, check_choice, check_number
from vzvjax.core.population import Population
from vzvjax.core.result import Result
from vzvjax.io.inputs.population import population_from_dataset
from vzvjax.models.immunity import Immunity, immunity_of
from vzvjax.models.transmission import RANGES, Parameters, Setting, gao2015, reproduction_number
from vzvjax.models.transmission.parameters import CURVES

DEFAULT_DRAWS = 100
DEFAULT_R0 = 5.0
# Below this, chickenpox hangs on only through zoster, if at all.
R0_RANGE = (1.2, 40.0)

_RANGES = {**RANGES, "r0": R0_RANGE}
_STORED_AS = {name: name for name in (*CURVES, "protection")} | {"endogenous": "endogenous_boosting"}


@dataclass(frozen=True)
class ParameterLayers:
    """Values by name, in layers that override the preset and each other in this order."""

    immunity: Immunity
    fitted: dict[str, Any]
    drawn: dict[str, FloatArray]  # by run
    named: dict[str, Any]
    varied: dict[str, FloatArray]  # by run
    runs: int
    run_noun: str
    warnings: list[str]

    def parameters(self, run: int, setting: Setting) -> Parameters:
        drawn, varied = ({name: each[run] for name, each in by.items()} for by in (self.drawn, self.varied))
        parameters = gao2015(matrices=setting.contacts.shape[1]).replace(immunity=self.immunity)
        for layer in (self.fitted, drawn, self.named):
            parameters = _apply(layer, parameters, setting)
        if "q" in varied and np.ndim(varied["q"]) == 0:
            # One number stands for the largest q, and the others keep their proportions.
            varied["q"] = varied["q"] * parameters.q / parameters.q.max()
        return _apply(varied, parameters, setting)


def _apply(values: Mapping[str, Any], parameters: Parameters, setting: Setting) -> Parameters:
    parameters = parameters.replace(**{name: value for name, value in values.items() if name != "r0"})
    if "r0" not in values:
        return parameters
    return parameters.replace(q=parameters.q * values["r0"] / float(reproduction_number(parameters, setting)))


def gather_sources(request: Request, population: Population) -> ParameterLayers:
    check_choice("preset of the transmission model", request.preset or "gao2015", ["gao2015"])
    named, varied = _checked(request.parameters), _checked(request.varied)
    chosen = {*named, *varied}
    fitted: dict[str, Any] = {}
    draws: dict[str, FloatArray] = {}
    warnings: list[str] = []
    theory = immunity_of("temporary")
    if fit := request.reactivation:
        theory = immunity_of(fit.settings.get("immunity", theory))
        fitted = {name: fit.data[stored].values for name, stored in _STORED_AS.items() if stored in fit.data}
        fitted["recurrent"] = float(bool(fit.settings.get("recurrent")))
        stored_draws = {name: f"{stored}_draws" for name, stored in _STORED_AS.items()}
        draws = {name: fit.data[stored].values for name, stored in stored_draws.items() if stored in fit.data}
        warnings += _fit_warnings(fit, chosen, has_draws=bool(draws))

    if "protection" in chosen and not theory.layers:
        raise InputError(f"protection has no meaning under {theory.name} immunity. Remove it.")

    source = request.foi or (fit if fit and fit.summary.get("q") else None)
    if source and "q" not in named and (source.summary["q"] or "r0" not in chosen):
        fitted["q"] = fitted_q(source, population)
        if source is fit and draws and "q_draws" in source.data:
            draws["q"] = source.data["q_draws"].values
        if not chosen & {"q", "r0"}:
            warnings += other_contacts_warning(source, population)
    elif not chosen & {"q", "r0"}:
        assumed, warning = _assumed_transmission(population)
        fitted |= assumed
        warnings.append(warning)
    check_q_count("q has", named.get("q"), population)

    available = len(draws["waning"]) if draws else 1
    runs = len(next(iter(varied.values()))) if varied else min(request.runs or DEFAULT_DRAWS, available)
    if draws and not varied and (request.runs or 0) > available:
        warnings.append(
            f"runs is {request.runs:,}, but the fit holds {available:,} draws, and those are used."
        )
    # Evenly spaced draws come from every chain and are the least correlated.
    picks = np.arange(runs) * available // runs
    noun = "posterior draws" if fit and fit.kind == "sample" else "bootstrap draws"
    noun = "parameter draws" if varied else noun if draws else "runs"
    drawn = {name: values[picks] for name, values in draws.items()}
    return ParameterLayers(theory, fitted, drawn, named, varied, runs, noun, warnings)


def parameter_names(theory: Immunity) -> list[str]:
    """The parameters that have an effect under this theory."""
    return [name for name in RANGES if name != "protection" or theory.layers]


def _checked(values: Mapping[str, Any]) -> dict[str, FloatArray]:
    checked = {}
    for name, value in values.items():
        check_choice("parameter of the transmission model", name, _RANGES)
        if name == "recurrent" and isinstance(value, bool):
            value = float(value)
        given = np.asarray(value, dtype=object)
        numbers = [check_number(f"The parameter {name}", each, *_RANGES[name]) for each in given.ravel()]
        checked[name] = np.reshape(numbers, given.shape)
    if "q" in checked and "r0" in checked:
        raise InputError("q and r0 both set how fast chickenpox spreads. Give one of them.")
    return checked


def check_parameters(parameters: Parameters, setting: Setting) -> None:
    for dose in "12":
        take, failure = getattr(parameters, f"take_{dose}"), getattr(parameters, f"failure_{dose}")
        if take + failure > 1 + 1e-12:
            raise InputError(
                f"take_{dose} ({take:g}) and failure_{dose} ({failure:g}) are shares of the same "
                "recipients, but add up to more than 1. Lower one of them."
            )
    r0 = float(reproduction_number(parameters, setting))
    if not R0_RANGE[0] <= round(r0, 9) <= R0_RANGE[1]:
        raise InputError(
            f"With these contacts, q = {np.round(parameters.q, 6).tolist()} gives R0 = {r0:.3g}, but endemic "
            f"chickenpox needs it from {R0_RANGE[0]:g} to {R0_RANGE[1]:g}. Check that the contacts are per "
            "day, then fit q to serology with foi, or set r0."
        )


def fitted_q(source: Result, population: Population) -> list[float]:
    if not source.summary["q"]:
        raise InputError(
            "The foi result is of the catalytic model, which has no q, and a projection needs one. "
            "Run foi with contacts or a country, or set the parameter r0."
        )
    check_q_count(f"The {source.kind} result's q has", source.summary["q"], population)
    return source.summary["q"]


def check_q_count(subject: str, q: Any, population: Population) -> None:
    if q is not None and np.size(q) != len(population.contacts):
        raise InputError(
            f"{subject} {np.size(q)} value(s), and the population has {len(population.contacts)} contact "
            "table(s). There must be one q for each, in the same order."
        )


def _assumed_transmission(population: Population) -> tuple[dict[str, float], str]:
    advice = "Fit q to serology with foi, or set r0."
    if any(contacts.built_in for contacts in population.contacts):
        return {"r0": DEFAULT_R0}, (
            f"R0 = {DEFAULT_R0:g} is assumed: no serology was given, and the preset's q belongs to physical "
            f"contacts, not to the built-in matrix of all contacts. {advice}"
        )
    return (
        {},
        f"q is assumed to be Gao's, which was fitted to Australian serology on physical contacts. {advice}",
    )


def other_contacts_warning(source: Result, population: Population) -> list[str]:
    fitted_on = population_from_dataset(source.data)
    if fitted_on is None or all(
        theirs.starts == ours.starts and np.allclose(theirs.matrix, ours.matrix, rtol=1e-3)
        for theirs, ours in zip(fitted_on.contacts, population.contacts, strict=False)
    ):
        return []
    return [
        "q was fitted on other contacts than this projection uses, so the spread of chickenpox may not match "
        "the serology. Run foi on these contacts."
    ]


def _fit_warnings(fit: Result, chosen: set[str], *, has_draws: bool) -> list[str]:
    warnings = []
    if fit.settings.get("solver") == "recursive":
        warnings.append(
            "The zoster rates were fitted with the recursive solver and carry its bias, so zoster here will "
            "not match that fit. Fit again with the exact solver."
        )
    open_names = [name for name in fit.summary.get("unidentified") or () if name not in chosen]
    if boosting := [name for name in ("exogenous", "endogenous") if name in open_names]:
        if fit.kind == "sample":
            consequence = "The intervals span the values that fit, and their width depends on the priors."
        elif has_draws:
            consequence = "Bootstrap draws can miss values that fit as well: use a posterior (sample)."
        else:
            consequence = (
                "This projection uses one of many values that fit as well: use a posterior (sample)."
            )
        warnings.append(
            f"The zoster data do not identify {' and '.join(boosting)} boosting, on which the effect of "
            f"varicella vaccination on zoster depends. {consequence}"
        )
    if replaced := [name for name in CURVES if name in chosen]:
        warnings.append(
            f"The fit's {' and '.join(replaced)} is replaced, so zoster before vaccination no longer matches "
            "the data. To keep the match, hold the value in the fit itself."
        )
    return warnings
