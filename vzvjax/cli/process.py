"""Settings that suit a process which runs one command and ends, but not a user's Python session."""

import atexit
import codecs
import gc
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from vzvjax.core.caches import keep_traces

INTERRUPTED = 130
_SPELT_OUT = {"≥": ">=", "≤": "<=", "−": "-", "–": "-", "×": "x", "≈": "~", "→": "->", "…": "..."}
_is_one_command = False


@contextmanager
def one_command() -> Iterator[None]:
    global _is_one_command
    _is_one_command = True
    tune_collector()
    # Python would otherwise spend a second collecting those objects as it exits.
    atexit.register(gc.freeze)
    keep_traces()
    _print_any_character()
    try:
        yield
    except SystemExit as ending:
        if ending.code == INTERRUPTED:
            # A normal exit would wait for every thread that is still compiling.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(INTERRUPTED)
        raise


def is_one_command() -> bool:
    return _is_one_command


def tune_collector() -> None:
    """Imports and tracing make millions of lasting objects, which by default it visits over and over."""
    gc.set_threshold(200_000, 50, 50)


def spare_xarray_dask() -> None:
    """Import xarray. Where Dask is installed its first array would import that too, for nearly a second.

    It looks for Dask only once, so Dask is hidden for that moment. No array of a command's is a Dask array.
    """
    if "dask" in sys.modules:
        return
    sys.modules["dask"] = None  # type: ignore[assignment]
    try:
        import xarray as xr

        xr.Dataset({"value": ("age", [0.0])}, {"age": [0]}).sel(age=0).load().sum()
    finally:
        del sys.modules["dask"]


def _print_any_character() -> None:
    """A Windows console or log file may be in cp1252, which lacks most characters that a name can hold."""

    def spell_out(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        return "".join(_SPELT_OUT.get(each, "?") for each in error.object[error.start : error.end]), error.end

    codecs.register_error("vzvjax", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="vzvjax")
