"""The folder that saves time between runs. A damaged entry is made again, and none is ever needed."""

import hashlib
import os
import sys
import time
import uuid
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORTED_AT = time.time()
_ZSTANDARD = b"\x28\xb5\x2f\xfd"
_CHECKSUM_BYTES = 32
_UNUSED_SECONDS = 30 * 24 * 3600
_keeps_traces = False


def cache_directory() -> Path:
    """Where compiled code and country data are kept between runs. It is safe to delete."""
    if chosen := os.environ.get("VZVJAX_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.cache")) / "vzvjax"  # noqa: PTH111  (there may be no home)


def is_writable(directory: Path) -> bool:
    nearest = next((path for path in (directory, *directory.parents) if os.access(path, os.F_OK)), directory)
    return os.access(nearest, os.W_OK) and nearest.is_dir()


@cache
def repair_compiled(folder: Path) -> None:
    """Delete the entries that a kill or a full disk cut short: JAX would never write them again."""
    stamp = folder.with_name(f"{folder.name}-checked")
    with suppress(OSError):
        # Some file systems round times to two seconds.
        since, now = stamp.stat().st_mtime - 2 if stamp.exists() else 0, time.time()
        for entry in folder.glob("*-cache"):
            with suppress(OSError):
                about = entry.stat()
                if max(about.st_mtime, about.st_ctime) >= since and not _decompresses(entry.read_bytes()):
                    entry.unlink()
        if folder.is_dir():
            stamp.touch()
            os.utime(stamp, (now, now))


def _decompresses(content: bytes) -> bool:
    """JAX compresses with Zstandard where that is installed, and otherwise with zlib."""
    try:
        if not content.startswith(_ZSTANDARD):
            zlib.decompress(content)
        elif sys.version_info >= (3, 14):
            from compression import zstd

            zstd.decompress(content)
        else:
            import zstandard

            zstandard.ZstdDecompressor().decompress(content)
    except Exception:  # each library has its own error
        return False
    return True


def keep_traces() -> None:
    """Let `stored_jit` use the disk. Only commands do: a Python session can alter code without saving it."""
    global _keeps_traces
    _keeps_traces = os.environ.get("VZVJAX_CONFIGURE_JAX") != "0" and is_writable(cache_directory())


def keeps_traces() -> bool:
    return _keeps_traces


def code_fingerprint() -> str | None:
    """A hash of vzvjax's source and of every installed version. None if the source changed in this run."""
    with suppress(OSError):
        if _sources() and all(path.stat().st_mtime < _IMPORTED_AT for path in _sources()):
            return _fingerprint()
    return None


@cache
def _sources() -> list[Path]:
    return sorted(_PACKAGE.rglob("*.py"))


@cache
def _fingerprint() -> str:
    installed = [path.name for folder in sys.path[1:] for path in Path(folder).glob("*.dist-info")]
    sha256 = hashlib.sha256(repr(sorted(installed)).encode())
    for path in _sources():
        sha256.update(path.relative_to(_PACKAGE).as_posix().encode() + b"\0" + path.read_bytes())
    return sha256.hexdigest()


def read_trace(key: str) -> bytes | None:
    with suppress(OSError):
        stored = (cache_directory() / "traced" / key).read_bytes()
        if hashlib.sha256(content := stored[_CHECKSUM_BYTES:]).digest() == stored[:_CHECKSUM_BYTES]:
            return content
    return None


def write_trace(key: str, content: bytes) -> None:
    folder = cache_directory() / "traced"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        # Every upgrade leaves its programs behind.
        for path in folder.iterdir():
            if path.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                path.unlink(missing_ok=True)
        partial = folder / uuid.uuid4().hex
        partial.write_bytes(hashlib.sha256(content).digest() + content)
        partial.replace(folder / key)
