"""What the tests of the transmission model share. All schedules take one shape, to compile once."""

import numpy as np

import vzvjax as vz
from vzvjax.models.transmission import Schedule, gao2015

YEARS = 50
GAO = gao2015(matrices=2)


def varicella(age, coverage=None, **options):
    return vz.Dose("varicella", age, coverage, **options)


EVERYTHING = (
    varicella(1.25, 0.8),
    varicella(4, 0.6, from_year=3),
    varicella(12, 0.35, recall=vz.Recall(0.65, 0.5)),
    varicella(1.25, 0.3, up_to_age=6, from_year=2),
    vz.Dose("zvl", 65, 0.6),
)


def schedule(*doses):
    return Schedule.from_programme(vz.Programme(*doses), years=YEARS, like=[vz.Programme(*EVERYTHING)])


def by_year(events):
    return np.asarray(events.cases).sum(axis=2)
