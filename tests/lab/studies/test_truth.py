"""`study=truth` on real outcomes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fairmatch import load_lottery, parts
from fairmatch.lab.studies.truth import Calibration
from fairmatch.store.archives import market_digest, unpack
from tests.support import ROOT, metrics_of, mlflow_runs

pytestmark = pytest.mark.slow

EXAMPLE = ROOT / "examples" / "admissions"
QUICK = "margin=unbiased phi=1 audit=false estimator.samples=1024"


def test_outcomes_reach_neither_gamma_nor_the_lottery(cli):
    real = pd.read_csv(EXAMPLE / "outcomes.csv")
    real.assign(grade=-real.grade).to_csv("reversed.csv", index=False)
    tables = {name: EXAMPLE / f"{name}.csv" for name in ("history", "features")}
    line = " ".join(f"market.{name}={path}" for name, path in tables.items())
    line += f" market=files market.capacities=8 gamma=learned gamma.outcome=grade {QUICK}"
    line += " tracking=none cache=null"
    cli(f"{line} output=blind")
    cli(f"{line} study=truth market.outcomes={EXAMPLE}/outcomes.csv output=real")
    cli(f"{line} study=truth market.outcomes=reversed.csv output=reversed")
    folders = "blind", "real", "reversed"
    assert len({load_lottery(folder).digest for folder in folders}) == 1
    assert metrics_of("real")["true_merit"] == pytest.approx(-metrics_of("reversed")["true_merit"])
    # Γ, even a plug-in, is given only the market, and that holds no trace of them.
    markets = [parts.Files(**tables, outcomes=o).load() for o in (None, "reversed.csv")]
    assert market_digest(markets[0]) == market_digest(markets[1])
    stored = unpack(Path("real/market.npz").read_bytes())
    assert stored.keys() == unpack(Path("blind/market.npz").read_bytes()).keys()


def test_an_overconfident_gamma_is_caught_and_an_honest_one_is_not(cli):
    rng = np.random.default_rng(0)
    marks = pd.DataFrame({"name": [f"p{x}" for x in range(1000)], "mark": rng.normal(size=1000)})
    marks.to_csv("marks.csv", index=False)
    marks.assign(mark=marks.mark + rng.normal(size=1000)).to_csv("real.csv", index=False)
    marks.assign(resource="award", rank=1).drop(columns="mark").to_csv("lists.csv", index=False)
    line = "market=files market.preferences=lists.csv market.merits=marks.csv market.capacities=200"
    line += f" market.outcomes=real.csv study=truth {QUICK} tracking=none"
    assert "did not come true" not in cli(f"{line} gamma.sigma=1 output=honest").err
    assert metrics_of("honest")["calibration_error"] < 0.025
    for sigma in (0, 0.3, 4):
        assert "did not come true" in cli(f"{line} gamma.sigma={sigma} output={sigma}").err
        assert metrics_of(str(sigma))["calibration_error"] > 0.06


def test_the_metrics_of_a_case_worked_by_hand(cli, write):
    """Marks give a north and b south. In truth c deserves north, and a and d tie for south."""
    write("lists.csv", "name,first,second\na,north,south\nb,north,south\nc,north,\nd,south,\n")
    write("marks.csv", "name,mark\na,9.5\nb,8\nc,7\nd,6\n")
    write("real.csv", "name,grade\na,4\nb,1.5\nc,6\nd,4\n")
    write("groups.csv", "name,group\na,x\nb,x\nc,y\nd,x\n")
    keys = "market.preferences=lists.csv market.merits=marks.csv market.groups=groups.csv"
    line = f"market=files {keys} market.outcomes=real.csv gamma.sigma=0 study=truth output=run"
    assert "calibration.png" in cli(f"{line} {QUICK}").out
    expected = {
        "true_merit": 2.75,
        "deserving_no_chance": 0.75,
        "deserving_placed": 0.25,
        "first_choice_vs_deserved": 1 / 1.5,
        "group.x.deserving_no_chance": 0.5,
        "group.y.deserving_no_chance": 1,
        # Three entitlements of 1, of which a half came true; three of 0, with one and a half.
        "calibration_error": (2.5 + 1.5) / 6,
    }
    metrics = metrics_of("run")
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, abs=0.05)
    assert "group.y.true_merit" not in metrics

    client, [run] = mlflow_runs()
    assert "calibration.png" in [file.path for file in client.list_artifacts(run.info.run_id)]
    cli("verify run")
    cli("report run -o page.html")
    assert "<h2>Calibration</h2>" in Path("page.html").read_text()
    cli(f"{line} overwrite=true tracking=none")


def test_the_calibration_error_is_the_mean_gap_over_fifths():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"entitled": rng.random(500), "deserved": rng.random(500) < 0.4})
    fifths = table.groupby(pd.qcut(table.entitled, 5, labels=False)).mean()
    found = Calibration(table.entitled.to_numpy()).error(table.deserved.to_numpy() * 1.0)
    assert found == pytest.approx((fifths.entitled - fifths.deserved).abs().mean())


def test_on_law_school_entitlements_come_true_and_a_cut_off_refuses_most_of_the_deserving(
    cli, shared
):
    tables = "history", "features", "outcomes", "groups"
    keys = " ".join(f"market.{name}={shared}/law_school/{name}.csv" for name in tables)
    line = f"experiment=outcomes market=files {keys} market.capacities=400 gamma.outcome=ZFYA"
    cli(f"{line} phi=1 seed=0 policy=cut_off tracking=none output=cut")
    assert not cli(f"{line} phi=1 seed=0 policy=optimal tracking=none output=fair").err
    cut, fair = metrics_of("cut"), metrics_of("fair")
    # As with scikit-learn's BayesianRidge, and normal errors.
    assert (cut["true_merit"], fair["true_merit"]) == pytest.approx((0.399, 0.222), abs=0.01)
    assert (cut["deserving_no_chance"], fair["deserving_no_chance"]) == pytest.approx(
        (0.7, 0), abs=0.02
    )
    assert fair["calibration_error"] < 0.03
