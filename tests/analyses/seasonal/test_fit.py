import json

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import vzvjax as vz
from vzvjax.analyses.seasonal import outliers
from vzvjax.analyses.seasonal.coordinates import SearchVector
from vzvjax.analyses.seasonal.model import CountModel
from vzvjax.analyses.seasonal.timeline import build_timeline
from vzvjax.inference.iterated_filtering import Walk, sweep
from vzvjax.inference.particle_filter import replicate_filter
from vzvjax.io.inputs.series import read_births, read_cases
from vzvjax.models.seasonal import periodic_basis

BIRTHS = pd.DataFrame({"year": range(1999, 2013), "births": 140_000, "population": 10_200_000})
TRUTH = {
    "transmission": np.array([1.45, 1.2, 0.75, 0.45, 0.9, 1.35]),
    "kappa": np.array([-0.2, -0.1, 0.15, 0.3, 0.0, -0.15]),
    **{
        "alpha": 0.92,
        "omega": 0.05,
        "noise": 0.15,
        "reporting": 0.2,
        "reporting_growth": 1,
        "overdispersion": 0.06,
    },
    **{"zoster_reporting": 0.1, "zoster_reporting_growth": 2, "zoster_overdispersion": 0.04},
}
EFFORT = {"starts": 2, "particles": 300, "iterations": 12}
MONTHS = pd.period_range("2001-01", periods=120, freq="M")
FITTED = 96


def advance(p, state, time, dt, rng):
    """One step of the six unvaccinated classes, written apart from the package, with exact gamma noise."""
    S, _, I_VZ, _, I_HZ, _ = state
    basis, variance, delta = periodic_basis(time), p["noise"] ** 2 / (52 * dt), 1 / 73
    force = (
        52
        * np.exp(basis @ p["transmission"])
        * ((I_VZ + p["omega"] * I_HZ) / state.sum(axis=0)) ** p["alpha"]
    )
    force *= rng.gamma(1 / variance, variance, S.shape)
    rates = np.array(np.broadcast_arrays(force, 26, 52, np.exp(basis @ p["kappa"]) / 60, 52, 0))
    leaving = state * -np.expm1(-(rates + delta) * dt)
    moving = leaving * rates / (rates + delta)
    return state - leaving + np.vstack([np.full(S.shape, 140_000 * dt), moving[:-1]]), moving[[1, 3]]


def month(p, state, index, rng):
    """The state a month on, and the mean and size of the two reports."""
    cases = 0
    for quarter in range(4):
        state, new = advance(p, state, (index + (quarter + 0.5) / 4) / 12, 1 / 48, rng)
        cases += new
    share, growth, cv = (
        np.array([[p[name]], [p[f"zoster_{name}"]]])
        for name in ("reporting", "reporting_growth", "overdispersion")
    )
    share = 2 * share / (1 + growth) * (1 + (growth - 1) * index / (FITTED - 1))
    return state, cases * share * MONTHS[index].days_in_month / (365.25 / 12), cv**-2


def settled(steps, rng):
    state = 10.2e6 * np.array([[0.11], [6e-4], [4e-4], [0.49], [2e-4], [0.3988]])
    for index in range(30 * steps):
        state = advance(TRUTH, state, (index + 0.5) / steps, 1 / steps, rng)[0]
    return state


@pytest.fixture(scope="module")
def monthly():
    rng, rows = np.random.default_rng(0), []
    state = settled(48, rng)
    for index in range(len(MONTHS)):
        state, mean, size = month(TRUTH, state, index, rng)
        rows.append(rng.negative_binomial(size, size / (size + mean)).ravel())
    table = pd.DataFrame(rows, columns=["varicella", "zoster"], dtype=float).assign(date=MONTHS.astype(str))
    table.loc[50:52, "zoster"] = np.nan
    return table.drop(range(30, 34))


@pytest.fixture(scope="module")
def fit(monthly):
    return vz.fit_seasonal(monthly, BIRTHS, until="2008-12", profiles=["noise"], **EFFORT)


def shape(coefficients):
    curve = periodic_basis(np.arange(52) / 52) @ coefficients
    return curve - curve.mean()


def test_known_seasons_and_reporting_are_recovered(fit):
    found = fit.summary["parameters"]
    assert shape(found["transmission"]) == pytest.approx(shape(TRUTH["transmission"]), abs=0.1)
    assert shape(found["kappa"]) == pytest.approx(shape(TRUTH["kappa"]), abs=0.04)
    assert found["zoster_reporting_growth"] == pytest.approx(2, rel=0.1)
    assert found["reporting"] == pytest.approx(0.2, rel=0.25)
    assert fit.summary["log_likelihood"] > fit.summary["skeleton_log_likelihood"] + 10


def test_the_profile_interval_holds_the_true_noise(fit):
    interval = fit.summary["intervals"]["noise"]
    assert 0.05 < interval["lower"] < TRUTH["noise"] < interval["upper"] < 0.35


