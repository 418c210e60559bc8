"""Maximum likelihood for serology, many fits at a time."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from numpy.typing import ArrayLike, NDArray

from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.batching import on_device
from vzvjax.core.errors import NumericalError
from vzvjax.core.execution import Device
from vzvjax.core.splines import difference_matrix
from vzvjax.core.traces import stored_jit
from vzvjax.inference.scoring import Local, score
from vzvjax.models import foi
from vzvjax.models.foi.serology import log_likelihood_of_shares, log_shares

_FITS_A_CALL = 20
_POINTS_A_CALL = 200_000


class Form(Protocol):
    """A pytree that turns coordinates between its bounds into a force of infection."""

    @property
    def bounds(self) -> tuple[float, float]: ...

    def force(self, x: Array) -> Array: ...


class Fits(NamedTuple):
    """Arrays with a row for each fit."""

    x: FloatArray
    converged: NDArray[np.bool_]
    log_likelihood: FloatArray
    information: FloatArray
    force: FloatArray
    seroprevalence: FloatArray

    def take(self, rows: int | slice | np.ndarray) -> "Fits":
        return Fits._make(values[rows] for values in self)

    def best(self, merit: FloatArray) -> int:
        """The row of the converged fit with the highest `merit`."""
        if not self.converged.any():
            raise NumericalError(
                "The fit to the serology did not converge. Try a simpler model or fewer bands."
            )
        return int(np.argmax(np.where(self.converged, merit, -np.inf)))


def maximise(
    form: Form,
    survey: foi.Survey,
    starts: ArrayLike,
    positive: ArrayLike | None = None,
    smoothing: ArrayLike = 0.0,
    centres: ArrayLike = 0.0,
    device: Device = "cpu",
) -> Fits:
    """A fit for each row of `starts`, `positive`, `smoothing` and `centres`, which are broadcast together.

    `smoothing` weighs half the squared differences between neighbouring coordinates, less their `centres`.
    """
    tasks = [np.atleast_2d(each) for each in (starts, survey.positive if positive is None else positive)]
    tasks.append(np.reshape(smoothing, (-1, 1)))
    count, width = max(map(len, tasks)), int(np.clip(_POINTS_A_CALL // len(survey.ages), 1, _FITS_A_CALL))
    starts, positive, smoothing = (np.broadcast_to(each, (count, each.shape[1])) for each in tasks)
    centres, differences = np.broadcast_to(centres, starts.shape), difference_matrix(starts.shape[1], order=1)
    penalty = smoothing[..., None] * (differences.T @ differences)

    def evaluate(x: FloatArray, fits: IntArray) -> tuple[FloatArray, ...]:
        # Calls of one size share their compiled code.
        calls = np.resize(np.arange(len(x)), (-(-len(x) // width), width))
        with on_device(device):
            parts = [evaluate_together(form, survey, x[call], positive[fits[call]]) for call in calls]
        return jax.tree.map(lambda *values: np.concatenate(values)[: len(x)], *parts)

    def loss(x: FloatArray, fits: IntArray) -> Local:
        log_likelihood, gradient, information, _, _ = evaluate(x, fits)
        offset = x - centres[fits]
        pull = (penalty[fits] @ offset[..., None])[..., 0]
        return (offset * pull).sum(axis=1) / 2 - log_likelihood, pull - gradient, information + penalty[fits]

    found = score(loss, starts, *form.bounds)
    log_likelihood, _, *others = evaluate(found.x, np.arange(count))
    return Fits(found.x, found.converged, log_likelihood, *others)


def _evaluate(form: Form, survey: foi.Survey, x: Array, positive: Array) -> tuple[Array, ...]:
    """The log-likelihood, its gradient and its expected information; the force and the seroprevalence."""

    def predict(at: Array) -> tuple[Array, tuple[Array, Array]]:
        force = form.force(at)
        logs = log_shares(force, survey)
        return logs, (logs, force)

    slopes, (logs, force) = jax.jacfwd(predict, has_aux=True)(x)
    sample = replace(survey, positive=positive)
    log_likelihood, counts = jax.value_and_grad(log_likelihood_of_shares)(logs, sample)
    information = jnp.einsum("sri,sr,srj->ij", slopes, survey.tested * jnp.exp(logs), slopes)
    return log_likelihood, jnp.tensordot(counts, slopes), information, force, jnp.exp(logs[0])


@stored_jit
def evaluate_together(form: Form, survey: foi.Survey, x: Array, positive: Array) -> tuple[Array, ...]:
    """`_evaluate` for each row of `x` and of `positive`."""
    return jax.vmap(_evaluate, in_axes=(None, None, 0, 0))(form, survey, x, positive)
