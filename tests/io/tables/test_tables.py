"""Every way of saving one table gives its numbers, or a message that names the cause."""

import re
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vzvjax import InputError, Table
from vzvjax.io.inputs.zoster import read_zoster
from vzvjax.io.tables import sheets, text

HEADERS = ["age", "cases", "person_years"]
ROWS = [["0-4", 120, 150000.5], ["5-9", 260, 161000], ["10-14", 1300, 700500], ["15+", 4100, 1900000]]
BODY = "0-4,120,150000.5\n5-9,260,161000\n10-14,1300,700500\n15+,4100,1900000\n"
CLEAN = "age,cases,person_years\n" + BODY
GERMAN = (
    "age;cases;person_years\n0-4;120;150.000,5\n5-9;260;161.000\n10-14;1.300;700.500\n15+;4.100;1.900.000\n"
)


def assert_clean(data):
    assert data.lower.tolist() == [0, 5, 10, 15]
    assert data.upper.tolist() == [5, 10, 15, 101]
    assert data.cases.tolist() == [row[1] for row in ROWS]
    assert data.person_years.tolist() == [row[2] for row in ROWS]


def each_line(pattern, body=BODY):
    return "".join(pattern.format(line, number) + "\n" for number, line in enumerate(body.splitlines(), 1))


def workbook(path, **by_sheet):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in by_sheet.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


SAME = {
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": GERMAN,
    "thousands spaces": GERMAN.replace(".", "\xa0"),
    "thousands apostrophes": GERMAN.replace(".", "'").replace(",", "."),
    "thousands commas": CLEAN.replace("1300", '"1,300"').replace("1900000", '"1,900,000"'),
    "indian thousands": CLEAN.replace("1900000", '"19,00,000"'),
    "counts with three decimals": re.sub(r",(\d{3}),", r",\1.000,", CLEAN),
    "exponents": CLEAN.replace("1900000", "1.9E+06"),
    "full-width digits": CLEAN.replace("150000.5", "１５００００．５").replace("5-9", "５－９"),
    "titles": "Zoster cases, by age\nAge\n\n,,\n" + CLEAN,
    "footnotes": CLEAN + "\nSource: a register, 2015\n* provisional\n1) Ages as of June.\n",
    "comments": "# made by hand\n" + CLEAN.replace("10-14", "# older children\n10-14"),
    "empty rows and columns": each_line(",{},,\n,,,,", CLEAN),
    "totals": CLEAN + "Total,5780,2911500.5\n",
    "unlabelled totals": CLEAN + ",5780,2911500.5\n",
    "totals in other words": CLEAN + "All ages (0-99),5780,2911500.5\n",
    "numbered footnotes": CLEAN + "1,Provisional figures\n2,Mid-year estimates\n",
    "marks on ages": CLEAN.replace("0-4", "0-4 [note 1]").replace("15+", "15+ (a)") + "Age not stated,3,\n",
    "german ages": CLEAN.replace("0-4", "unter 5 Jahre")
    .replace("5-9", "5 bis unter 10")
    .replace("+", " und älter"),
    "write.table with tabs": ("age,cases,pyrs\n" + each_line("{1},{0}")).replace(",", "\t"),
    "merged ages": "age,sex,cases,pyrs\n"
    + "".join(f"{age},M,1,50\n,F,{cases - 1},{years - 50}\n" for age, cases, years in ROWS),
    "dated footer": CLEAN + "Last updated,2024-01-05\nData from a register, 2015\n",
    "headers on two lines": "Age,Zoster,Person\ngroup,cases,years\n" + BODY,
    "age above the headers": "Age,Results for 2015,\n,cases,pyrs\n" + BODY,
    "a title that names a column": "Zoster cases, by age\n" + CLEAN,
    "sexes under merged headers": "Age,Cases,,,Person-years,,\n,Male,Female,Total,Male,Female,Total\n"
    + "".join(f"{age},1,2,{cases},70,80,{years}\n" for age, cases, years in ROWS),
    "headers under merged sexes": ",Males,,Total,\nAge,cases,pyrs,cases,pyrs\n"
    + "".join(f"{age},1,70,{cases},{years}\n" for age, cases, years in ROWS),
    "blocks by sex": "Males\nage,cases,pyrs\n"
    + "".join(f"{age},1,100\n" for age, _, _ in ROWS)
    + "Females\n"
    + "".join(f"{age},{cases - 1},{years - 100}\n" for age, cases, years in ROWS)
    + f"Persons\n{BODY}",
    "several diseases": "age,cases,pyrs,Disease\n" + each_line("{0},Herpes zoster\n{0},Varicella\n{0},PHN"),
    "totals first": CLEAN.replace("0-4", "All ages,5780,2911500.5\n0-4"),
    "write.csv": '"","age","cases","person_years"\n' + each_line('"{1}",{0}'),
    "write.table": '"age","cases","person_years"\n' + each_line('"r{1}",{0}'),
    "any order": "\n".join(np.array(CLEAN.splitlines())[[0, 3, 1, 4, 2]]),
    "repeated headers": CLEAN.replace("10-14", "age,cases,person_years\n10-14"),
    "units row": CLEAN.replace("0-4", "years,n,-\n0-4"),
    "synonyms": " Age group ,N,PYRS\n" + BODY,
    "wordy headers": "Age (years),Number of cases,Person-Years at risk\n" + BODY,
    "unused rates": "age,cases,person_years,Incidence,Adjusted rate per 1000\n" + each_line("{},,7"),
    "in thousands": "age,cases,Person-years (thousands)\n"
    "0-4,120,150.0005\n5-9,260,161\n10-14,1300,700.5\n15+,4100,1900\n",
    "dashes and zeros": CLEAN.replace("0-4", "0–4").replace("5-9", "05-09").replace("10-14", "10 to 14"),
    "intervals": CLEAN.replace("0-4", "[0,5)").replace("5-9", '"[5, 10)"').replace("15+", "[15,Inf)"),
    "over": CLEAN.replace("0-4", "<5").replace("15+", ">15"),
    "excel dates": CLEAN.replace("5-9", "5-Sep").replace("10-14", "Oct-14"),
    "two age columns": "age_min,age_max,cases,pyrs\n" + BODY.replace("-", ",").replace("+", ","),
}


