"""Large grids as whole commands, from study file to tables, beside the time of their model runs alone."""

import time
from pathlib import Path

import vzvjax as vz
from benchmarks.harness import measure, show, verdict
from benchmarks.shell import shell


def model_runs(study: Path) -> float:
    """Seconds from the start of the first scenario to the end of the last."""
    moments = []

    def note(label: str, _done: int, _total: int) -> None:
        if label == "Projecting":
            moments.append(time.perf_counter())

    vz.read_study(study).project(execution=vz.Execution(progress=note))
    return moments[-1] - moments[0]


def main() -> None:
    with shell() as here:
        here.start()
        here.write_grid("grid.toml", 40, 25)
        whole = measure(lambda: here.run("project grid.toml --quiet --no-report"), repeats=3)
        runs = sorted(model_runs(here.folder / "grid.toml") for _ in range(3))[1]
        show("1,000 programmes x 100 years, tables written", f"{whole}; {whole.value:.2f} GB")
        show("  the model runs alone, s", f"{runs:.3g}")
        verdict("  times the model runs", whole.median / runs, at_most=2)
        show("  with the report", measure(lambda: here.run("project grid.toml --quiet"), repeats=1))

        here.run("sample first/zoster.csv --foi out/foi --quiet --no-report")
        here.write_grid("draws.toml", 10, 10, 'reactivation = "out/sample"')
        draws = measure(lambda: here.run("project draws.toml --quiet"), repeats=1)
        show("100 programmes x 100 draws x 100 years", draws)
        verdict("  peak memory, GB", draws.value, at_most=2)


if __name__ == "__main__":
    main()
