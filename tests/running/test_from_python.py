"""What a researcher does from a script or a notebook."""

import pytest

import fairmatch
from fairmatch import parts
from tests.support import metrics_of


def test_solve_takes_the_studies_of_the_command_line_and_save_keeps_them(cli):
    keys = "market=observed market.n=40 estimator.samples=200 study.gamma.sigma=3 tracking=none"
    cli(f"{keys} study=[truth,stress] output=typed")
    gamma, studies = parts.Ranking(shrink=True), [parts.Truth(), parts.Stress({"sigma": 3})]
    result = fairmatch.solve(
        parts.Observed(40), gamma, estimator=parts.MonteCarlo(200), study=studies
    )
    typed = {name: value for name, value in metrics_of("typed").items() if "seconds" not in name}
    assert {"true_merit", "stress_worst_share"} <= typed.keys()
    assert {name: result.metrics[name] for name in typed} == typed
    folder = fairmatch.save(result, "saved")
    fairmatch.verify(folder, replay=True)
    assert (folder / "calibration.png").exists()


def test_a_study_that_lacks_the_truth_says_how_to_give_it():
    with pytest.raises(fairmatch.FairmatchError, match="give solve that part"):
        fairmatch.solve(parts.Observed(10).load(), parts.Ranking(), study=parts.Truth())
    with pytest.raises(fairmatch.FairmatchError, match="study must be an object"):
        fairmatch.solve(parts.Observed(10), parts.Ranking(), study="truth")
