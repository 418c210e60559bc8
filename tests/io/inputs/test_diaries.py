import numpy as np
import pandas as pd
import pytest

import vzvjax as vz

pytestmark = pytest.mark.filterwarnings("ignore:In .* left out")

PEOPLE = pd.DataFrame(
    {"part_id": ["a", "b", "c", "d"], "part_age": [4, 9, 30, 60], "dayofweek": [0, 2, 3, None]}
)
MET = pd.DataFrame(
    [
        ("a", 35, None, None, 1),
        ("a", None, 5, 14, 2),
        ("b", None, 8, 14, 1),
        ("c", 10, 0, 2, 1),
        ("c", None, 6, 6, 2),
    ],
    columns=["part_id", "cnt_age_exact", "cnt_age_est_min", "cnt_age_est_max", "phys_contact"],
)


@pytest.mark.parametrize("kind", ["physical", "all"])
def test_the_uk_diaries_give_the_reference_matrices(data, kind):
    files = data / "polymod_participants.csv", data / "polymod_contacts.csv"
    contacts = vz.contacts_from_diaries(*files, country="united kingdom", physical=kind == "physical")
    reference = pd.read_csv(data / f"uk_contacts_{kind}.csv", index_col=0)
    np.testing.assert_allclose(contacts.matrix, reference, atol=5.1e-5)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [[0.5, 1], [0.5, 0.5]]),
        ({"physical": True}, [[0, 1], [0, 0.5]]),
        # The weekend diary weighs 6/7, the two of weekdays 15/14 each, and the undated one 1.
        ({"weigh_days": True}, [[12 / 27, 1], [15 / 29, 15 / 29]]),
    ],
)
def test_a_small_survey_by_hand(options, expected):
    np.testing.assert_allclose(vz.contacts_from_diaries(PEOPLE, MET, bands=[10], **options).matrix, expected)


def test_codes_that_were_saved_with_a_point_still_match(tmp_path):
    number = {"a": 1, "b": 2, "c": 3, "d": 4}
    met = MET.assign(part_id=MET["part_id"].map(number)).astype(float)
    met.to_csv(tmp_path / "met.csv", index=False)
    people = PEOPLE.assign(part_id=PEOPLE["part_id"].map(number))
    contacts = vz.contacts_from_diaries(people, tmp_path / "met.csv", bands=[10], physical=True)
    np.testing.assert_allclose(contacts.matrix, [[0, 1], [0, 0.5]])


def test_rows_that_are_left_out_are_counted():
    extra = pd.DataFrame(
        {"part_id": ["z", "b", "e"], "cnt_age_exact": [3, None, 3], "cnt_age_est_min": 0, "phys_contact": 1}
    )
    people = pd.concat([PEOPLE, pd.DataFrame({"part_id": ["e"], "dayofweek": 1})])
    with pytest.warns(UserWarning) as caught:
        contacts = vz.contacts_from_diaries(people, pd.concat([extra, MET]), bands=[10])
    notes = " ".join(str(warning.message) for warning in caught)
    assert all(f"1 row {why}" in notes for why in ("without an age", "of people", "without the contact's"))
    np.testing.assert_allclose(contacts.matrix, [[0.5, 1], [0.5, 0.5]])


@pytest.mark.parametrize(
    ("people", "met", "options", "message"),
    [
        (PEOPLE, MET, {"bands": [10, 20, 25]}, "nobody aged 10-19"),
        (PEOPLE, MET, {"bands": "0,10"}, "list of first ages"),
        (PEOPLE.assign(part_id=list("abca")), MET, {}, "a comes twice"),
        (PEOPLE.assign(part_age=[4, -9, 30, 60]), MET, {}, "-9 is negative"),
        (PEOPLE, MET.assign(part_id=7), {}, "Use the same identifiers"),
        (PEOPLE, MET[["part_id", "phys_contact"]], {}, "no column 'cnt_age_exact'"),
        (
            PEOPLE,
            MET[["part_id", "phys_contact"]].assign(cnt_age_exact=None),
            {},
            "'cnt_age_exact' of .* is empty",
        ),
        (PEOPLE, MET.assign(phys_contact=3), {"physical": True}, "whether they touched"),
        (PEOPLE, MET.drop(columns="phys_contact"), {"physical": True}, "no column 'phys_contact'"),
        (PEOPLE.assign(country=["Italy", "Poland"] * 2), MET, {}, "several countries: Italy, Poland"),
        (PEOPLE.assign(country="Italy"), MET, {"country": "Itali"}, "Did you mean 'Italy'"),
        (PEOPLE.assign(dayofweek=2), MET, {"weigh_days": True}, "both weekdays and weekends"),
    ],
)
def test_bad_diaries_name_their_fault(people, met, options, message):
    with pytest.raises(vz.InputError, match=message):
        vz.contacts_from_diaries(people, met, **{"bands": [10]} | options)


def test_the_command_writes_a_matrix_that_can_be_read_back(cli, tmp_path):
    PEOPLE.rename(columns={"part_age": "Leeftijd"}).to_csv(tmp_path / "people.csv", index=False)
    MET.to_csv(tmp_path / "met.csv", index=False)
    command = ["contacts", tmp_path / "people.csv", tmp_path / "met.csv", "--out", tmp_path / "out"]
    refused = cli(*command, "--bands", "0,10")
    assert refused.exit_code == 2 and "--column part_age=HEADER" in refused.stderr
    assert not (tmp_path / "out").exists()

    outcome = cli(*command, "--bands", "0,10", "--column", "part_age=Leeftijd")
    assert "4 people wrote down 5 contacts" in outcome.stdout
    assert "Fewer than 20 people" in outcome.stderr
    ages = pd.DataFrame({"age": range(101), "population": 100})
    (contacts,) = vz.read_population(ages, tmp_path / "out" / "contacts.csv").contacts
    assert contacts.starts == (0, 10)
    np.testing.assert_allclose(contacts.matrix, [[0.5, 1], [0.5, 0.5]])


@pytest.mark.filterwarnings("ignore:In .* exact age")
@pytest.mark.parametrize(
    ("people", "met"),
    [
        (
            PEOPLE,
            pd.DataFrame(
                {
                    "local_id": list("aabcc"),
                    "cnt_age_l": [35, 5, 8, 10, 6],
                    "cnt_age_r": [None, 14, 14, None, None],
                }
            ),
        ),
        (
            pd.DataFrame(
                {
                    "part_id": list("abcd"),
                    "part_age_est_min": [0, 5, 30, 70],
                    "part_age_est_max": [4, 11, 39, 120],
                }
            ),
            MET,
        ),
        (PEOPLE.assign(part_age=["Under 1", "5-11", "30", "70+"]), MET),
        (
            PEOPLE.assign(part_id=[1, 1, 2, 2], wave=[1, 2, 1, 2]),
            MET.assign(part_id=[1, 1, 1, 2, 2], wave=[1, 1, 2, 1, 1]),
        ),
    ],
    ids=["exact ages in the lower column", "ranges of participants", "bands as text", "waves"],
)
def test_other_surveys_layouts(people, met):
    np.testing.assert_allclose(
        vz.contacts_from_diaries(people, met, bands=[10]).matrix, [[0.5, 1], [0.5, 0.5]]
    )
