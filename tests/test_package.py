import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

import vzvjax as vz
from vzvjax.core.errors import import_extra


def test_every_public_name_loads_and_is_documented():
    page = (Path(__file__).parent.parent / "docs" / "api.md").read_text(encoding="utf-8")
    for name in set(vz.__all__) - {"__version__"}:
        assert getattr(vz, name).__doc__, name
        assert f"`{name}`" in page


def test_no_two_classes_share_a_name():
    sources = Path(vz.__file__).parent.rglob("*.py")
    names = Counter(
        name for path in sources for name in re.findall(r"^class ([A-Z]\w+)", path.read_text("utf-8"), re.M)
    )
    # Each model has its own public Parameters, Setting and State, told apart by the model's name.
    assert {name for name, count in names.items() if count > 1} == {"Parameters", "Setting", "State"}


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from vzvjax.cli import app; app(['--help'], standalone_mode=False);"
        "print('loaded:', *{'jax', 'numpy', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "project" in output
    assert output.strip().endswith("loaded:")


def test_a_missing_extra_names_the_command_that_installs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "SALib", None)
    with pytest.raises(vz.InputError, match=r'pip install "\.\[salib\]"'):
        import_extra("SALib", "salib")
