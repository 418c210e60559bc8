"""The three forms of the force of infection: from contacts, piecewise constant, and a spline."""

from collections.abc import Sequence
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from vzvjax.analyses.foi.likelihood import Fits, Form, maximise
from vzvjax.analyses.foi.serology import SerologyProblem
from vzvjax.core.ages import EXPOSURE, MAX_AGE, MIDPOINTS, FloatArray, IntArray, band_of_age
from vzvjax.core.errors import InputError, check_whole
from vzvjax.core.execution import Device
from vzvjax.core.splines import difference_matrix, spline_basis
from vzvjax.core.traces import stored_jit
from vzvjax.models import foi

# A year. Where everyone is positive the likelihood has no maximum, and the rate stops here.
MAX_FORCE = 2.0
MAX_R0 = 500.0

_DEFAULT_BREAKS = (5, 10, 20)
_MAX_BREAKS = 30
_MAX_SUSCEPTIBILITY = 20.0
_SPLINE_INTERVALS = 8
_SMOOTHINGS = np.logspace(0, 4.5, 10)


class Fitted(NamedTuple):
    """A form at its optimum. `df` is the effective number of parameters."""

    form: Form
    fit: Fits
    df: float
    smoothing: float = 0.0


class FromContacts(eqx.Module):
    """The first coordinates are the R0 that each matrix would give by itself, at a susceptibility of 1.

    Any others are the susceptibility of each band of ages after the youngest.
    """

    mixing: foi.Mixing
    q_per_r0: Float[Array, " matrix"]
    susceptibility_band: IntArray  # for each of the mixing's bands
    bounds = (0.0, MAX_R0)

    def q(self, x: Array) -> Array:
        return x[..., : len(self.q_per_r0)] * self.q_per_r0

    def susceptibility(self, x: FloatArray) -> FloatArray:
        """Of each band, on the last axis."""
        return np.insert(x[..., len(self.q_per_r0) :], 0, 1.0, axis=-1)

    def susceptibility_by_age(self, x: FloatArray) -> FloatArray:
        return self.susceptibility(x)[self.susceptibility_band][np.asarray(self.mixing.band)]

    def mixing_at(self, x: Array) -> foi.Mixing:
        factor = jnp.append(1.0, x[len(self.q_per_r0) :])[self.susceptibility_band]
        return foi.Mixing(self.mixing.contacts * factor[:, None], self.mixing.band)

    def force(self, x: Array) -> Array:
        return foi.force_of_infection(self.q(x), self.mixing_at(x))


class Piecewise(eqx.Module):
    band: IntArray
    bounds = (0.0, MAX_FORCE)

    def force(self, x: Array) -> Array:
        return x[self.band] * EXPOSURE


class LogSpline(eqx.Module):
    basis: Float[Array, "age coefficient"]
    bounds = (-15.0, float(np.log(MAX_FORCE)))

    def force(self, x: Array) -> Array:
        return jnp.exp(self.basis @ x) * EXPOSURE


def reproduction_numbers(form: FromContacts, x: FloatArray) -> FloatArray:
    """R0 for each row of `x`."""
    return np.array(jax.device_get([_reproduction_number(form, each) for each in x]))


@stored_jit
def _reproduction_number(form: FromContacts, x: Array) -> Array:
    return foi.reproduction_number(form.q(x), form.mixing_at(x))


