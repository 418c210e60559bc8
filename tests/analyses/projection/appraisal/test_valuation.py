"""Whole projections, against arithmetic on their own tables and against the same study asked another way."""

import numpy as np
import pytest

import vzvjax as vz
from vzvjax.analyses.projection.plan import make_plan
from vzvjax.analyses.projection.runs import simulate_chunk
from vzvjax.policy.declared import ExtraOutcome

CHILDREN, ADULTS = vz.Dose("varicella", 1, 0.9), vz.Dose("rzv", 70, 0.6)
SHINGRIX = vz.Programme(ADULTS, name="rzv")
RANGES = {
    "varicella_dose": "gamma(100, 4)",
    "hospital_day": [150, 400],
    "zoster_qalys_factor": "lognormal(1, 0.3)",
    "neuralgia_qalys": "beta(40, 50)",
    "rzv_efficacy": "beta(80, 20)",
}
DUTCH = {"discount_rate": 0.04, "health_discount_rate": 0.015, "perspective": "societal"}


def rows(result):
    return result.tables["scenarios"].set_index("scenario")


def yearly(result, outcome):
    table = result.tables["outcomes"].query("outcome == @outcome")
    return table.pivot(index="year", columns="scenario", values="value")


@pytest.fixture(scope="module")
def uncertain(project):
    return project(SHINGRIX, comparator="rzv", economics=DUTCH, ranges=RANGES, runs=40)


def test_increments_and_horizons_are_those_recomputed_from_the_outcomes(uncertain):
    horizons = uncertain.tables["horizons"].query("scenario == 'both'").set_index("horizon")
    assert list(horizons.index) == [10, 20, 30]
    for name, outcome, rate, sign in (
        ("extra_cost", "cost", 1.04, 1),
        ("qalys_gained", "qalys_lost", 1.015, -1),
    ):
        values = yearly(uncertain, outcome)
        so_far = (sign * (values["both"] - values["rzv"]) / rate ** np.arange(30)).cumsum()
        np.testing.assert_allclose(horizons[name], so_far[[10, 20, 30]])
        assert rows(uncertain)[name]["both"] == pytest.approx(so_far[30])
        assert rows(uncertain)[name]["rzv"] == 0


def test_net_benefit_is_zero_at_the_threshold_price(project, uncertain):
    row = rows(uncertain).loc["both"]
    assert row["threshold_of"] == "varicella_dose"
    assert row["threshold_price_lower"] < row["threshold_price"] < row["threshold_price_upper"]
    # The other inputs keep their draws, since the price keeps its place among the ranges.
    ranges = RANGES | {"varicella_dose": row["threshold_price"] + np.array([0, 1e-9])}
    again = rows(project(SHINGRIX, comparator="rzv", economics=DUTCH, ranges=ranges, runs=40)).loc["both"]
    assert abs(again["net_benefit"]) < 1e-8 * again["discounted_vaccine_cost"]


def test_the_uk_rule_is_the_lower_of_two_quantiles_of_each_runs_own_threshold(project):
    ranges, prices = {"zoster_qalys_factor": "lognormal(1, 1.5)"}, {"rzv_dose": 0, "zoster_administration": 0}
    economics = {"prices": prices, "threshold": "rzv_dose", "median_threshold": 25_000}
    result = project(SHINGRIX, economics=economics, ranges=ranges, runs=40)
    by_run = result.data["headlines"].sel(scenario="rzv")
    qalys, cost = by_run.sel(headline="qalys_gained").values, by_run.sel(headline="extra_cost").values
    injections = (yearly(result, "doses")["rzv"] / 1.035 ** np.arange(30)).sum()
    median, cautious = np.median(25_000 * qalys - cost), np.quantile(30_000 * qalys - cost, 0.1)
    assert rows(result)["threshold_price_uk_rule"]["rzv"] == pytest.approx(min(median, cautious) / injections)


def test_deaths_by_disease_and_by_age_add_up(uncertain):
    parts = yearly(uncertain, "varicella_deaths") + yearly(uncertain, "zoster_deaths")
    np.testing.assert_allclose(parts, yearly(uncertain, "deaths"))
    by_age = uncertain.tables["burden_by_age"].query("scenario == 'both'").groupby("outcome", observed=True)
    totals = rows(uncertain)
    totals["varicella"] += totals["breakthrough"]
    for outcome, sums in by_age[["total", "change"]].sum().iterrows():
        both, comparator = totals[outcome][["both", "rzv"]]
        np.testing.assert_allclose(sums, [both, both - comparator], rtol=1e-7)


