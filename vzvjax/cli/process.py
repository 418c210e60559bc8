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


@contextmanager
def one_command() -> Iterator[None]:
    # Imports and tracing make millions of lasting objects, which the default collector visits over and over.
    gc.set_threshold(200_000, 50, 50)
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


def _print_any_character() -> None:
    """A Windows console or log file may be in cp1252, which lacks most characters that a name can hold."""

    def spell_out(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        return "".join(_SPELT_OUT.get(each, "?") for each in error.object[error.start : error.end]), error.end

    codecs.register_error("vzvjax", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="vzvjax")
