"""How the solvers hold ages: as cohorts born half a year apart, on a grid.

Each contact band is cut into columns of equal height, and a value by cohort becomes a (row, column) grid.
A band's value then reaches its cohorts by broadcasting, and their total is a sum over rows. Indexing by
band, which a plain axis of ages would need, keeps XLA from vectorising the time loop.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from vzvjax.core.ages import N_AGES, FloatArray, IntArray, band_of_age

COHORTS_A_YEAR = 2
N_COHORTS = COHORTS_A_YEAR * N_AGES
# On the first day of a year, cohort k holds the ages from k / COHORTS_A_YEAR up to the next cohort's.
COHORTS = np.arange(N_COHORTS)
AGE_OF_COHORT = COHORTS // COHORTS_A_YEAR
# Maternal antibodies protect for the first six months.
IS_EXPOSED = (COHORTS >= COHORTS_A_YEAR / 2).astype(float)
# Cohorts move up in the middle of each half-year, when half of their members have passed the next age.
# So a year has four periods, and they move up after the first and the third.
PERIODS = 2 * COHORTS_A_YEAR
PERIOD = 1 / PERIODS

Grid = Float[Array, "*lead row column"]

_LANES = 4  # of a vector register


def by_cohort(by_age: Float[ArrayLike, "*lead age"]) -> Float[Array, "*lead cohort"]:
    return jnp.repeat(by_age, COHORTS_A_YEAR, axis=-1)


def mean_by_age(values: Float[Array, "*lead cohort"]) -> Float[Array, "*lead age"]:
    return sum(values[..., part::COHORTS_A_YEAR] for part in range(COHORTS_A_YEAR)) / COHORTS_A_YEAR


@dataclass(frozen=True)
class ContactBands:
    """The contact bands, by their first ages, and the grid that they give. Leading axes pass through."""

    starts: tuple[int, ...]

    @cached_property
    def cohorts(self) -> IntArray:
        """The cohort at each place of the grid, or -1 where a place is spare."""
        edges = COHORTS_A_YEAR * np.array([*self.starts, N_AGES])

        def grid(height: int) -> IntArray:
            columns = [(top, end) for start, end in pairwise(edges) for top in range(start, end, height)]
            tops, ends = np.array(columns + [(0, 0)] * (-len(columns) % _LANES)).T
            cohorts = tops + np.arange(height)[:, None]
            return np.where(cohorts < ends, cohorts, -1)

        # A column costs about as much as eight more places.
        return min(map(grid, range(1, 10 * COHORTS_A_YEAR + 1)), key=lambda g: g.size + 8 * g.shape[1])

    @cached_property
    def occupied(self) -> FloatArray:
        """1 at the places that hold a cohort. The others must weigh nothing."""
        return (self.cohorts >= 0).astype(float)

    @cached_property
    def of_age(self) -> FloatArray:
        """(age, band), of ones and zeros."""
        return np.eye(len(self.starts))[band_of_age(self.starts)]

    @cached_property
    def of_cohort(self) -> FloatArray:
        return self.of_age[AGE_OF_COHORT]

    @cached_property
    def of_column(self) -> FloatArray:
        """A spare column copies the last band."""
        return self.of_cohort[self.cohorts[0]]

    @cached_property
    def _places(self) -> IntArray:
        return np.argsort(self.cohorts, axis=None)[-N_COHORTS:]

    def place(self, cohort: Int[Array, "..."]) -> tuple[Int[Array, "..."], Int[Array, "..."]]:
        """Its row and column."""
        rows, columns = np.divmod(self._places, self.cohorts.shape[1])
        return jnp.asarray(rows)[cohort], jnp.asarray(columns)[cohort]

    def to_grid(self, values: Float[ArrayLike, "*lead cohort"]) -> Grid:
        return jnp.asarray(values)[..., self.cohorts % N_COHORTS]

    def ages_to_grid(self, by_age: Float[ArrayLike, "*lead age"]) -> Grid:
        return jnp.asarray(by_age)[..., AGE_OF_COHORT[self.cohorts]]

    def to_cohorts(self, grid: Grid) -> Float[Array, "*lead cohort"]:
        return grid.reshape(*grid.shape[:-2], self.cohorts.size)[..., self._places]

    def to_ages(self, grid: Grid) -> Float[Array, "*lead age"]:
        flat, parts = grid.reshape(*grid.shape[:-2], -1), self._places.reshape(N_AGES, -1).T
        return sum(flat[..., places] for places in parts) / COHORTS_A_YEAR

    def moved_up(self, grid: Grid, newborn: ArrayLike = 0.0) -> Grid:
        """Each place passes to the one below, and the last of a column to the top of the next."""
        is_last = -np.diff(self.occupied, axis=0, append=0)
        leaving = (grid * is_last).sum(axis=-2, keepdims=True)
        top = jnp.concatenate([jnp.full_like(leaving[..., :1], newborn), leaving[..., :-1]], axis=-1)
        return jnp.concatenate([top, grid[..., :-1, :]], axis=-2)
