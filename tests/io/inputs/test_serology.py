import numpy as np
import pandas as pd
import pytest

from vzvjax import InputError
from vzvjax.io.inputs.serology import read_serology


@pytest.mark.parametrize(
    "content",
    [
        "age,positive,tested\n1,3,10\n2-4,15,20\n",
        "Age group,N,Seropositive\n2-4,20,15\n1,10,3\nTotal,30,18\n",
        "age,pos,neg\n1,3,7\n2-4,15,5\n",
        "age,positive,Positive (%),tested\n1,3,30,10\n2-4,15,75,20\n",
        "age,% positive,n\n1,30,10\n2-4,75,20\n",
        "age,seroprevalence,n\n1,30%,10\n2-4,75%,20\n",
        "age,sex,positive,tested\n1,m,1,4\n1,f,2,6\n2-4,m,15,20\n",
        "age,result,n\n1,pos,3\n1,neg,7\n2-4,pos,15\n2-4,neg,5\n2-4,equivocal,2\n",
        '"","age","result","Freq"\n1,1,pos,3\n2,1,neg,7\n3,2-4,pos,15\n4,2-4,neg,5\n',
        "age,positive,tested,missing\n1,3,10,2\n2-4,15,20,0\n5,NA,NA,\n",
        "age,% positive,n\n1,0.3,10\n2-4,0.75,20\n",
        "Age,Positive,,Tested\n,n,%,n\n1,3,30,10\n2-4,15,75,20\n",
        "age,virus,positive,tested\n1,VZV,3,10\n1,Measles,9,10\n2-4,VZV,15,20\n",
        "age,result,n\n1,1,3\n1,0,7\n2-4,1,15\n2-4,0,5\n",
        "age,positive,tested\n1,3,10\n2-4,15,20\n5,0,0\n6,<5,30\n",
    ],
)
def test_counts(file, content):
    serology = read_serology(file(content))
    columns = serology.lower, serology.upper, serology.positive, serology.tested
    assert np.array(columns).tolist() == [[1, 2], [2, 5], [3, 15], [10, 20]]


@pytest.mark.parametrize("rest", ["tested\n1,3,2,12", "negative\n1,3,2,7", "negative,total\n1,3,2,7,12"])
def test_equivocal_counts_are_left_out_and_counted(file, rest):
    serology = read_serology(file(f"age,positive,equivocal,{rest}\n"))
    assert serology.tested.tolist() == [10]
    assert len(serology.notes) == 1 and "2 equivocal results were left out" in serology.notes[0]


@pytest.mark.parametrize(
    ("yes", "no"),
    [("1", "0"), ("1.0", "0.0"), ("Pos", "NEG"), ("+", "-"), ("+", "–"), ("TRUE", "FALSE"), ("yes", "no")],
)
def test_a_row_a_person(file, yes, no):
    rows = f"1,3,{yes}\n2,3,equivocal\n3,4,NA\n4,,{yes}\n5,2,{no}\n6,5,\n"
    serology = read_serology(file("N,age,result\n" + rows))
    assert (serology.lower.tolist(), serology.positive.tolist(), serology.tested.sum()) == ([2, 3], [0, 1], 2)
    for count in (
        "1 row with no known age",
        "2 rows with a missing result",
        "1 row with an equivocal result",
    ):
        assert count in " ".join(serology.notes)


def test_a_whole_age_is_exact_only_among_exact_ages():
    exact = np.arange(10, 100) / 10
    all_exact = read_serology(pd.DataFrame({"age": exact, "seropositive": True}))
    assert (all_exact.lower == all_exact.upper).all()
    mixed = read_serology(pd.DataFrame({"age": [*exact[exact % 1 > 0], *[20] * 40], "seropositive": True}))
    assert ((mixed.upper - mixed.lower) == (mixed.lower == 20)).all()


def test_a_tally_is_not_taken_for_people(file):
    rows = "".join(f"{age},pos,{500 + age}\n{age},neg,{300 - age}\n" for age in range(20))
    assert read_serology(file("age,result,n\n" + rows)).tested.tolist() == [800] * 20
    with pytest.raises(InputError, match="'aantal' may count the people"):
        read_serology(file("age,result,aantal\n" + rows))


def test_small_counts_are_not_taken_for_row_numbers(file):
    assert read_serology(file("age,positive,tested\n1,1,1\n2,0,2\n3,1,3\n")).tested.tolist() == [1, 2, 3]


def test_an_interpretation_is_preferred_to_a_titre(file):
    rows = "age,IgG (mIU/ml),Interpretation\n3,500,Positive\n4,<10,Negative\n5,,insufficient\n"
    assert read_serology(file(rows)).positive.tolist() == [1, 0]


