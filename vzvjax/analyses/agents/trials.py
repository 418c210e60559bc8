"""Runs without vaccination, summed to what a calibration compares with data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from vzvjax.analyses.running.chunks import run_chunks
from vzvjax.core.ages import FloatArray
from vzvjax.core.execution import Execution
from vzvjax.core.programme import Programme
from vzvjax.models.agents import Community, Parameters
from vzvjax.models.agents.world import VARICELLA

# Years that are counted after the burn-in: enough to average out epidemic cycles.
YEARS = 50


class Trial(NamedTuple):
    """Sums over years and runs, by age."""

    person_years: FloatArray
    seropositive: FloatArray
    exposures: FloatArray
    varicella: FloatArray
    zoster_by_timer: FloatArray  # (whole years of the timer before boosts, age)


@dataclass(frozen=True)
class Trials:
    community: Community
    matrix_weights: FloatArray
    seed: int
    execution: Execution
    identity: object  # what determines the numbers besides the parameters and the seed

    def run(self, label: str, settings: Sequence[tuple[Parameters, range]]) -> list[Trial]:
        """A trial for each set of parameters, summed over its runs."""
        tasks = [(parameters, run) for parameters, runs in settings for run in runs]
        one = partial(_one_run, self.community, self.matrix_weights, self.seed)
        chunks = list(
            run_chunks(one, tasks, self.execution, label=label, identity=(self.identity, self.seed))
        )
        trials = []
        for _, runs in settings:
            own, chunks = chunks[: len(runs)], chunks[len(runs) :]
            trials.append(Trial(*(np.sum([each[name] for each in own], axis=0) for name in Trial._fields)))
        return trials


def _one_run(
    community: Community, weights: FloatArray, seed: int, task: tuple[Parameters, int]
) -> dict[str, FloatArray]:
    (counts,) = community.simulate(task[0], [Programme()], seed=seed, run=task[1], matrix_weights=weights)
    return Trial(
        person_years=counts.people.sum(axis=(0, 1)),
        seropositive=counts.seropositive.sum(axis=0),
        exposures=counts.exposures.sum(axis=0),
        varicella=counts.cases[:, :, VARICELLA].sum(axis=(0, 1)),
        zoster_by_timer=counts.timers,
    )._asdict()
