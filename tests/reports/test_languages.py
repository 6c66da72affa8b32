"""Letters and the public page come whole in each language, with its plurals and numbers."""

import ast
import re
from pathlib import Path
from string import Formatter

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from fairmatch import FairmatchError, Round, verify
from fairmatch.notices import Counted
from fairmatch.reports.language import (
    CATALOGUES,
    LANGUAGES,
    average_in_words,
    chance_in_words,
    language_of,
)
from tests.support import BROWSERS, ROOT, launched, open_text

TRANSLATED = LANGUAGES[1:]


@pytest.fixture(scope="module")
def sentences():
    methods = [("**.py", "python"), ("rounds/*.html", "jinja2")]
    found = extract_from_dir(
        ROOT / "fairmatch", methods, keywords={"Sentence": None, "Counted": (1, 2)}
    )
    return {message for _, _, message, _, _ in found}


def blanks(text):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name}


def test_each_sentence_is_found_and_has_a_field_for_each_blank(sentences):
    trees = (ast.parse(path.read_text("utf-8")) for path in (ROOT / "fairmatch").rglob("*.py"))
    calls = [
        n
        for tree in trees
        for n in ast.walk(tree)
        if isinstance(n, ast.Call) and ast.unparse(n.func) in ("Sentence", "Counted")
    ]
    assert len(calls) > 100
    for call in calls:
        texts = tuple(argument.value for argument in call.args)
        assert (texts if len(texts) > 1 else texts[0]) in sentences
        fields = {keyword.arg for keyword in call.keywords} - {"expert", "count"}
        assert {name for text in texts for name, _ in blanks(text)} - {"count"} == fields, texts


@pytest.mark.parametrize("code", TRANSLATED)
def test_a_catalogue_translates_each_sentence_with_the_same_blanks(sentences, code):
    with (CATALOGUES / f"{code}.po").open("rb") as file:
        messages = [message for message in read_po(file) if message.id]
    assert {message.id for message in messages} == sentences, "run make translations"
    for message in messages:
        originals, texts = (
            (message.id, message.string)
            if message.pluralizable
            else ([message.id], [message.string])
        )
        assert not message.fuzzy
        assert all(text and blanks(text) in map(blanks, originals) for text in texts), message.id


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (
            "en",
            ["0 seats", "1 seat", "12,345 seats", "1,234.5", "34%", "21st choice", "12th choice"],
        ),
        ("de", ["0 Plätze", "1 Platz", "12.345 Plätze", "1.234,5", "34 %", "21. Wahl", "12. Wahl"]),
        (
            "fr",
            ["0 place", "1 place", "12 345 places", "1 234,5", "34 %", "21e choix", "12e choix"],
        ),
        (
            "es",
            [
                "0 plazas",
                "1 plaza",
                "12.345 plazas",
                "1.234,5",
                "34 %",
                "21.ª opción",
                "12.ª opción",
            ],
        ),
    ],
)
def test_each_language_has_its_own_plurals_and_numbers(code, expected):
    language = language_of(code)
    seats = [Counted("{count:,} seat", "{count:,} seats", count=n) for n in (0, 1, 12345)]
    notices = (
        *seats,
        average_in_words(1234.5),
        chance_in_words(0.34),
        *map(language.choice, (21, 12)),
    )
    assert [re.sub(r"\s", " ", language.say(notice)) for notice in notices] == expected


def test_rounding_makes_nothing_certain_or_impossible():
    chances = 0, 1e-12, 0.004, 0.006, 0.994, 0.996, 1 - 1e-12, 1
    expected = ["0%", "under 1%", "under 1%", "1%", "99%", "over 99%", "over 99%", "100%"]
    assert [str(chance_in_words(chance)) for chance in chances] == expected
    assert [str(average_in_words(n)) for n in (0, 0.04, 0.06)] == ["0.0", "under 0.1", "0.1"]


def drawn_in(code):
    """Its names are English words, a blank and markup, and none of them may change."""
    lists = {
        "Ada": ["first choice", "{option}"],
        "Ben": ["first choice", "<i>1,000.5"],
        "Cyd": ["first choice"],
    }
    market = {
        "preferences": lists,
        "merits": {"Ada": 1, "Ben": 2, "Cyd": 9000},
        "groups": {"Ada": "g", "Ben": "h", "Cyd": "h"},
        "limits": [{"limit": "Cap", "resource": "{option}", "group": "g", "max": 1}],
    }
    round_ = Round.create(
        "Lenz", {"market": market, "gamma.sigma": 1.5, "language": code, "estimator.samples": 8}
    )
    round_.run()
    return round_


@pytest.mark.parametrize("code", TRANSLATED)
def test_nothing_is_left_in_english_and_no_name_is_changed(cli, code):
    round_ = drawn_in(code)
    letter = round_.account("Ben").text
    assert "<i>1,000.5" in letter and ": first choice." in letter
    assert letter in cli("explain Lenz Ben").out
    for name in ("public.html", "letters.html"):
        page = Path("Lenz/results", name).read_text("utf-8")
        assert f'<html lang="{code}">' in page and "<i>" not in page
        text = open_text(page).replace("first choice", "")
        assert "{option}" in text
        assert not re.search(r"\b(the|of|and|your?|for|at|is|was not|places went)\b", text, re.I)
    assert "1,5 " in Path("Lenz/results/public.html").read_text("utf-8")
    verify("Lenz")


def test_an_unknown_language_is_refused_with_the_known_ones(cli):
    with pytest.raises(FairmatchError, match="language must be one of en, de, es, fr"):
        drawn_in("xx")


@pytest.mark.slow
def test_letters_print_one_to_a_page(cli):
    drawn_in("fr")
    with launched(next(iter(BROWSERS))) as browser:
        (page := browser.new_page()).goto(Path("Lenz/results/letters.html").absolute().as_uri())
        assert len(re.findall(rb"/Type /Page\b", page.pdf())) == 3
