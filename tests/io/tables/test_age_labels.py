from datetime import date
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vzvjax.io.tables.age_labels import parse_age, parse_ages


@pytest.mark.parametrize(
    ("band", "labels"),
    [
        ((0, 1), ["<1", "< 1 year", "Under 1", "0", "0-11 months", 0.0]),
        (
            (0, 5),
            [
                "0-4",
                "0–4",
                "0 — 4",
                "00-04",
                "0_4",
                "Age 0-4 yrs",
                "[0,5)",
                "[0, 4]",
                "0-<5",
                "≤4",
                "age_0_4",
            ],
        ),
        ((5, 10), ["5 to 9", "05-09 years", "(4,9]", "'5-9", '="5-9"', "5-9y", "5-9*"]),
        ((85, inf), ["85+", "85 +", "85 and over", "85 years or older", ">=85", "≥ 85", ">84", "[85,Inf)"]),
        ((7, 8), ["7", "7.0", "07", "7 years", "7E+00", 7.0]),
        ((4.18, 4.18), ["4.18", "4,18", 4.18]),
        ((0.5, 1), ["6-11 months"]),
        ((0.5, 5), ["6 months - 4 years", "6 months to <5 years"]),
        ((1.5, 1 + 7 / 12), ["1 year 6 months", "1y6m", "1 yr, 6 mo"]),
    ],
)
def test_labels(band, labels):
    assert [parse_age(label) for label in labels] == [band] * len(labels)


@pytest.mark.parametrize("label", ["-3", -3.0, "9-5", "old", "5-9-12", "2005-01-03", "12:30", "", "inf"])
def test_what_is_no_age(label):
    assert parse_age(label) is None


@pytest.mark.parametrize(
    "cells",
    [
        ["1-Apr", "5-Sep", "Oct-14"],
        ["4-Jan", "9-May", "14-Oct"],
        ["01-avr.", "05. Sep", "Okt 14"],
        ["01/04/2024", "05/09/2024", "01/10/2014"],
        [date(2024, 4, 1), date(2024, 9, 5), date(2014, 10, 1)],
        [date(2024, 1, 4), date(2024, 5, 9), date(2024, 10, 14)],
    ],
)
def test_bands_turned_into_dates(cells):
    bands, notes = parse_ages(["<1", *cells, "15+"])
    assert bands == [(0, 1), (1, 5), (5, 10), (10, 15), (15, inf)]
    assert "turned into dates" in notes[0]


def test_a_date_that_two_bands_could_have_given_is_not_guessed():
    assert parse_ages([date(2014, 10, 1), "15+"])[0][0] is None


@given(st.text("0123456789-+<>.,[]() eEmySep/", max_size=12))
def test_any_text_is_an_ordered_band_or_nothing(label):
    (band,), _ = parse_ages([label])
    assert band is None or 0 <= band[0] <= band[1]