def test_every_drawn_input_is_listed_and_valued_and_the_rest_is_said_to_be_fixed(uncertain):
    inputs = uncertain.tables["inputs"].set_index("input")
    assert inputs["distribution"]["rzv_efficacy"] == "beta(80, 20)"
    assert inputs["distribution"]["zoster_qalys"] == "times lognormal(1, 0.3)"
    assert list(inputs.loc["gp_visit", ["value", "distribution", "status"]]) == ["22", "fixed", "published"]
    assert set(inputs["status"]) <= {"published", "fitted", "assumed", "given"}
    worth = uncertain.tables["information"].set_index("input")["evppi"]
    assert set(RANGES) < set(worth.index)
    assert worth.between(0, uncertain.summary["evpi"]).all()
    benefit = uncertain.data["headlines"].sel(headline="net_benefit").values
    assert uncertain.summary["evpi"] == pytest.approx(benefit.max(0).mean() - benefit.mean(1).max(), abs=1e-3)
    assert "the varicella vaccine's efficacy" in uncertain.settings["held_fixed"]
    assert not {"prices", "the vaccines' prices"} & {*uncertain.settings["held_fixed"]}
    assert inputs["status"]["population"] == "published"


def test_burden_costs_and_declared_outcomes_by_hand(country):
    mmrv = vz.Vaccine("mmrv", price=50, disease="varicella")
    doses = vz.Dose(mmrv, 1, 0.9, administration=7), vz.Dose(vz.Vaccine.like("rzv", completion=0.8), 70, 0.6)
    economics = vz.Economics(
        perspective="societal",
        prices={"neuralgia_case": 400, "work_day": 150},
        burden={"zoster_carer_days": {80: 2}},
        outcomes=[
            ExtraOutcome("seizures", "mmrv_dose", 0.0004, cost=900, qalys=0.002),
            ExtraOutcome("scars", "varicella", {5: 0.01, 15: 0}, cost=30),
        ],
    )
    result = vz.project(country, vz.Programme(*doses), years=30, economics=economics)
    row, cases = result.tables["scenarios"].iloc[1], result.data["cases_by_age"].values[1]
    natural, breakthrough, zoster = np.add.reduceat(cases, [0, 5, 15, 45, 65], axis=1)
    chickenpox_days = (natural * [37, 14, 62, 138, 314] + breakthrough * [7, 3, 12, 28, 63]) / 1e4
    days = chickenpox_days @ [2.22, 2.96, 3.97, 5.77, 10.57]
    days += zoster * [112, 66, 50, 60, 228] / 1e4 @ [3.53, 3.35, 4.58, 5.23, 13.54]
    visits = (natural + breakthrough) * [0.45, 0.45, 0.72, 0.82, 1] @ [1.18, 1.24, 1.29, 1.40, 1.43]
    visits += zoster @ [1.07, 1.18, 1.36, 1.43, 1.68]
    work = (natural + breakthrough / 2 + zoster) @ [0.6, 0.6, 4, 4, 0] + 2 * cases[2, 80:].sum()
    neuralgia = zoster @ [0, 0.01, 0.04, 0.11, 0.31]
    children, adults = row["vaccinated_varicella"], row["vaccinated_zoster"]
    seizures, scars, vaccines = 0.0004 * children, 0.01 * natural[1], 57 * children + 85 * 1.8 * adults
    expected = {
        "hospital_days": days,
        "work_days_lost": work,
        "seizures": seizures,
        "scars": scars,
        "doses": children + 1.8 * adults,
        "vaccine_cost": vaccines,
        "cost": vaccines
        + 219 * days
        + 22 * visits
        + 400 * neuralgia
        + 150 * work
        + 900 * seizures
        + 30 * scars,
        "needed_to_vaccinate_zoster": adults / row["zoster_averted"],
    }
    assert dict(row[list(expected)]) == pytest.approx(expected)
    assert {"seizures", "scars"} < set(result.tables["outcomes"]["outcome"])


