"""What a preset, or the result of an earlier command, says about the transmission model's parameters."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vzvjax.core.errors import InputError, check_choice
from vzvjax.core.result import Result
from vzvjax.models.immunity import Immunity, immunity_of
from vzvjax.models.transmission import RANGES

PRESETS = ("gao2015", "evidence")
# These describe a carrier's immunity together, so they come from one source.
OF_IMMUNITY = ("waning", "endogenous", "exogenous", "reactivation", "protection", "recurrent")


class Layer(NamedTuple):
    """Values by name from one source, which override those of the layers before it."""

    values: Mapping[str, ArrayLike]
    status: str  # published, fitted, assumed or given
    source: str | Mapping[str, str]  # of all the values, or of each
    noun: str = ""  # what its draws are called, if each value has a first axis of draws

    @property
    def draws(self) -> int:
        return len(np.asarray(next(iter(self.values.values())))) if self.noun and self.values else 1

    def in_run(self, run: int, runs: int) -> dict[str, ArrayLike]:
        # Evenly spaced draws come from every chain and are the least correlated.
        pick = run * self.draws // runs
        return {name: np.asarray(each)[pick] if self.noun else each for name, each in self.values.items()}

    def without(self, names: tuple[str, ...]) -> "Layer":
        return self._replace(values={name: each for name, each in self.values.items() if name not in names})

    def central(self) -> "Layer":
        """Its most central draw. Medians taken one by one would not fit the data together."""
        if self.draws == 1:
            return self
        levels = np.stack([np.reshape(each, (self.draws, -1)).mean(axis=1) for each in self.values.values()])
        ranks = levels[np.ptp(levels, axis=1) > 0].argsort(axis=1).argsort(axis=1)
        pick = int(((ranks - (self.draws - 1) / 2) ** 2).sum(axis=0).argmin())
        return self._replace(values={name: np.asarray(each)[[pick]] for name, each in self.values.items()})


def chosen_theory(asked: Immunity | None, fit: Result | None) -> Immunity:
    if fit is None:
        return asked or immunity_of("temporary")
    fitted = immunity_of(fit.settings.get("immunity", "temporary"))
    if asked is not None and asked != fitted:
        raise InputError(
            f"immunity is {asked.name}, but the {fit.kind} result was fitted under {fitted.name} immunity, "
            f"and its rates mean nothing under another theory. Remove immunity, or fit again with it."
        )
    return fitted


def preset_layers(preset: str | None, theory: Immunity, *, has_immunity: bool) -> list[Layer]:
    """Over Gao's values. `has_immunity` says that a fit gives the rates of immunity."""
    check_choice("preset of the transmission model", preset or PRESETS[0], PRESETS)
    if preset != "evidence":
        return []
    from vzvjax.analyses.projection.simulators.transmission.evidence import SOURCES, evidence_draws

    draws = evidence_draws("temporary" if has_immunity else theory.name)
    layer = Layer(draws, "fitted", SOURCES, "draws of the evidence preset")
    return [layer.without(OF_IMMUNITY) if has_immunity else layer]


def stored_layers(result: Result, names: tuple[str, ...]) -> tuple[Layer, Layer]:
    """Of these parameters, the estimates that a result holds, and its draws."""
    keys = {name: name for name in names}
    if result.kind != "calibrate" and "endogenous" in keys:
        keys["endogenous"] = "endogenous_boosting"

    def stored(suffix: str) -> dict[str, ArrayLike]:
        return {
            name: result.data[key + suffix].values
            for name, key in keys.items()
            if key + suffix in result.data
        }

    points, source = stored(""), f"the {result.kind} result"
    if "recurrent" in names:
        points.setdefault("recurrent", float(bool(result.settings.get("recurrent"))))
    noun = "bootstrap draws" if result.kind == "fit" else "posterior draws"
    return Layer(points, "fitted", source), Layer(stored("_draws"), "fitted", source, noun)


def calibration_layers(result: Result) -> tuple[Layer, Layer]:
    """The values that a calibration held, and the draws of those that it estimated."""
    if result.kind != "calibrate":
        raise InputError(
            f"fit is a result of {result.kind}, which belongs to that model. The transmission model takes a "
            "result of calibrate as fit, and a zoster fit as reactivation."
        )
    if not result.summary.get("converged"):
        raise InputError("The calibration given as fit did not converge. See its warnings, and run it again.")
    held, draws = stored_layers(result, (*RANGES, "coverage"))
    return held._replace(status="assumed", source="held in the calibration"), draws
