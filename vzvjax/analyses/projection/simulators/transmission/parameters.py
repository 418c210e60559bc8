"""The transmission model's parameters for each run: the preset, then fits, then named and varied values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from vzvjax.analyses.projection.simulators.base import Request
from vzvjax.analyses.projection.simulators.transmission.layers import (
    OF_IMMUNITY,
    Layer,
    calibration_layers,
    chosen_theory,
    preset_layers,
    stored_layers,
)
from vzvjax.analyses.projection.simulators.transmission.warnings import calibration_warnings, fit_warnings
from vzvjax.core.ages import FloatArray
from vzvjax.core.errors import InputError, check_choice, check_number
from vzvjax.core.population import Population
from vzvjax.core.result import Result
from vzvjax.io.inputs.population import population_from_dataset
from vzvjax.io.store.results import result_digest
from vzvjax.models.immunity import THEORIES, Immunity, immunity_of
from vzvjax.models.transmission import RANGES, Parameters, Setting, gao2015, reproduction_number

DEFAULT_DRAWS = 100
DEFAULT_R0 = 5.0
# Below this, chickenpox hangs on only through zoster, if at all.
R0_RANGE = (1.2, 40.0)

_RANGES = {**RANGES, "r0": R0_RANGE}
_KNOWN_R0: dict[tuple[object, ...], float] = {}
_NOT_PRINTED = ("vaccinee_reactivation", "protection", "vaccine_strain", "imports", "susceptibility")

_BORROWED_VACCINE = (
    "The varicella vaccine's parameters are those of the evidence preset, which is calibrated to other "
    "countries' surveillance. Where your country vaccinates already, calibrate can fit them to its own."
)
_BORROWED_ALL = (
    "The evidence preset is fitted to other countries' data. Its shingles rates are the UK's. Its "
    "boosting rests on one observational study of households, and falls as that study's assumed attack rate "
    "rises. Check shingles before vaccination against your own figures, or give a fit as reactivation."
)

_TOO_MUCH_IN_CHILDREN = (
    "Under progressive immunity, the evidence preset extrapolates several times more shingles in children "
    "than is seen, so it overstates the early fall in shingles and may hide a rise. To check, run sample "
    "with a childhood rate, and give the result as reactivation."
)


@dataclass(frozen=True)
class ParameterLayers:
    """Layers of values over Gao's, and over those the user's own: `named`, and then `varied` by run."""

    theory: Immunity  # that the layers were fitted under
    immunity: Immunity  # that runs
    layers: list[Layer]
    named: dict[str, FloatArray]
    varied: dict[str, FloatArray]
    runs: int
    run_noun: str
    warnings: list[str]

    def original(self, run: int, setting: Setting) -> Parameters:
        """Without the user's own values."""
        parameters = _published(setting.contacts.shape[1], self.theory)
        for layer in self.layers:
            parameters = _apply(layer.without(("coverage",)).in_run(run, self.runs), parameters, setting)
        return parameters

    def parameters(self, run: int, setting: Setting) -> Parameters:
        parameters = self.original(run, setting)
        if self.immunity != self.theory:
            parameters = parameters.replace(immunity=self.immunity)
        parameters = _apply(self.named, parameters, setting)
        varied = {name: each[run] for name, each in self.varied.items()}
        if "q" in varied and np.ndim(varied["q"]) == 0:
            # One number stands for the largest q, and the others keep their proportions.
            varied["q"] = varied["q"] * parameters.q / parameters.q.max()
        return _apply(varied, parameters, setting)

    def coverage(self, run: int) -> float:
        """A calibration's factor on the history's varicella coverage."""
        having = [layer for layer in self.layers if "coverage" in layer.values]
        return float(np.asarray(having[-1].in_run(run, self.runs)["coverage"])) if having else 1.0

    def deciding(self) -> dict[str, Layer]:
        """For each parameter that is not Gao's, the layer that has the last word on it."""
        own = Layer(self.named, "given", "the study"), Layer(self.varied, "given", "the study", "ranges")
        return {_stands_for(name): layer for layer in (*self.layers, *own) for name in layer.values}

    def drawn(self) -> dict[str, FloatArray]:
        """One number a run for each parameter that a fit or the preset varies. A curve has its mean."""
        drawn = {}
        for name, layer in self.deciding().items():
            if layer.status != "given" and layer.draws > 1:
                means = np.reshape(layer.values[name], (layer.draws, -1)).mean(axis=1)
                if np.ptp(means) > 0:
                    drawn[name] = means[np.arange(self.runs) * layer.draws // self.runs]
        return drawn

    def origins(self) -> dict[str, tuple[str, str]]:
        origins = dict.fromkeys(parameter_names(self.immunity), ("published", "Gao et al. 2015, Table S1"))
        origins |= {name: ("assumed", "not in Gao et al. 2015") for name in origins if name in _NOT_PRINTED}
        for name, layer in self.deciding().items():
            origins[name] = (
                layer.status,
                layer.source if isinstance(layer.source, str) else layer.source[name],
            )
        return origins | {"r0": origins["q"]}


def _stands_for(name: str) -> str:
    return "q" if name == "r0" else name


@cache
def _published(matrices: int, theory: Immunity) -> Parameters:
    return gao2015(matrices=matrices).replace(immunity=theory)


def _apply(values: Mapping[str, Any], parameters: Parameters, setting: Setting) -> Parameters:
    if plain := {name: value for name, value in values.items() if name != "r0"}:
        parameters = parameters.replace(**plain)
    if "r0" not in values:
        return parameters
    return parameters.replace(q=parameters.q * values["r0"] / _r0(parameters, setting))


def _r0(p: Parameters, setting: Setting) -> float:
    """Remembered by what it depends on, since thousands of draws often share that."""
    depends_on = p.q, p.susceptibility, p.infectious_days, setting.counts, setting.contacts
    key = (setting.bands, *(np.asarray(each).tobytes() for each in depends_on))
    if (r0 := _KNOWN_R0.get(key)) is None:
        if len(_KNOWN_R0) > 100:
            _KNOWN_R0.clear()
        r0 = _KNOWN_R0[key] = float(reproduction_number(p, setting))
    return r0


def gather_sources(request: Request, population: Population) -> ParameterLayers:
    calibration = request.fit
    held, estimated = calibration_layers(calibration) if calibration else (Layer({}, "", ""),) * 2
    request = _without_priors(request, estimated)
    named, varied = _checked(request.parameters), _checked(request.varied)
    chosen, zoster_fit = {*named, *varied}, request.reactivation
    immunity = chosen_theory(request.immunity, zoster_fit or calibration)
    if "protection" in chosen and not immunity.layers:
        raise InputError(f"protection has no meaning under {immunity.name} immunity. Remove it.")
    is_fitted = bool(zoster_fit or calibration or request.preset == "evidence")
    # A calibration that held the rates of immunity leaves them to the preset, which has their uncertainty.
    has_immunity = bool(zoster_fit or set(estimated.values) & set(OF_IMMUNITY))
    has_immunity |= bool(calibration and immunity.name not in THEORIES)
    layers = [held, *preset_layers(request.preset, immunity, has_immunity=has_immunity)]
    warnings = calibration_warnings(request, estimated, chosen) if calibration else []
    if request.preset == "evidence":
        warnings.append(_BORROWED_VACCINE if has_immunity else _BORROWED_ALL)
        warnings += [_TOO_MUCH_IN_CHILDREN] if immunity.name == "progressive" and not has_immunity else []
    if zoster_fit:
        points, draws = stored_layers(zoster_fit, OF_IMMUNITY)
        layers = [layer.without(OF_IMMUNITY) for layer in layers] + [points, draws]
        estimated = estimated.without(OF_IMMUNITY)
        warnings += fit_warnings(zoster_fit, chosen, has_draws=bool(draws.values))
    if calibration:
        check_q_count("The calibration's q has", held.values.get("q"), population)
    if not calibration or (request.foi and "q" not in estimated.values):
        spread, notes = _transmission_layers(request, population, named, chosen)
        layers, warnings = layers + spread, warnings + notes
    elif not chosen & {"q", "r0"}:
        warnings += other_contacts_warning(calibration, population)
    check_q_count("q has", named.get("q"), population)

    layers = [layer for layer in (*layers, estimated) if layer.values]
    if request.central:
        if any(layer.draws > 1 and layer.noun != "bootstrap draws" for layer in layers):
            warnings.append(
                "These figures are at the most central draw. project with more runs shows the spread."
            )
        layers = [layer.central() for layer in layers if layer.noun != "bootstrap draws"]
    widest = max(layers, key=lambda layer: layer.draws, default=Layer({}, "", ""))
    runs = len(next(iter(varied.values()))) if varied else min(request.runs or DEFAULT_DRAWS, widest.draws)
    if 1 < widest.draws < (request.runs or 0) and not varied:
        warnings.append(
            f"runs is {request.runs:,}, but there are {widest.draws:,} {widest.noun}, and those are used."
        )
    noun = "parameter draws" if varied else widest.noun if widest.draws > 1 else "runs"
    theory = immunity if is_fitted else immunity_of("temporary")
    return ParameterLayers(theory, immunity, layers, named, varied, runs, noun, warnings)


def _without_priors(request: Request, estimated: Layer) -> Request:
    """One study serves `calibrate` and `project`. What was only the former's prior yields to its estimate."""
    if (calibration := request.fit) is None:
        return request
    priors = calibration.settings.get("parameters") or {}
    parameters = {
        name: value
        for name, value in request.parameters.items()
        if _stands_for(name) not in estimated.values or not np.array_equal(priors.get(name, ()), value)
    }
    is_prior = (
        request.reactivation is not None
        and set(estimated.values) & set(OF_IMMUNITY)
        and calibration.inputs.get("reactivation") == result_digest(request.reactivation)
    )
    return replace(request, parameters=parameters, reactivation=None if is_prior else request.reactivation)


def _transmission_layers(
    request: Request, population: Population, named: Mapping[str, FloatArray], chosen: set[str]
) -> tuple[list[Layer], list[str]]:
    """How fast chickenpox spreads: from serology where there is any, and otherwise assumed."""
    fit, is_chosen = request.reactivation, bool(chosen & {"q", "r0"})
    source = request.foi or (fit if fit and fit.summary.get("q") else None)
    if source and "q" not in named and (source.summary["q"] or "r0" not in chosen):
        points, draws = stored_layers(source, ("q", "susceptibility"))
        points = points._replace(values={**points.values, "q": fitted_q(source, population)})
        layers = [points, draws] if source is fit else [points]
        return layers, [] if is_chosen else other_contacts_warning(source, population)
    if is_chosen:
        return [], []
    assumed, warning = _assumed_transmission(population)
    return [Layer(assumed, "assumed", "no serology was given")], [warning]


def parameter_names(theory: Immunity) -> list[str]:
    """The parameters that have an effect under this theory."""
    return [name for name in RANGES if name != "protection" or theory.layers]


def _checked(values: Mapping[str, Any]) -> dict[str, FloatArray]:
    checked = {}
    for name, value in values.items():
        check_choice("parameter of the transmission model", name, _RANGES)
        if name == "protection" and value is None:  # the cohort model's parameters write its default so
            continue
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
    r0 = _r0(parameters, setting)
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
