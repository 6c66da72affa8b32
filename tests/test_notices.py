"""A message is data: whole sentences with named blanks, worded at each door for its reader."""

import ast
import pickle
import re
from pathlib import Path
from string import Formatter

import pytest

import fairmatch
from fairmatch import parts
from fairmatch.errors import InputError, PluginError
from fairmatch.notices import Joined, Key, Location, Notice
from fairmatch.web.controls import answer_in_words
from fairmatch.web.words import in_plain_words
from tests.support import ROOT

# By the end of the function's name, the positions of its sentences.
TAKES_SENTENCES = {
    r"Notice|NotChecked|TableSummary|problems\.note": [0],
    r"(Fairmatch|Config|Input|Solver|Store|DamagedFile|Outdated)Error": [0],
    r"PluginError|problems\.add|require": [1],
    r"problems\.slip": [1, 2],
}
# Only the page's own code, and that which reads an organiser's files, is sure to reach her.
SHOWN_ON_THE_PAGE = r"reading/(loading|proposing|tables|workbooks)/|web/|rounds/editing/"
# Their keys have no control on the page, so she set them in round.yaml; or they need Python.
SET_BY_HAND = r"market\.(max_rank|\w*threshold|strict)|dictionar|as PrefLib's are"
JARGON = r"\b(individual|resource|gamma|market\b|preferences|capacities)|\{side\}"


def calls_with_sentences():
    """Each one's file, its sentences, the organiser's sentence, and its fields."""
    for path in (ROOT / "fairmatch").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
            for ending, positions in TAKES_SENTENCES.items():
                if re.fullmatch(rf"(\w+\.)*({ending})", name) and len(node.args) > positions[-1]:
                    fields = {keyword.arg: keyword.value for keyword in node.keywords}
                    where = f"{path.relative_to(ROOT).as_posix()}:{node.lineno}"
                    yield where, [node.args[at] for at in positions], fields.pop("plain", 0), fields


CALLS = list(calls_with_sentences())


def written_out(nodes):
    return [node.value for node in nodes if isinstance(node, ast.Constant)]


def test_no_sentence_is_put_together_before_it_reaches_its_door():
    assert len(CALLS) > 400
    for where, sentences, plain, _ in CALLS:
        assert not [n for n in (*sentences, plain) if isinstance(n, ast.JoinedStr | ast.BinOp)], (
            where
        )


def test_each_blank_has_a_field_and_each_field_a_blank():
    for where, sentences, plain, fields in CALLS:
        if None not in fields and len(written_out(sentences)) == len(sentences):
            parsed = (Formatter().parse(text) for text in written_out([*sentences, plain]))
            blanks = {name for pieces in parsed for _, name, _, _ in pieces if name is not None}
            assert blanks - {"part"} == fields.keys() - {"where", "part"}, where


def test_what_the_page_shows_is_in_an_organisers_words():
    shown = [
        (where, " ".join(written_out([plain]) or written_out(sentences)))
        for where, sentences, plain, _ in CALLS
        if re.search(SHOWN_ON_THE_PAGE, where)
    ]
    assert len(shown) > 150
    left = [each for each in shown if not re.search(SET_BY_HAND, each[1])]
    assert not [each for each in left if re.search(JARGON, each[1], re.I)]


def test_a_notice_is_worded_for_each_reader():
    where = Location("forms/wishes.xlsx", "May", 3, 2)
    notice = Notice(
        "unknown resource {name!r}; see {key}",
        plain="no option is named {name!r}; see {key}",
        where=where,
        name="Art",
        key=Key("market.reading.merits.value"),
    )
    assert str(notice) == (
        "forms/wishes.xlsx, sheet May, row 3, column 2: unknown resource 'Art'; "
        "see market.reading.merits.value"
    )
    sentence = "row 3, column 2: No option is named 'Art'; see “Mark”"
    assert in_plain_words(notice) == f"wishes.xlsx, sheet May, {sentence}"
    assert in_plain_words(notice, card=where.table) == f"R{sentence[1:]}"


def test_a_translation_changes_the_sentences_and_no_name():
    german = {"{who!r} chose {what}": "{what} wählte {who!r}", "row {number}": "Zeile {number}"}
    notice = Notice("{who!r} chose {what}", where=Location("a.csv", row=4), who="row", what="{x}")
    assert (
        notice.in_words(translate=lambda t: german.get(t, t)) == "a.csv, Zeile 4: {x} wählte 'row'"
    )


def test_a_name_that_opens_a_sentence_keeps_its_case():
    lines = [Notice("{name} is late", name="van Dyk"), Notice("it rains")]
    assert in_plain_words(Joined(lines, "\n")) == "van Dyk is late\nIt rains"


@pytest.mark.parametrize(
    "name",
    ["market.places", "gamma.sigma", "unknown resource 1", "{name}", "No merits were given: x"],
)
def test_the_page_changes_no_word_in_a_users_name(name, write):
    seats = write("seats.csv", "Option,Seats\nArt,1\nChess,1\n")
    lists = {"Ada": ["Art", "Chess", name], "Ben": ["Chess"]}
    with pytest.raises(InputError) as refusal:
        fairmatch.read_market(lists, capacities=seats)
    assert f"{name!r} is not in the table of seats" in in_plain_words(refusal.value)
    notes = fairmatch.read_market({"Ada": ["Art"], name: []}).provenance.notices
    assert f"who get no place: 1 ({name})." in " ".join(map(in_plain_words, notes))


def test_errors_warnings_and_notes_are_still_plain_text(write):
    market = fairmatch.read_market(write("wishes.csv", "Name,First,Second\nAda,x,y\nBen,x,x\n"))
    result = fairmatch.solve(market, fairmatch.Gaussian(1), 1, estimator=parts.MonteCarlo(9))
    assert {type(text) for text in (*market.notes, *result.warnings)} == {str}
    assert result.warnings == tuple(map(str, result.evidence.warnings)) != ()
    assert str(fairmatch.FairmatchError("a plug-in's {braces}")) == "a plug-in's {braces}"
    for error in InputError("{path} is empty", path=Path("a")), PluginError(1, "{part} is odd"):
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), copy.args, copy.notice.text) == (
            type(error),
            (str(error),),
            error.notice.text,
        )


def test_an_answer_is_worded_as_sentences():
    answer = {"header": 0, "skip": [], "names": [1, "Surname"], "transposed": False}
    assert answer_in_words(answer) == "There are no headings. The name is in column 1 and “Surname”"
    limit = {"limits": [{"per": "Tutor", "maximum": "Load"}]}
    assert answer_in_words(limit) == "Enforce “Load” as the maximum for each “Tutor”"
