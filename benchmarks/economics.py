"""What valuing costs on top of the model's runs: a probabilistic analysis, and a grid as a whole command.

Times are CPU seconds, so that they mean the same on one core and on several. The whole takes a few minutes;
`python -m benchmarks.economics 96` has fewer draws.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import vzvjax as vz
from benchmarks.harness import peak_memory_gb, show, verdict
from vzvjax.analyses.projection.plan import Plan, make_plan

PROGRAMMES = [
    vz.Programme(
        vz.Dose("varicella", 1, coverage), vz.Dose("varicella", 4, coverage), vz.Dose("rzv", age, 0.6)
    )
    for coverage in (0.8, 0.85, 0.9, 0.95)
    for age in (50, 60, 65, 70, 80)
]
OPTIONS: dict[str, Any] = {
    "years": 100,
    "parameters": {"r0": 5.0},
    "economics": vz.Economics(burden="uk_cprd", perspective="societal"),
    "ranges": {
        "exogenous": "beta(8, 12)",
        "take_1": "beta(84, 16)",
        "vaccine_waning_1": "lognormal(0.027, 0.3)",
        "rzv_efficacy": "beta(56, 1)",
        "rzv_waning": "lognormal(0.0274, 0.23)",
        "zoster_qalys_factor": "gamma(25, 25)",
        "varicella_qalys_factor": "gamma(25, 25)",
        "varicella_fatal_share_factor": "gamma(25, 25)",
        "hospital_day": "gamma(25, 0.1)",
        "varicella_dose": [20, 40],
    },
}
GRID = f"""
years = 100
population = {{ country = "United Kingdom" }}
parameters = {{ r0 = 5.0 }}
[[scenario]]
doses = [
  {{ vaccine = "varicella", age = 1, coverage = {np.linspace(0.6, 0.99, 40).round(2).tolist()} }},
  {{ vaccine = "varicella", age = 4, coverage = {np.linspace(0.5, 0.98, 25).round(2).tolist()} }},
]
"""


def cpu_seconds(work: Callable[[], object]) -> float:
    """Those of child processes included."""
    before = time.process_time() + sum(os.times()[2:4])
    work()
    return time.process_time() + sum(os.times()[2:4]) - before


def model_alone(plan: Plan) -> float:
    """Every run of the plan, in the blocks that `project` uses, with its events thrown away."""
    model, count = plan.simulator, len(plan.request.programmes)

    def run() -> None:
        for first in range(0, count, model.scenarios_per_chunk):
            scenarios = range(first, min(first + model.scenarios_per_chunk, count))
            for run in range(0, model.runs, model.runs_per_chunk):
                model.simulate(scenarios, range(run, min(run + model.runs_per_chunk, model.runs)))

    return cpu_seconds(run)


def probabilistic(draws: int) -> None:
    uk = vz.Population.from_country("United Kingdom")
    show(
        "First call, with 32 draws",
        f"{cpu_seconds(lambda: vz.project(uk, PROGRAMMES, runs=32, **OPTIONS)):.1f} s",
    )
    whole = cpu_seconds(lambda: vz.project(uk, PROGRAMMES, runs=draws, **OPTIONS).tables["information"])
    memory, alone = peak_memory_gb(), model_alone(make_plan(uk, PROGRAMMES, runs=draws, **OPTIONS))
    show(f"20 programmes x {draws:,} draws x 100 years", f"{whole:.1f} s; the model alone {alone:.1f} s")
    verdict("With value of information, over the model alone", whole / alone, at_most=1.3)
    verdict("Peak memory, GB", memory, at_most=2)


def grid() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "study.toml")
        path.write_text(GRID, encoding="utf-8")
        command = [
            sys.executable,
            "-m",
            "vzvjax",
            "project",
            path,
            "--no-report",
            "--out",
            Path(folder, "out"),
        ]
        study = vz.read_study(path)
        plan = make_plan(study.population, study.programmes, years=100, parameters={"r0": 5.0})
        pairs = [
            (cpu_seconds(lambda: subprocess.run(command, check=True, capture_output=True)), model_alone(plan))
            for _ in range(2)
        ]
    whole, alone = pairs[1]  # the first of each compiles
    show("1,000 scenarios as a command, tables written", f"{whole:.1f} s; the model alone {alone:.1f} s")
    verdict("The command, over the model alone", whole / alone, at_most=2)


def main() -> None:
    probabilistic(int(sys.argv[1]) if sys.argv[1:] else 1000)
    grid()


if __name__ == "__main__":
    main()
