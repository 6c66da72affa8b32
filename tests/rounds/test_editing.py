"""A round that is changed step by step is the one that `Round.create` would have made."""

import textwrap
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import pytest

import fairmatch
from fairmatch.errors import ConfigError, InputError, OutdatedError, StoreError
from fairmatch.rounds.config import RoundConfig, files_named
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.editing import tables
from fairmatch.rounds.editing.answers import (
    Answers,
    asks_for_sigma,
    is_strategy_proof,
    set_by_hand,
    with_answers,
)
from fairmatch.rounds.editing.editor import Editor
from fairmatch.rounds.editing.files import with_files, without_table
from fairmatch.rounds.editing.seats import typed_seats, with_same_seats, with_typed_seats
from fairmatch.rounds.editing.setup import current_revision
from fairmatch.rounds.editing.uploads import add_upload, safe_name, uploads_in
from fairmatch.rounds.folder import RoundFolder
from fairmatch.rounds.preview import preview
from fairmatch.rounds.rosters import Rosters
from tests.support import ROOT, change, lists_by_name

EXAMPLES = ROOT / "examples"
WORKSHOPS = {"preferences": "responses", "capacities": "seats", "merits": "marks"}
MARKETS = {
    "workshops": WORKSHOPS,
    "workshop_day": {"preferences": "choices", "capacities": "sections"},
    "projects": {"priorities": "priorities", "preferences": "choices", "capacities": "projects"},
    "admissions": {"history": "history", "features": "features"},
}
NAMESAKES = "Name,House,Choice 1\nVoss,red,x\nHale,red,y\nVoss,blue,x\nOrr,blue,y\n"


def files_of(example):
    return {table: EXAMPLES / example / f"{name}.csv" for table, name in MARKETS[example].items()}


def answer(editor, **answers):
    def edit(setup):
        before = Answers.of(setup)
        options = {name: answers.pop(name, old) for name, old in before.options.items()}
        return with_answers(setup, replace(before, options=options, **answers))

    change(editor, edit)


def rules_of(folder):
    config = RoundConfig.of(folder)
    return config.choices, config.resolved | {"market": None}


@pytest.mark.slow
@pytest.mark.parametrize("example", MARKETS)
def test_the_defaults_follow_the_files_there_and_back(tmp_path, example):
    editor, files = Editor(tmp_path / "edited"), files_of(example)
    editor.begin()
    at_first = rules_of(editor.folder)
    for table, path in files.items():
        change(editor, with_files, [(table, path)])
    created = fairmatch.Round.create(tmp_path / "created", {"market": files})
    assert rules_of(editor.folder) == rules_of(created.folder)
    if example == "workshops":
        answer(editor, sigma=5)
    for table in files:
        change(editor, without_table, table)
    assert rules_of(editor.folder) == at_first


def test_what_was_set_by_hand_is_kept(tmp_path):
    given = {"phi": 0.8, "estimator.samples": 77, "objective": "merit", "gamma.sigma": 3}
    market = files_of("workshops")
    editor = Editor(fairmatch.Round.create(tmp_path / "a", {"market": market, **given}).folder)
    with (editor.folder / "round.yaml").open("a") as config:
        config.write("# Agreed with the head.\nmax_hours: 2\n")
    answer(editor, places=2, aim="honesty")
    given |= {"market": market | {"places": 2}, "policy": "thompson", "max_hours": 2}
    assert rules_of(editor.folder) == rules_of(fairmatch.Round.create(tmp_path / "b", given).folder)
    (copy,) = editor.folder.glob("*.bak")
    assert "Agreed with the head" in copy.read_text()


def test_the_worst_placement_is_an_aim_that_can_be_chosen_and_left(tmp_path):
    def created(name, **given):
        return fairmatch.Round.create(tmp_path / name, {"market": files_of("projects"), **given})

    editor = Editor(created("edited").folder)
    answer(editor, aim="worst")
    chosen = created("chosen", objective="worst_off", policy="optimal")
    assert rules_of(editor.folder) == rules_of(chosen.folder) and not set_by_hand(editor.setup())
    answer(editor, aim="outcomes")
    assert rules_of(editor.folder) == rules_of(created("usual").folder)
    chosen.run()
    assert "worst placement in a draw" in (chosen.folder / "results/public.html").read_text("utf-8")
    assert not [line for line in fairmatch.verify(chosen.folder, replay=True) if "Not" in line]
    with pytest.raises(ConfigError, match="policy=stable cannot serve"):
        created("with classes", objective="worst_off").seal()


