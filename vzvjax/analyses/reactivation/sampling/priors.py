"""What is believed about the rates before the data are seen."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, TypeAlias

import equinox as eqx
import jax
import numpy as np
import numpyro.distributions as dist
from jaxtyping import ArrayLike

from vzvjax.analyses.reactivation.options import SHARES
from vzvjax.core.ages import FloatArray
from vzvjax.core.distributions import parse_distribution
from vzvjax.core.errors import InputError, check_choice, check_number
from vzvjax.core.traces import stored_jit

_FAMILIES: dict[str, Callable[..., dist.Distribution]] = {
    "lognormal": dist.LogNormal,
    "gamma": dist.Gamma,
    "halfnormal": dist.HalfNormal,
    "beta": dist.Beta,
    "uniform": dist.Uniform,
    "normal": dist.Normal,
}
Prior: TypeAlias = str | dist.Distribution

_GRID = np.linspace(-30, 30, 60_001)


@dataclass(frozen=True, kw_only=True)
class Priors:
    """Priors for `sample`. The defaults are assumptions, wide around the published estimates.

    Each but `roughness` is a NumPyro distribution, or text: `lognormal(median, sigma)`,
    `gamma(shape, rate)`, `halfnormal(sigma)`, `beta(a, b)` or `uniform(low, high)`. For a rate that is a
    spline, the prior is on its level: its geometric mean over the ages that the data cover.

    Attributes:
        waning: the rate a year at which immunity to reactivation is lost.
        endogenous: the rate a year at which it is regained without exposure.
        exogenous: the share of exposures to chickenpox that restore it.
        reactivation: the rate a year of zoster among people who have lost it.
        roughness: the standard deviation of a spline's logarithm's random walk over ten years of age.
        dispersion: the negative binomial's alpha, in variance = mean + alpha mean^2.
        q: the chance of infection per contact, for each matrix of a joint fit.
        protection: under partial or progressive immunity, the share of zoster that a layer prevents.
        childhood: the factor on reactivation in childhood that a `zoster_rate` sets.
        attack_rate: as text, the same as giving it as the option `attack_rate`.
    """

    waning: Prior = "lognormal(0.05, 1)"
    endogenous: Prior = "lognormal(0.05, 1)"
    exogenous: Prior = "beta(1, 1)"
    reactivation: Prior = "lognormal(0.02, 1)"
    roughness: float = 0.3
    dispersion: Prior = "lognormal(0.002, 2)"
    q: Prior = "lognormal(0.05, 1.5)"
    protection: Prior = "beta(1, 1)"
    childhood: Prior = "lognormal(1, 1.5)"
    attack_rate: str | None = None

    def __post_init__(self) -> None:
        check_number("The prior's roughness", self.roughness, 0.001, 10)
        for field in fields(self):
            if field.name not in ("roughness", "attack_rate"):
                distribution(field.name, getattr(self, field.name))
        if not isinstance(self.attack_rate, str | None):
            raise InputError('The prior for attack_rate must be text, such as "beta(16, 4)".')


def priors_from_text(assignments: Iterable[str]) -> Priors:
    """The priors that `--prior NAME=DISTRIBUTION` describes."""
    chosen: dict[str, Any] = {}
    for assignment in assignments:
        name, _, text = (part.strip() for part in assignment.partition("="))
        if not text:
            raise InputError(
                f"--prior {assignment} needs a name and a distribution, "
                'as in --prior "waning=lognormal(0.05, 0.5)".'
            )
        check_choice("prior", name, (field.name for field in fields(Priors)))
        if name in chosen:
            raise InputError(f"There are two priors for {name}. Give one.")
        chosen[name] = _number("The prior's roughness", text) if name == "roughness" else text
    return Priors(**chosen)


def distribution(name: str, prior: Any) -> dist.Distribution:
    """The prior for `name` as a distribution, checked to lie where that quantity can."""
    if isinstance(prior, str):
        prior = as_argument(name, prior).build()
    if not isinstance(prior, dist.Distribution) or prior.shape() != () or prior.is_discrete:
        raise InputError(
            f"The prior for {name} must be a continuous NumPyro distribution of one number, or text such as "
            f"'lognormal(0.05, 1)'. To hold a rate at a number, give the number as that rate's own option."
        )
    low = getattr(prior.support, "lower_bound", -math.inf)
    high = getattr(prior.support, "upper_bound", math.inf)
    if name in SHARES and not 0 <= low < high <= 1:
        raise InputError(
            f"The prior for {name} must lie within 0 to 1. Use beta(a, b) or uniform(low, high)."
        )
    if not 0 <= low < high:
        raise InputError(f"The prior for {name} must lie above 0. Use, say, lognormal(median, sigma).")
    return prior


class PriorArgument(eqx.Module):
    """A prior as compiled code takes it: a family and its numbers, or the user's own distribution.

    NumPyro orders a distribution's numbers differently in each process, which defeats JAX's cache of code.
    """

    family: str | None = eqx.field(static=True)
    contents: tuple[ArrayLike, ...] | dist.Distribution

    def build(self) -> dist.Distribution:
        if isinstance(self.contents, dist.Distribution):
            return self.contents
        return _FAMILIES[str(self.family)](*self.contents, validate_args=False)


def as_argument(name: str, prior: Prior) -> PriorArgument:
    if not isinstance(prior, str):
        return PriorArgument(None, prior)
    family, numbers = parse_distribution(f"the prior for {name}", prior)
    # NumPyro's log-normal takes the median's logarithm.
    first = np.log(numbers[0]) if family == "lognormal" else numbers[0]
    return PriorArgument(family, tuple(map(np.float64, (first, *numbers[1:]))))


class PriorShape(NamedTuple):
    """A prior's cumulative distribution on a grid, since NumPyro has no quantiles for most families."""

    coordinates: FloatArray
    values: FloatArray
    cumulative: FloatArray

    def quantile(self, levels: Any) -> Any:
        return np.interp(levels, self.cumulative, self.values)

    def coordinate(self, levels: Any) -> Any:
        """The quantile on the sampler's unconstrained scale."""
        return np.interp(levels, self.cumulative, self.coordinates)