def test_the_log_likelihood_is_that_of_a_filter_written_apart(fit, monthly):
    counts = monthly.set_index("date").reindex(MONTHS.astype(str))[["varicella", "zoster"]].to_numpy()
    rng, particles, total = np.random.default_rng(1), 10_000, 0
    state = np.repeat(fit.data["initial_state"].to_numpy()[:6, None], particles, axis=1)
    for index in range(FITTED):
        state, mean, size = month(fit.summary["parameters"], state, index, rng)
        weights = np.nansum(stats.nbinom.logpmf(counts[index, :, None], size, size / (size + mean)), axis=0)
        total += special.logsumexp(weights) - np.log(particles)
        state = state[:, rng.choice(particles, particles, p=special.softmax(weights))]
    assert fit.summary["log_likelihood_se"] < 0.5
    assert fit.summary["log_likelihood"] == pytest.approx(total, abs=1.0)


def test_gaps_are_missing_and_the_bands_hold_the_counts(fit):
    fitted, forecast = fit.tables["fitted"], fit.tables["forecast"]
    assert list(fitted) == ["date", "series", "observed", "value", "lower", "upper"]
    assert (len(fitted), fitted["observed"].isna().sum(), fit.summary["observations"]) == (192, 11, 181)
    assert fitted["value"].between(fitted["lower"], fitted["upper"]).all()
    known = fitted.dropna()
    assert 0.9 < known["observed"].between(known["lower"], known["upper"]).mean() < 1
    assert list(forecast["date"].iloc[[0, -1]]) == ["2009-01", "2010-12"]


def test_the_forecast_is_scored_beside_the_seasonal_average(fit, monthly):
    before, after = monthly[monthly["date"] < "2009"], monthly[monthly["date"] >= "2009"]
    average = before.groupby(before["date"].str[5:])["zoster"].mean()[after["date"].str[5:]]
    errors = fit.summary["forecast_errors"]
    assert errors["zoster"]["seasonal_average_mae"] == pytest.approx(
        np.abs(average.values - after["zoster"]).mean()
    )
    assert errors["zoster"]["mae"] < errors["zoster"]["seasonal_average_mae"] / 3
    assert errors["varicella"]["one_ahead_mae"] < errors["varicella"]["mae"]


