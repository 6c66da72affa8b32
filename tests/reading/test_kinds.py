"""One small market, kept in the ways that organisers keep such things."""

import numpy as np
import pandas as pd
import pytest

from fairmatch import FairmatchError, Market, read_market
from fairmatch.model import arrays
from fairmatch.parts import Files
from fairmatch.reading.tables import delimited, large
from tests.support import content_of, lists_by_name, pairs_of

WISHES = {
    "p1": "Oak Elm Ash",
    "p2": "Ash Oak",
    "p3": "Elm Yew Oak",
    "p4": "Yew Ash Elm",
    "p5": "Oak Ash",
}
WISHES = {name: own.split() for name, own in WISHES.items()}
LISTS = {name: [[y] for y in own] for name, own in WISHES.items()}
TREES = ["Ash", "Elm", "Oak", "Yew"]


def table(header, row, delimiter=","):
    rows = [*header, *(row(name, own) for name, own in WISHES.items())]
    return "".join(delimiter.join(map(str, cells)) + "\n" for cells in rows)


def padded(own):
    return [*own, ""][:3]


def grid(own, words, blank=""):
    return [words[own.index(y)] if y in own else blank for y in TREES]


FORM = table([["Name", "Choice 1", "Choice 2", "Choice 3"]], lambda x, own: [x, *padded(own)])
KINDS = {
    "German choices, last first": table(
        [["Drittwunsch", "Zweitwunsch", "Erstwunsch", "Klasse", "Kind"]],
        lambda x, own: [*padded(own)[::-1], "7b", x],
        ";",
    ),
    "Polish choices": table(
        [["Uczeń", "Wybór 1", "Wybór 2", "Wybór 3"]], lambda x, own: [x, *padded(own)]
    ),
    "Spanish grid": table(
        [["Marca temporal", "Nombre", *(f"¿Qué taller? [{y}]" for y in TREES)]],
        lambda x, own: ["3/4/2026 9:00:00", x, *grid(own, ["1ª opción", "2ª opción", "3ª opción"])],
    ),
    "bare grid of words": table(
        [["Who", *TREES]], lambda x, own: [x, *grid(own, ["First", "Second", "Third"])]
    ),
    "no header": table([], lambda x, own: [x, *own], "\t"),
    "spaces": table([], lambda x, own: [x, *own], " "),
    "colons": table([], lambda x, own: [f"{x}: {', '.join(own)}"]),
    "one cell": table([["Navn", "Rækkefølge"]], lambda x, own: [x, " > ".join(own)], ";"),
    "one unquoted cell": table([["Name", "Ranking"]], lambda x, own: [x, ";".join(own) + ";"]),
    "records": str([{"name": x, "choices": own} for x, own in WISHES.items()]).replace("'", '"'),
    "a survey's ranks": table(
        [
            ["Start", "Q1", "Q2_1", "Q2_2", "Q2_3", "Q2_4"],
            ["Start Date", "Your name", *(f"Please rank the trees - {y}" for y in TREES)],
        ],
        lambda x, own: ["2026-01-05 10:00", x, *grid(own, ["1st", "2nd", "3rd"])],
    ),
    "reasons and friends": table(
        [["Name", "Choice 1", "Why 1", "Choice 2", "Why 2", "Choice 3", "Friend 1", "Friend 2"]],
        lambda x, own: [x, own[0], "fun", own[1], "fun", padded(own)[2], "p1", "p2"],
    ),
}


