"""How the event loop is compiled.

JAX's fixed shapes would touch every person on every day, so this one model is compiled by Numba.
"""

import functools
import hashlib
import shutil
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from vzvjax.core.caches import cache_directory, is_writable

Function = TypeVar("Function", bound=Callable[..., Any])

# The loop allocates nothing, and counting references to its arrays would take most of its time.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def inlined(function: Function) -> Function:
    """A part of the event loop, which Python cannot call."""
    options = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask the processor for `array[index]` without waiting for it. It changes no result."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        for_reading, keep_near, is_data = map(cgutils.int32_t, (0, 3, 1))
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [address, for_reading, keep_near, is_data])

    return numba.void(array, index), emit


def entry_point(function: Function) -> Function:
    """Compiled at its first call and kept in vzvjax's cache. It releases the interpreter's lock."""
    lock = threading.Lock()
    loaded: list[Callable[..., object]] = []

    @functools.wraps(function)
    def call(*arguments: object) -> object:
        with lock:
            if not loaded:
                loaded.append(_load(function, tuple(map(numba.typeof, arguments))))
        return loaded[0](*arguments)

    return cast(Function, call)


def _load(function: Function, signature: tuple[object, ...]) -> Function:
    # Numba notices a change only in the function's own file, so the folder is named after all of them.
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    folder = cache_directory() / "agents" / hashlib.sha256(sources).hexdigest()[:12]
    if is_writable(folder):
        for _ in range(2):
            try:
                return _compile(function, signature, folder)
            except Exception:  # a damaged file can raise almost anything as it is unpickled
                shutil.rmtree(folder, ignore_errors=True)
    return _compile(function, signature, None)


def _compile(function: Function, signature: tuple[object, ...], folder: Path | None) -> Function:
    # Numba reads this setting as it wraps the function. Other code in the process keeps its own folder.
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        compiled = numba.njit(**_OPTIONS, nogil=True, cache=folder is not None)(function)
    finally:
        numba.config.CACHE_DIR = usual
    compiled.compile(signature)
    return cast(Function, compiled)
