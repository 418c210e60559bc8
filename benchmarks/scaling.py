"""Time and memory at the usual size and at ten times that, and how soon work past a limit is refused."""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import vzvjax as vz
from benchmarks.harness import show, verdict
from vzvjax.core import limits
from vzvjax.io.inputs.series import read_cases
from vzvjax.io.inputs.serology import read_serology
from vzvjax.io.inputs.zoster import read_zoster

Work = Callable[[], Any]
# Ten times the work, with room for noise. A quadratic step would give about 100.
LINEAR = 15
RANDOM = np.random.default_rng(0)


def people(folder: Path, count: int, suffix: str = "csv") -> Work:
    table = pd.DataFrame(
        {
            "id": [f"S{number}" for number in range(count)],
            "age": RANDOM.uniform(0.5, 40, count).round(2),
            "result": RANDOM.choice(["pos", "neg", "equivocal"], count),
        }
    )
    path = folder / f"people.{suffix}"
    (table.to_csv if suffix == "csv" else table.to_excel)(path, index=False)
    return partial(read_serology, path)


def strata(folder: Path, regions: int) -> Work:
    levels = {"region": range(regions), "year": range(2010, 2020), "sex": ["F", "M"], "age": range(100)}
    table = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame()
    table["cases"], table["pyrs"] = RANDOM.poisson(30, len(table)), RANDOM.uniform(5e3, 9e3, len(table))
    table.to_csv(folder / "zoster.csv", index=False)
    return partial(read_zoster, folder / "zoster.csv")


def regions(folder: Path, count: int) -> Work:
    weeks = pd.date_range("2005-01-03", periods=520, freq="7D", name="date")
    table = pd.DataFrame(RANDOM.poisson(50, (len(weeks), count)), weeks).add_prefix("county ")
    table.to_csv(folder / "cases.csv", date_format="%d/%m/%Y")
    return partial(read_cases, folder / "cases.csv")


def grid(folder: Path, scenarios: int = 2, years: int = 100) -> Work:
    country = vz.Population.from_country("Netherlands")
    shares = np.linspace(0.3, 0.95, scenarios)
    programmes = [vz.Programme(vz.Dose("varicella", age=1, coverage=share)) for share in shares]

    def work() -> vz.Result:
        vz.project(country, programmes, years=years).save(folder / "out", report=False)
        return vz.load(folder / "out")

    return work


def cost(work: Work) -> tuple[float, float]:
    """CPU seconds, and the peak of what Python and NumPy allocate in MB. The traced run also compiles."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    started = time.process_time()
    work()
    return time.process_time() - started, peak / 1e6


def tenfold(label: str, usual: int, prepare: Callable[[int], Work]) -> None:
    prepare(usual)()
    (seconds, memory), (more_seconds, more_memory) = cost(prepare(usual)), cost(prepare(10 * usual))
    show(
        f"{label}: {usual:,} and {10 * usual:,}",
        f"{seconds:.3g} and {more_seconds:.3g} CPU s; {memory:.3g} and {more_memory:.3g} MB",
    )
    verdict("  time, times as much", more_seconds / seconds, at_most=LINEAR)
    verdict("  memory, times as much", more_memory / memory, at_most=LINEAR)


def refusal(folder: Path, label: str, command: str, content: str) -> None:
    (folder / "input").write_text(content)
    started = time.perf_counter()
    run = subprocess.run(
        [sys.executable, "-m", "vzvjax", *command.split(), "input", "--out", "refused"],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    if run.returncode != 2 or (folder / "refused").exists():
        raise SystemExit(f"{label} was not refused: {run.stderr}")
    verdict(f"refusing {label}, seconds", time.perf_counter() - started, at_most=10)
    show("", run.stderr.strip())


def refusals(folder: Path) -> None:
    foi, row = "foi --country NL", "10,1\n"
    refusal(folder, "a large file", foi, "age,result\n" + row * (limits.MAX_FILE_BYTES // len(row)))
    refusal(folder, "too many rows", foi, "age,result\n" + row * (limits.MAX_ROWS + 1))
    refusal(folder, "too many columns", foi, "age,result" + ",x" * limits.MAX_COLUMNS + "\n" + row)
    study = 'years = {}\n[population]\ncountry = "NL"\n[[scenario]]\ndoses = [{}]\n'
    dose = f'{{ vaccine = "varicella", age = 1, coverage = {[share / 300 for share in range(300)]} }},'
    refusal(folder, "a grid of 27 million", "project", study.format(100, dose * 3))
    refusal(folder, "90,000 scenarios of 100 years", "project", study.format(100, dose * 2))
    refusal(folder, "a million years", "project", study.format(10**6, dose))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tenfold("serology, people", 10_000, partial(people, folder))
        tenfold("serology in a workbook, people", 2_000, partial(people, folder, suffix="xlsx"))
        tenfold("zoster by age, sex and year, regions", 5, partial(strata, folder))
        tenfold("weekly cases, regions", 20, partial(regions, folder))
        tenfold("project, save and load, scenarios", 100, partial(grid, folder))
        tenfold("project, save and load, years", 100, lambda years: grid(folder, 20, years))
        refusals(folder)


if __name__ == "__main__":
    main()
