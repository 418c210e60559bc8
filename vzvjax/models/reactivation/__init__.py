"""Waning, boosting and reactivation in one birth cohort (Marinelli et al. 2017).

It takes any theory of immunity. Under the default, `temporary`:

S' = -lambda S
V' =  lambda S - eta V + (z lambda + gamma) W
W' =  eta V - (z lambda + gamma + rho) W          zoster incidence = rho W
"""

from vzvjax.models.reactivation.exposure import household_ratios
from vzvjax.models.reactivation.model import Cohort, Parameters, simulate
from vzvjax.models.reactivation.presets import marinelli2017
from vzvjax.models.reactivation.reference import reference_reactivation

__all__ = ["Cohort", "Parameters", "household_ratios", "marinelli2017", "reference_reactivation", "simulate"]
