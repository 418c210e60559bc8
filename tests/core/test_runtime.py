import os
import subprocess
import sys

from vzvjax.core.runtime import with_small_loop_option


def run_python(code, **variables):
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("JAX_", "XLA_"))}
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=clean | variables, capture_output=True, text=True, check=True
    ).stdout.split()


def test_the_users_flags_are_kept():
    flags = with_small_loop_option("--a=1 --xla_backend_extra_options=b=2")
    assert flags.startswith("--a=1 --xla_backend_extra_options=xla_cpu_small_while_loop")
    assert flags.endswith(",b=2")
    assert with_small_loop_option(flags) == flags


def test_the_command_hides_no_module_from_other_libraries():
    code = (
        "import sys, vzvjax.cli as cli; cli.app = lambda **_: None; cli.main()\n"
        "print(*(name for name, module in sys.modules.items() if module is None))"
    )
    assert run_python(code) == []


def test_float64_is_on_even_if_jax_started_first():
    assert run_python("import jax.numpy as j; j.ones(1); import vzvjax; print(j.ones(1).dtype)") == [
        "float64"
    ]


def test_a_truncated_compiled_program_is_written_again(tmp_path):
    code = (
        "import warnings, vzvjax.core.runtime as r, jax; warnings.simplefilter('error')\n"
        "r.require_float64(); print(jax.jit(lambda x: x + 1)(1.0))"
    )
    run_python(code, VZVJAX_CACHE=str(tmp_path))
    (entry,) = tmp_path.glob("compiled/*-cache")
    cut = entry.read_bytes()[:100]
    entry.write_bytes(cut)
    assert run_python(code, VZVJAX_CACHE=str(tmp_path)) == ["2.0"]
    assert len(entry.read_bytes()) > len(cut)


def test_a_command_prints_any_name_on_a_cp1252_console():
    code = "from vzvjax.cli.process import one_command\nwith one_command(): print('RZV \\u226565 \\u5e26')"
    assert run_python(code, PYTHONIOENCODING="cp1252") == ["RZV", ">=65", "?"]


def test_opting_out_leaves_jax_alone():
    code = "import os, vzvjax, jax.numpy as j; print(j.ones(1).dtype, 'XLA_FLAGS' in os.environ)"
    assert run_python(code, VZVJAX_CONFIGURE_JAX="0") == ["float32", "False"]