def test_a_laboratory_export(file):
    top = "Sample,Age,VZV IgG,Measles IgG,Vaccinated,History,Year\n"
    serology = read_serology(file(top + "A1,3,POS,neg,N,chickenpox,2001\nA2,1y6m,NEG,pos,N,none,2002\n"))
    assert (serology.lower.tolist(), serology.positive.tolist()) == ([1.5, 3], [0, 1])
    assert "pooled over 'Year' (2001, 2002)" in serology.notes[0]


@pytest.mark.parametrize("rows", ["6,0\n18,1\n", "6 months,0\n18m,1\n"])
def test_ages_in_months(file, rows):
    serology = read_serology(file("Age (months),result\n" + rows))
    np.testing.assert_allclose([serology.lower, serology.upper], np.array([[6, 18], [7, 19]]) / 12)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,positive,tested\n1,3,10\n2,21,20\n", "row 3, column 'tested': more are positive than the 20"),
        ("age,positive\n1,34\n2,38\n", "no column 'tested'.*one person's result"),
        ("age,result\n1,1\n2,2\n", "row 3.*'2' is not one person's result"),
        ("age,prevalence,n\n1,30,10\n", "put % in the header"),
        ("age,age unit,result\n6,months,0\n6,years,1\n", "'months' and of 'years'"),
        ("age,tested\n1,30\n", "no column 'positive'"),
        ("age,positive,tested\n1-4,3,10\n3,2,20\n", "overlap"),
    ],
)
def test_bad_input(file, content, message):
    with pytest.raises(InputError, match=message):
        read_serology(file(content))


def test_the_belgian_file(data):
    people = pd.read_csv(data / "belgium_serology.csv")
    serology = read_serology(data / "belgium_serology.csv")
    assert (serology.positive.sum(), serology.tested.sum()) == (
        people.seropositive.sum(),
        len(people.dropna()),
    )
    assert f"{people.seropositive.isna().sum()} rows with a missing result" in serology.notes[0]


@pytest.mark.parametrize(
    "content",
    [
        "survey_year,n_sample,n_seropositive,age_min,age_max\n2012,3,1,1,1\n2012,2,2,2,4\n",
        "survey,total,counts,age_min,age_max,tsur,country\nA,3,1,1,1,2012,X\nA,2,2,2,4,2012,X\n",
        "Id Age\tPos\tNeg\tTot\n 1  1  1  2  3\n 2  2-4  2  0  2\n",
        "age\tpos\ttot\n1 1\t3\n2-4\t2 2\n",
        "age,pos,tot\n1,1,3\n2-4,2,2\n1-4,3,5\n",
        "id,age,parvo_res,vzv_res\n7,1,1,0\n8,1,1,0\n9,1,0,1\n10,2-4,0,1\n11,2-4,NA,1\n",
        "ID,AGE,STDRES\na,1,NEG\nb,1,NEG\nc,1,LOWPOS\nd,1,EQUI\ne,2-4,POS\nf,2-4,POS\n",
        "Alter;Ergebnis\n1;negativ\n1;negativ\n1;positiv\n1;grenzwertig\n"
        "2-4;positiv\n2-4;positiv\nunbekannt;positiv\n",
    ],
)
def test_published_layouts(file, content):
    serology = read_serology(file(content))
    totals = [
        np.bincount(serology.lower.astype(int), counts).tolist()
        for counts in (serology.positive, serology.tested)
    ]
    assert totals == [[0, 1, 2], [0, 3, 2]]


@pytest.mark.parametrize("age", ["age", "Jahrgangsstufe"])
def test_a_header_is_never_taken_from_a_row_of_data(file, age):
    path = file(f"id,{age},first,second\n1,1,neg,neg\n2,NA,neg,pos\nx,NA,neg,pos\n4,3,pos,pos\n")
    with pytest.raises(InputError, match=f"headers are 'id', '{age}', 'first'.*'result'"):
        read_serology(path)


def test_people_of_several_countries_are_not_pooled(file):
    path = file("age,result,country\n1,0,BE\n2,1,NL\n3,1,NL\n")
    with pytest.raises(InputError, match="--where country=BE"):
        read_serology(path)
    assert read_serology(f"{path}#where:country=NL").positive.sum() == 2
    assert read_serology(f"{path}#where:country=NL,BE").tested.sum() == 3


def test_a_share_that_disagrees_with_the_counts_gets_a_note(file):
    assert (
        "row 2 has 70%, but 30 positive of 100"
        in read_serology(file("age,pos,n,% positive\n1,30,100,70\n")).notes[0]
    )