def test_shrinking_is_proposed_just_where_marks_have_unequal_errors(cli, write):
    write("wishes.csv", "name,First choice\nAda,north\nBen,north\nCy,north\n")
    write("unequal.csv", "name,mark,sd\nAda,2,0.5\nBen,9,3\nCy,7,0.5\n")
    write("equal.csv", "name,mark,sd\nAda,2,1\nBen,9,1\nCy,7,1\n")
    cases = {"a": "unequal.csv", "b": "equal.csv", "c": "unequal.csv gamma.sigma=1"}
    for name, marks in cases.items():
        said = cli(f"round new {name} market.preferences=wishes.csv market.merits={marks}").out
        is_set = Answers.of(Editor(Path(name)).setup()).shrink
        assert is_set == ("shrink draws each mark towards the average" in said) == (name == "a")
    cli("round run a")
    assert "drawn towards the average" in Path("a/results/public.html").read_text("utf-8")


def test_a_stated_error_goes_with_the_marks_that_it_was_for(tmp_path, write):
    files = files_of("workshops")
    editor = Editor(
        fairmatch.Round.create(tmp_path / "a", {"market": files, "gamma.sigma": 5}).folder
    )
    change(editor, with_same_seats, 3)
    assert Answers.of(editor.setup()).sigma == 5
    rows = "".join(f"P{n:02},{n % 6 + 1},{n * 90}\n" for n in range(1, 11))
    change(editor, with_files, [("merits", write("grades.csv", f"Pupil,Mark,Points\n{rows}"))])
    assert Answers.of(editor.setup()).sigma is None
    answer(editor, sigma=0.5)
    change(editor, tables.with_fields, "merits", {"value": "Points"})
    with pytest.raises(ConfigError, match="sigma is needed"):
        fairmatch.Round(editor.folder).seal()


def test_a_config_that_could_not_be_written_back_is_left_alone(tmp_path):
    folder = fairmatch.Round.create(tmp_path / "a", {"market": files_of("workshops")}).folder
    text = (folder / "round.yaml").read_text().replace("  - config\n", "  - _self_\n  - config\n")
    text = "".join(text.rsplit("  - _self_\n", 1))
    (folder / "round.yaml").write_text(text)
    with pytest.raises(ConfigError, match="edit it by hand"):
        answer(Editor(folder), sigma=1)
    assert (folder / "round.yaml").read_text() == text


@pytest.mark.parametrize("number", range(2))
def test_a_question_that_the_command_left_is_answered(tmp_path, write, number):
    round_ = fairmatch.Round.create(
        tmp_path / "a", {"market.preferences": write("f.csv", NAMESAKES)}
    )
    editor = Editor(round_.folder)
    assert "?:" in (round_.folder / "round.yaml").read_text()
    (question,) = editor.setup().inspection.questions
    change(editor, tables.with_answer, question, question.answers[number])
    assert not round_.questions
    stated = {"preferences": question.answers[number]}
    assert lists_by_name(round_.market) == lists_by_name(
        fairmatch.read_market(tmp_path / "f.csv", reading=stated)
    )


def test_a_short_form_becomes_a_field(tmp_path, write):
    editor = Editor(tmp_path / "a")
    change(editor, with_files, [("preferences", write("f.csv", "Name,x,y\na,1,2\nb,2,1"))])
    config = editor.folder / "round.yaml"
    config.write_text(config.read_text().replace("market:\n", "market:\n  values: scores\n"))
    assert lists_by_name(editor.setup().market)["a"] == [["y"], ["x"]]
    change(editor, tables.with_fields, "preferences", {"values": "ranks"})
    assert lists_by_name(fairmatch.Round(editor.folder).market)["a"] == [["x"], ["y"]]


