"""The ridge ends in a cliff, at the waning too slow to supply the cases. The sampler is slowed there.

Under temporary immunity the ridge works out where it is. Under any other theory it is found by trial.
"""

from dataclasses import replace

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from vzvjax.core.ages import FloatArray
from vzvjax.inference.laplace import Gaussian
from vzvjax.inference.optimum import Numbers
from vzvjax.inference.transitions import Potential, value_and_gradient

# Beyond the cliff, waning's coordinate moves it up to this much more slowly.
_STRETCH = 20.0
_LEAST_STRETCH = 4.0
_MARGIN = 0.3
# A probe has reached the cliff when the log density has fallen by this much.
_FALL = 8.0
# A fall in log density, for each unit of the coordinate, that the sampler takes in its stride.
_GENTLE = 8.0
_PROBES = 16
_STRIDES = np.arange(1.0, -4.0, -0.15)


def stretched(coordinate: Array, cliff: Array, slowing: ArrayLike = _STRETCH) -> tuple[Array, Array]:
    """The coordinate, slowed as it falls towards the `cliff`'s, and the log of that map's slope."""
    beyond, share = cliff + _MARGIN - coordinate, 1 - 1 / slowing
    return coordinate + share * jax.nn.softplus(beyond), jnp.log1p(-share * jax.nn.sigmoid(beyond))


class ProbedCliff(eqx.Module):
    """Waning's coordinate at the cliff is `level + slopes @ sigmoid(position)`."""

    is_waning: Bool[Numbers, " coordinate"]
    level: Float[Numbers, ""]
    slopes: Float[Numbers, " coordinate"]
    slowing: Float[Numbers, ""]

    @classmethod
    def far_below(cls, is_waning: Bool[np.ndarray, " coordinate"]) -> "ProbedCliff":
        """One that changes nothing, and shares its compiled code with the real one."""
        return cls(is_waning, np.asarray(-100.0), np.zeros(len(is_waning)), np.asarray(1.0))

    def stretch(self, coordinates: Array, position: Array) -> tuple[Array, Array]:
        """`coordinates` with waning's stretched, and the log Jacobian. The sampler is at `position`."""
        cliff = self.level + self.slopes @ jax.nn.sigmoid(position)
        waning, log_jacobian = stretched(coordinates @ self.is_waning, cliff, self.slowing)
        return jnp.where(self.is_waning, waning, coordinates), log_jacobian

    def probed(
        self, density: Potential, guess: Gaussian, moves_it: Bool[np.ndarray, " coordinate"]
    ) -> "ProbedCliff":
        """Lower waning until the density falls away, from points that differ where `moves_it`."""
        scores = np.random.default_rng(0).standard_normal((_PROBES, len(guess.mean)))
        starts = guess.mean + moves_it * (scores @ np.linalg.cholesky(guess.covariance).T)
        edges, steepness = np.array([self._edge(density, start) for start in starts]).T
        shares = moves_it / (1 + np.exp(-starts))
        centred = shares - shares.mean(axis=0)
        # The small penalty keeps a slope at 0 where the probes hardly differ.
        slopes = np.linalg.solve(centred.T @ centred + 0.01 * np.eye(len(moves_it)), centred.T @ edges)
        # Slowing down on a gentle slope would only draw it out into a long tail, in which chains linger.
        slowing = np.clip(np.quantile(steepness, 0.75) / _GENTLE, _LEAST_STRETCH, _STRETCH)
        level = np.quantile(edges - shares @ slopes, 0.9)
        return replace(self, level=np.asarray(level), slopes=slopes, slowing=np.asarray(slowing))

    def _edge(self, density: Potential, start: FloatArray) -> tuple[float, float]:
        """Waning's coordinate there, and how steeply the log density falls just beyond."""
        least = np.inf
        for stride in _STRIDES:
            value = value_and_gradient(density, start + stride * self.is_waning)[0]
            least = min(least, value)
            if stride < 0 and value > least + _FALL:
                break
        beyond = value_and_gradient(density, start + (stride - _MARGIN) * self.is_waning)[0]
        steepness = min(beyond - value, 1e6) / _MARGIN if np.isfinite(value) else 1e6
        return float(start @ self.is_waning + stride), steepness
