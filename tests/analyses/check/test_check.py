import subprocess
import sys

import pytest

TABLES = {
    "Age group,N,Seropositive\n1-4,100,30\n5-9,100,80\n": (
        "serology",
        "110 positive of 200",
        "tested from 'N'",
    ),
    "age,cases,population\n50-69,400,100000\n70+,90,10000\n": ("shingles by age", "50-69: 4; 70+: 9"),
    "Name,0-4,5-14,15-64,65+\nMercia,500,1000,6500,2000\n": (
        "a population",
        "10,000 people",
        "15% are under 15",
    ),
    "age,0-19,20+\n0-19,8,3\n20+,1,6\n": ("a contact matrix", "0-19: 11; 20+: 7"),
    "year,week,cases\n2014,53,7\n2015,1,9\n": ("2 weeks, the first starting on 2014-12-28", "MMWR"),
    "year,births,population\n2000,100,9000\n": ("births by year", "100 births among 9,000"),
    "year,age,cases,pop\n2015,0-4,50,900\n2015,5+,9,9000\n": ("by year: 2015: 59", "--as zoster"),
    "year,coverage\n2000,16%\n2001,40%\n": ("2000: 16%; 2001: 40%",),
    "age,foi\n0-19,0.2\n20+,0.05\n": ("a force of infection", "5: 0.2; 20: 0.05"),
    "part_id,cnt_age_exact\n1,4\n1,30\n": ("2 contacts of 1 people",),
}
STUDY = """start = 2027
[population]
country = "Netherlands"
[parameters]
foi = "foi.csv"
reactivation = "out/sample"
[[scenario]]
doses = [{ vaccine = "varicella", age = 1, coverage = [0.5, 0.9] }]
"""


@pytest.mark.parametrize("content", TABLES)
def test_a_table_is_recognised_and_summed_up(cli, tmp_path, content):
    (path := tmp_path / "a.csv").write_text(content)
    run = cli("check", path)
    assert run.exit_code == 0 and all(words in run.output for words in TABLES[content]), run.output


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("age,cases,population\n50,-4,1000\n", (), "-4 is negative"),
        ("a,b\n1,2\n", (), "--as"),
        ("age,pos,tot\n1,1,2\n", ("--as", "zoster"), "no column"),
        ("age,pos,tot\n1,1,2\n", ("--as", "serolgy"), "Did you mean 'serology'"),
        ("age,pos,tot,country\n1,1,2,A\n1,1,2,B\n", (), "--where country=A"),
        ("age,pos,tot,country\n1,1,2,A\n", ("--where", "country"), "a header and a value"),
    ],
)
def test_faults_are_named(cli, tmp_path, content, options, message):
    (path := tmp_path / "a.csv").write_text(content)
    run = cli("check", path, *options)
    assert run.exit_code == 2 and message in run.stderr, run.output


def test_a_study_and_its_tables_are_checked_without_jax(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "foi.csv").write_text("age,foi\n0-19,0.2\n20+,0.05\n")
    program = "import sys; sys.modules['jax'] = None; from vzvjax.cli import main; main()"
    run = subprocess.run(
        [sys.executable, "-c", program, "check", tmp_path / "study.toml"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "Scenarios: 2, compared with no vaccination" in run.stdout and "20: 0.05" in run.stdout
    assert "out/sample holds no result yet" in run.stderr
