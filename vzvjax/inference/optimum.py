"""What every optimiser returns: where it ended, whether it succeeded, and why."""

from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np
from jaxtyping import Array, Bool, Float, Int

# Compiled code fills an `Optimum` with JAX's arrays. Everywhere else it holds NumPy's.
Numbers: TypeAlias = np.ndarray | Array


class Stop(IntEnum):
    """Why a search ended. It has succeeded if this is positive."""

    LEVEL = 1
    CREEPING = 2
    OUT_OF_STEPS = 0
    STUCK = -1
    NOT_FINITE = -2
    INFEASIBLE = -3


_REASONS = {
    Stop.LEVEL: "a further step promised no gain",
    Stop.CREEPING: "its last steps gained next to nothing",
    Stop.OUT_OF_STEPS: "it ran out of steps",
    Stop.STUCK: "no step made it better, although it was not at an optimum",
    Stop.NOT_FINITE: "the model gave no finite value",
    Stop.INFEASIBLE: "no point that it tried kept the limits",
}


class Optimum(NamedTuple):
    """The end of one search, or with a leading axis, of several.

    Attributes:
        x: the best point.
        value: the loss there.
        stop: a `Stop`.
        steps: how many times the loss's derivatives were taken.
    """

    x: Float[Numbers, "*search coordinate"]
    value: Float[Numbers, "*search"]
    stop: Int[Numbers, "*search"]
    steps: Int[Numbers, "*search"]

    @property
    def converged(self) -> Bool[Numbers, "*search"]:
        return self.stop > 0

    @property
    def reason(self) -> str:
        """Of one search, in words that follow "It stopped because"."""
        return _REASONS[Stop(int(self.stop))]
