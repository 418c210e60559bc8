"""Small commands with their reports, once their models are compiled, beside the import of JAX."""

from functools import partial

from benchmarks.harness import measure, measure_in_turn, on_cores, show, verdict
from benchmarks.shell import shell

_FIT = "fit first/zoster.csv --foi out/foi --quiet"
_PROJECT = "project small.toml --quiet"
_COMMANDS = {
    "fit, with profiles and report": _FIT,
    "project, 4 programmes, with report": _PROJECT,
    "fit --no-report": f"{_FIT} --no-report",
    "project --no-report": f"{_PROJECT} --no-report",
}
# What any command that draws must import, whatever it computes.
_LIBRARIES = "import jax.numpy, xarray, matplotlib.figure"


def main() -> None:
    with shell() as here:
        verdict("--help, seconds", measure(lambda: here.run("--help")).median, at_most=0.5)
        here.start()
        here.write_grid("small.toml", 2, 2)
        works = [partial(here.python, "-c", code) for code in ("import jax.numpy", _LIBRARIES)]
        works += [partial(here.run, command) for command in _COMMANDS.values()]
        for all_of_them in (False, True):
            with on_cores(all_of_them=all_of_them) as cores:
                print(f"On {cores}")
                jax, libraries, *commands = measure_in_turn(works, repeats=3)
            show("import jax.numpy", jax)
            show("  with xarray and matplotlib, times as long", f"{libraries.median / jax.median:.2f}")
            for label, timing in zip(_COMMANDS, commands, strict=True):
                show(label, f"{timing}; {timing.value:.2f} GB")
                verdict("  times the import", timing.median / jax.median, at_most=4)

        here.run("init --out second --seed 1")
        here.write_grid("other.toml", 2, 2, top=0.8)
        before = set(here.cache.rglob("*"))
        here.run("fit second/zoster.csv --foi out/foi --quiet --no-report")
        here.run("project other.toml --quiet --no-report")
        new = set(here.cache.rglob("*")) - before
        verdict("Programs traced or compiled for new numbers", len(new), at_most=0)


if __name__ == "__main__":
    main()
