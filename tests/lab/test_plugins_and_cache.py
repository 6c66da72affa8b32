import os
from pathlib import Path

import pytest

from tests.support import COMMAND, SMALL, metrics_of, run_process

HIT = "The samples came from"
MODEL = """
class Noisy:
    def __init__(self, scale):
        self._scale = scale

    def sample(self, market, rng, size):
        import sizes

        return market.merits + self._scale * sizes.noise(rng, (size, market.pairs))
"""
SIZES = "def noise(rng, shape):\n    return rng.normal(size=shape)\n"
PARTS = """
import numpy as np
import fairmatch
from fairmatch import parts

class Duel:
    def load(self):
        return fairmatch.Market.from_arrays([[2, 1], [2, 1]], [[1, 1], [5, 1]])

class FirstComeFirstServed:
    def match(self, market, merits, rng):
        return np.tile([0, 3], (len(merits), 1))

class Halved:
    def claims(self, market, entitlements, settings):
        return entitlements.estimates(market) / 2

class NoPrices:
    def solve(self, program):
        return parts.Solution(parts.Flow().solve(program).probabilities)

class Coin:
    def allocate(self, task):
        return np.full(task.market.pairs, 0.5)

class Broken:
    def sample(self, market, rng, size):
        return np.full((size, market.pairs), np.nan)
"""


def test_a_damaged_entry_is_recomputed_and_other_settings_miss(cli):
    line = f"{SMALL} tracking=none"
    assert HIT not in cli(f"{line} output=first").out
    assert HIT in cli(f"{line} phi=0.3 solver=pyomo estimator.threads=1").out
    for other in ("seed=1", "gamma.sigma=2", "baseline=resource_proposing", "estimator.samples=9"):
        assert HIT not in cli(f"{line} {other}").out
    for entry in Path("outputs/cache").glob("*.entry"):
        entry.write_bytes(entry.read_bytes()[:-9])
    assert HIT not in cli(f"{line} output=second").out
    assert Path("first/lottery.json").read_bytes() == Path("second/lottery.json").read_bytes()
    assert HIT in cli(line).out


@pytest.mark.slow
def test_an_edited_plugin_or_helper_misses_the_cache(cli, write):
    write("mine/gamma/noisy.yaml", "_target_: noisy.Noisy\nscale: 1\n")
    write("mine/noisy.py", MODEL)
    write("mine/sizes.py", SIZES)

    def hits(keys=""):
        line = f"--config-dir mine gamma=noisy {SMALL} tracking=none {keys}"
        return HIT in run_process(*COMMAND, *line.split()).stdout

    assert [hits(), hits(), hits("gamma.scale=2")] == [False, True, False]
    write("mine/sizes.py", SIZES + "# An edit that one draw would not reveal.\n")
    assert not hits()
    write("mine/noisy.py", MODEL + "# Another.\n")
    assert not hits()


@pytest.mark.slow
def test_an_installed_package_is_found_by_its_entry_point(cli, write):
    write("site/lab/__init__.py", MODEL)
    write("site/sizes.py", SIZES)
    write("site/lab/conf/__init__.py", "")
    write("site/lab/conf/gamma/lab.yaml", "_target_: lab.Noisy\nscale: 1\n")
    write("site/lab-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: lab\nVersion: 1\n")
    write("site/lab-1.dist-info/entry_points.txt", "[fairmatch.conf]\nlab = lab.conf\n")
    line = f"gamma=lab {SMALL} tracking=none output=run"
    env = os.environ | {"PYTHONPATH": "site"}
    run_process(*COMMAND, *line.split(), env=env)
    assert (
        "replay"
        in run_process(*COMMAND, "verify", "run", "--replay", "--trust-plugins", env=env).stdout
    )


def test_every_other_part_plugs_in_the_same_way(cli, write):
    write("mine/own_parts.py", PARTS)
    roles = {
        "market": "Duel",
        "baseline": "FirstComeFirstServed",
        "margin": "Halved",
        "solver": "NoPrices",
        "policy": "Coin",
        "gamma": "Broken",
    }
    for role, name in roles.items():
        write(f"mine/{role}/own.yaml", f"_target_: own_parts.{name}\n")
    line = "--config-dir mine tracking=none market=own baseline=own"
    cli(f"{line} margin=own solver=own phi=0.8 output=a")
    assert metrics_of("a")["utility"] == pytest.approx(0.4 * 2 + 0.6 * 6)
    cli(f"{line} policy=own output=b")
    assert metrics_of("b")["utility"] == 4
    cli("verify a")
    assert "own_parts.Broken gave NaN" in cli(f"{line} gamma=own", code=1).err
