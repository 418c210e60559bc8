"""`vzvjax demo` with an empty cache, beside the first release. Like any command, it may use every core."""

from benchmarks.harness import measure, on_cores, show, verdict
from benchmarks.shell import RELEASE, shell


def main() -> None:
    with shell() as here, shell(released=True) as release, on_cores(all_of_them=True) as cores:
        ours, theirs = (measure(lambda each=each: each.run("demo --quiet"), 0) for each in (here, release))
        show(f"Seconds on {cores}: this checkout, {RELEASE}", f"{ours.first:.3g}, {theirs.first:.3g}")
        verdict("  share of the release's time", ours.first / theirs.first, at_most=0.5)
        verdict("  peak memory, GB", ours.value, at_most=2)
        show("  a second run, s", f"{measure(lambda: here.run('demo --quiet'), 0).first:.3g}")


if __name__ == "__main__":
    main()