def test_typed_seats_ask_for_a_resource_that_a_new_file_brings(tmp_path, write):
    editor, form = Editor(tmp_path / "a"), write("f.csv", "Name,Choice 1\na,x\nb,x\n")
    change(editor, with_files, [("preferences", form)])
    change(editor, with_typed_seats, {"x": (2, 1)})
    write("f.csv", "Name,Choice 1\na,x\nb,y\n")
    assert editor.setup().market is None
    assert typed_seats(editor.setup()) == {"x": (2, 1), "y": (None, None)}
    change(editor, with_same_seats, 3)
    assert (editor.setup().market.seats, uploads_in(editor.folder)) == (6, [])


def test_a_role_that_the_table_needs_cannot_just_go(tmp_path):
    editor = Editor(tmp_path / "a")
    change(editor, with_files, list(files_of("workshops").items()))
    with pytest.raises(InputError, match="needs a column"):
        change(editor, tables.with_fields, "merits", {"value": None})


def test_honesty_is_promised_only_with_one_place_and_no_minimum(tmp_path):
    editor = Editor(tmp_path / "a")
    change(editor, with_files, list(files_of("workshops").items()))
    assert is_strategy_proof(editor.setup(), editor.setup().market)
    answer(editor, places=2)
    assert not is_strategy_proof(editor.setup(), editor.setup().market)
    answer(editor, places=1)
    change(editor, with_same_seats, "even")
    assert not is_strategy_proof(editor.setup(), editor.setup().market)


def test_marks_that_are_all_equal_still_get_the_question_that_sealing_needs(tmp_path):
    market = {"preferences": {"a": ["x"], "b": ["x"]}, "merits": {"a": 5, "b": 5}}
    setup = Editor(fairmatch.Round.create(tmp_path / "a", {"market": market}).folder).setup()
    assert setup.config.lacks_sigma(setup.market) and asks_for_sigma(setup)


def test_a_header_is_never_taken_for_a_file(tmp_path, write):
    given = {"market": files_of("admissions"), "gamma.outcome": str(write("grade", ""))}
    config = RoundConfig.of(fairmatch.Round.create(tmp_path / "a", given).folder)
    keys = {key for key, _ in files_named(config.resolved, tmp_path)}
    assert keys == {"market.history", "market.features"}


@pytest.mark.parametrize(
    ("given", "safe"),
    [
        ("vœux 2026.csv", "vœux 2026.csv"),
        ("../a\\b:c.csv", "_a_b_c.csv"),
        ("a\n${b}.csv", "a _{b}.csv"),
        ("..", "unnamed"),
        ("NUL.csv", "_NUL.csv"),
        ("é" * 300 + ".xlsx", "é" * 75 + ".xlsx"),
    ],
    ids=range(6),
)
def test_an_uploads_name_is_never_a_path(given, safe):
    assert safe_name(given) == safe


def test_no_upload_overwrites_another(tmp_path):
    names = [add_upload(tmp_path, "a.csv", BytesIO(data)).name for data in (b"1", b"2", b"1")]
    assert names == ["a.csv", "a (2).csv", "a.csv"]
    assert [path.read_bytes() for path in uploads_in(tmp_path)] == [b"2", b"1"]


def test_a_preview_has_the_exact_totals_and_keeps_nothing(tmp_path):
    """Under Gale–Shapley a takes x, b takes y, and c is left out; z stays empty."""
    lists, marks = {"a": ["x", "z"], "b": ["x", "y"], "c": ["y"]}, {"a": 3, "b": 2, "c": 1}
    given = {"market": {"preferences": lists, "merits": marks}, "gamma.sigma": 0, "phi": 0}
    round_ = fairmatch.Round.create(tmp_path / "a", given | {"keep_sure": False})
    before = sorted(round_.folder.rglob("*"))
    trial = preview(RoundFolder(round_.folder))
    assert trial.columns == ["Better outcomes", "Honest lists", "Marks alone"]
    assert trial.tables[0].rows == [
        ["First choice", "2.0", "1.0", "1.0"],
        ["2nd choice", "1.0", "1.0", "1.0"],
        ["No place", "0.0", "1.0", "1.0"],
    ]
    assert trial.full == ["x", "y", "z"]
    assert sorted(round_.folder.rglob("*")) == before
    round_.seal()
    with pytest.raises(StoreError, match="no more trials"):
        preview(RoundFolder(round_.folder))
    with pytest.raises(StoreError, match="sealed"):
        answer(Editor(round_.folder), sigma=1)