def test_qalys_by_hand_where_only_deaths_and_one_declared_outcome_lose_any(project, country):
    none = dict.fromkeys(("varicella_qalys", "breakthrough_qalys", "zoster_qalys", "neuralgia_qalys"), 0)
    burden = none | {"varicella_fatal_share": 0, "zoster_fatal_share": {0: 0, 100: 0.1}}
    outcomes = [ExtraOutcome("scars", "varicella", 0.01, qalys=0.5)]
    row = rows(project(economics={"burden": burden, "outcomes": outcomes, "health_discount_rate": 0})).iloc[0]
    half_a_year = -np.expm1(-country.mortality()[100] / 2) / country.mortality()[100]
    assert row["qalys_lost"] - 0.005 * row["varicella"] == pytest.approx(row["deaths"] * half_a_year)


def test_a_drawn_efficacy_gives_what_the_model_gives_for_a_vaccine_with_it(country):
    def shingles(vaccine, runs=1, **options):
        """(year, run)"""
        programme = vz.Programme(CHILDREN, vz.Dose(vaccine, 69.5, 0.9))
        plan = make_plan(country, programme, years=30, runs=runs, **options)
        chunk = simulate_chunk(plan.simulator, plan.valuation, False, (range(1, 2), range(runs)))
        return chunk["yearly"][0, plan.valuation.columns.index("zoster")]

    drawn = {"rzv_efficacy": np.array([0.6, 0.95]), "rzv_waning": np.array([0.1, 0.01])}
    cases = shingles("rzv", runs=2, varied=drawn)
    for run in range(2):
        vaccine = vz.Vaccine.like("rzv", efficacy=drawn["rzv_efficacy"][run], waning=drawn["rzv_waning"][run])
        np.testing.assert_allclose(cases[:, run], shingles(vaccine)[:, 0], rtol=2e-3)


def test_identical_programmes_tie(project):
    twin = vz.Programme(ADULTS, name="twin")
    table = rows(
        project(SHINGRIX, twin, economics={"prices": {"rzv_dose": 5}}, ranges={"gp_visit": [20, 30]}, runs=8)
    )
    columns = ["dominance", "icer", "probability_best"]
    assert table["dominance"]["twin"] == "efficient"
    assert table.loc["rzv", columns].equals(table.loc["twin", columns].rename("rzv"))


def test_replacing_one_price_still_names_every_other_default(project):
    warnings = " ".join(project(economics={"currency": "¥", "prices": {"rzv_dose": 22_000}}).warnings)
    for name in (
        "hospital_day = 219",
        "gp_visit",
        "varicella_dose",
        "zoster_administration",
        "willingness_to",
    ):
        assert name in warnings
    assert "read as ¥" in warnings
    assert "rzv_dose" not in warnings
    assert "zvl_dose" not in warnings


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"economics": {"threshold": "zvl_dose"}}, "nothing in this study is bought"),
        ({"economics": {"threshold": "varicella"}}, "Did you mean 'varicella_dose'"),
        ({"economics": {"burden": "uk_cpdr"}}, "Did you mean 'uk_cprd'"),
        ({"economics": {"burden": [{"zoster_qalys": 0.1}, "uk_cprd"]}}, "Put it first"),
        ({"economics": {"burden": {"neuralgia_share": 7}}}, "0.45"),
        ({"ranges": {"neuralgia_share": "lognormal(0.5, 1)"}}, "from 0 to 1"),
        ({"ranges": {"gp_visit": "normal(5, 10)"}}, "at least 0"),
        ({"ranges": {"zvl_efficacy": [0.4, 0.6]}}, "no programme gives"),
        ({"ranges": {"zoster_qaly_factor": [0.5, 2]}}, "Did you mean 'zoster_qalys_factor'"),
    ],
)
def test_settings_that_cannot_work_are_refused(project, options, cause):
    with pytest.raises(vz.InputError, match=cause):
        project(**options)


def test_the_evidence_preset_varies_what_the_user_does_not_and_names_the_rest(project):
    result = project(preset="evidence", ranges={"zoster_qalys": [0.01, 0.02]}, runs=4)
    ranges = result.settings["ranges"]
    assert {"zoster_qalys", "neuralgia_share_factor", "hospital_day", "rzv_efficacy"} < set(ranges)
    assert "zoster_qalys_factor" not in ranges
    assert result.settings["held_fixed"] == ["how fast chickenpox spreads", "the vaccines' prices"]
    assert not project(preset="evidence", runs=1).settings["ranges"]
