"""Whole commands in a scratch folder, from this checkout or from the first release."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

RELEASE = "91936c5"
_CHECKOUT = Path(__file__).parents[1]


class Shell:
    """It has its own copy of the package, byte-compiled as pip leaves it, and a cache that starts empty."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.cache = folder, folder / "cache"
        compileall.compile_dir(folder / "vzvjax", quiet=1)

    def python(self, *arguments: str) -> float:
        """The peak memory of its largest process, in GB."""
        inherited = {
            name: value for name, value in os.environ.items() if not name.startswith(("JAX_", "XLA_"))
        }
        process = subprocess.Popen(
            [sys.executable, *arguments],
            cwd=self.folder,
            env=inherited | {"VZVJAX_CACHE": str(self.cache), "PYTHONPATH": str(self.folder)},
            stdout=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{' '.join(arguments)} failed")
        return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9

    def run(self, command: str) -> float:
        return self.python("-m", "vzvjax", *command.split())

    def write_grid(self, name: str, first: int, second: int, parameters: str = "", top: float = 0.95) -> None:
        """A study of `first` x `second` two-dose programmes over 100 years, on the `foi` of `start`."""
        coverages = [np.linspace(0.5, top, count).round(4).tolist() for count in (first, second)]
        (self.folder / name).write_text(
            f'runs = 100\n[parameters]\nfoi = "out/foi"\n{parameters}\n[[scenario]]\nname = "grid"\n'
            f'doses = [{{ vaccine = "varicella", age = 1, coverage = {coverages[0]} }},'
            f' {{ vaccine = "varicella", age = 4, coverage = {coverages[1]} }}]\n'
        )

    def start(self) -> None:
        """The starter files in `first`, and their force of infection in `out/foi`."""
        self.run("init --out first")
        self.run("foi first/serology.csv --country Netherlands --quiet --no-report")


@contextmanager
def shell(*, released: bool = False) -> Iterator[Shell]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if released:
            archive = folder / "release.zip"
            command = ["git", "archive", f"--output={archive}", RELEASE, "vzvjax"]
            if not shutil.which("git") or subprocess.run(command, cwd=_CHECKOUT, check=False).returncode:
                print(f"  skipped: this needs git, and a clone that has the commit {RELEASE}")
                raise SystemExit(0)
            shutil.unpack_archive(archive, folder)
        else:
            shutil.copytree(_CHECKOUT / "vzvjax", folder / "vzvjax")
        yield Shell(folder)
