"""The optimiser's coordinates. The form of each rate is data, so that all variants share compiled code.

A log-link spline has the logarithms of its coefficients as coordinates. Any other coefficient is
`unit * expm1(x)`: logarithmic where it is large, which straightens the ridges, and exactly 0 at `x = 0`.
A held rate is a constant whose bounds are equal.
"""

from statistics import NormalDist
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from jaxtyping import ArrayLike, Bool, Float

from vzvjax.analyses.reactivation.options import MAX_RATE, SHARES
from vzvjax.analyses.reactivation.problem import ZosterProblem
from vzvjax.core.ages import N_AGES, FloatArray
from vzvjax.core.distributions import Distribution
from vzvjax.core.splines import spline_centres
from vzvjax.inference.optimum import Numbers
from vzvjax.models.reactivation import Parameters

Coordinates: TypeAlias = Float[Numbers, " coordinate"]

BY_AGE = ("waning", "endogenous", "reactivation")
LEAST_RATE = 1e-12
DISPERSION_UNIT = 1e-4

_UNITS = {"waning": 1e-3, "endogenous": 1e-2, "reactivation": 1e-4}
_MAX_DISPERSION = 10.0
# An attack rate with a prior has its standard normal score as its coordinate.
_SCORES = np.linspace(-4, 4, 81)
_RANGES = {"q": (-20.0, 5.0), "childhood": (-7.0, 4.0), "attack_rate": (_SCORES[0], _SCORES[-1])}


class Design(NamedTuple):
    """From coordinates to the rates of `BY_AGE`, laid end to end."""

    unit: Coordinates  # 0 in a log-link spline
    basis: Float[Numbers, "rate_and_age coordinate"]
    is_log: Bool[Numbers, " rate_and_age"]
    shape: Float[Numbers, " rate_and_age"]
    # These are None where the model lacks them. A coordinate is picked out by a row of the identity matrix.
    protection: Coordinates | None
    childhood: tuple[Coordinates, Float[Numbers, " age"]] | None  # with `ZosterProblem.childhood`
    attack: tuple[Coordinates, Float[Numbers, " score"]] | None  # with the attack rate at each of `_SCORES`
    held_attack_rate: float

    def parameters(self, x: Coordinates) -> Parameters:
        """For NumPy or JAX coordinates."""
        return self.through_link(self.basis @ self.coefficients(x), x)

    def attack_rate(self, x: Coordinates) -> ArrayLike:
        if self.attack is None:
            return self.held_attack_rate
        return x.__array_namespace__().interp(x @ self.attack[0], _SCORES, self.attack[1])

    def coefficients(self, x: Coordinates) -> Coordinates:
        xp = x.__array_namespace__()
        return xp.where(self.unit == 0, x, self.unit * xp.expm1(x))

    def through_link(self, linear: Float[Numbers, " rate_and_age"], x: Coordinates) -> Parameters:
        xp = linear.__array_namespace__()
        rates = self.shape * xp.where(self.is_log, xp.exp(linear), linear)
        waning, endogenous, reactivation = xp.split(rates, 3)
        if self.childhood is not None:
            reactivation = reactivation * (1 + xp.expm1(x @ self.childhood[0]) * self.childhood[1])
        protection = None if self.protection is None else x @ self.protection
        return Parameters(waning, endogenous, x[0], reactivation, protection)


def dispersion_of(x: Coordinates) -> Float[Numbers, ""]:
    """The negative binomial's alpha, in variance = mean + alpha mean^2."""
    return DISPERSION_UNIT * x.__array_namespace__().expm1(x[-1])


