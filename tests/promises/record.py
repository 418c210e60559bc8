"""Record what the first release, commit 91936c5, offers and computes. Never record any later code.

From the folder `tests`, with that commit unpacked in RELEASE:

    PYTHONPATH=RELEASE python -m promises.record
"""

import json
from pathlib import Path

import vzvjax

from .studies import STUDIES
from .surface import describe

RELEASED = Path(__file__).parent / "released"


def write(name, entries):
    short = json.loads(json.dumps(entries), parse_float=lambda digits: float(f"{float(digits):.10g}"))
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in short.items())
    (RELEASED / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    if Path(vzvjax.__file__).parents[1] == Path(__file__).parents[2]:
        raise SystemExit("This is the working copy. Put the release on PYTHONPATH.")
    RELEASED.mkdir(exist_ok=True)
    write("surface", describe())
    for name, study in STUDIES.items():
        write(name, study())
