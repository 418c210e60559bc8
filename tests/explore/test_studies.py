"""From a study to the controls, and from the controls back to a study."""

import tomllib

import jax
import pytest

import vzvjax as vz
from vzvjax.explore.controls import ControlError
from vzvjax.explore.programmes import column_of
from vzvjax.explore.studies import Workbench, project


def form(bench, **changes):
    """What a browser sends: text, and nothing for a box that is not ticked."""
    return {key: str(value) for key, value in (bench.initial | changes).items() if value is not False}


def test_untouched_controls_give_the_studys_own_numbers(bench, study):
    shown, own = project(bench.draft(form(bench))), vz.read_study(study).project()
    assert list(shown.data["scenario"]) == list(own.data["scenario"])
    for column in ("varicella", "zoster", "cost", "net_benefit", "net_benefit_lower"):
        assert shown.tables["scenarios"][column].to_numpy() == pytest.approx(
            own.tables["scenarios"][column], rel=1e-6
        )


def test_each_control_reaches_its_key(bench):
    changes = {"a_second_age": 48, "a_second_coverage": 80, "a_returning": True, "a_catch_up_coverage": 30}
    changes |= {
        "a_zoster_vaccine": "zvl",
        "a_zoster_coverage": 50,
        "b_name": "mine",
        "comparator": "b",
        "other_0": False,
    }
    changes |= {"country": "Thailand", "years": 50, "runs": 3, "boosting": 25, "boosting_as_given": False}
    changes |= {"discount_rate": 4, "willingness_to_pay": 5e4, "price_varicella_dose": 12}
    document = tomllib.loads(bench.draft(form(bench, **changes)).text)
    assert document["scenario"][0]["doses"] == [
        {"vaccine": "varicella", "age": 1.25, "coverage": 0.6},
        {"vaccine": "varicella", "age": 4, "coverage": 0.8, "returning": True},
        {"vaccine": "varicella", "age": 1, "coverage": 0.3, "up_to_age": 10},
        {"vaccine": "zvl", "age": 65, "coverage": 0.5},
    ]
    assert [each["name"] for each in document["scenario"]] == ["infants [coverage 0.6] (adjusted)", "mine"]
    assert (document["comparator"], document["years"], document["runs"]) == ("mine", 50, 3)
    assert document["population"] == {"country": "Thailand"}
    assert document["parameters"].items() >= {"exogenous": 0.25, "hold_baseline": True}.items()
    assert document["economics"] == {
        "currency": "€",
        "prices": {"rzv_dose": 90, "varicella_dose": 12},
        "willingness_to_pay": 5e4,
        "discount_rate": 0.04,
        "health_discount_rate": 0.035,
    }
    assert "ranges" not in document  # it would have overridden the price


@pytest.mark.parametrize(
    ("key", "value", "more"),
    [
        ("a_first_coverage", 101, {}),
        ("a_first_age", "", {}),
        ("discount_rate", "nan", {}),
        ("runs", 2.5, {}),
        ("country", "inputs/population.csv", {}),
        ("theory", "../sample", {}),
        ("a_name", "no vaccination", {}),
        ("a_name", "two\nlines", {}),
        ("b_name", "later", {}),
        ("a_second_age", 9, {"a_second_coverage": 50}),
        ("a_catch_up_to", 3, {"a_catch_up_age": 5}),
        ("comparator", "c", {}),
    ],
)
def test_a_bad_value_is_pinned_to_its_control(bench, key, value, more):
    with pytest.raises(ControlError) as refusal:
        bench.draft(form(bench, **{key: value}, **more))
    assert list(refusal.value.messages) == [key]


def test_nothing_but_the_controls_is_read_from_the_browser(bench):
    assert bench.draft(form(bench, burden="mine.csv", reactivation="elsewhere")) == bench.draft(form(bench))


@pytest.mark.parametrize("more", [{"from": 2030}, {"recall": True}, {"price": 5}, {"returning": True}])
def test_a_scenario_that_the_controls_would_change_is_kept_out_of_them(more):
    dose = {"vaccine": "varicella", "age": 1, "coverage": 0.9}
    assert column_of({"name": "x", "doses": [dose]}, ["rzv"])
    assert column_of({"name": "x", "doses": [dose | more]}, ["rzv"]) is None


def test_moving_a_dose_or_a_price_compiles_nothing(bench, caplog):
    project(bench.draft(form(bench)))
    moves = {"a_first_age": 9, "a_second_coverage": 70, "a_returning": True, "a_catch_up_coverage": 40}
    moves |= {
        "a_zoster_coverage": 20,
        "a_zoster_vaccine": "zvl",
        "c_shown": True,
        "price_rzv_dose": 5,
        "runs": 3,
    }
    jax.config.update("jax_log_compiles", True)  # for every thread, which jax.log_compiles() is not
    try:
        for central in (True, False):
            project(bench.draft(form(bench, **moves)), central=central)
        assert "Compiling" not in caplog.text
        jax.jit(lambda number: number + 1)(1)
        assert "Compiling" in caplog.text
    finally:
        jax.config.update("jax_log_compiles", False)


def test_a_slow_model_is_refused(tmp_path):
    (tmp_path / "study.toml").write_text('model = "seasonal"')
    with pytest.raises(vz.InputError, match="seasonal model, which is too slow"):
        Workbench(tmp_path / "study.toml")
