from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vzvjax import InputError
from vzvjax.io.inputs.household import read_household

STUDY = {
    "age": ["18-49", "18-49", "50+"],
    "years_since": ["[0,2)", "[2,5)", "[0,2)"],
    "ratio": [0.66, 0.68, 0.72],
    "lower": [0.61, 0.62, 0.61],
    "upper": [0.72, 0.75, 0.83],
}


def table(drop=(), **columns):
    return pd.DataFrame(STUDY | columns).drop(columns=list(drop))


def values(study):
    return np.array([study.age_lower, study.start, study.end, study.ratio, study.lower, study.upper])


def test_the_built_in_study_is_the_published_table(data):
    built_in, published = read_household("forbes2020"), read_household(data / "household_exposure.csv")
    np.testing.assert_array_equal(values(built_in), values(published))
    assert "Forbes et al. 2020" in built_in.credit
    assert built_in.notes == published.notes == ()


@pytest.mark.parametrize(
    "spelt",
    [
        table(years_since=["0-2", "2-5", "0-2"]),
        table(years_since=["0-1", "2-4", "0-1"]),
        table(years_since=["<2", "2 to <5 years", "0 to <2"]),
        table(years_since=["(0,2]", "(2,5]", "(0,2]"]),
        table(years_since=["0-2", "5-Feb", "0-2"]),
        table(["years_since"], years_from=[0, 2, 0], years_to=[2, 5, 2]),
        table(["years_since"], **{"Months since exposure": ["0-24", "24-60", "0-24"]}),
        table(["lower", "upper"], ratio=["0.66 (0.61-0.72)", "0.68 (0.62 to 0.75)", "0.72 (0.61, 0.83)"]),
        table(["lower", "upper"], **{"95% CI": ["0.61 to 0.72", "0.62–0.75", "(0.61, 0.83)"]}),
        table().rename(columns={"ratio": "IRR", "lower": "Lower 95% CI", "upper": "Upper 95% CI"})[::-1],
        pd.concat([table(), pd.DataFrame([{"age": "50+", "years_since": "Baseline", "ratio": "1 (ref)"}])]),
    ],
)
def test_a_study_is_read_as_papers_print_it(spelt):
    np.testing.assert_allclose(values(read_household(spelt)), values(read_household(table())))


def test_the_level_in_an_intervals_header_sets_its_error():
    wide = read_household(table().rename(columns={"lower": "lower (99%)", "upper": "upper (99%)"}))
    np.testing.assert_allclose(wide.log_error, np.log(wide.upper / wide.lower) / (2 * 2.5758), rtol=1e-4)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (table(ratio=[0.66, 0.8, 0.72]), "row 2.*0.8 lies outside its own interval"),
        (table(years_since=["[0,2)", "[1,5)", "[0,2)"]), "overlaps that of row 1"),
        (table(years_since=["0-3", "2-5", "0-2"]), "overlaps"),
        (table(years_since=["[0,2)"] * 3), "overlaps"),
        (table(age=["18-49", "18-49", "40+"]), "overlap the ages"),
        (table(years_since=["[0,2)", "[5,2)", "[0,2)"]), "ends before it starts"),
        (table(years_since=["[0,2)", "[2,2)", "[0,2)"]), "ends before it starts"),
        (table(years_since=["[0,2)", "2+", "[0,2)"]), "Give it an end"),
        (table(years_since=["[0,2)", "later", "[0,2)"]), "not a window"),
        (table(lower=STUDY["upper"], upper=STUDY["lower"]), "not below its upper end"),
        (table(ratio=[66, 68, 72]), "write 0.7"),
        (table(["lower", "upper"]), "needs its 95% interval"),
    ],
)
def test_a_wrong_study_names_its_cause(wrong, message):
    with pytest.raises(InputError, match=message):
        read_household(wrong)


@given(st.sampled_from(list(STUDY)), st.integers(0, 2), st.text("0123456789-+.,[()]<>e tomy", max_size=8))
def test_any_cell_gives_a_sound_study_or_an_input_error(column, row, cell):
    spoilt = table().astype(object)
    spoilt.loc[row, column] = cell
    with suppress(InputError):
        study = read_household(spoilt)
        assert np.isfinite(values(study)).all() and (study.start < study.end).all()
        assert (study.log_error > 0).all()
