"""What a theory of immunity is, and the rates at which carriers move between its states."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, asdict, dataclass, field
from typing import TypeVar

import numpy as np
from jaxtyping import Array, ArrayLike, Float

from vzvjax.core.errors import InputError, check_choice, check_number, check_whole

MAX_STATES = 16

Rate = TypeVar("Rate", bound=ArrayLike)


def boosting_rate(exogenous: ArrayLike, foi: Rate, endogenous: ArrayLike) -> Rate:
    """Boosts a year: a share of the exposures to chickenpox, and those from a carrier's own virus."""
    return exogenous * foi + endogenous


@dataclass(frozen=True)
class Immunity:
    """A theory of immunity to shingles: the states of someone who carries the dormant virus.

    Args:
        name: what results and reports call it.
        reactivation: each state's multiplier of the reactivation rate. Its keys are the states.
        waning, boost: where waning and a boost lead, as `{from: to}`. A state that is left out stays.
        after_chickenpox: the state that chickenpox leads to, and shingles too where it can recur.
        layers: for a state, how many times its multiplier is cut by the share `protection`.
        protection: the default of that share, which a theory with `layers` needs.
    """

    name: str
    _: KW_ONLY
    reactivation: Mapping[str, float]
    waning: Mapping[str, str]
    boost: Mapping[str, str]
    after_chickenpox: str
    layers: Mapping[str, int] = field(default_factory=dict)
    protection: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"A theory of immunity needs a name, not {self.name!r}.")
        for table in ("reactivation", "waning", "boost", "layers"):
            given = getattr(self, table)
            if not isinstance(given, Mapping) or not all(isinstance(state, str) for state in given):
                raise InputError(f"The {table} of '{self.name}' must be a dict by the states' names.")
        check_whole(f"The number of states in '{self.name}'", len(self.states), 2, MAX_STATES)
        moves = (*self.waning.items(), *self.boost.items())
        for state in (self.after_chickenpox, *self.layers, *(end for move in moves for end in move)):
            check_choice("state of immunity", state, self.states)
        checked = {
            "reactivation": {
                s: check_number(f"The multiplier of {s}", m) for s, m in self.reactivation.items()
            },
            "layers": {s: check_whole(f"The layers of {s}", n) for s, n in self.layers.items() if n != 0},
            "waning": dict(self.waning),
            "boost": dict(self.boost),
        }
        for table, values in checked.items():
            object.__setattr__(self, table, values)
        if not any(self.reactivation.values()):
            raise InputError(f"No state of '{self.name}' can reactivate. Give one a multiplier above 0.")
        if bool(self.layers) != (self.protection is not None):
            raise InputError(f"'{self.name}' needs both layers and protection, or neither.")
        if self.protection is not None:
            object.__setattr__(self, "protection", check_number("protection", self.protection, 0, 1))

    def __eq__(self, other: object) -> bool:
        # The order of the states counts, since compiled code is looked up by its theory.
        return isinstance(other, Immunity) and (self.states, vars(self)) == (other.states, vars(other))

    def __hash__(self) -> int:
        return hash((self.name, self.states))

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(self.reactivation)

    @property
    def start(self) -> int:
        """The place among `states` of `after_chickenpox`."""
        return self.states.index(self.after_chickenpox)

    @property
    def is_temporary(self) -> bool:
        """Whether it is full protection that wanes and is restored, for which solvers have a fast path."""
        safe, *others = self.states
        return (
            tuple(self.reactivation.values()) == (0, 1)
            and not self.layers
            and (self.after_chickenpox, self.waning, self.boost)
            == (safe, {safe: others[0]}, {others[0]: safe})
        )

    def multipliers(self, protection: ArrayLike | None = None) -> Float[Array | np.ndarray, " state"]:
        """Each state's multiplier of the reactivation rate, at the theory's own `protection` by default."""
        remaining = 1 - ((self.protection or 0.0) if protection is None else protection)
        # Whole powers keep the gradient finite where protection is 1.
        return sum(
            unit * multiplier * remaining ** self.layers.get(state, 0)
            for unit, (state, multiplier) in zip(
                np.eye(len(self.states)), self.reactivation.items(), strict=True
            )
        )

    @property
    def waning_matrix(self) -> Float[np.ndarray, "to from"]:
        """The change in the states for each unit of the waning rate. Its columns add up to 0."""
        return self._moves(self.waning)

    @property
    def boost_matrix(self) -> Float[np.ndarray, "to from"]:
        """The same for each unit of `boosting_rate`."""
        return self._moves(self.boost)

    def _moves(self, leads_to: Mapping[str, str]) -> Float[np.ndarray, "to from"]:
        stay = np.eye(len(self.states))
        return stay[:, [self.states.index(leads_to.get(state, state)) for state in self.states]] - stay

    def settings(self) -> dict[str, object]:
        """Its arguments, as a result stores them."""
        return asdict(self)