@pytest.mark.parametrize("aim", [{}, {"policy": "thompson"}])
def test_marks_alone_are_the_marks_as_they_stand(tmp_path, aim):
    """By the marks, a takes x and b then takes y. If b is really the better, a gets nothing."""
    market = {"preferences": {"a": ["x"], "b": ["x", "y"]}, "merits": {"a": 2, "b": 1}}
    given = {"market": market, "gamma.sigma": 50, "estimator.samples": 1024, **aim}
    trial = preview(RoundFolder(fairmatch.Round.create(tmp_path / "a", given).folder))
    assert trial.columns[0] == ("Honest lists" if aim else "Better outcomes")
    unplaced = dict(zip(trial.columns, map(float, trial.tables[0].rows[-1][1:]), strict=True))
    half = pytest.approx(0.5, abs=0.11)
    assert unplaced == {"Better outcomes": half, "Honest lists": half, "Marks alone": 0}


def test_a_preview_lists_all_that_may_close(tmp_path):
    lists = {f"p{x}": [f"r{x}"] for x in range(14)} | {"a": ["u", "v"], "b": ["u", "v"]}
    seats = [
        ["name", "minimum", "seats"],
        *([y, 2, 2] for y in (*(f"r{x}" for x in range(14)), "u", "v")),
    ]
    market = {"preferences": lists, "capacities": seats, "under_minimum": "close"}
    trial = preview(
        RoundFolder(
            fairmatch.Round.create(
                tmp_path / "a", {"market": market, "estimator.samples": 2}
            ).folder
        )
    )
    assert trial.columns[-1] == "A plain lottery"
    assert trial.may_close == [(y, "100%") for y in (*(f"r{x}" for x in range(14)), "v")]


@pytest.mark.slow
def test_the_pages_of_rosters_hold_everyone_once(tmp_path):
    lists = {f"p{x}": [f"r{x % 3}"] for x in range(1300)}
    given = {"market": {"preferences": lists, "capacities": 400}, "estimator.samples": 2}
    results = fairmatch.Round.create(tmp_path / "a", given).run()
    rosters = Rosters(Draw.of(RoundFolder(tmp_path / "a")).placement)
    pages = [rosters.page(number + 1) for number in range(rosters.pages)]
    shown = [(x, each.resource) for page in pages for each in page for x, _ in each.people]
    resources = results["resource"].map({"r0": 0, "r1": 1, "r2": 2}).fillna(-1)
    assert sorted(shown) == sorted(zip(results["individual"], resources, strict=True))
    assert [each.size for each in pages[0]] == [100, 400]
    assert [rosters.page_of(y) for y in range(3)] == [1, 2, 2]
    assert (rosters.placement.names.found("P12"), rosters.placement.names.found("299")) == (
        [12],
        [299, 1299],
    )


def test_a_reading_in_a_file_of_its_own_is_part_of_the_revision(tmp_path, write):
    wishes = write("wishes.csv", "Name,x,y\nAda,1,2\nBen,2,1\n")
    reading = write("reading.yaml", "preferences: {values: ranks}\n")
    config = f"""
        defaults: [config, {{override market: files}}, _self_]
        market: {{preferences: {wishes}, reading: {reading}}}
    """
    write("spring/round.yaml", textwrap.dedent(config))
    editor = Editor(tmp_path / "spring")
    shown = editor.setup()
    reading.write_text("preferences: {values: scores}\n")
    assert lists_by_name(shown.market)["Ada"] == [["x"], ["y"]]
    assert lists_by_name(editor.setup().market)["Ada"] == [["y"], ["x"]]
    assert current_revision(editor.folder) == editor.setup().revision != shown.revision
    with pytest.raises(OutdatedError), editor.holding(shown.revision):
        pass