def test_a_saved_fit_has_its_report_and_projects_the_true_incidence(fit, monthly, tmp_path):
    fit.save(tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert all(heading in report for heading in ("Seasons", "Forecast", "Convergence", "Likelihood profiles"))
    programme = vz.Programme(vz.Dose("varicella", coverage=0.95))
    result = vz.project(None, programme, model="seasonal", fit=tmp_path, years=30, runs=4)
    cases = result.data["value"].sel(outcome="varicella").to_numpy()
    assert cases[0].mean() == pytest.approx(12 * monthly["varicella"].mean() / TRUTH["reporting"], rel=0.12)
    # Only those who are susceptible at the start, or are born and not vaccinated, can be infected.
    open_to_it = fit.summary["endemic_susceptible"] * 10.2e6 + 30 * 0.05 * 140_000
    assert cases[1].sum() < open_to_it < cases[0].sum()
    # How fast cases fall depends on the susceptible share, which counts do not identify, so take the truth.
    truth = {name: TRUTH[name] for name in ("transmission", "kappa", "alpha", "omega", "noise")}
    result = vz.project(None, programme, model="seasonal", fit=tmp_path, years=30, runs=4, parameters=truth)
    cases = result.data["value"].sel(outcome="varicella").to_numpy()
    assert cases[1, -1] < 0.05 * cases[0, -1]


HELD_TIGHT = {"until": 2008, "fixed": {"overdispersion": 0.02, "noise": 0.1}} | EFFORT | {"iterations": 1}


def scaled(table, date, factor):
    return table.assign(varicella=table["varicella"] * np.where(table["date"] == date, factor, 1))


def test_a_collapse_names_its_date(monthly):
    with pytest.raises(vz.NumericalError, match=r"collapsed at 2005-06 \(varicella "):
        vz.fit_seasonal(scaled(monthly, "2005-06", 15), BIRTHS, **HELD_TIGHT, keep_outliers=True)


def test_a_count_that_stops_the_filter_is_left_out_and_named(monthly, monkeypatch):
    monkeypatch.setattr(outliers, "GROSS", np.inf)
    options = HELD_TIGHT | {"fixed": {"overdispersion": 0.06, "noise": 0.15}}
    result = vz.fit_seasonal(scaled(monthly, "2005-06", 15), BIRTHS, **options)
    assert [each["date"] for each in result.summary["left_out"]] == ["2005-06"]
    assert any("2005-06" in warning and "far too high" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("country", "weeks"),
    [("mexico", ["week 27 of 1996"]), ("thailand", []), ("australia", []), ("hungary", [])],
)
def test_only_gross_outliers_are_left_out_of_real_counts(data, country, weeks):
    tables = read_cases(data / f"{country}_cases.csv"), read_births(data / f"{country}_births.csv")
    timeline = build_timeline(*tables, zoster=True, until=None, forecast_years=0, splines=6)
    found = outliers.find_outliers(timeline, outliers.GROSS)
    assert [timeline.described(each.period).partition(",")[0] for each in found] == weeks


def test_the_command_fits_small_weekly_counts(cli, tmp_path):
    rng, counts = np.random.default_rng(2), []
    state, dates = settled(52, rng), pd.date_range("2001-01-01", periods=260, freq="7D")
    for index in range(len(dates)):
        state, new = advance(TRUTH, state, (index + 0.5) * 7 / 365.25, 1 / 52, rng)
        counts.append(rng.poisson(0.003 * new[0, 0]))
    assert min(counts) == 0
    pd.DataFrame({"date": dates, "varicella": counts}).drop(range(70, 90)).to_csv(
        tmp_path / "c.csv", index=False
    )
    BIRTHS.to_csv(tmp_path / "b.csv", index=False)
    flags = [word for name, value in EFFORT.items() for word in (f"--{name}", value)] + [
        "--fix",
        "alpha=0.92",
    ]
    run = cli(
        "seasonal",
        "fit",
        tmp_path / "c.csv",
        "--births",
        tmp_path / "b.csv",
        "--out",
        tmp_path / "out",
        *flags,
    )
    assert run.exit_code == 0
    found = json.loads((tmp_path / "out/summary.json").read_text())["parameters"]
    assert found["alpha"] == 0.92
    assert np.corrcoef(shape(found["transmission"]), shape(TRUTH["transmission"]))[0, 1] > 0.95
    assert len(pd.read_csv(tmp_path / "out/fitted.csv")) == 260


def test_the_filters_of_this_model_lower_for_cuda(monthly):
    options = {"zoster": True, "until": None, "forecast_years": 0, "splines": 6}
    layout, keys = SearchVector(2, 6), jax.random.split(jax.random.key(0), 2)
    model = CountModel.build(build_timeline(read_cases(monthly), read_births(BIRTHS), **options), layout, {})
    theta = np.zeros(layout.size)
    filters, sweeps = (jax.export.export(each, platforms=["cuda"]) for each in (replicate_filter, sweep))
    assert filters(model, theta, keys, particles=64, vectorise=True).platforms == ("cuda",)
    assert sweeps(
        model, np.zeros((2, layout.size, 64)), Walk(*[theta] * 4), keys, 0, vectorise=True
    ).platforms == ("cuda",)


def test_thailand_beats_seasons_with_autocorrelated_errors(data):
    tables = data / "thailand_cases.csv", data / "thailand_births.csv"
    assert vz.fit_seasonal(*tables, until=2010, **EFFORT).summary["log_likelihood"] > -769.4


def same(table):
    return table


@pytest.mark.parametrize(
    ("cases", "births", "flags", "message"),
    [
        (lambda table: pd.concat([table, table[5:6]]), same, [], "2001-06"),
        (lambda table: table.assign(varicella=-table["varicella"]), same, [], "row 2"),
        (same, lambda table: table[4:], [], "The births cover 2003 to 2012, but the cases run from 2001-01"),
        (same, lambda table: table[:-3], [], "every year from 2001 to 2010"),
        (same, lambda table: table.assign(births=140, population=10_200), [], "not in thousands"),
        (lambda table: table[:18], same, [], "span 2 years"),
        (lambda table: table.assign(varicella=0), same, [], "no case of chickenpox"),
        (same, same, ["--until", "1990"], "Up to 1990"),
        (same, same, ["--until", "2008-13"], "must be a date"),
        (same, same, ["--fix", "alpha"], "a name and a number"),
        (same, same, ["--fix", "alfa=1"], "Did you mean 'alpha'"),
        (same, same, ["--fix", "reporting=20"], "write 0.2"),
        (same, same, ["--no-zoster", "--boosting"], "only chickenpox is fitted"),
        (same, same, ["--profile", "reporting_growth"], "held at 1"),
        (same, same, ["--reporting", "lineal"], "Did you mean 'linear'"),
        (same, same, ["--particles", "0"], "particles is 0"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, tmp_path, monthly, cases, births, flags, message):
    cases(monthly).to_csv(tmp_path / "c.csv", index=False)
    births(BIRTHS).to_csv(tmp_path / "b.csv", index=False)
    run = cli(
        "seasonal",
        "fit",
        tmp_path / "c.csv",
        "--births",
        tmp_path / "b.csv",
        "--out",
        tmp_path / "out",
        *flags,
    )
    assert run.exit_code == 2
    assert message in run.output
    assert not (tmp_path / "out").exists()
