import numpy as np
import pandas as pd
import pytest

from vzvjax import InputError, Table
from vzvjax.io.inputs.contacts import read_contacts

PEOPLE = np.ones(101)
# Reciprocal for bands of 5, 5 and 91 people.
MATRIX = [[2.5, 1, 9.1], [1, 4, 18.2], [0.5, 1, 7]]
BANDS = ["0-4", "5-9", "10+"]
INTERVALS = ['"[0,5)"', '"[5,10)"', '"10+"']


def square(top, beside=BANDS, separator=","):
    lines = [[*([label] if label else []), *map(str, row)] for label, row in zip(beside, MATRIX, strict=True)]
    return "\n".join([top, *(separator.join(line) for line in lines)]) + "\n"


def long(top, labels=BANDS):
    return (
        top + "\n" + "".join(f"{labels[i]},{labels[j]},{MATRIX[i][j]}\n" for j in range(3) for i in range(3))
    )


SAME = {
    "plain": square("age,0-4,5-9,10+"),
    "titled": "Mean contacts, 2006\n,Age of contact\n" + square(",0-4,5-9,10+") + "Source: a survey\n",
    "socialmixr": square('"","[0,5)","[5,10)","10+"', INTERVALS),
    "socialmixr without row names": square('"","[0,5)","[5,10)","10+"', ['"1"', '"2"', '"3"']),
    "as.data.frame": square(
        "contact.age.group..0.5.,contact.age.group..5.10.,contact.age.group.10.", [""] * 3
    ),
    "socialmixr's whole list": square("matrix..0.5.,matrix..5.10.,matrix.10.", [""] * 3),
    "read.csv and back": square('"","age","X0.4","X5.9","X10."', ['"1",0-4', '"2",5-9', '"3",10+']),
    "write.table": square('"[0,5)" "[5,10)" "10+"', INTERVALS, " "),
    "no row labels": square("0-4,5-9,10+", [""] * 3),
    "first ages": square("age,0,5,10", ["0", "5", "10"]),
    "excel dates": square("age,0-4,5-Sep,10+", ["0-4", "5-Sep", "10+"]),
    "decimal commas": square("age;0-4;5-9;10+", separator=";").replace(".", ","),
    "any order": "10+,age,0-4,5-9,n\n7,10+,0.5,1,30\n9.1,0-4,2.5,1,20\n18.2,5-9,1,4,25\n",
    "totals": "age,0-4,5-9,10+,Total\n0-4,2.5,1,9.1,12.6\n5-9,1,4,18.2,23.2\n10+,0.5,1,7,8.5\n"
    "Total,4,6,34.3,44.3\n",
    "socialmixr long": long("age.group,contact.age.group,contacts", INTERVALS),
    "melted": long("Var1,Var2,value"),
    "prem long": long("age_contactor,age_cotactee,mean_number_of_contacts", ["0 to 4", "5 to 9", "10+"]),
}


@pytest.mark.parametrize("name", SAME)
def test_layouts(file, name):
    read = read_contacts(file(SAME[name]), PEOPLE)
    assert (read.contacts.starts, read.contacts.matrix.tolist()) == ((0, 5, 10), MATRIX)
    assert "transposed" not in " ".join(read.notes)


def test_data_frames_and_named_columns(file):
    for table in (
        pd.DataFrame(MATRIX, BANDS, BANDS),
        pd.DataFrame(MATRIX, [0, 5, 10], [0, 5, 10]),
        Table(file(long("a,b,c")), columns={"age": "a", "contact_age": "b", "contacts": "c"}),
    ):
        assert read_contacts(table, PEOPLE).contacts.matrix.tolist() == MATRIX


@pytest.mark.parametrize("header", [None, "X{}", "V{}", "{}"])
@pytest.mark.parametrize("row_names", [False, True])
def test_prems_bands_have_no_ages(file, header, row_names):
    matrix = np.random.default_rng(0).uniform(0.1, 3, (16, 16)).round(4)
    frame = pd.DataFrame(matrix, range(1, 17), [(header or "").format(band) for band in range(1, 17)])
    read = read_contacts(file(frame.to_csv(header=bool(header), index=row_names)), PEOPLE)
    assert read.contacts.starts == tuple(range(0, 80, 5)) and "Prem" in read.notes[0]
    np.testing.assert_array_equal(read.contacts.matrix, matrix)


def test_settings_are_added_unless_their_total_is_there(file):
    rows = long("").split()
    parts = [f"{setting},{row}" for setting in ("home", "work") for row in rows]
    top = "location_contact,age,contact_age,contacts"
    assert read_contacts(file("\n".join([top, *parts])), PEOPLE).contacts.matrix[0, 0] == 5
    with_total = [top, *parts, *(f"all,{row}" for row in rows)]
    assert read_contacts(file("\n".join(with_total)), PEOPLE).contacts.matrix[0, 0] == 2.5

    def by_area(*areas):
        return file("\n".join([f"setting,{top}", *(f"{area},{row}" for area in areas for row in parts)]))

    assert read_contacts(by_area("overall", "rural", "urban"), PEOPLE).contacts.matrix[0, 0] == 5
    with pytest.raises(InputError, match="comes twice"):
        read_contacts(by_area("rural", "urban"), PEOPLE)


