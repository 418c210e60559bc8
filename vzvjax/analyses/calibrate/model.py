"""The transmission model's run through a history."""

from dataclasses import dataclass
from typing import TypeAlias

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from vzvjax.analyses.calibrate.estimated import Estimated, Inputs
from vzvjax.analyses.projection.simulators.transmission.parameters import R0_RANGE
from vzvjax.core.ages import FloatArray
from vzvjax.core.batching import run_batch, vectorises
from vzvjax.core.execution import Device
from vzvjax.models.transmission import Schedule, Setting, reproduction_number, run

Circumstances: TypeAlias = tuple[Setting, Schedule]
# The measures are those of `rows.MEASURES`, for each person.
Course: TypeAlias = Float[Array, "year measure age"]

_BATCH = 32


def run_history(inputs: Inputs, past: Circumstances, *, steps: int) -> Course:
    (parameters, coverage), (setting, schedule) = inputs, past
    found = run(parameters, setting, schedule.scaled_varicella(coverage), steps=steps)
    people = found.events.population[:, None]
    rates = found.events.cases / jnp.where(people > 0, people, 1.0)
    return jnp.concatenate(
        [rates, jnp.stack([found.infected, found.protected + found.partly_protected], 1)], 1
    )


@dataclass(frozen=True)
class HistoryModel:
    estimated: Estimated
    past: Circumstances
    present: Setting  # of the year `start`, for R0
    first_year: int
    steps: int
    device: Device

    def run(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A course and R0 for each row of the unknowns' values."""
        inputs = [self.estimated.inputs(each) for each in values]
        # Padding costs a CPU nothing, so one size serves. A GPU works on its padding too.
        count = len(inputs)
        size = 1 << (count - 1).bit_length() if vectorises(self.device) else -(-count // _BATCH) * _BATCH
        courses = run_batch(run_history, inputs, self.past, size=size, device=self.device, steps=self.steps)
        r0 = np.array([reproduction_number(parameters, self.present) for parameters, _ in inputs])
        # `project` refuses any other R0, so the priors end there.
        is_endemic = (R0_RANGE[0] <= r0) & (r0 <= R0_RANGE[1])
        return np.where(is_endemic[:, None, None, None], courses, np.nan), r0
