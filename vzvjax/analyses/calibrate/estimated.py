"""Which of the model's parameters are estimated, and the parameters that their values give."""

from collections.abc import Mapping, Sequence
from types import ModuleType

import equinox as eqx
import numpy as np
from scipy.special import logit

from vzvjax.analyses.calibrate.priors import Unknown, default_prior
from vzvjax.core.ages import N_AGES, FloatArray, band_label, band_of_age
from vzvjax.core.distributions import Distribution
from vzvjax.core.errors import InputError, check_choice
from vzvjax.models.transmission import RANGES, Parameters

# What an earlier fit says of immunity to shingles.
IMMUNITY = ("waning", "endogenous", "exogenous", "reactivation", "protection")
# These keep the shape that they are given, and the estimate is a factor on it.
FACTORS = {"reactivation": (0.01, 100.0), "coverage": (0.0, 5.0)}

_OF_REPORTING = (
    "reporting",
    "trend",
    "background",
    "breakthrough_reporting",
    "overdispersion",
    "sensitivity",
    "vaccine_sensitivity",
)
_EXPLAINED, _MOST_COMPONENTS = 0.99, 8
_EDGE = 1e-6

Inputs = tuple[Parameters, FloatArray]


class Estimated(eqx.Module):
    """The model's unknowns. Those of `names` come first, then the components of a prior for immunity."""

    base: Parameters
    # For each name in a prior for immunity: (1 + component, ...), its mean and its axes, as logs or logits.
    components: dict[str, FloatArray]
    names: tuple[str, ...] = eqx.field(static=True)
    breaks: tuple[int, ...] = eqx.field(static=True)
    unknowns: tuple[Unknown, ...] = eqx.field(static=True)

    def changes(self, values: FloatArray, xp: ModuleType = np) -> dict[str, FloatArray]:
        """The parameters that these values of the unknowns set, with the factor `coverage` if it is one."""
        found, at = {}, 0
        for name in self.names:
            size = len(self.breaks) if name == "susceptibility" else 1
            found[name], at = self._shaped(name, values[at : at + size], xp), at + size
        for name, (mean, *axes) in self.components.items():
            linear = mean + sum(values[at + index] * axis for index, axis in enumerate(axes))
            drawn = (
                1 / (1 + xp.exp(-linear)) if _is_share(name) else xp.minimum(xp.exp(linear), RANGES[name][1])
            )
            found[name] = drawn * values[self._place(name)] if name in found else drawn
        for dose in "12":
            if (take := found.get(f"take_{dose}")) is not None and f"failure_{dose}" in found:
                found[f"failure_{dose}"] = xp.minimum(found[f"failure_{dose}"], 1 - take)
        return found

    def inputs(self, values: FloatArray, xp: ModuleType = np) -> Inputs:
        changes = self.changes(values, xp)
        coverage = changes.pop("coverage", np.float64(1))
        return self.base.replace(immunity=None, **changes), xp.asarray(coverage)

    def _place(self, name: str) -> int:
        return [each.name for each in self.unknowns].index(name)

    def _shaped(self, name: str, values: FloatArray, xp: ModuleType) -> FloatArray:
        if name == "susceptibility":
            return xp.concatenate([xp.ones(1), values])[band_of_age((0, *self.breaks))]
        if name == "q":
            return values[0] * self.base.q / self.base.q.max()
        return values[0] * (self.base.reactivation if name == "reactivation" else 1)


def checked_names(estimate: str | Sequence[str]) -> tuple[str, ...]:
    names = [estimate] if isinstance(estimate, str) else estimate
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise InputError(
            f'estimate is {estimate!r}, but it must be a list of names, such as ["q", "take_1"].'
        )
    for name in names:
        if name in _OF_REPORTING:
            raise InputError(
                f"{name} belongs to a series of data. Remove it from estimate, and write {name} = true there."
            )
        if name in ("r0", "recurrent"):
            instead = (
                "Estimate q, and the result gives R0."
                if name == "r0"
                else "It is 0 or 1: calibrate with each."
            )
            raise InputError(f"{name} cannot be estimated. {instead}")
        check_choice("parameter to estimate", name, [*RANGES, "coverage"])
    return tuple(dict.fromkeys(names))


def estimated_of(
    base: Parameters, names: tuple[str, ...], breaks: tuple[int, ...], immunity: Mapping[str, FloatArray]
) -> Estimated:
    """`immunity` holds the draws of an earlier fit that are to serve as a prior."""
    unknowns = []
    for name in names:
        limits = FACTORS.get(name) or RANGES[name]
        if name == "susceptibility":
            for lower, upper in zip(breaks, (*breaks[1:], N_AGES), strict=True):
                relative = float(base.susceptibility[lower] / base.susceptibility[0])
                keys = f"{name}[{band_label(lower, upper)}]", name
                unknowns.append(Unknown(keys, default_prior(name, relative, limits), limits))
            continue
        held = 1.0 if name in FACTORS else base.q.max() if name == "q" else np.mean(getattr(base, name))
        unknowns.append(Unknown((name,), default_prior(name, float(held), limits), limits))
    # A factor on the fit's reactivation goes with its draws. Any other estimate takes their place.
    components = _components(
        {name: each for name, each in immunity.items() if name in FACTORS or name not in names}
    )
    count = max((len(each) - 1 for each in components.values()), default=0)
    standard = Distribution("normal", (0, 1))
    unknowns += [Unknown((f"immunity[{at + 1}]",), standard, (-np.inf, np.inf)) for at in range(count)]
    return Estimated(base, components, names, breaks, tuple(unknowns))


def _is_share(name: str) -> bool:
    return RANGES[name] == (0, 1)


def _components(draws: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
    """A normal distribution with the draws' principal components."""
    linear = {
        name: logit(np.clip(each, _EDGE, 1 - _EDGE)) if _is_share(name) else np.log(np.maximum(each, _EDGE))
        for name, each in draws.items()
        if np.ptp(each, axis=0).max() > 0
    }
    if not linear:
        return {}
    centred = {name: each - each.mean(axis=0) for name, each in linear.items()}
    # Each parameter weighs the same, whether it is one number or a curve.
    scaled = np.column_stack([each / np.linalg.norm(each) for each in centred.values()])
    scores, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    count = min(int(np.searchsorted(np.cumsum(sizes**2), _EXPLAINED * len(linear))) + 1, _MOST_COMPONENTS)
    axes = scores[:, :count].T / np.sqrt(len(scores))
    return {name: np.concatenate([linear[name].mean(axis=0)[None], axes @ centred[name]]) for name in linear}