@pytest.mark.parametrize("seated", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gives_the_same_lists(write, kind, seated):
    seats = write("seats", "Baum\n" + "\n".join(TREES)) if seated else None
    market = read_market(write("wishes", KINDS[kind]), None, seats)
    assert (lists_by_name(market), market.seats) == (LISTS, 4)


@pytest.mark.parametrize(
    ("seats", "rules"),
    [
        (
            "Höchstzahl;Kurs;Mindestzahl\n3;Ash;1\n3;Elm;0\n3;Oak;\n3;Yew;0\n",
            ["Ash (at least 1, at most 3)"],
        ),
        (
            "Projet,Encadrant,Places,Max encadrant\nAsh,A,3,4\nElm,A,3,\nOak,B,3,2\nYew,B,3,2\n",
            ["A (at most 4)", "B (at most 2)"],
        ),
        ("Ash 3\nElm 3\nOak 3\nYew 3\n", []),
        ("Room,Tree,Seats\n101,Ash,3\n102,Elm,3\n103,Oak,3\n104,Yew,3\n", []),
    ],
)
def test_capacities_keep_their_minimums_and_shared_limits(write, seats, rules):
    market = read_market(WISHES, None, write("seats.csv", seats))
    limits = market.limits
    stated = [limits.in_words(s) for s in range(len(limits)) if s > 3 or limits.least[s]]
    assert (market.capacities.tolist(), stated) == ([3] * 4, rules)


def test_a_column_that_looks_like_a_limit_is_never_dropped_quietly(write):
    seats = write("s.csv", "Tree,Seats,Max girls\nAsh,3,1\nElm,3,2\nOak,3,2\nYew,3,1\n")
    assert "'Max girls' holds numbers, but" in " ".join(read_market(WISHES, None, seats).notes)
    with pytest.raises(FairmatchError, match="'Max girls' looks like a limit"):
        read_market(WISHES, None, seats, strict=True)


@pytest.mark.parametrize(
    ("rows", "lists", "told"),
    [
        (
            ["2.3.2026 9:00,a@x.org,Ada,N,S", "10.2.2026 9:00,a@x.org,ada,S,N"],
            {"Ada": "NS"},
            "responded 2",
        ),
        (["3/14/26 1:00 PM,,Ada,N,S", "3/14/26 11:00 AM,,Ada,S,N"], {"Ada": "NS"}, "in row 2"),
        (
            ["1.1.2026 9:00,a@x.org,Ada,N,S", "2.1.2026 9:00,b@x.org,Ada,S,N"],
            {"Ada (a@x.org)": "NS", "Ada (b@x.org)": "SN"},
            "count as 2 people",
        ),
        (["1.1.2026 9:00,,Ada,N,n"], {"Ada": "N"}, "'Ada' chose 'N' twice"),
        (["1.1.2026 9:00,,Ada,Robotics,Robotics."], {"Ada": ["Robotics", "Robotics."]}, "nearly"),
    ],
)
def test_a_slip_is_settled_and_told_unless_strict(write, rows, lists, told):
    path = write("f.csv", "\n".join(["Zeit,Mail,Name,1st,2nd", *rows]))
    market = read_market(path)
    assert lists_by_name(market) == {name: [[y] for y in own] for name, own in lists.items()}
    assert told in " ".join(market.notes)
    with pytest.raises(FairmatchError, match="strict is set"):
        read_market(path, strict=True)


def test_birthdays_do_not_pick_among_namesakes(write):
    with pytest.raises(FairmatchError, match="duplicate individual"):
        read_market(write("f.csv", "Born,Name,1st,2nd\n2010-01-05,Ada,N,S\n2011-03-04,Ada,S,N\n"))


def test_one_wrong_guess_gives_one_message(write):
    rows = "".join(f"x{x},0.{x},n/a\nz{x},0.5,0.{x}\n" for x in range(300))
    with pytest.raises(FairmatchError, match=r"^[^\n]*'n/a' is not a finite number[^\n]*$"):
        read_market(write("f.csv", f"Name,N,S\n{rows}"))


def test_unlisted_resources_may_be_a_last_tie(write):
    lists = lists_by_name(read_market(write("f.csv", FORM), unlisted="last"))
    assert lists["p2"] == [["Ash"], ["Oak"], ["Elm", "Yew"]]


def test_numpy_in_dictionaries_and_misshapen_pairs():
    market = read_market({"a": [np.array(["x", "y"]), "z"], "b": np.array(["z", "x"])})
    assert lists_by_name(market) == {"a": [["x", "y"], ["z"]], "b": [["z"], ["x"]]}
    fine = {"individual": [0, 1], "resource": [0, 0], "score": [1, 1], "merits": [1, 1]}
    for name in fine:
        for wrong in ([[0], [0, 1]], [[0, 1]], [0], 0):
            with pytest.raises(FairmatchError):
                Market.from_pairs("ab", "x", 1, **fine | {name: wrong})


def test_a_large_file_is_read_as_a_small_one_is(write, monkeypatch):
    rng = np.random.default_rng(0)
    rows = [f'"x, {x}", y{y} ,{y + 1},{rng.normal():.6f}\n' for x in range(400) for y in range(3)]
    path = write("f.csv", "\ufeffindividual,resource,rank,merit\n" + "".join(rows))
    small = content_of(read_market(path, path))
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    monkeypatch.setattr(delimited.Table, "from_rows", None)
    assert content_of(read_market(path, path)) == small


def test_one_file_under_two_keys_may_skip_other_rows_for_each(write):
    path = write("f.csv", "individual,resource,rank,merit\nAna,Oak,1,5\nBen,Oak,1,6\nCy,Oak,1,7\n")
    reading = Files(preferences=path, merits=path, values="ranks").inspect_files().whole_reading
    reading["preferences"]["skip"], reading["merits"]["skip"] = [2], [4]
    market = read_market(path, path, reading=reading)
    assert [market.individuals[x] for x in market.pair_individual] == ["Ben"]
    assert market.merits.tolist() == [6]


@pytest.mark.parametrize("cells_at_once", [1, 90, 10**6])
def test_a_large_matrix_is_read_as_a_small_one_is(write, monkeypatch, cells_at_once):
    """Its columns are of fractions, whole numbers, and fractions with a gap far down."""
    cells = np.random.default_rng(0).normal(size=(30, 8)).round(5).astype(object)
    cells[:, 3], cells[29, 5] = np.arange(30) % 4, ""
    lines = [["name", *"ABCDEFGH"], *([f"{x:03}", *map(str, row)] for x, row in enumerate(cells))]
    path = write("f.csv", "".join(",".join(line) + "\n" for line in lines))
    small = content_of(read_market(path, path, values="scores"))
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    monkeypatch.setattr(delimited.Table, "from_rows", None)
    monkeypatch.setattr(large, "_CELLS_AT_ONCE", cells_at_once)
    monkeypatch.setattr(arrays, "_CODES_AT_ONCE", cells_at_once)
    assert content_of(read_market(path, path, values="scores")) == small


def test_a_column_of_remarks_does_not_make_a_matrix_a_long_table():
    rows = [
        ["name", "North", "South", "East", "Remarks"],
        ["Ana", 9.5, 7, "", "late"],
        ["Bela", 3, 8.25, 12, "late"],
        ["Chloe", 4, "", 6, ""],
        ["Dan", 2, 5, 7, "ok"],
    ]
    market = read_market(rows)
    assert (market.resources, market.pairs) == (("East", "North", "South"), 10)


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"groups": {"a": "home", "b": "home."}}, "nearly another group"),
        ({"priorities": [["individual", "priority"], ["a", 1], ["b", ""]]}, "'b' has no class"),
        (
            {
                "preferences": None,
                "scores": [["individual", "rater", "score"], ["Ana", "p", 1], ["Ana.", "q", 2]],
            },
            "nearly another individual",
        ),
    ],
)
def test_a_slip_in_a_further_table_is_named_or_refused(keys, note):
    keys = {"preferences": {"a": ["x"], "b": ["x"]}} | keys
    assert note in " ".join(read_market(**keys).notes)
    with pytest.raises(FairmatchError, match=note):
        read_market(**keys, strict=True)


