import json
from dataclasses import replace

import jax
import numpy as np
import numpyro.distributions as dist
import pandas as pd
import pytest
from scipy import stats

import vzvjax as vz
from vzvjax.analyses.examples import simulated as examples
from vzvjax.analyses.reactivation.options import ModelOptions
from vzvjax.analyses.reactivation.outputs import predict
from vzvjax.analyses.reactivation.problem import prepare
from vzvjax.analyses.reactivation.sampling import density as densities
from vzvjax.analyses.reactivation.sampling.model import build_model
from vzvjax.analyses.reactivation.sampling.priors import prior_shapes
from vzvjax.inference import transitions

SHORT = {"chains": 2, "warmup": 150, "draws": 200}
# The tails are named, because ArviZ's default differs between its versions.
KINDS = ({"method": "bulk"}, {"method": "tail", "prob": 0.95})
GLANCE = {"chains": 1, "warmup": 1, "draws": 25}


@pytest.fixture(scope="module")
def dutch():
    force = pd.DataFrame({"age": range(101), "force_of_infection": examples.true_force_of_infection()})
    return examples.simulated_zoster(), force


@pytest.fixture(scope="module")
def posterior(dutch):
    return vz.sample(*dutch, **SHORT)


@pytest.fixture(scope="module")
def joint():
    """Serology, and counts with a dispersion of 0.05, under a negative binomial."""
    zoster, random = examples.simulated_zoster(), np.random.default_rng(0)
    expected = examples.true_rates()["incidence"] * zoster["person_years"]
    return vz.sample(
        zoster.assign(cases=random.poisson(random.gamma(20, expected / 20))),
        serology=examples.simulated_serology(),
        population=examples.example_population(),
        likelihood="negative-binomial",
        chains=2,
        warmup=100,
        draws=100,
    )


def test_the_uk_posterior_is_sound_with_default_settings(data):
    result = vz.sample(data / "uk_zoster.csv", data / "uk_foi.csv")
    summary = result.summary
    assert summary["max_rhat"] <= 1.01
    assert summary["min_ess"] >= 400
    assert summary["divergences"] == 0
    assert "exogenous" in summary["unidentified"]
    assert not any("R-hat" in warning or "effective sample" in warning for warning in result.warnings)
    assert result.tables["fitted"]["expected"].sum() == pytest.approx(80_260, rel=0.002)


def test_the_posterior_holds_the_true_incidence_and_predicts_the_counts(posterior):
    rates, truth = posterior.tables["rates"], examples.true_rates()["incidence"]
    assert truth.between(rates["incidence_lower"], rates["incidence_upper"]).mean() > 0.85
    assert posterior.summary["predictive_p_value"] > 0.05
    assert posterior.summary["predictive_coverage"] > 0.9


def test_a_poisson_posterior_of_scattered_counts_suggests_the_negative_binomial(dutch):
    zoster, force = dutch
    scattered = zoster.assign(cases=zoster["cases"] * (1 + zoster["age"] % 2))
    assert "--likelihood negative-binomial" in " ".join(vz.sample(scattered, force, **GLANCE).warnings)


def test_the_sampled_density_is_the_stated_posterior_times_the_ridges_jacobian(dutch):
    problem = prepare(*dutch, ModelOptions())
    model = build_model(problem, vz.Priors())
    density, guess = densities.straightened(model, prior_shapes(model.priors), problem, 0)
    size = len(guess.mean)
    still = transitions.Kernel(np.eye(size), np.float64(1e-9), np.float64(0))

    def evaluated(position):
        arguments = transitions.start_tuning(1.0), transitions.plan_block(size), still
        return jax.device_get(transitions.advance_chain(density, position, *arguments)[1])

    for position in np.random.default_rng(0).multivariate_normal(*guess, 2):
        here = evaluated(position)
        pairs = [(evaluated(position + step), evaluated(position - step)) for step in 1e-5 * np.eye(size)]
        jacobian = np.array([up.kept[0] - down.kept[0] for up, down in pairs]) / 2e-5
        slopes = np.array([up.value[0] - down.value[0] for up, down in pairs]) / 2e-5
        np.testing.assert_allclose(here.gradient[0], slopes, rtol=1e-4, atol=1e-4)

        sites, parameters, force = jax.tree.map(lambda each: each[0], densities.points(model, here.kept[:1]))
        expected = problem.exposure @ predict(problem, parameters, force).curves["incidence"]
        log_density = (
            stats.poisson.logpmf(problem.cases, expected).sum()
            + stats.norm.logpdf(np.log([sites["waning"] / 0.05, sites["reactivation"] / 0.02])).sum()
            + stats.norm.logpdf(sites["reactivation_steps"]).sum()
            + np.log(sites["exogenous"] * (1 - sites["exogenous"]))
        )
        assert -here.value[0] == pytest.approx(log_density + np.linalg.slogdet(jacobian)[1], abs=1e-5)


