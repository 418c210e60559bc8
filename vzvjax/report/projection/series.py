"""What sentences and figures read from a projection."""

import numpy as np

from vzvjax.core.ages import FloatArray
from vzvjax.core.programme import BASELINE
from vzvjax.core.result import Result

AGE_STARTS = np.arange(0, 100, 5)


def comparator(result: Result) -> str:
    return str(result.settings.get("comparator", BASELINE))


def recommended(result: Result) -> int:
    """The row of the best scenario: that with the highest net benefit, or the one that `optimize` chose."""
    return int(np.argmax(result.tables["scenarios"]["scenario"].to_numpy() == result.summary["best"]))


def mark(result: Result, row: int) -> str:
    """What follows a scenario's name in a legend or a table."""
    if len(result.tables["scenarios"]) == 1:
        return ""
    roles = ["comparator"] * (row == 0) + ["recommended"] * (row == recommended(result))
    return f" ({', '.join(roles)})" if roles else ""


def has_shingles(result: Result) -> bool:
    return result.settings["parameters"].get("zoster") != "not modelled"


def comparator_chickenpox(result: Result) -> float:
    """Natural and breakthrough cases over the whole period, of which `varicella_averted` is a part."""
    scenarios = result.tables["scenarios"]
    return float(scenarios["varicella"][0] + scenarios["breakthrough"][0])


def per_thousand(result: Result, outcome: str) -> list[FloatArray]:
    """The mean and the two ends of its band, each (scenario, year)."""
    people = result.data["value"].sel(outcome="population").values
    return [
        1000 * result.data[end].sel(outcome=outcome).values / people for end in ("value", "lower", "upper")
    ]


def change(cases: FloatArray) -> FloatArray:
    """Each scenario's percentage change from the first. NaN where the first has no cases."""
    return 100 * (cases / np.where(cases[0] > 0, cases[0], np.nan) - 1)


def change_by_age_and_year(result: Result) -> dict[str, FloatArray]:
    """For each disease, (scenario, year, five-year age group)."""
    if "cases_by_year_and_age" not in result.data:
        return {}
    cases = result.data["cases_by_year_and_age"]
    diseases = {"Chickenpox": ["varicella", "breakthrough"], "Shingles": ["zoster"]}
    return {
        disease: change(np.add.reduceat(cases.sel(case=kinds).values.sum(axis=2), AGE_STARTS, axis=-1))
        for disease, kinds in diseases.items()
    }
