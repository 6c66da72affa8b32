"""On a real scheduler and real workers, all on loopback."""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from distributed import Client

from tests.support import COMMAND, free_port, run_process

RUN = "--config-dir mine gamma=fatal market.n=8 estimator.samples=900 estimator.block=50"
RUN += " cache=null tracking=none"
MODEL = """
import functools, os

@functools.cache
def spread(times):
    return 1 + spread(times - 1) if times else 1

class Fatal:
    @functools.cached_property
    def scale(self):
        return spread(2)

    def sample(self, market, rng, size):
        from fatal_noise import noise

        if "DIE" in os.environ:
            os.kill(os.getpid(), 9)
        return market.merits + self.scale * noise(rng, (size, market.pairs))
"""
NOISE = "def noise(rng, shape):\n    return rng.normal(size=shape)\n"
# A margin is asked after the estimate's samples, and before the audit's. This one also keeps the
# process alive until Dask's client has given up reconnecting.
KILLER = """
import atexit, os, time

class Killer:
    def __init__(self, scheduler):
        self.scheduler = scheduler

    def claims(self, market, entitlements, settings):
        os.kill(self.scheduler, 9)
        atexit.register(time.sleep, 5)
        return entitlements.estimates(market)
"""


def counts_of(folder):
    with np.load(Path(folder, "evidence.npz")) as evidence:
        return evidence["entitlements"].tolist(), evidence["audit"].tolist()


@pytest.fixture
def expected(cli, write):
    write("mine/fatal_model.py", MODEL)
    write("mine/fatal_noise.py", NOISE)
    write("mine/gamma/fatal.yaml", "_target_: fatal_model.Fatal\n")
    cli(f"{RUN} output=threads")
    return counts_of("threads")


@pytest.fixture
def start():
    def stop(process):
        process.kill()
        process.wait()

    with ExitStack() as running:

        def dask(*words, **env):
            command = [sys.executable, "-m", "distributed.cli.dask_" + words[0], *words[1:]]
            quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen([*command, *quiet], env=os.environ | env)
            running.callback(stop, process)
            return process

        yield dask


@pytest.mark.slow
def test_a_local_cluster_gives_the_same_counts(expected):
    run_process(*COMMAND, *RUN.split(), "executor=dask", "executor.workers=2", "output=dask")
    assert counts_of("dask") == expected


@pytest.mark.slow
def test_a_killed_worker_changes_nothing_and_another_version_is_named(expected, start, write):
    address = f"tcp://127.0.0.1:{free_port()}"
    command = [*COMMAND, *RUN.split(), "executor=dask", f"executor.address={address}"]
    worker = "worker", address, "--nthreads", "1", "--no-nanny"
    start("scheduler", "--port", address.rpartition(":")[2])
    start(*worker)
    doomed = start(*worker, DIE="1")
    with Client(address, timeout=60) as client:
        client.wait_for_workers(2, timeout=60)
        run_process(*command, "output=dask")
        assert (doomed.wait(5), counts_of("dask")) == (-9, expected)

        old = write("old/fairmatch/__init__.py", "__version__ = '0.0.1'").parents[1]
        start(*worker, PYTHONPATH=str(old))
        client.wait_for_workers(2, timeout=60)
        refused = subprocess.run(command, capture_output=True, text=True)
    assert refused.returncode == 1
    assert "has version 0.0.1 of fairmatch" in refused.stderr


@pytest.mark.slow
def test_an_unreachable_scheduler_is_named(cli):
    line = f"executor=dask executor.address=tcp://127.0.0.1:{free_port()} tracking=none"
    assert "no scheduler can be reached" in cli(line, code=1).err


@pytest.mark.slow
def test_a_scheduler_that_dies_between_batches_is_named_in_one_line(cli, start, write):
    address = f"tcp://127.0.0.1:{free_port()}"
    scheduler = start("scheduler", "--port", address.rpartition(":")[2])
    start("worker", address, "--nthreads", "1", "--no-nanny")
    with Client(address, timeout=60) as client:
        client.wait_for_workers(1, timeout=60)
    write("mine/margin/killer.yaml", f"_target_: killer.Killer\nscheduler: {scheduler.pid}\n")
    write("mine/killer.py", KILLER)
    line = "--config-dir mine margin=killer market.n=4 cache=null tracking=none executor=dask"
    command = [*COMMAND, *line.split(), f"executor.address={address}"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (
        1,
        f"fairmatch: executor.address={address} failed: the connection to its scheduler was lost\n",
    )
