"""JAX settings, made through the environment so that JAX itself need not be imported yet."""

import os
import sys

from vzvjax.core.caches import cache_directory, is_writable, repair_compiled

_EXTRA_OPTIONS = "--xla_backend_extra_options="
# Compiles a small loop as one kernel, which makes a scan ten to fifty times faster on a CPU.
_SMALL_LOOP_OPTION = "xla_cpu_small_while_loop_byte_threshold"
_SMALL_LOOP_BYTES = 1_000_000_000


def with_small_loop_option(flags: str) -> str:
    """Add our option to `XLA_FLAGS`, keeping every flag and option that the user has set."""
    if _SMALL_LOOP_OPTION in flags:
        return flags
    option = f"{_EXTRA_OPTIONS}{_SMALL_LOOP_OPTION}={_SMALL_LOOP_BYTES}"
    if _EXTRA_OPTIONS in flags:
        return flags.replace(_EXTRA_OPTIONS, f"{option},")
    return f"{flags} {option}".strip()


def configure_jax() -> None:
    """Turn on float64, fused loops and the compilation cache, unless `VZVJAX_CONFIGURE_JAX=0`."""
    if os.environ.get("VZVJAX_CONFIGURE_JAX") == "0":
        return
    os.environ["XLA_FLAGS"] = with_small_loop_option(os.environ.get("XLA_FLAGS", ""))
    _set_default("jax_enable_x64", True)
    cache = cache_directory() / "compiled"
    if is_writable(cache) and _set_default("jax_compilation_cache_dir", str(cache)):
        _set_default("jax_persistent_cache_min_compile_time_secs", 0)


def require_float64() -> None:
    """Analyses call this first: their tolerances mean nothing in single precision."""
    import jax

    if not jax.config.read("jax_enable_x64"):
        jax.config.update("jax_enable_x64", True)
    # They are about to compile, too.
    repair_compiled(cache_directory() / "compiled")


def _set_default(name: str, value: bool | int | str) -> bool:
    """Set a JAX option that the user has not set, and say whether we did."""
    jax = sys.modules.get("jax")
    if name.upper() in os.environ or (jax and isinstance(getattr(jax.config, name), str)):
        return False
    os.environ[name.upper()] = str(value)
    if jax:
        jax.config.update(name, value)
    return True