def prior_shapes(priors: dict[str, PriorArgument]) -> dict[str, PriorShape]:
    shapes = {}
    for name, (values, log_density) in jax.device_get(_on_grid(priors, _GRID)).items():
        mass = np.exp(np.where(np.isfinite(log_density), log_density, -np.inf))
        if not 0.9 < mass.sum() * (_GRID[1] - _GRID[0]) < 1.1:
            raise InputError(
                f"The prior for {name} is too narrow or too wide to sample. Give one that spans the "
                "plausible values; to hold a rate at a number, give the number as that rate's own option."
            )
        shapes[name] = PriorShape(_GRID, values, (np.cumsum(mass) - mass / 2) / mass.sum())
    return shapes


@stored_jit
def _on_grid(priors: dict[str, PriorArgument], grid: Any) -> dict[str, Any]:
    def density(prior: dist.Distribution) -> Any:
        transform = dist.biject_to(prior.support)
        values = transform(grid)
        return values, prior.log_prob(values) + transform.log_abs_det_jacobian(grid, values)

    return {name: density(prior.build()) for name, prior in priors.items()}


def unused_prior_warnings(priors: Priors, used: Collection[str]) -> list[str]:
    changed = [field.name for field in fields(priors) if getattr(priors, field.name) != field.default]
    return [
        f"The prior for {name} was not used, because this form of the model does not estimate it."
        for name in changed
        if name not in used
    ]


def describe(prior: Any) -> str:
    if isinstance(prior, str):
        return prior
    parameters = ", ".join(f"{float(value):g}" for value in jax.tree.leaves(prior) if np.ndim(value) == 0)
    return f"NumPyro {type(prior).__name__}({parameters})"


def _number(what: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise InputError(f"{what} is '{text.strip()}', but it must be a number.") from None
    return check_number(what, value)
