"""A command that is killed or interrupted goes on with --resume, and gives an unbroken run's numbers."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

import vzvjax as vz
from vzvjax.io.store.results import result_digest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

SCENARIO = '[[scenario]]\ndoses = [{{ vaccine = "varicella", age = 1, coverage = {} }}]\n'
FILES = {
    "grid.toml": 'years = 30\nruns = 40\n[population]\ncountry = "Netherlands"\n'
    + "[ranges]\nvaricella_dose = [10, 50]\n"
    + SCENARIO.format([0.5, 0.7]),
    "zoster.csv": "age,cases,person_years\n"
    + "".join(f"{age}-{age + 9},{age * age // 10},50000\n" for age in range(10, 90, 10)),
    "foi.csv": "age,force_of_infection\n0-19,0.2\n20+,0.05\n",
}
# The command as a user runs it, sending itself a signal as it saves its third chunk.
INTERRUPTED = """
import os, signal, sys
from vzvjax.cli import main

def trap(event, arguments):
    if event == "os.rename" and os.path.basename(arguments[1]) == "2.npz":
        os.kill(os.getpid(), {})

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(trap)
main()
"""


@pytest.mark.parametrize(
    ("command", "how", "change"),
    [
        ("project grid.toml", signal.SIGKILL, ("grid.toml", "0.7", "0.8")),
        (
            "fit zoster.csv --foi foi.csv --waning 0.05 --reactivation constant --bootstrap 80",
            signal.SIGINT,
            ("zoster.csv", ",40,", ",41,"),
        ),
    ],
    ids=["a grid is killed", "a bootstrap gets Ctrl-C"],
)
def test_resuming(cli, tmp_path, monkeypatch, command, how, change):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path(name).write_text(content)
    arguments = [*command.split(), "--no-report", "--out", "out"]
    assert cli(*arguments).exit_code == 0
    unbroken = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    digest = result_digest(vz.load("out"))

    script = INTERRUPTED.format(int(how))
    stopped = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    if how == signal.SIGINT:
        assert stopped.returncode == 130 and "--resume" in stopped.stderr
        assert "Traceback" not in stopped.stderr
    else:
        assert stopped.returncode == -how, stopped.stderr
    assert {name: Path("out", name).read_bytes() for name in unbroken} == unbroken

    name, old, new = change
    Path(name).write_text(FILES[name].replace(old, new))
    refused = cli(*arguments, "--resume")
    assert refused.exit_code == 2 and "have changed" in refused.stderr
    Path(name).write_text(FILES[name])
    assert cli(*arguments, "--resume", "--seed", 1).exit_code == 2

    saved, rename = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda path, to: saved.append(to.name) or rename(path, to))
    assert cli(*arguments, "--resume").exit_code == 0
    assert "2.npz" in saved and not {"0.npz", "1.npz"} & set(saved)
    assert result_digest(vz.load("out")) == digest
    assert {path.name for path in Path("out").iterdir()} == unbroken.keys()
