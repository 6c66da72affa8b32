"""A round that could not be solved is not sealed."""

import numpy as np
import pytest

from fairmatch import FairmatchError, Round
from fairmatch.rounds import sealing

LISTS = {"a": ["x", "y"], "b": ["x", "z"], "c": ["w", "y"], "d": ["w", "z"]}
MINIMUM = {"market.limits": [{"resource": "y", "min": 1}]}
IGNORING = {"baseline._target_": "tests.support.IgnoresMinimums"}
BROKEN = "class Broken:\n    def gains(self, market, utilities):\n        return [1]\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write("mine/broken.py", BROKEN)
    np.save(
        "draws.npy", np.where(np.arange(9000) == 8999, np.nan, 1)[:, None, None] * np.ones((4, 4))
    )


def create(keys):
    return Round.create("spring", {"market.preferences": LISTS, "estimator.samples": 64} | keys)


@pytest.mark.slow
@pytest.mark.parametrize("most_pairs", [0, 100], ids=["large", "small"])
@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        *(
            ({"policy": policy, **MINIMUM, **IGNORING}, r"some seeds.*minimums of y \(at least 1")
            for policy in ("thompson", "mix", "stable", "point_estimate", "serial_dictatorship")
        ),
        ({"policy": "serial_dictatorship", "keep_sure": True}, "some seeds.*keep_sure"),
        ({"policy": "cut_off"}, "a market of one resource"),
        ({"study": "truth"}, "known merits"),
        ({"gamma": "sample_file", "gamma.path": "draws.npy"}, "sample 8999 holds NaN"),
        ({"objective._target_": "broken.Broken", "hydra.searchpath": ["mine"]}, "a finite gain"),
    ],
)
def test_it_is_refused_while_it_can_still_be_mended(keys, fault, most_pairs, monkeypatch):
    monkeypatch.setattr(sealing, "_MOST_PAIRS_ALWAYS_TRIED", most_pairs)
    spring = create(keys)
    with pytest.raises(FairmatchError, match=fault):
        spring.seal()
    assert spring.next_step == "seal"


def test_an_estimator_that_cannot_serve_is_refused_too():
    spring = Round.create("spring", {"market.preferences": LISTS, "estimator": "exact"})
    with pytest.raises(FairmatchError, match="finite support"):
        spring.seal()


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        MINIMUM,
        {"policy": "thompson", **MINIMUM},
        {"policy": "point_estimate"},
        {"policy": "thompson", "market.limits": [{"resource": "x", "min": 1}], **IGNORING},
        {"policy": "thompson", "gamma.sigma": 0, **MINIMUM}
        | {"market.merits": {"a": 1, "b": 2, "c": 4, "d": 3.5}, "market.merit_values": "scores"},
    ],
    ids=[
        "optimal",
        "a filled minimum",
        "a policy that ignores the samples",
        "an assured minimum",
        "certain merits",
    ],
)
def test_what_no_seed_can_fail_is_sealed_and_drawn(keys):
    assert len(create(keys).run()) == 4
