import numpy as np
import pandas as pd
import pytest

import vzvjax as vz
from vzvjax.core.distributions import parse_distribution
from vzvjax.core.vaccines import VACCINES
from vzvjax.policy.declared import ExtraOutcome, RiskGroup
from vzvjax.policy.economics import as_economics
from vzvjax.policy.ranges import checked_ranges, default_ranges, draw_from_ranges

GROUP = {"share": 0.6, "relative_rate": 2}


def test_draws_fill_each_range_evenly():
    draws = draw_from_ranges({"a": (2, 4), "b": "gamma(1, 2)"}, 20, seed=1)
    assert sorted((draws["a"] - 2) // 0.1) == list(range(20))
    assert sorted(-np.expm1(-2 * draws["b"]) // 0.05) == list(range(20))


def test_the_ends_of_a_distribution_span_its_middle_95_percent():
    ends = checked_ranges({"a": [1, 2], "b": "normal(0, 1)"})
    assert ends == {"a": (1, 2), "b": pytest.approx((-1.96, 1.96), abs=1e-3)}


def test_default_distributions_are_centred_on_the_values_in_use():
    ranges = default_ranges({"gp_visit": 40.0, "neuralgia_case": 0.0}, [VACCINES["rzv"]], ())
    levels = (np.arange(4000) + 0.5) / 4000
    draws = {name: parse_distribution(name, text).quantile(levels) for name, text in ranges.items()}
    assert "neuralgia_case" not in draws
    means = [draws[name].mean() for name in ("gp_visit", "zoster_qalys_factor", "rzv_efficacy")]
    np.testing.assert_allclose(means, [40, 1, VACCINES["rzv"].efficacy], rtol=1e-3)
    assert draws["rzv_efficacy"].std() == pytest.approx(VACCINES["rzv"].efficacy_sd, rel=0.02)


def test_a_dict_and_a_series_of_prices_are_understood():
    given = {"prices": pd.Series({"gp_visit": 40.0}), "groups": {"frail": GROUP}}
    assert as_economics(given) == vz.Economics(prices={"gp_visit": 40}, groups=[RiskGroup("frail", 0.6, 2)])


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"discount_rate": 3.5}, "write 0.035"),
        ({"health_discount_rate": 1.5}, "write 0.015"),
        ({"discount": 0.03}, "Did you mean 'discount_rate'"),
        ({"prices": {"rzv": 1}}, "rzv_dose"),
        ({"prices": {"gp_visit": -1}}, "at least 0"),
        ({"prices": [22, 219]}, "a dict"),
        ({"currency": 3}, "must be text"),
        ({"perspective": "society"}, "Did you mean 'societal'"),
        ({"follow_up": True}, "must be text"),
        ({"currency": "€", "median_threshold": 1}, "give both"),
        ({"groups": {"a": GROUP, "b": GROUP}}, "more than 1"),
        ({"groups": {"a": {"share": 0.1}}}, "needs relative_rate"),
        ({"groups": {"a": GROUP | {"share": {"adults": 0.1}}}}, "an age that"),
        ({"groups": "frail"}, "RiskGroup"),
        ({"outcomes": {"deaths": {"per": "zoster"}}}, "is taken"),
        ({"outcomes": {"seizures": {"per": "mmrv"}}}, "varicella_dose"),
        ({"outcomes": [ExtraOutcome("scars", "varicella")] * 2}, "same name"),
    ],
)
def test_bad_economics_are_refused(settings, cause):
    with pytest.raises(vz.InputError, match=cause):
        as_economics(settings)