@pytest.mark.parametrize("name", SAME)
def test_a_variant_reads_as_the_clean_file(file, name):
    assert_clean(read_zoster(file(SAME[name])))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250"]
)
def test_encodings(file, encoding):
    assert_clean(read_zoster(file(("Fälle\n" + CLEAN.replace("-", "–")).encode(encoding))))


@pytest.mark.parametrize(("header", "page"), [("Věk", "cp1250"), ("Возраст", "cp1251"), ("年齢", "cp932")])
def test_a_named_header_is_found_in_any_code_page(file, header, page):
    assert_clean(read_zoster(Table(file(CLEAN.replace("age", header).encode(page)), columns={"age": header})))


def test_a_stray_byte_does_not_spoil_utf8(file):
    assert_clean(read_zoster(file(CLEAN.replace("-", "–").encode() + "© a register".encode("cp1252"))))


def test_a_workbook_with_bands_turned_into_dates(tmp_path):
    rows = [ROWS[0], [date(2024, 9, 5), *ROWS[1][1:]], [date(2014, 10, 1), *ROWS[2][1:]], ROWS[3]]
    path = workbook(tmp_path / "a.xlsx", Notes=[["About these data"]], Data=[["Title"], [], HEADERS, *rows])
    data = read_zoster(path)
    assert_clean(data)
    assert "as 10-14" in data.notes[0]


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Men=[HEADERS, ["0-4", 1, 100]], Women=[HEADERS, *ROWS])
    with pytest.raises(InputError, match=r"Men.*Women.*--sheet"):
        read_zoster(path)
    with pytest.raises(InputError, match="Did you mean 'Women'"):
        read_zoster(Table(path, sheet="Woman"))
    assert_clean(read_zoster(Table(path, sheet="women")))
    assert_clean(read_zoster(Table(path, sheet=2)))
    assert_clean(read_zoster(f"{path}#Women#cases=CASES"))


