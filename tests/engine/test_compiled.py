"""The kernels' disk cache, through a small package of its own in fresh processes."""

import sys

import pytest

from tests.support import run_process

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
    return advanced(x)
"""


@pytest.fixture
def call(write, tmp_path):
    for name, source in {"constants": "STEP = 1\n", "helper": HELPER, "main": KERNEL}.items():
        write(f"lab/{name}.py", source)

    def answer_and_hits(prelude=""):
        script = f"{prelude}\nfrom lab.main import run; print(run(1), run.stats.cache_hits.total())"
        return run_process(sys.executable, "-B", "-c", script, cwd=tmp_path).stdout.split()

    return answer_and_hits


def test_a_change_to_anything_that_a_kernel_uses_recompiles_it(call, write):
    assert [call(), call()] == [["2", "0"], ["2", "1"]]
    write("lab/constants.py", "STEP = 5\n")
    assert call() == ["6", "0"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(call, tmp_path, suffix):
    call()
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(b"")
    assert [call(), call()] == [["2", "0"], ["2", "1"]]


def test_helpers_compile_where_numba_lacks_the_private_option(call):
    hide = "import fairmatch.engine.dispatchers as c; c.CPUTargetOptions = object"
    assert call(hide)[0] == "2"
