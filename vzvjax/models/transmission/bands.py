"""How the solvers hold the 101 ages.

Each contact band is cut into columns of equal height, and a value by age becomes a (row, column) grid.
A band's value then reaches its ages by broadcasting, and their total is a sum over rows. Indexing by
band, which a plain axis of ages would need, keeps XLA from vectorising the time loop.
"""

from dataclasses import dataclass
from functools import cached_property

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from vzvjax.core.ages import N_AGES, FloatArray, IntArray, band_of_age

_LANES = 4  # of a vector register


@dataclass(frozen=True)
class ContactBands:
    """The contact bands, by their first ages, and the grid that they give. Leading axes pass through."""

    starts: tuple[int, ...]

    @cached_property
    def _ages(self) -> IntArray:
        """The age at each place of the grid, or -1 where a place is spare."""

        def grid(height: int) -> IntArray:
            bands = zip(self.starts, (*self.starts[1:], N_AGES), strict=True)
            columns = [(top, end) for start, end in bands for top in range(start, end, height)]
            tops, ends = np.array(columns + [(0, 0)] * (-len(columns) % _LANES)).T
            ages = tops + np.arange(height)[:, None]
            return np.where(ages < ends, ages, -1)

        # A column costs about as much as four more places.
        return min(map(grid, range(1, 11)), key=lambda ages: ages.size + 4 * ages.shape[1])

    @cached_property
    def occupied(self) -> FloatArray:
        """1 at the places that hold an age. The others must weigh nothing."""
        return (self._ages >= 0).astype(float)

    @cached_property
    def of_column(self) -> FloatArray:
        """(column, band), of ones and zeros. A spare column copies the last band."""
        return self.of_age[self._ages[0]]

    @cached_property
    def of_age(self) -> FloatArray:
        """(age, band), of ones and zeros."""
        return np.eye(len(self.starts))[band_of_age(self.starts)]

    def to_grid(self, by_age: ArrayLike) -> Array:
        return jnp.asarray(by_age)[..., self._ages % N_AGES]

    def to_ages(self, grid: Array) -> Array:
        places = np.argsort(self._ages, axis=None)[-N_AGES:]
        return grid.reshape(*grid.shape[:-2], -1)[..., places]

    def one_year_older(self, grid: Array, newborn: ArrayLike = 0.0) -> Array:
        """Each place passes to the one below, and the last of a column to the top of the next."""
        is_last = -np.diff(self.occupied, axis=0, append=0)
        leaving = (grid * is_last).sum(axis=-2, keepdims=True)
        top = jnp.concatenate([jnp.full_like(leaving[..., :1], newborn), leaving[..., :-1]], axis=-1)
        return jnp.concatenate([top, grid[..., :-1, :]], axis=-2)
