"""Simulators made of others: one repeated to match the draws of prices, and a mixture of several fits."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np

from vzvjax.analyses.projection.simulators.base import Simulated, Simulator
from vzvjax.core.ages import FloatArray, IntArray
from vzvjax.core.errors import InputError, check_number
from vzvjax.core.events import Events
from vzvjax.core.programme import Programme

_SHARED = ("scenarios_per_chunk", "runs_per_chunk", "population", "age_shares")


class Repeated(Simulator):
    """A deterministic model's runs, each repeated so that there are `runs` in all."""

    def __init__(self, single: Simulator, runs: int) -> None:
        for name in (*_SHARED, "parameters", "origins", "warnings"):
            setattr(self, name, getattr(single, name))
        self.single, self.runs = single, runs
        self.run_noun = "draws from the ranges" if single.runs == 1 else single.run_noun
        self.runs_per_chunk = max(single.runs_per_chunk, 8)
        self.drawn = {name: values[self.own_runs(range(runs))] for name, values in single.drawn.items()}

    def with_programmes(self, programmes: tuple[Programme, ...]) -> Simulator | None:
        single = self.single.with_programmes(programmes)
        return single and Repeated(single, self.runs)

    def own_runs(self, runs: range) -> IntArray:
        return np.array(runs) * self.single.runs // self.runs

    def simulate(self, scenarios: range, runs: range) -> Simulated:
        own = self.own_runs(runs)
        once = self.single.simulate(scenarios, range(own[0], own[-1] + 1)).events
        return Simulated(Events(*(counts[:, own - own[0]] for counts in once)))


class Mixture(Simulator):
    """The runs of several fits, one after another. Each fit's number of runs is its weight."""

    def __init__(self, members: Mapping[str, Simulator]) -> None:
        self.members = dict(members)
        first, *_ = each = list(members.values())
        for name in _SHARED:
            setattr(self, name, getattr(first, name))
        ends = list(accumulate((member.runs for member in each), initial=0))
        self.parts = {label: range(*span) for label, span in zip(members, pairwise(ends), strict=True)}
        self.runs, self.run_noun = ends[-1], "runs of the mixed fits"
        self.parameters = {
            name: value if all(other.parameters.get(name) == value for other in each) else "by fit"
            for member in each
            for name, value in member.parameters.items()
        }
        self.origins = {name: origin for member in each for name, origin in member.origins.items()}
        self.drawn = {
            name: np.concatenate([member.drawn[name] for member in each])
            for name in first.drawn
            if all(name in member.drawn for member in each)
        }
        self.warnings = [
            warning if all(warning in other.warnings for other in each) else f"Under {label}: {warning}"
            for label, member in members.items()
            for warning in member.warnings
        ]

    def with_programmes(self, programmes: tuple[Programme, ...]) -> Simulator | None:
        members = {label: each.with_programmes(programmes) for label, each in self.members.items()}
        found = {label: member for label, member in members.items() if member}
        return Mixture(found) if found == members else None

    def simulate(self, scenarios: range, runs: range) -> Simulated:
        blocks = []
        for label, part in self.parts.items():
            if own := range(max(runs.start, part.start) - part.start, min(runs.stop, part.stop) - part.start):
                blocks.append(self.members[label].simulate(scenarios, own).events)
        return Simulated(Events(*(np.concatenate(each, axis=1) for each in zip(*blocks, strict=True))))


def checked_weights(weights: Sequence[float] | None, fits: int) -> FloatArray:
    """Shares that add up to 1, equal unless given."""
    if weights is None:
        return np.full(fits, 1 / fits)
    if isinstance(weights, Mapping) or np.shape(weights) != (fits,) or fits == 1:
        raise InputError(
            f"weights needs a list of several fits as reactivation, and one number for each. There is "
            f"{fits} fit(s), and weights is {weights!r:.80}."
        )
    shares = np.array([check_number("A fit's weight", weight, 1e-9) for weight in weights])
    return shares / shares.sum()


def allot_runs(shares: FloatArray, runs: int) -> list[int]:
    """About `runs` in all, at least one each. Equal shares get equal numbers."""
    return [max(1, round(share * runs)) for share in shares]
