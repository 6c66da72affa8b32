"""Whatever a reading can hold has words on the page."""

from fairmatch.reading.table_reading import LAYOUTS, TABLES, fields_of
from fairmatch.reading.tables.delimited import SPLITS
from fairmatch.reading.tables.options import DECIMAL_MARKS, DELIMITERS
from fairmatch.web import words
from fairmatch.web.answer_words import answer_in_words
from fairmatch.web.settings import OPTIONS


def test_every_table_field_and_option_has_a_label():
    fields = {f for t in TABLES for layout in LAYOUTS.get(t, [None]) for f in fields_of(t, layout)}
    assert words.FIELDS.keys() == fields - {"labels", "numbers"}  # Those are for round.yaml.
    assert words.TABLES.keys() == set(TABLES) - {"outcomes"}  # A round refuses that one.
    assert OPTIONS["delimiter"].keys() == DELIMITERS.keys()
    assert OPTIONS["decimal"].keys() == DECIMAL_MARKS.keys()
    assert OPTIONS["split"].keys() == {None, *SPLITS}


def test_keys_become_labels_and_answers_sentences():
    message = "list it in market.reading.preferences.blanks, or give market.clashes; see market.csv"
    plain = "list it in “Words that mean no answer”, or give “Clashes”; see market.csv"
    assert words.in_plain_words(message, None) == plain
    answer = {"header": 0, "skip": [], "names": [1, "Surname"], "transposed": False}
    assert answer_in_words(answer) == "There are no headings. The name is in column 1 and “Surname”"
    limit = {"limits": [{"per": "Tutor", "maximum": "Load"}]}
    assert answer_in_words(limit) == "Enforce “Load” as the maximum for each “Tutor”"
