"""Run benchmarks, each in its own process so that peak memory is its own."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.harness import ALL_CORES, every_core, on_cores


def main() -> int:
    # Any module here with a `main` is a benchmark.
    modules = sorted(Path(__file__).parent.glob("[!_]*.py"))
    found = [path.stem for path in modules if "\ndef main(" in path.read_text(encoding="utf-8")]
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(found)}; all by default")
    parser.add_argument("--all-cores", action="store_true", help="headline figures use one core, as peers do")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(found):
        parser.error(f"there is no benchmark {', '.join(unknown)}. Choose from {', '.join(found)}.")
    if not every_core():
        print("This system cannot hold a process to one core, so these are not one-core figures.")
    environment = os.environ | {ALL_CORES: " ".join(map(str, every_core()))}
    failed = []
    with on_cores(all_of_them=arguments.all_cores) as cores:
        for name in arguments.names or found:
            print(f"\n{name}, on {cores}", flush=True)
            command = [sys.executable, "-m", f"benchmarks.{name}"]
            if subprocess.run(command, env=environment, check=False).returncode:
                failed.append(name)
    if failed:
        print(f"\nFailed: {', '.join(failed)}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
