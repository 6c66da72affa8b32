"""Ctrl-C within a solver stops the run. It never changes the lottery."""

import os
import signal
import subprocess
import sys
from concurrent.futures import CancelledError
from select import select
from threading import Event, Timer

import highspy
import numpy as np
import pytest

import fairmatch
from fairmatch import parts
from fairmatch.engine.solvers.linear import LinearProgram
from fairmatch.model import Program
from fairmatch.model.integer_program import IntegerProgram, Matrix
from tests.support import COMMAND, run_process

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")


@pytest.fixture
def ctrl_c_in_highs(monkeypatch):
    run = highspy.Highs.run

    def interrupted_run(highs):
        Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", interrupted_run)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


def test_in_an_integer_program(ctrl_c_in_highs):
    """A market split problem, after Cornuéjols and Dawande. It would take hours."""
    weights = np.random.default_rng(0).integers(100, size=(6, 50)) * 1.0
    halves = weights.sum(axis=1) // 2
    with pytest.raises(KeyboardInterrupt):
        program = IntegerProgram(Matrix(weights), halves, halves)
        parts.Pyomo().solve_integer(program, np.ones(50), 10**6)


def test_in_a_linear_program(ctrl_c_in_highs):
    rng = np.random.default_rng(0)
    program = LinearProgram(np.zeros(900), np.ones(900))
    program.add_columns(Matrix(rng.random((900, 900)) - 0.45), rng.random(900), 1)
    with pytest.raises(KeyboardInterrupt):
        program.solve()
    assert program._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal


def test_a_thread_that_samples_starts_no_solve_once_the_run_has_ended():
    market, ended = parts.Synthetic(3).load(), Event()

    def work(shared, blocks, advance):
        if next(blocks):
            raise KeyboardInterrupt
        try:
            for _ in range(1000):
                parts.Pyomo().solve(Program.unconstrained(market, market.merits))
        except CancelledError:
            ended.set()

    with pytest.raises(KeyboardInterrupt):
        parts.Threads().gather(work, None, range(2), 2, print)
    assert ended.is_set()


@pytest.mark.slow
def test_the_bar_shows_the_search_and_after_ctrl_c_a_command_gives_the_same(tmp_path):
    import pty
    import termios

    words = "market.n=150 market.resources=30 market.capacity=8 market.rule=close phi=1"
    words += " market.list_length=8 estimator.samples=32 policy.passes=16 audit=false tracking=none"
    command = [*COMMAND, *words.split()]
    run_process(*command, "output=whole", "cache=null", cwd=tmp_path)
    terminal, its_end = pty.openpty()
    termios.tcsetwinsize(its_end, (24, 100))
    with subprocess.Popen([*command, "output=again"], cwd=tmp_path, stderr=its_end) as process:
        os.close(its_end)
        shown = b""
        while shown.count(b"improve") < 3:
            try:
                shown += os.read(terminal, 4096)
            except OSError:  # The terminal's other end has closed.
                pytest.fail(f"It ended early, with code {process.wait()}:\n{shown.decode()}")
        assert b"left, after" in shown
        process.terminate()  # It acts as Ctrl-C, which a test's process may have inherited ignored.
        assert process.wait(30) == 130
    os.close(terminal)
    run_process(*command, "output=again", cwd=tmp_path)
    whole, again = (fairmatch.load_lottery(tmp_path / name) for name in ("whole", "again"))
    assert whole.digest == again.digest


def test_the_bar_is_drawn_while_pyomo_holds_standard_error(monkeypatch):
    import pty

    from pyomo.common.tee import capture_output

    from fairmatch.cli import progress

    terminal, its_end = pty.openpty()
    with os.fdopen(its_end, "w") as stream:
        monkeypatch.setattr(sys, "stderr", stream)
        monkeypatch.setattr(progress, "_terminal", progress._terminal.__wrapped__)
        bar = progress.terminal_progress()
        with capture_output(), bar("improve", 0):
            assert select([terminal], [], [], 30)[0]
    os.close(terminal)


@pytest.mark.slow
def test_a_bar_may_first_appear_while_pyomo_takes_over_the_output(tmp_path):
    """Pyomo flushes the output while it holds its lock, which is the worst moment for a bar.

    Only a process's first bar imports anything, so this needs a process of its own.
    """
    program = """
import contextlib, io
from tqdm import tqdm
from fairmatch import parts, solve

bars = []

class ShowsBarWhenFlushed(io.StringIO):
    def flush(self):
        bars.append(tqdm(file=io.StringIO()))

market, solver = parts.ThreeByThree().load(), parts.Pyomo()
with contextlib.redirect_stdout(ShowsBarWhenFlushed()):
    result = solve(market, parts.Finite(), phi=1, estimator=parts.Exact(), solver=solver)
print(bool(bars), round(result.metrics["utility"], 6))
"""
    done = run_process(sys.executable, "-c", program, cwd=tmp_path, timeout=120)
    assert done.stdout == "True 0.9\n"
