"""The default UK posterior with a household study under each theory, beside that of the counts alone.

Times are the processor's, for all of `sample`. A first, short call compiles.
"""

import time

import vzvjax as vz
from benchmarks.harness import data_folder, show, verdict
from vzvjax.models.immunity import THEORIES


def timed(label: str, **options: str) -> float:
    files = data_folder() / "uk_zoster.csv", data_folder() / "uk_foi.csv"
    started = time.process_time()
    vz.sample(*files, chains=1, warmup=1, draws=25, **options)
    compiled = time.process_time()
    summary = vz.sample(*files, **options).summary
    seconds = time.process_time() - compiled
    show(label, f"{seconds:.3g} s, after {compiled - started:.3g} s for the first call")
    health = "{max_rhat:.3f}, {min_ess:.0f}, {divergences}, {steps_per_draw:.0f}".format(**summary)
    show("  R-hat, ESS, divergences, steps a draw", health)
    return seconds


def main() -> None:
    print("The UK posterior under each theory of immunity, with the default chains")
    alone = timed("Counts alone, temporary")
    for name in THEORIES:
        seconds = timed(f"With forbes2020, {name}", household="forbes2020", immunity=name)
        verdict("  times that of the counts alone", seconds / alone, at_most=4)


if __name__ == "__main__":
    main()
