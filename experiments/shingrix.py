"""Shingrix for one UK cohort, followed for life, beside a published static model (HPRU_Shingrix)."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import vzvjax as vz
from experiments.folders import data_folder

AGES = (50, 60, 65, 70, 80)
PRICE, VALUE_OF_QALY, RATE = 85.0, 20_000.0, 0.035
VACCINES = {
    "trial": vz.Vaccine.like("rzv", name="trial", price=PRICE),
    "real-world": vz.Vaccine.like("rzv", name="real_world", price=PRICE, efficacy="real-world"),
    "perfect": vz.Vaccine("perfect", price=PRICE, injections=2, efficacy=1),
}

# That model's inputs at the ages of 60, 70, 80 and 90 (its docs/tabs/tab_inputs_15_rw.csv).
_INPUT_AGES = (60, 70, 80, 90)
_ADMITTED, _ADMISSION_COST = (0.0061, 0.013, 0.037, 0.09), (2896, 3417, 3932, 4451)
_QALYS, _GP_COST, _GP_COST_WITH_NEURALGIA = (0.113, 0.126, 0.141, 0.156), 103, 461
# Its trial efficacy by year since the dose: the mean of the first 21 draws in pars/sims_ve_rzv_zl_gamma.csv.
_EFFICACY = {1: 0.912, 5: 0.868, 10: 0.737, 15: 0.571, 20: 0.422, 25: 0.309, 30: 0.228}
# It lowers the log odds of that for the real world. This much gives its 80% at first and 70% in year 5.
_REAL_WORLD_SHIFT = -1.0


def our_economics(**settings: Any) -> vz.Economics:
    defaults = {"burden": "uk_cprd", "prices": {"zoster_administration": 0}}
    return vz.Economics(follow_up="lifetime", **defaults | settings)


def their_economics() -> vz.Economics:
    ages = np.arange(101)
    admitted = np.exp(np.interp(ages, _INPUT_AGES, np.log(_ADMITTED)))
    columns = {"zoster_qalys": np.interp(ages, _INPUT_AGES, _QALYS), "zoster_gp_visits": 1 - admitted}
    spending = admitted * np.interp(ages, _INPUT_AGES, _ADMISSION_COST)
    prices = {"gp_visit": _GP_COST, "neuralgia_case": _GP_COST_WITH_NEURALGIA - _GP_COST}
    return our_economics(
        burden=["uk_cprd", pd.DataFrame({"age": ages, "neuralgia_qalys": 0.0, **columns})],
        prices=prices | {"hospital_day": 0, "zoster_administration": 0},
        outcomes=[vz.ExtraOutcome("hospital_spending", "zoster", dict(enumerate(spending)), cost=1)],
    )


def per_person(result: vz.Result) -> pd.DataFrame:
    scenarios = result.tables["scenarios"].set_index("scenario")
    rows = {}
    for efficacy in ("trial", "real-world"):
        for age in AGES:
            row = scenarios.loc[f"{efficacy} at {age}"]
            rows[efficacy, age] = (
                1 / row["needed_to_vaccinate_zoster"],
                row["cost_per_qaly"],
                row["threshold_price"],
            )
    return _table(rows)


def with_their_waning(result: vz.Result) -> pd.DataFrame:
    """What a perfect vaccine prevents each year, times that model's efficacy in that year."""
    value = result.data["value"]
    # Doses are spread over the first year, so later years are centred on whole years since the dose.
    year = np.arange(value.sizes["year"])
    trial = np.exp(np.interp(year + 0.5, list(_EFFICACY), np.log(list(_EFFICACY.values()))))
    trial *= (_EFFICACY[30] / _EFFICACY[25]) ** (np.maximum(year + 0.5 - 30, 0) / 5)
    rows = {}
    for efficacy, curve in (("trial", trial), ("real-world", expit(logit(trial) + _REAL_WORLD_SHIFT))):
        for age in AGES:
            change = (value.sel(scenario=f"perfect at {age}") - value.isel(scenario=0)).to_pandas()
            saved = -change.mul(curve, axis=0) / change["vaccinated_zoster"].sum()
            discounted = saved.mul((1 + RATE) ** -year, axis=0).sum()
            care, qalys = discounted["cost"] - discounted["vaccine_cost"], discounted["qalys_lost"]
            rows[efficacy, age] = (
                saved["zoster"].sum(),
                (2 * PRICE - care) / qalys,
                (VALUE_OF_QALY * qalys + care) / 2,
            )
    return _table(rows)


def _table(rows: dict[tuple[str, int], tuple[float, float, float]]) -> pd.DataFrame:
    index = pd.MultiIndex.from_tuples(rows, names=["efficacy", "age"])
    return pd.DataFrame(list(rows.values()), index, ["cases prevented", "ICER", "threshold price"])


def published() -> pd.DataFrame:
    table = pd.read_csv(data_folder() / "uk_shingrix_economics.csv").set_index(["measure", "efficacy", "age"])
    columns = {
        "cases prevented": -table["mean"]["change_in_zoster_risk"],
        "ICER": table["mean"]["icer"],
        "threshold price": table["median"]["threshold_price"],
    }
    return pd.DataFrame(columns)


def main() -> None:
    data, uk = data_folder(), vz.Population.from_country("United Kingdom", "stable")
    foi = vz.fit_foi(data / "uk_serology.csv", uk)
    fit = vz.fit(data / "uk_zoster.csv", foi)
    programmes = [
        vz.Programme(vz.Dose(vaccine, age, 1.0), name=f"{name} at {age}")
        for name, vaccine in VACCINES.items()
        for age in AGES
    ]
    ours, theirs = (
        vz.project(uk, programmes, years=1, foi=foi, reactivation=fit, economics=economics)
        for economics in (our_economics(), their_economics())
    )
    steps = {
        "our inputs": per_person(ours),
        "their costs and QALYs": per_person(theirs),
        "their costs, QALYs and waning": with_their_waning(theirs),
    }
    target = published().loc[steps["our inputs"].index]
    print(f"R0 {foi.summary['r0']:.2f}\n\nPublished\n{target.round(3).to_string()}")
    for name, table in steps.items():
        both = pd.concat(
            {"value": table.round(3), "difference, %": (100 * (table / target - 1)).round()}, axis=1
        )
        print(f"\nWith {name}\n{both.to_string()}")


if __name__ == "__main__":
    main()
