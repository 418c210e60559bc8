"""Every public name, argument, attribute, command and flag of the first release is still there."""

import json
from pathlib import Path

import pytest

from tests.promises.surface import broken, describe, describe_value


def test_nothing_released_has_gone_or_changed():
    released = json.loads((Path(__file__).parent / "released" / "surface.json").read_text(encoding="utf-8"))
    found = broken(released, describe())
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("later", "breaks"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a, b=1, d=0, *, e=3, c=2: 0, False),
        (lambda a=0, b=1, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, True),
        (lambda a, *, c=2: 0, True),
        (lambda x, b=1, *, c=2: 0, True),
        (lambda a, d=0, b=1, *, c=2: 0, True),
        (lambda a, *, b=1, c=2: 0, True),
        (lambda a, b=5, *, c=2: 0, True),
        (lambda a, b=1, *, c=2, d: 0, True),
    ],
)
def test_only_optional_additions_pass_the_guard(later, breaks):
    released = dict(describe_value("f", lambda a, b=1, *, c=2: 0))
    assert bool(broken(released, dict(describe_value("f", later)))) == breaks
