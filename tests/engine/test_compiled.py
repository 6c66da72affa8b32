"""When kernels are compiled, and their disk cache, with a small package in fresh processes."""

import sys

import pytest

from tests.support import run_process

pytestmark = pytest.mark.slow

HELPER = """
from fairmatch.engine.compiled import inlined
from lab.constants import STEP

@inlined
def advanced(x):
    return x + STEP
"""
KERNEL = """
from fairmatch.engine.compiled import kernel
from lab.helper import advanced

@kernel
def run(x):
    return advanced(x[0])
"""
SCRIPT = """
import numpy as np
from fairmatch.engine import compiled
{prelude}
from lab.main import run
*_, answer = (run(np.ones({entries}, int)) for _ in range({calls}))
print(answer, run.stats.cache_hits.total(), run.stats.cache_misses.total())
"""
LARGE = 10**6


@pytest.fixture
def call(write, tmp_path):
    for name, source in {"constants": "STEP = 1\n", "helper": HELPER, "main": KERNEL}.items():
        write(f"lab/{name}.py", source)

    def answer_and_work(prelude="", entries=LARGE, calls=1):
        """The last answer, and how often the kernel was loaded and compiled."""
        script = SCRIPT.format(prelude=prelude, entries=entries, calls=calls)
        printed = run_process(sys.executable, "-B", "-c", script, cwd=tmp_path).stdout
        return tuple(map(int, printed.split()))

    return answer_and_work


def test_a_change_to_anything_that_a_kernel_uses_recompiles_it(call, write):
    assert [call(), call()] == [(2, 0, 1), (2, 1, 0)]
    write("lab/constants.py", "STEP = 5\n")
    assert call() == (6, 0, 1)


def test_small_work_is_compiled_only_once_it_has_taken_long_and_then_stays_so(call):
    assert call(entries=9, calls=2) == (2, 0, 0)
    assert call("compiled._MOST_INTERPRETED_SECONDS = 1e-9", entries=9, calls=2) == (2, 0, 1)
    assert call(entries=9) == (2, 1, 0)


def test_a_kernel_that_another_process_compiles_meanwhile_is_taken_up(call):
    other = SCRIPT.format(prelude="", entries=LARGE, calls=1)
    meanwhile = [
        "import subprocess, sys, lab.main",
        "compiled._SECONDS_BETWEEN_LOOKS = 0",
        "lab.main.run(np.ones(9, int))",
        f"subprocess.run([sys.executable, '-B', '-c', {other!r}], capture_output=True)",
    ]
    assert call("\n".join(meanwhile), entries=9) == (2, 1, 0)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(call, tmp_path, suffix):
    call()
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(b"")
    assert [call(), call()] == [(2, 0, 1), (2, 1, 0)]


def test_helpers_compile_where_numba_lacks_the_private_option(call):
    assert call("import fairmatch.engine.dispatchers as d; d.CPUTargetOptions = object")[0] == 2