def test_a_stray_full_stop_that_splits_someone_in_two_gets_a_note():
    names = ["Bo", "bo.", "Cy Jr.", "1.11", "11.1"]
    market = read_market([["individual", "resource", "rank"], *([name, "x", 1] for name in names)])
    assert sorted(market.individuals) == sorted(names)
    [note] = [note for note in market.notes if "nearly" in note]
    assert "row 3, column 1: 'bo.' is nearly another individual's name (did you mean 'Bo'?)" in note


def test_limits_may_be_frames_joined_end_to_end():
    limits = pd.concat(
        [pd.DataFrame({"resource": [y], bound: [1]}) for y, bound in (("x", "min"), ("y", "max"))]
    )
    rules = read_market({"a": ["x", "y"], "b": ["y", "x"]}, capacities=2, limits=limits).limits
    assert (rules.least[:2].tolist(), rules.usable[:2].tolist()) == ([1, 0], [2, 1])


def test_a_large_long_table_carries_its_decimal_column_too(write, monkeypatch):
    rows = [
        f"x{x},y{y},{y + 1},{x / 7:.3f}, {x % 3}{' ' * y}\n"
        for x in range(400)
        for y in range(1 + (x == 0))
    ]
    path = write("f.csv", "individual,resource,rank,average,room\n" + "".join(rows))
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    columns = Files(preferences=path).load_with_form()[1].columns
    assert (columns["average"][:2], columns["room"][:2]) == (["0.000", "0.143"], ["0", "1"])