def test_the_ridge_of_a_waning_spline_keeps_incidence_and_volume(dutch):
    problem = prepare(*dutch, ModelOptions(waning="spline", endogenous="constant", reactivation="constant"))
    model = build_model(problem, vz.Priors())
    unshifted = densities.Density(model, densities._no_shift(model, problem))
    # Endogenous, exogenous, reactivation and the level of waning, and then waning's steps.
    centre = np.append([-1.0, 0.0, -3.0, -3.0], np.zeros(8))
    density = replace(unshifted, ridge=densities._ridge_through(centre, unshifted, problem))
    curved = jax.jit(lambda position: density(position)[1])
    moved = centre + 0.4 * np.eye(12)[0]
    jacobian = [(curved(moved + step) - curved(moved - step)) / 2e-5 for step in 1e-5 * np.eye(12)]
    assert np.linalg.det(jacobian) == pytest.approx(1)
    points = densities.points(model, np.array([centre, moved, curved(moved)]))
    first, drifted, kept = predict(problem, points.parameters, points.force).curves["incidence"][:, 20:]
    assert abs(kept / first - 1).max() < 0.05 < 0.2 < abs(drifted / first - 1).max()


def test_a_joint_posterior_recovers_q_and_the_dispersion(joint):
    alone = vz.fit_foi(examples.simulated_serology(), examples.example_population(), bootstrap=200).summary
    intervals = joint.summary["posterior_intervals"]
    assert intervals["q1"] == pytest.approx([*alone["q_lower"], *alone["q_upper"]], rel=0.03)
    assert intervals["dispersion"][0] < 0.05 < intervals["dispersion"][1] < 0.12
    assert joint.summary["predictive_p_value"] > 0.05
    assert joint.data["q_draws"].shape == (200, 1)
    assert "jointly with serology" in joint._repr_html_()


def test_the_stored_log_likelihood_is_negative_binomial(joint):
    draw, rows = joint.data.isel(draw=7), joint.tables["fitted"]
    size = 1 / float(draw["parameter_draws"].sel(parameter="dispersion"))
    expected = draw["incidence_draws"].to_numpy() * rows["person_years"]
    reference = stats.nbinom.logpmf(rows["cases"], size, size / (size + expected))
    np.testing.assert_allclose(draw["log_likelihood_draws"], reference)


@pytest.mark.filterwarnings("ignore")
def test_arviz_reads_a_saved_posterior_and_agrees_with_its_diagnostics(posterior, tmp_path):
    arviz = pytest.importorskip("arviz")
    posterior.save(tmp_path, report=False)
    exported, rows = vz.to_arviz(tmp_path), posterior.tables["fitted"]
    assert exported.posterior["incidence"].shape == (2, 200, 101)
    assert exported.sample_stats["diverging"].sum() == posterior.summary["divergences"]

    loo = arviz.loo(exported, pointwise=True, reff=1.0)
    elpd = loo.loo_i if hasattr(loo, "loo_i") else loo.elpd_i
    np.testing.assert_allclose(rows["elpd_loo"], elpd, atol=1e-6)
    np.testing.assert_allclose(rows["pareto_k"], loo.pareto_k, atol=1e-6)
    assert posterior.summary["elpd_loo_se"] == pytest.approx(loo.se, rel=0.01)
    for row in posterior.tables["parameters"].itertuples():
        ess = min(arviz.ess(exported, var_names=row.parameter, **kind)[row.parameter] for kind in KINDS)
        assert row.ess == pytest.approx(float(ess), rel=0.1)
        assert row.rhat == pytest.approx(float(arviz.rhat(exported, var_names=row.parameter)[row.parameter]))