def test_a_sheet_is_not_chosen_for_having_one_more_column(tmp_path):
    path = workbook(tmp_path / "a.xlsx", A=[HEADERS, *ROWS], B=[[*HEADERS, "rate"], ["0-4", 1, 100, 0.01]])
    with pytest.raises(InputError, match="--sheet"):
        read_zoster(path)


def test_a_name_with_a_hash_is_a_name(file):
    path = file(CLEAN.replace("cases", "Fälle"), "table #2.csv")
    assert_clean(read_zoster(Table(path, columns={"cases": "Fälle"})))
    assert_clean(read_zoster(f"{path}#cases=Fälle"))


def test_a_named_header_that_comes_twice_is_not_guessed(file):
    with pytest.raises(InputError, match="both 'x' and 'x'"):
        read_zoster(Table(file("age,x,x,pyrs\n50,3,4,900\n"), columns={"cases": "x"}))


@pytest.mark.parametrize(
    ("unit", "size"),
    [
        *((unit, 1e3) for unit in ("(x 1 000)", "in 1000", "(000s)", "('000)", "(1,000s)", "(k)", "(Tsd.)")),
        *((unit, 1e5) for unit in ("(x100,000)", "(100,000s)", "(10^5)", "(×10⁵)")),
        ("(10,000 persons)", 1e4),
        ("(millions)", 1e6),
        ("(2000)", 1),
        ("(2000s)", 1),
    ],
)
def test_multiples_in_a_header(file, unit, size):
    assert read_zoster(file(f'age,cases,"Person-years {unit}"\n50,1,70\n')).person_years == 70 * size


def test_a_data_frame_with_the_age_as_its_index():
    frame = pd.DataFrame(ROWS, columns=HEADERS)
    assert_clean(read_zoster(frame.set_index("age")))
    assert_clean(read_zoster(frame.iloc[[2, 0, 3, 1]]))
    assert read_zoster(frame).sha256 != read_zoster(frame.assign(cases=1)).sha256


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("age,cases,person_years\n", "no rows of data"),
        (BODY, "no column 'person_years'"),
        (CLEAN.replace("cases", "gevallen"), "no column 'cases'.*'gevallen'.*--column cases=HEADER"),
        ("age,cases,pyrs\n50,,900\n", "column 'cases' is empty"),
        (CLEAN.replace("260", "-260"), "table.csv, row 3, column 'cases': -260 is negative"),
        (CLEAN.replace("260", "26.5"), "row 3, column 'cases': 26.5 is not a whole number"),
        (CLEAN.replace("260", ""), "row 3, column 'cases': the value is missing"),
        (CLEAN.replace("260", "inf"), "'inf' is not a number"),
        (CLEAN.replace("260", "260¹"), "'260¹' is not a number"),
        (CLEAN.replace("161000", "1e300"), "too large"),
        (CLEAN.replace("161000", "161"), "row 3.*more cases than the 161 person-years"),
        (CLEAN.replace("5-9", "4-9"), "row 3.*4-9 overlap the ages 0-4 of row 2"),
        (CLEAN.replace("5-9", "9-5"), "'9-5' is not an age"),
        (CLEAN.replace("5-9", "5.5"), "5.5 is not whole years"),
        (CLEAN.replace("15+", "45540"), "45540 is not an age in years"),
        (CLEAN.replace("15+", "adults"), "row 5.*'adults' is not an age"),
        (CLEAN.replace("15+", "**adults**"), "row 5.*is not an age"),
        (CLEAN.replace("0-4", "#REF!"), "row 2.*is not an age"),
        (CLEAN.replace(",4100,1900000", ""), "row 5.*missing"),
        (CLEAN + "5-9,260,161000\n", "row 6.*repeats row 3"),
        (CLEAN + ",5000,2000000\n", "row 6.*the age is missing"),
        (CLEAN.replace("1300", "1,300"), "row 4: there are more cells than the 3 headers"),
        ("age,cases,pyrs\n0,1,400,5\n1,2,500,5\n", "more cells than the 3 headers"),
        ("age,cases,pyrs\n1,7,4,400\n2,3,5,500\n3,9,6,100\n", "more cells than the 3 headers"),
        ("Age,Cases,,Pyrs\n,Male,Female,\n50,3,4,900\n", "both 'Cases \\(Male\\)' and 'Cases \\(Female"),
        ("age,cases,pyrs,metric\n50,3,900,Number\n50,4,900,Rate\n", "'Number' and of 'Rate' cannot be"),
        ("age,cases,pyrs,country\n50,3,900,NL\n50,4,900,BE\n", "more than one 'country' \\(BE, NL"),
        ("age,cases,pyrs\n50,12.125,90000.5\n51,14.250,80000.5\n", "12.125 could be a decimal"),
        (CLEAN.replace("5-9", '"5-9'), "row 3: a quotation mark is never closed"),
        (CLEAN.replace("161000", '"161000,5"'), "decimal comma, but 150000.5 has a decimal point"),
        ("age,cases,pyrs\n50,3,446.385\n51,4,457.383\n", "446.385 could be a decimal or a thousands"),
        ("age,cases (men),cases (women),pyrs\n50,3,4,900\n", "both 'cases \\(men\\)' and"),
        (CLEAN.replace("person_years", "Follow-up (days)"), "must be in person-years"),
        ("%PDF-1.7\n", "not a table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04 cut short", "cannot be opened as a workbook"),
    ],
)
def test_bad_input_is_named(file, content, message):
    with pytest.raises(InputError, match=message):
        read_zoster(file(content))


