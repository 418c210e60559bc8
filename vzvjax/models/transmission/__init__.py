"""Gao's age-structured model of varicella and zoster under vaccination, as pure JAX functions."""

from vzvjax.models.transmission.cohorts import Cohorts
from vzvjax.models.transmission.parameters import RANGES, Parameters, gao2015
from vzvjax.models.transmission.past import Past
from vzvjax.models.transmission.schedule import Schedule
from vzvjax.models.transmission.setting import Setting, reproduction_number
from vzvjax.models.transmission.simulation import Run, run, simulate, trajectory
from vzvjax.models.transmission.solvers.endemic import endemic_state
from vzvjax.models.transmission.state import State

__all__ = [
    "RANGES",
    "Cohorts",
    "Parameters",
    "Past",
    "Run",
    "Schedule",
    "Setting",
    "State",
    "endemic_state",
    "gao2015",
    "reproduction_number",
    "run",
    "simulate",
    "trajectory",
]