def fit_contacts(problem: SerologyProblem, device: Device = "cpu", breaks: Sequence[int] = ()) -> Fitted:
    """A `q` for each matrix, and a susceptibility from each of the ages in `breaks`."""
    mixing = foi.Mixing.from_population(problem.contact_population, problem.susceptibility, breaks)
    first_ages = np.unique(np.asarray(mixing.band), return_index=True)[1]
    bands, alone = band_of_age([0, *breaks])[first_ages], np.eye(len(mixing.contacts))

    def equally_susceptible(rows: FloatArray) -> FloatArray:
        return np.pad(rows, ((0, 0), (0, len(breaks))), constant_values=1.0)

    r0 = reproduction_numbers(FromContacts(mixing, np.ones(len(alone)), bands), equally_susceptible(alone))
    if not r0.all():
        raise InputError(
            "A contact matrix has contacts only at ages where nobody lives. Check the population."
        )
    form = FromContacts(mixing, 1 / r0, bands)
    shares = np.unique(np.vstack([alone, alone.mean(axis=0)]), axis=0)
    starts = equally_susceptible(np.concatenate([shares * r0 for r0 in (2.5, 6.0, 15.0)]))
    fits = maximise(form, problem.survey, starts, device=device)
    best = fits.take(fits.best(fits.log_likelihood))
    if breaks and best.x[len(alone) :].max() >= _MAX_SUSCEPTIBILITY:
        age = breaks[int(best.x[len(alone) :].argmax())]
        raise InputError(
            f"The serology sets no upper limit on susceptibility from age {age}: nearly everyone there is "
            "positive, or nearly nobody in the youngest band. Remove that break, or move it."
        )
    return Fitted(form, best, starts.shape[1])


def fit_piecewise(problem: SerologyProblem, breaks: Sequence[int], device: Device) -> Fitted:
    form = Piecewise(band_of_age([0, *breaks]))
    starts = np.outer([0.03, 0.1, 0.3], np.ones(len(breaks) + 1))
    fits = maximise(form, problem.survey, starts, device=device)
    return Fitted(form, fits.take(fits.best(fits.log_likelihood)), len(breaks) + 1)


def fit_spline(problem: SerologyProblem, device: Device) -> Fitted:
    """Knots are even in the square root of age, as the young tell most. AIC chooses the smoothing."""
    survey = problem.survey
    oldest = max(float(np.max(survey.ages)), 1.0)
    form = LogSpline(
        spline_basis(np.sqrt(MIDPOINTS), np.sqrt(MIDPOINTS[0]), np.sqrt(oldest), _SPLINE_INTERVALS)
    )
    start = np.full(form.basis.shape[1], np.log(0.1))
    fits = maximise(form, survey, start, smoothing=_SMOOTHINGS, device=device)
    differences = difference_matrix(len(start), order=1)
    penalties = _SMOOTHINGS[:, None, None] * (differences.T @ differences)
    df = np.einsum("fij,fji->f", np.linalg.pinv(fits.information + penalties), fits.information)
    chosen = fits.best(fits.log_likelihood - df)
    return Fitted(form, fits.take(chosen), float(df[chosen]), float(_SMOOTHINGS[chosen]))


def susceptibility_breaks(breaks: Sequence[int], problem: SerologyProblem) -> list[int]:
    if not (checked := checked_breaks(breaks, problem, "susceptibility_breaks")):
        raise InputError("susceptibility_breaks has no age above 0. Give one, such as 5, or leave it out.")
    return checked


def checked_breaks(breaks: Sequence[int] | None, problem: SerologyProblem, name: str = "breaks") -> list[int]:
    """The ages at which a rate changes. Each piece needs a row of serology of its own."""
    ages = (problem.pooled.lower + problem.pooled.upper) / 2

    def is_informed(start: float, end: float) -> bool:
        return bool(((start < ages) & (ages <= end)).any())

    if breaks is None:
        kept = [0]
        for age in _DEFAULT_BREAKS:
            if is_informed(kept[-1], age) and is_informed(age + 1, np.inf):
                kept.append(age)
        return kept[1:]
    if isinstance(breaks, str) or not np.iterable(breaks):
        raise InputError(f"{name} is {breaks!r}, but it must be a list of ages, such as [5, 10, 20].")
    checked = sorted({check_whole("A break", age, 0, MAX_AGE) for age in breaks} - {0})
    if len(checked) > _MAX_BREAKS:
        raise InputError(
            f"There are {len(checked)} breaks, and the limit is {_MAX_BREAKS}. Try the spline model."
        )
    for start, end in zip([0, *checked], [*checked, np.inf], strict=True):
        if not is_informed(start, end):
            where = f"above age {start}" if end == np.inf else f"between the ages {start} and {end}"
            raise InputError(
                f"There is no serology {where}, so its rate is unknown. Remove one of the breaks."
            )
    return checked
