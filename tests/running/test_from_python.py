"""What a researcher does from a script or a notebook."""

from xml.etree import ElementTree

import pandas as pd
import pytest

import fairmatch
from fairmatch import parts
from tests.support import ROOT, metrics_of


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


def test_a_loaded_result_has_the_frame_of_the_solved_one_and_of_the_stored_files(cli):
    solved = fairmatch.solve(parts.Synthetic(7, 3, groups=2), parts.Gaussian(), 0.7)
    loaded = fairmatch.load_result(fairmatch.save(solved, "run"))
    assert (loaded.metrics, loaded.warnings) == (solved.metrics, solved.warnings)
    assert loaded.lottery.draw("seed") == solved.lottery.draw("seed")
    pd.testing.assert_frame_equal(frame := loaded.to_frame(), solved.to_frame())
    assert list(frame)[:3] == ["individual", "resource", "probability"] and "group" in frame
    chances = pd.read_csv("run/marginals.csv")["probability"]
    assert frame.query("probability > 0")["probability"].tolist() == pytest.approx(chances.tolist())
    assert frame["probability"] @ frame["utility"] == pytest.approx(solved.metrics["utility"])
    fairmatch.verify(fairmatch.save(loaded, "copy"), replay=True)
    fairmatch.save(fairmatch.solve(solved.market, parts.Gaussian(), 0), "run", overwrite=True)
    with pytest.raises(fairmatch.FairmatchError, match="now holds another run"):
        fairmatch.save(loaded, "second copy")


@pytest.mark.parametrize("run", ["1/run", "2/round", "3/places", "3/learned", "4/worst-off"])
def test_a_result_of_each_format_loads(run):
    result = fairmatch.load_result(ROOT / f"tests/stored/format-{run}")
    frame = result.to_frame()
    assert frame["probability"] @ frame["utility"] == pytest.approx(result.metrics["utility"])


def test_a_notebooks_views_are_short_and_keep_names_as_text():
    lists = {f"<i>{number}</i>": ["a & <b>", "c"] for number in range(500)}
    market = fairmatch.read_market(lists)
    result = fairmatch.solve(market, parts.Gaussian(1), estimator=parts.MonteCarlo(9), audit=False)
    of_market, of_result = (ElementTree.fromstring(each._repr_html_()) for each in (market, result))
    cells = [cell.text for cell in of_market.iter("td")]
    assert len(cells) == 10 and cells[0] in lists and cells[1].startswith("a & <b> [")
    assert f"{result.metrics['utility']:,.6g}" in of_result.itertext()
    assert all(f"Warning: {warning}" in of_result.itertext() for warning in result.warnings)
