import pytest

from fairmatch import FairmatchError
from fairmatch.reports.finding import NameIndex

NAMES = [
    "Zoë Adler",
    "Émile Roux",
    "eva Lund",
    "Søren Ås",
    "Room 10",
    "Room 9",
    "Anna Berg",
    "Berg Anna",
    "O'Neil, Pat",
]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("emile", ["Émile Roux"]),
        ("ADLER zoe", ["Zoë Adler"]),
        ("Roux, Émile", ["Émile Roux"]),
        ("soren as", ["Søren Ås"]),
        ("pat o’neil", ["O'Neil, Pat"]),
        ("anna berg", ["Anna Berg"]),
        ("Berg, Anna", ["Anna Berg", "Berg Anna"]),
        ("room", ["Room 10", "Room 9"]),
        (",", []),
    ],
)
def test_a_name_is_found_as_people_type_it(text, found):
    assert [NAMES[at] for at in NameIndex(NAMES).found(text)] == found


def test_one_person_is_never_guessed():
    assert NameIndex(NAMES).one("roux emile") == 1
    for text, offered in (("Emile", "Émile Roux"), ("Berg, Anna", "Anna Berg")):
        with pytest.raises(FairmatchError, match=offered):
            NameIndex(NAMES).one(text)


def test_accents_and_case_do_not_send_a_name_to_the_end():
    ordered = [name for _, name in sorted(zip(NameIndex(NAMES).alphabetical, NAMES, strict=True))]
    assert ordered[2:] == [
        "Émile Roux",
        "eva Lund",
        "O'Neil, Pat",
        "Room 9",
        "Room 10",
        "Søren Ås",
        "Zoë Adler",
    ]
