"""The preset `evidence`: draws of parameters that were fitted to published data.

`python -m experiments.hindcasts preset` rebuilds evidence.csv. It has a row for each theory and draw, with
the reactivation rate at some ages in the columns reactivation_AGE.
"""

import csv
from functools import cache
from importlib.resources import files

import numpy as np

from vzvjax.core.ages import AGES, FloatArray
from vzvjax.core.errors import InputError

CURVE_AGES = (*range(0, 51, 5), 51, 53, *range(55, 96, 5), 98, 100)

_UK = "UK shingles counts (CPRD) with the household study of Forbes et al. 2020"
_US = "calibrated to US surveillance, claims and serology of 1994 to 2012, from priors at Gao's values"
SOURCES = {
    **dict.fromkeys(("waning", "endogenous", "exogenous", "reactivation", "protection"), _UK),
    **dict.fromkeys(("take_1", "vaccine_waning_1", "breakthrough_infectiousness"), _US),
    "vaccine_strain": "Weinmann et al. 2019: shingles in vaccinated and unvaccinated children",
}


@cache
def _rows() -> list[dict[str, str]]:
    return list(csv.DictReader((files(__package__) / "evidence.csv").read_text("utf-8").splitlines()))


def evidence_draws(theory: str) -> dict[str, FloatArray]:
    """By name, with a first axis of draws. There is no q, which belongs to a country."""
    rows = [row for row in _rows() if row["immunity"] == theory]
    if not rows:
        known = ", ".join(dict.fromkeys(row["immunity"] for row in _rows()))
        raise InputError(
            f"The preset evidence was fitted under the theories {known}, and not under '{theory}'. "
            "Fit that theory with sample, and give the result as reactivation."
        )
    columns = [name for name, cell in rows[0].items() if cell and name != "immunity"]
    draws = {name: np.array([float(row[name]) for row in rows]) for name in columns}
    known_rates = np.log([draws.pop(f"reactivation_{age}") for age in CURVE_AGES]).T
    return draws | {"reactivation": np.exp([np.interp(AGES, CURVE_AGES, each) for each in known_rates])}