def choices_under(headers, row=lambda x, own: [x, *padded(own)]):
    return table([headers.split(",")] * bool(headers), row)


@pytest.mark.parametrize(
    "text",
    [
        choices_under(
            "Name,Tutor,Preference A,Preference B,Preference C",
            lambda x, own: [x, f"Tutor {len(own)}", *padded(own)],
        ),
        choices_under(
            "Pupil,Preference C,Preference A,Preference B,Tutor",
            lambda x, own: [x, padded(own)[2], *own[:2], x * 2],
        ),
        table(
            [["Name", *TREES, "Sent"], *([x, 1, 2, 3, 4, f"2026-03-01 9:0{x[1]}"] for x in WISHES)],
            lambda x, own: [x, *grid(own, ["1st", "2nd", "3rd"]), f"2026-03-02 9:0{x[1]}"],
        ).replace(",1,2,3,4,", ",1st,2nd,3rd,,"),
    ],
)
def test_a_known_kind_in_another_shape(write, text):
    assert lists_by_name(read_market(write("f.csv", text))) == LISTS


def test_a_matrix_of_few_rows_with_a_second_response_and_its_timestamp_last(write):
    rows = "Ada,1,2,2026-03-20 10:00\nBen,2,1,2026-03-21 10:00\nAda,2,1,2026-03-22 10:00\n"
    market = read_market(write("f.csv", f"Name,N,S,Timestamp\n{rows}"), values="ranks")
    assert lists_by_name(market) == {"Ada": [["S"], ["N"]], "Ben": [["S"], ["N"]]}
    assert "3 rows, 2 people, as later responses replace 1 earlier one" in market.notes[0]


@pytest.mark.parametrize("header", ["Name,Choice 1,Choice 2,Choice 3", ""])
@pytest.mark.parametrize("names", ["1.1,2.3,1.10,3.2", "Option 1,Option 2,Option 3,Option 4"])
def test_choices_that_look_like_values_are_names(write, header, names):
    called = dict(zip(TREES, names.split(","), strict=True))
    path = write("f.csv", choices_under(header, lambda x, own: [x, *map(called.get, own)]))
    keys = {"header_row": 0} if not header and "." in names else {}
    meant = {x: [[called[y]] for y in own] for x, own in WISHES.items()}
    assert lists_by_name(read_market(path, **keys)) == meant


@pytest.mark.parametrize("line", ["{seats} {name}", "{name} {seats}"])
@pytest.mark.parametrize("oak", ["Oak", "Old Oak"])
def test_capacities_as_lines(write, line, oak):
    seats = {"Ash": 3, "Elm": 1, oak: 2, "Yew": 4}
    lines = "".join(line.format(name=name, seats=count) + "\n" for name, count in seats.items())
    market = read_market(write("f.csv", FORM.replace("Oak", oak)), None, write("seats.txt", lines))
    assert content_of(market)[1] == seats


def test_a_title_that_two_files_share_does_not_turn_the_capacities_round(write):
    form = write("f.csv", "Spring\nName,1st,2nd\nAda,11,12\nBen,12,\n")
    market = read_market(form, None, write("s.csv", "Spring\nSchool,Seats\n11,1\n12,3\n"))
    assert content_of(market)[1] == {"11": 1, "12": 3}


def test_resources_lists_may_differ_in_length_and_leave_someone_out(write):
    rows = "Ash,p1,p2,p4,p3\nElm,p3,p1,,\nOak,p2,p3,p1,\nYew,p4,,,\n"
    market = read_market(WISHES, write("m.csv", f"Kurs,Rang 1,Rang 2,Rang 3,Rang 4\n{rows}"))
    at_oak = {x: merit for (x, y), (_, merit) in pairs_of(market).items() if y == "Oak"}
    assert (at_oak, lists_by_name(market)["p5"]) == ({"p2": 4, "p3": 3, "p1": 2}, [])
