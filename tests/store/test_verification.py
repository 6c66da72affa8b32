import shutil

import numpy as np
import pytest
from hypothesis import given

import fairmatch
from fairmatch import FairmatchError, Finite, Gaussian, parts
from fairmatch.store import manifest
from fairmatch.store.stored_run import StoredRun
from tests.support import forge, random_market, rngs, run_process


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    result = fairmatch.solve(parts.Synthetic(6, correlation=1).load(), Gaussian(), 1)
    return fairmatch.save(result, tmp_path_factory.mktemp("stored") / "run")


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


def test_a_run_takes_from_memory_only_its_own_lottery(folder):
    other = fairmatch.solve(parts.ThreeByThree().load(), Finite())
    run = StoredRun(folder)
    run.remember(other.market, other.lottery)
    assert run.market.shape == (6, 6)
    run = StoredRun(fairmatch.save(other, folder, overwrite=True))
    run.remember(other.market, other.lottery)
    assert run.lottery is other.lottery


@given(rngs)
def test_every_honest_run_verifies_and_replays(tmp_path_factory, rng):
    market = random_market(rng, most=3)
    finite = Finite(rng.normal(size=(2, *market.shape)) * 10 ** rng.uniform(-6, 9))
    gamma, estimator = [
        (Gaussian(rng.random(market.shape)), parts.MonteCarlo(300, audit_samples=700)),
        (parts.Ranking(1), parts.Target(budget=5000)),
        (finite, parts.Exact()),
    ][rng.integers(3)]
    margins = [parts.CertifiedMargin, parts.PaperMargin, parts.NoMargin]
    policies = [
        *[parts.Optimal] * 4,
        parts.Mix,
        parts.Thompson,
        parts.MaxUtility,
        parts.PointEstimate,
    ]
    result = fairmatch.solve(
        market,
        gamma,
        rng.choice([0, 1, rng.random()]),
        estimator=estimator,
        margin=rng.choice(margins)(),
        policy=rng.choice(policies)(),
        solver=rng.choice([parts.Flow, parts.Pyomo])(),
        objective=rng.choice([parts.Merit, parts.Satisfaction])(),
        ties=rng.choice(["pair", "individual"]),
        audit=rng.random() < 0.7,
    )
    folder = fairmatch.save(result, tmp_path_factory.mktemp("run"))
    assert "replay" in fairmatch.verify(folder, replay=True)[-1]
    assert fairmatch.load_lottery(folder).draw("s") == result.lottery.draw("s")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-1],
        lambda data: b"",
        lambda data: data + b"\n",
        lambda data: data[:150] + bytes([data[150] ^ 1]) + data[151:],
        lambda data: None,
    ],
)
def test_any_damaged_file_is_named(cli, folder, damage):
    paths = sorted(folder.glob("[!.]*"))
    assert len(paths) == 9
    for path in paths:
        data = path.read_bytes()
        path.unlink()
        if damage(data) is not None:
            path.write_bytes(damage(data))
        error = cli("verify", folder, code=1).err
        assert [other.name for other in paths if other.name in error] == [path.name]
        path.write_bytes(data)
    cli("verify", folder)


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("metrics.json", lambda m: {"phi_certified": 1.0}, "metrics.json.*phi_certified"),
        ("metrics.json", lambda m: {"utility_max": m["utility"]}, "metrics.json.*utility_max"),
        ("metrics.json", lambda m: {"phi_theorem": 1.0}, "metrics.json.*phi_theorem"),
        ("lottery.json", lambda c: {"total": c["total"] + 1}, "lottery.json.*weights"),
        ("lottery.json", lambda c: {"weights": c["weights"][::-1]}, "marginals.csv"),
        ("lottery.json", lambda c: {"destinations": [0] * len(c["movers"])}, "beyond its seats"),
        ("lottery.json", lambda c: {"individuals": c["individuals"][::-1]}, "lottery.json.*names"),
        ("evidence.npz", lambda e: {"prices": 0 * e["prices"]}, "evidence.npz.*optimal"),
        ("evidence.npz", lambda e: {"requirements": e["requirements"] / 2}, "do not follow"),
        ("evidence.npz", lambda e: {"crowded": e["crowded"][::-1]}, "not ruled out"),
        ("evidence.npz", lambda e: {"entitlements": 2 * e["entitlements"]}, "evidence.npz"),
        ("certificate.json", lambda c: {"phi_solved": None}, "certificate.json.*no proof"),
        ("config.yaml", lambda c: {"delta": 1e-9}, "do not follow"),
        ("market.npz", lambda m: {"pair_resource": m["pair_resource"] + 9}, "market.npz"),
    ],
)
def test_a_consistent_forgery_is_caught(folder, name, change, fault):
    forge(folder, name, change)
    with pytest.raises(FairmatchError, match=fault):
        fairmatch.verify(folder)


