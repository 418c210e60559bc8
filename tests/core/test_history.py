import pytest

import vzvjax as vz


def history(*doses, **options):
    return vz.History(*(vz.Dose("varicella", **dose) for dose in doses), from_year=2000, **options)


def test_as_now_keeps_the_last_coverage_of_the_doses_that_are_still_given():
    past = history(
        {"age": 1, "coverage_by_year": [0.2, 0.5, 0.8, 0.9]},
        {"age": 4, "coverage_by_year": {2001: 0.1, 2003: 0.5}, "from_year": 2001},
        {"age": 12, "coverage": 0.3, "until": 2001},
        {"age": 2, "up_to_age": 9, "coverage": 0.5, "from_year": 2002},
    )
    assert [(dose.age, dose.coverage) for dose in past.as_now(2003).doses] == [
        (1, 0.8),
        (4, pytest.approx(0.3)),
    ]
    assert all(dose.coverage_in(range(2003, 2010)).min() > 0 for dose in past.as_now(2003).doses)


@pytest.mark.parametrize(
    ("dose", "warning"),
    [
        ({"coverage_by_year": [0.5, 0.8]}, "no coverage after 2001, so its 80% is assumed"),
        ({"coverage_by_year": {2005: 0.5, 2009: 0.8}}, "no coverage before 2005"),
        ({"coverage_by_year": {1998: 0.5, 2009: 0.8}}, "before it begins in 2000"),
        ({"coverage_by_year": {2000: 0.5, 2012: 0.8}}, "coverage up to 2012"),
        ({"coverage": 0.5, "until": 2005}, "reaches 2010 with no coverage"),
        ({"coverage_by_year": {2000: 0.5, 2009: 0}}, "reaches 2010 with no coverage"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(dose, warning):
    (found,) = history({"age": 1} | dose).check(2010)
    assert warning in found


def test_a_whole_history_has_no_warning():
    assert history({"age": 1, "coverage_by_year": [0.5] * 10}, contacts={2009: 0.5}).check(2010) == []


@pytest.mark.parametrize(
    ("dose", "contacts", "start", "cause"),
    [
        ({}, None, None, "needs start"),
        ({}, None, 2000, "before start"),
        ({"from_year": 1999}, None, 2010, "begins earlier"),
        ({"from_year": 2010}, None, 2010, "Put it in a scenario"),
        ({}, {2010: 0.5}, 2010, "not before start"),
        ({}, {1999: 0.5}, 2010, "at least 2,000"),
        ({}, {2005: 50}, 2010, "from 0 to 5"),
        ({}, [0.5], 2010, "a dict"),
    ],
)
def test_a_history_out_of_step_is_refused(dose, contacts, start, cause):
    with pytest.raises(vz.InputError, match=cause):
        history({"age": 1, "coverage": 0.5} | dose, contacts=contacts).check(start)