DEGENERATE = {
    "one case": lambda rows: rows.assign(cases=(rows["age"] == 70).astype(int)),
    "ages with no person-years": lambda rows: rows.mask(rows["age"] % 3 == 1, rows * [1, 0, 0]),
    "one band": lambda rows: pd.DataFrame({"age": ["50+"], "cases": 900, "person_years": 100_000}),
    "more cases than people": lambda rows: rows.assign(person_years=rows["cases"] + 1),
    "a billion cases": lambda rows: rows * [1, 150_000, 150_000],
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_counts_give_finite_results_and_compile_nothing(dutch, posterior, compilations, name):
    zoster, force = dutch
    # Nobody is infected before 3, so the first rows expect no cases at all.
    zoster = zoster.assign(cases=zoster["cases"] * (zoster["age"] > 3))
    force = force.assign(force_of_infection=force["force_of_infection"] * (force["age"] > 2))
    compiled = compilations(transitions.advance_chain)
    result = vz.sample(DEGENERATE[name](zoster), force, recurrent=name == "one band", **GLANCE)
    json.dumps(result.summary, allow_nan=False)
    assert not any(table.isna().any().any() for table in result.tables.values())
    assert compilations(transitions.advance_chain) == compiled


@pytest.mark.parametrize(
    ("rows", "cases", "message"), [(slice(None), 0, "has no cases"), (slice(60, 64), 9, "Too few ages")]
)
def test_counts_that_cannot_be_fitted_are_refused(dutch, rows, cases, message):
    with pytest.raises(vz.InputError, match=message):
        vz.sample(dutch[0][rows].assign(cases=cases), dutch[1])


def test_the_sampler_lowers_for_cuda(dutch):
    problem = prepare(*dutch, ModelOptions())
    model = build_model(problem, vz.Priors())
    density = densities.Density(model, densities._no_shift(model, problem))
    chain = (np.zeros(11), transitions.start_tuning(0.1), transitions.plan_block(11))
    chains, kernel = jax.tree.map(lambda each: np.stack([each] * 4), chain), (np.eye(11), 0.1, 0.9)

    def advance(positions):
        return tuple(
            transitions.advance_together(density, positions, *chains[1:], transitions.Kernel(*kernel))[1]
        )

    module = jax.export.export(jax.jit(advance), platforms=["cuda"])(chains[0]).mlir_module()
    assert "callback" not in module


def test_priors_can_be_replaced_by_text_or_by_distributions(dutch):
    priors = vz.Priors(
        waning=dist.LogNormal(np.log(0.3), np.float64(0.02), validate_args=False),
        exogenous="beta(400, 100)",
        q="gamma(2, 9)",
    )
    result = vz.sample(*dutch, priors=priors, **SHORT)
    assert result.summary["parameters"]["waning"] == pytest.approx(0.3, rel=0.03)
    assert result.summary["parameters"]["exogenous"] == pytest.approx(0.8, abs=0.02)
    assert result.summary["left_to_prior"] == ["waning", "exogenous"]
    assert result.settings["priors"]["exogenous"] == "beta(400, 100)"
    assert any("prior for q was not used" in warning for warning in result.warnings)


def test_poor_diagnostics_are_warned_of(dutch):
    warnings = " ".join(vz.sample(*dutch, chains=2, warmup=1, draws=10).warnings)
    assert "The chains disagree" in warnings
    assert "smallest effective sample size" in warnings


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"waning": "lognormal(0.05)"}, "takes 2 numbers"),
        ({"waning": "lognorm(0.05, 1)"}, "Did you mean 'lognormal'"),
        ({"waning": "lognormal(0, 1)"}, "above 0"),
        ({"waning": "uniform(2, 1)"}, "low below high"),
        ({"waning": 0.05}, "hold a rate at a number"),
        ({"waning": dist.Normal()}, "must lie above 0"),
        ({"exogenous": "gamma(2, 2)"}, "within 0 to 1"),
        ({"roughness": 0}, "roughness is 0"),
    ],
)
def test_bad_priors_name_their_cause(priors, message):
    with pytest.raises(vz.InputError, match=message):
        vz.Priors(**priors)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chains": 0}, "chains is 0"),
        ({"draws": 90_000}, "Lower chains or draws"),
        ({"target_accept": 90}, "target_accept is 90"),
        ({"priors": {"waning": "beta(1, 9)"}}, "must be a Priors"),
        ({"waning": 0.1, "exogenous": 1, "reactivation": 0.01}, "nothing to sample"),
        ({"serology": "serology.csv"}, "not both"),
    ],
)
def test_bad_options_name_their_cause(dutch, options, message):
    with pytest.raises(vz.InputError, match=message):
        vz.sample(*dutch, **options)