def test_only_a_replay_can_tell_that_counts_came_from_another_seed(folder):
    forge(folder, "config.yaml", lambda config: {"seed": 1})
    fairmatch.verify(folder)
    with pytest.raises(FairmatchError, match="a replay does not give"):
        fairmatch.verify(folder, replay=True)


def test_a_replay_runs_no_foreign_code_unasked(folder, tmp_path):
    call = {"_target_": "os.mkdir", "path": str(tmp_path / "ran")}
    forge(folder, "config.yaml", lambda config: {"gamma": config["gamma"] | {"sigma": [call]}})
    with pytest.raises(FairmatchError, match=r"os.mkdir.*--trust-plugins"):
        fairmatch.verify(folder, replay=True)
    assert not (tmp_path / "ran").exists()


def test_saved_statistics_have_the_documented_columns(original):
    import pandas as pd

    table = pd.read_parquet(original / "statistics.parquet")
    assert list(table) == ["individual", "resource", "tier", "entitled", "required", "received"]
    chances = pd.read_csv(original / "marginals.csv")
    merged = table.merge(chances, how="left").fillna(0)
    assert np.allclose(merged.groupby("individual")["probability"].cumsum(), merged["received"])


def test_a_failed_replay_names_the_versions_that_differ(folder, monkeypatch):
    forge(folder, "config.yaml", lambda config: {"seed": 1})
    monkeypatch.setattr(manifest, "_installed", lambda: {"numpy": "9.9"})
    with pytest.raises(FairmatchError, match=r"likely cause.*numpy .* \(here 9.9\)"):
        fairmatch.verify(folder, replay=True)


def test_git_keeps_a_runs_line_ends_and_changed_ones_are_named(folder, tmp_path):
    def checkout(name):
        git = ["git", "-c", "core.autocrlf=true", "-C", folder]
        for step in ("init", "add -A", f"checkout-index -a --prefix={tmp_path / name}/"):
            run_process(*git, *step.split())
        return tmp_path / name

    fairmatch.verify(checkout("guarded"))
    (folder / ".gitattributes").unlink()
    with pytest.raises(FairmatchError, match="line ends changed to CRLF"):
        fairmatch.verify(checkout("bare"))


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("metrics.json", lambda m: {"phi_exact": 1.0}, "phi_exact = 1.0, but the lottery gives"),
        ("metrics.json", lambda m: {"phi_exact": 0.1}, "its parts do not prove it"),
        ("metrics.json", lambda m: {"shortfall_bound": 0}, "shortfall_bound"),
        ("metrics.json", lambda m: {"wasted": 1}, "wasted"),
        (
            "config.yaml",
            lambda c: {"estimator": {"_target_": "fairmatch.parts.Target"}},
            "phi_exact",
        ),
        ("config.yaml", lambda c: {"estimator": c["estimator"] | {"samples": 9}}, "not fixed"),
        (
            "config.yaml",
            lambda c: {"objective": {"_target_": "fairmatch.parts.Merit"}},
            "utilities",
        ),
        ("config.yaml", lambda c: {"keep_sure": True}, "evidence.npz"),
        ("evidence.npz", lambda e: {"prices": e["prices"] * [[1], [0], [1]]}, "first criteria"),
        (
            "certificate.json",
            lambda c: {"entitlements": c["entitlements"] | {"settled": True}},
            "differ",
        ),
    ],
)
def test_a_forged_exact_run_is_caught(tmp_path, name, change, fault):
    method = {"margin": parts.UnbiasedMargin(), "objective": parts.Satisfaction()}
    result = fairmatch.solve(parts.Synthetic(12, 4, 2, 3).load(), Gaussian(0.5), 0.5, **method)
    forge(fairmatch.save(result, tmp_path), name, change)
    with pytest.raises(FairmatchError, match=fault):
        fairmatch.verify(tmp_path)


class OwnMargin(parts.UnbiasedMargin):
    pass


class OwnObjective(parts.Merit):
    pass


def test_whatever_was_not_checked_is_named(tmp_path):
    method = {"margin": OwnMargin(), "objective": OwnObjective(), "estimator": parts.MonteCarlo(50)}
    fairmatch.save(fairmatch.solve(parts.Panel().load(), parts.Scores(), **method), tmp_path)
    skipped = [line for line in fairmatch.verify(tmp_path) if line.startswith("Not checked: ")]
    subjects = "plug-in margin", "plug-in objective", "phi_exact", "scores_coverage", "--replay"
    assert all(subject in line for subject, line in zip(subjects, skipped, strict=True))