def test_bad_sources_and_options_are_named(file, tmp_path):
    for source, message in [
        (tmp_path, "is a folder"),
        (tmp_path / "absent.csv", "does not exist"),
        (3, "a path or a DataFrame"),
        (Table(file(CLEAN), sheet="A"), "has no sheet"),
        (Table(file(CLEAN), columns={"case": "x"}), "Did you mean 'cases'"),
        (Table(file(CLEAN), columns={"cases": "x"}), "No header is 'x'"),
    ]:
        with pytest.raises(InputError, match=message):
            read_zoster(source)


@pytest.mark.parametrize(
    ("module", "limit"),
    [(text, "MAX_FILE_BYTES"), (sheets, "MAX_ROWS"), (sheets, "MAX_COLUMNS"), (sheets, "MAX_CELLS")],
)
def test_limits(file, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match=r"limit (is|of) 2\."):
        read_zoster(file(CLEAN))


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["BAA900000"] = "age", "x"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="number of cells"):
        read_zoster(tmp_path / "a.xlsx")


def test_a_stated_source_follows_the_data(file):
    data = read_zoster(file("age,cases,person_years,source\n" + each_line("{},simulated")))
    assert data.notes == ("table.csv gives its source as: simulated.",)


@given(
    rows=st.lists(st.tuples(st.integers(0, 9_999), st.integers(10**5, 10**9)), min_size=1, max_size=6),
    marks=st.sampled_from([(".", ","), (",", "."), (",", " "), (".", ""), (",", ""), (".", "'")]),
    separator=st.sampled_from(",;\t"),
    decimals=st.integers(0, 3),
)
def test_numbers_in_any_convention_read_exactly(tmp_path_factory, rows, marks, separator, decimals):
    def cell(number, places):
        return '"' + f"{number:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1]}) + '"'

    lines = [
        [str(age), cell(cases, 0), cell(tenths / 10, decimals)] for age, (cases, tenths) in enumerate(rows)
    ]
    path = tmp_path_factory.mktemp("numbers") / "a.csv"
    path.write_text("\n".join(separator.join(line) for line in [HEADERS, *lines]))
    try:
        data = read_zoster(path)
    except InputError as error:
        assert decimals == 0 and "thousands separator" in str(error)
        return
    assert data.cases.tolist() == [cases for cases, _ in rows]
    assert data.person_years.tolist() == [round(tenths / 10, decimals) for _, tenths in rows]