def test_a_transposed_matrix_is_used_with_a_warning():
    read = read_contacts(pd.DataFrame(MATRIX, BANDS, BANDS).T, PEOPLE)
    assert "looks transposed" in read.notes[0] and read.contacts.matrix[0, 2] == 0.5


@pytest.mark.parametrize("kind", ["physical", "all"])
def test_only_the_transposed_survey_looks_transposed(data, kind):
    people = np.append(pd.read_csv(data / "uk_population.csv").population, 0)
    survey = pd.read_csv(data / f"uk_contacts_{kind}.csv", index_col=0)
    assert not read_contacts(survey, people).notes
    assert "looks transposed" in read_contacts(survey.T, people).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SAME["plain"].rsplit("10+", 1)[0], "2 rows and 3 columns"),
        (square("age,0-4,5-14,15+"), "different age bands"),
        (square("age,0-4,6-9,10+", ["0-4", "6-9", "10+"]), "just below 6-9 are missing"),
        (square("age,1-4,5-9,10+", ["1-4", "5-9", "10+"]), "from age 0"),
        (SAME["plain"].replace("18.2", "-1"), "row 3, column '10\\+': -1 is negative"),
        (SAME["plain"].replace("18.2", "NA"), "missing"),
        (square("", [""] * 3), "does not say its ages"),
        (SAME["melted"].replace("5-9,10+,18.2\n", ""), "from age 5 with contacts from age 10"),
        (SAME["melted"] + "0-4,0-4,3\n", "comes twice"),
        ("age,positive,tested\n1,3,10\n2,15,20\n3,9,10\n", "contact matrix"),
    ],
)
def test_bad_input(file, content, message):
    with pytest.raises(InputError, match=message):
        read_contacts(file(content), PEOPLE)


def test_a_matrix_per_capita_is_multiplied_by_the_population():
    per_capita = pd.DataFrame(np.array(MATRIX) / [5e5, 5e5, 91e5], BANDS, BANDS)
    read = read_contacts(per_capita, 1e5 * PEOPLE)
    np.testing.assert_allclose(read.contacts.matrix, MATRIX)
    assert "per capita" in read.notes[0]
    with pytest.raises(InputError, match="for another population"):
        read_contacts(per_capita, PEOPLE)


def test_other_units_are_refused_or_remarked_on():
    totals = pd.DataFrame(np.array(MATRIX) * [[5], [5], [91]], BANDS, BANDS)
    with pytest.raises(InputError, match="total contacts"):
        read_contacts(1e5 * totals, PEOPLE)
    assert (
        "not plausible for a day" in read_contacts(365 * pd.DataFrame(MATRIX, BANDS, BANDS), PEOPLE).notes[0]
    )
    assert (
        "symmetric though"
        in read_contacts(pd.DataFrame(np.array(MATRIX) / [5, 5, 91], BANDS, BANDS), PEOPLE).notes[0]
    )


def test_conmat_has_respondents_in_its_columns(file):
    labels = ["[0,5)", "[5,10)", "[10,Inf)"]
    quoted = [f'"{label}"' for label in labels]
    for content in (
        pd.DataFrame(MATRIX, labels, labels).T.to_csv(),
        long("age_group_from,age_group_to,contacts", quoted),
    ):
        assert read_contacts(file(content), PEOPLE).contacts.matrix.tolist() == MATRIX


@pytest.mark.parametrize("separator", ", ")
def test_mistrys_single_years_have_no_ages(file, separator):
    matrix = np.random.default_rng(0).uniform(0.01, 0.3, (85, 85)).round(4)
    read = read_contacts(file(pd.DataFrame(matrix).to_csv(header=False, index=False, sep=separator)), PEOPLE)
    assert read.contacts.starts == tuple(range(85)) and "Mistry" in read.notes[0]
    np.testing.assert_array_equal(read.contacts.matrix, matrix)


def test_one_country_is_chosen_from_prems_long_table(file):
    rows = [f"{place},{row}" for place in ("AAA", "BBB") for row in long("").split()]
    path = file("\n".join(["iso3c,age_contactor,age_cotactee,mean_number_of_contacts", *rows]))
    with pytest.raises(InputError, match="--where iso3c=AAA"):
        read_contacts(path, PEOPLE)
    assert read_contacts(f"{path}#where:iso3c=BBB", PEOPLE).contacts.matrix.tolist() == MATRIX
