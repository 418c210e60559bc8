"""Every example in the docs runs, and every link leads somewhere."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from vzvjax.io.inputs.study import read_study_file

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"^```(python|sh|toml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=name)
def test_examples_run_in_order_after_init(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init").exit_code == 0
    variables = {}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, name(page), "exec"), variables)
        elif language == "toml":
            # A study whose first line names its file is there for the commands after it.
            named = re.match(r"# (\S+\.toml)", code)
            path = Path(named[1] if named else "example.toml")
            path.write_text(code, encoding="utf-8")
            read_study_file(path)
        else:
            for line in code.replace("\\\n", " ").splitlines():
                words = shlex.split(line, comments=True)
                if words[:1] == ["vzvjax"]:
                    run = cli(*words[1:])
                    assert run.exit_code == 0, f"{line}\n{run.output}"
                else:
                    subprocess.run(line, shell=True, check=True)


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
