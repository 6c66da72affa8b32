import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fairmatch
from fairmatch import FairmatchError, parts, read_market
from tests.support import metrics_of

PANEL = parts.Panel(n=40, raters=8, reviews=3, seed=1).load()
LONG = "individual,rater,score\nAda,r1,4\nAda,r2,5\nBen,r1,2\nBen,r3,3\nCy,r2,3\nCy,r3,1\n"


def deviations(market):
    fitted = parts.Scores().fit_metrics(market)
    return [fitted[f"scores_sd_{part}"] for part in ("merit", "rater", "noise")]


def test_the_variances_are_those_of_an_independent_mixed_model_fit():
    from statsmodels.regression.mixed_linear_model import MixedLM

    table = pd.DataFrame(PANEL.scores, columns=["x", "y", "rater", "score"]).assign(one=1)
    crossed = {"a": "0 + C(x)", "b": "0 + C(rater)"}
    with warnings.catch_warnings(action="ignore"):
        model = MixedLM.from_formula(
            "score ~ 1", table, groups="one", re_formula="0", vc_formula=crossed
        )
        theirs = model.fit(reml=True)
    assert deviations(PANEL) == pytest.approx(np.sqrt([*theirs.vcomp, theirs.scale]), rel=0.01)


def test_the_samples_have_the_posteriors_mean_and_covariance():
    market = replace(PANEL, scores=PANEL.scores[2:])  # The first applicant keeps one score.
    (merit, rater, noise), (x, _, r, score) = deviations(market), market.scores.T
    design = np.column_stack([np.ones(len(x)), np.eye(40)[x.astype(int)], np.eye(8)[r.astype(int)]])
    prior = np.diag([0, *[merit**-2] * 40, *[rater**-2] * 8])
    covariance = np.linalg.inv(design.T @ design / noise**2 + prior)
    merits = np.column_stack([np.ones(40), np.eye(40), np.zeros((40, 8))])
    assert parts.Scores().mean(market) == pytest.approx(
        merits @ covariance @ design.T @ score / noise**2
    )
    drawn = np.cov(parts.Scores().sample(market, np.random.default_rng(0), 100_000).T)
    assert drawn == pytest.approx(merits @ covariance @ merits.T, abs=0.012)
    assert drawn[0, 0] > 1.3 * np.diag(drawn)[1:].max()


@pytest.mark.parametrize(
    ("table", "keys"),
    [
        (
            "Note;Gutachter;Name\n"
            + "".join(";".join(r.split(",")[::-1]) + "\n" for r in LONG.split()[1:]),
            {},
        ),
        ("Name,r1,r2,r3\nAda,4,5,\nBen,2,,3\nCy,,3,1\n", {}),
        (
            "Name,Reviewer 1,Reviewer 2,Reviewer 3\nAda,2,1,\nBen,4,,3\nCy,,3,5\n",
            {"merit_values": "ranks"},
        ),
        ("Name,r1,r2,r3\nAda,A-,A,\nBen,C,,B\nCy,,B,D\n", {"grades": ["A", "A-", "B", "C", "D"]}),
    ],
)
def test_a_panel_is_the_same_in_any_layout(write, table, keys):
    expected = read_market(scores=write("long.csv", LONG), capacities=2)
    market = read_market(scores=write("other.csv", table), capacities=2, **keys)
    assert (market.individuals, market.seats) == (("Ada", "Ben", "Cy"), 2)
    assert market.scores.tolist() == expected.scores.tolist()


def test_resources_may_score_their_own_applicants():
    rng = np.random.default_rng(0)
    truth = {(f"x{x}", y): rng.normal() * 3 for x in range(30) for y in "NS"}
    rows = [
        {
            "individual": x,
            "resource": y,
            "rater": f"{y}{r}",
            "score": merit + r + rng.normal(0, 0.2),
        }
        for (x, y), merit in truth.items()
        for r in rng.choice(4, 2, replace=False)
    ]
    market = read_market({f"x{x}": ["N", "S"] for x in range(30)}, None, 5, scores=rows)
    fairmatch.check_gamma(parts.Scores(), market)
    assert np.corrcoef(parts.Scores().mean(market), list(truth.values()))[0, 1] > 0.98


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("a,r,1\nb,r,2\na,r,3\n", "only one rater"),
        ("a,r,1\nb,s,2\nc,r,3\n", "each individual has one score"),
        ("a,r,1\na,s,2\nb,t,3\nb,u,3\n", "no rater scored two"),
        ("a,r,1\na,s,1\nb,r,1\nb,s,1\n", "all the scores are equal"),
    ],
)
def test_data_that_cannot_separate_the_variances_is_refused(write, rows, reason):
    market = read_market(scores=write("s.csv", f"individual,rater,score\n{rows}"))
    with pytest.raises(FairmatchError, match=reason):
        fairmatch.solve(market, parts.Scores())


def test_a_model_that_fits_badly_draws_a_warning():
    market = parts.Panel(n=200, noise=0.01).load()
    assert not fairmatch.solve(parts.Panel(n=200).load(), parts.Scores(), 0.5).warnings
    scores = market.scores.copy()
    scores[::100, 3] += 50
    warned = fairmatch.solve(replace(market, scores=scores), parts.Scores(), 0.5).warnings
    assert "fits badly" in warned[0]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "people"), [("aibs", 72), ("nih", 2076)])
def test_a_round_fits_a_real_panel_well(cli, shared, name, people):
    keys = "market.merit_values=ranks market.capacities=15 estimator.samples=128"
    shown = cli(
        f"round new grants {keys}", f"market.scores={shared / 'peer_review' / name}.csv"
    ).out
    assert f"{people:,} individuals, 1 resource, 15 seats" in shown
    assert "Standard deviations: merit" in cli("round run grants").out
    assert 0.85 <= metrics_of("grants/run")["scores_coverage"] <= 0.95
    cli("verify grants --replay")