class CoordinateLayout:
    """Coordinates in the order: exogenous, log q (joint fits), the rates by age, padding, dispersion.

    Before the padding come protection, the log of the childhood factor and the attack rate, where they apply.
    """

    def __init__(self, problem: ZosterProblem) -> None:
        self.problem = problem
        options, width = problem.options, problem.basis.shape[1]
        matrices = len(problem.serology.contact_population.contacts) if problem.serology else 0
        self.slices = {"exogenous": slice(0, 1), "q": slice(1, 1 + matrices)}
        used = 1 + matrices
        for name in BY_AGE:
            self.slices[name] = slice(used, used := used + (width if options.form(name) == "spline" else 1))
        applies = {
            "protection": "protection" in options.rates,
            "childhood": problem.childhood is not None,
            "attack_rate": isinstance(problem.attack_rate, Distribution),
        }
        for name in filter(applies.get, applies):
            self.slices[name] = slice(used, used := used + 1)
        has_dispersion = options.likelihood != "poisson"
        self.size = _padded(used + has_dispersion)

        self.lower, self.upper = np.zeros((2, self.size))
        for name in _RANGES.keys() & self.slices:
            self.lower[self.slices[name]], self.upper[self.slices[name]] = _RANGES[name]
        if has_dispersion:
            self.upper[-1] = np.log1p(_MAX_DISPERSION / DISPERSION_UNIT)
        for name in options.rates:
            form = options.form(name)
            least = LEAST_RATE if name in options.needed else 0.0
            limits = (least, 1.0 if name in SHARES else MAX_RATE) if isinstance(form, str) else (form, form)
            self.lower[self.slices[name]], self.upper[self.slices[name]] = self.encode(name, np.array(limits))
        self.design = self._design()

    @property
    def df(self) -> int:
        """An attack rate is fixed by its prior and not by the data, so it does not count."""
        return int((self.lower < self.upper).sum()) - ("attack_rate" in self.slices)

    def encode(self, name: str, rate: Any) -> Any:
        """The coordinate of a coefficient."""
        if name in SHARES:
            return rate
        return np.log(np.maximum(rate, LEAST_RATE)) if self._is_log(name) else np.log1p(rate / _UNITS[name])

    def decode(self, name: str, x: Any) -> Any:
        if name in SHARES:
            return x
        return np.minimum(np.exp(x) if self._is_log(name) else _UNITS[name] * np.expm1(x), MAX_RATE)

    def scalars(self, x: FloatArray) -> dict[str, FloatArray]:
        """The rates that are one number, at one point or at each of many."""
        scalars = {}
        for name in self.problem.options.rates:
            if (form := self.problem.options.form(name)) == "constant":
                scalars[name] = self.decode(name, x[..., self.slices[name].start])
            elif form != "spline":
                scalars[name] = np.full(x.shape[:-1], form)
        return scalars

    def coordinates(self, parameters: Parameters, log_q: Any = (), dispersion: float = 0.0) -> FloatArray:
        """The point nearest to these rates: the rates themselves, if this model contains them."""
        x = np.zeros(self.size)
        x[-1] = np.log1p(dispersion / DISPERSION_UNIT)
        x[0], x[self.slices["q"]] = parameters.exogenous, log_q
        if "protection" in self.slices:
            x[self.slices["protection"]] = parameters.protection
        covered = slice(*self.problem.span)
        for name in BY_AGE:
            rate, place = (np.zeros(N_AGES) + getattr(parameters, name))[covered], self.slices[name]
            if self._is_log(name):
                x[place] = np.linalg.lstsq(self.problem.basis[covered], self.encode(name, rate))[0]
            elif place.stop - place.start > 1:
                x[place] = self.encode(name, np.linalg.lstsq(self.problem.basis[covered], rate)[0].clip(0))
            else:
                x[place] = self.encode(name, rate.mean())
        return np.clip(x, self.lower, self.upper)

    def adopt(self, other: "CoordinateLayout", x: FloatArray) -> FloatArray:
        """A point of another model of the same data, in these coordinates."""
        dispersion = 0.0 if other.problem.options.likelihood == "poisson" else float(dispersion_of(x))
        adopted = self.coordinates(other.design.parameters(x), x[other.slices["q"]], dispersion)
        for name in _RANGES.keys() & self.slices:
            adopted[self.slices[name]] = x[other.slices[name]]
        return adopted

    def roughness(self, smoothing: dict[str, float]) -> FloatArray:
        """R, such that the penalty is |R x|^2 / 2: changes of slope between coefficients, by interval.

        An attack rate's prior is a penalty too.
        """
        intervals = self.problem.options.intervals
        slopes = (
            np.diff(np.eye(intervals + 3), axis=0) / np.diff(spline_centres(0, intervals, intervals))[:, None]
        )
        root = np.zeros((self.size, self.size))
        for name, weight in smoothing.items():
            place = self.slices[name]
            root[place.start : place.stop - 2, place] = np.sqrt(weight) * np.diff(slopes, axis=0)
        if place_of_prior := self.slices.get("attack_rate"):
            root[place_of_prior, place_of_prior] = 1.0
        return root

    def _is_log(self, name: str) -> bool:
        return self.problem.options.form(name) == "spline" and self.problem.options.link == "log"

    def _design(self) -> Design:
        unit, basis = np.zeros(self.size), np.zeros((3, N_AGES, self.size))
        for row, name in enumerate(BY_AGE):
            is_spline = self.problem.options.form(name) == "spline"
            basis[row, :, self.slices[name]] = self.problem.basis if is_spline else 1.0
            unit[self.slices[name]] = 0.0 if self._is_log(name) else _UNITS[name]
        is_log = np.repeat([self._is_log(name) for name in BY_AGE], N_AGES)
        shape = np.concatenate([np.ones(2 * N_AGES), self.problem.reactivation_shape])
        pick = {name: np.eye(self.size)[place.start] for name, place in self.slices.items()}
        childhood, prior, attack = self.problem.childhood, self.problem.attack_rate, None
        if isinstance(prior, Distribution):
            attack = pick["attack_rate"], prior.quantile(list(map(NormalDist().cdf, _SCORES)))
        return Design(
            unit,
            basis.reshape(-1, self.size),
            is_log,
            shape,
            pick.get("protection"),
            None if childhood is None else (pick["childhood"], childhood),
            attack,
            0.0 if isinstance(prior, Distribution) else prior,
        )


def _padded(size: int) -> int:
    """Few sizes, so few compilations: one for the models with one spline, and one for the others."""
    return 16 if size <= 16 else -(-size // 32) * 32
