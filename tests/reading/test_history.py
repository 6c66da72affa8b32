"""The history, the features and the outcomes."""

import numpy as np
import pandas as pd
import pytest

from fairmatch import FairmatchError, parts, read_market
from fairmatch.store.archives import market_digest, market_from_arrays, market_to_arrays

HISTORY = "name,test,school,grade\nOla,61,east,3.5\nPia,,west,2\nRaj,70,,4\nSam,55,east,\n"
FEATURES = "applicant,school,test\nBen,West,64\nAda,east,\n"
LISTS = {"Ada": ["arts", "maths"], "Ben": ["maths"]}


@pytest.fixture
def read(write):
    def read_texts(history=HISTORY, features=FEATURES, **keys):
        return read_market(
            history=write("h.csv", history), features=write("f.csv", features), **keys
        )

    return read_texts


def rows_of(history, values):
    """With labels in place of their positions, and None for a gap."""
    labels = [history.categories.get(name) for name in history.columns]
    return [
        [
            None if np.isnan(v) else own[int(v)] if own else v
            for v, own in zip(row, labels, strict=False)
        ]
        for row in values
    ]


def test_columns_are_matched_by_name_and_past_names_are_not_kept(read):
    market = market_from_arrays(market_to_arrays(read()))
    history = market.history
    assert (market.individuals, market.resources) == (("Ada", "Ben"), ("award",))
    assert history.columns == ["school", "test", "grade"]
    assert rows_of(history, history.features[history.pair_row]) == [["east", None], ["west", 64]]
    past = [["west", None, 2], ["east", 61, 3.5], [None, 70, 4], ["east", 55, None]]
    assert rows_of(history, history.past) == past


def test_every_form_of_the_same_tables_gives_the_same_market(read, write):
    digest = market_digest(read())
    history, features = (pd.read_csv(write("t.csv", text)) for text in (HISTORY, FEATURES))
    by_name = features.set_index("applicant")
    markets = [
        read(history.to_csv(sep=";", decimal=",", index=False), features.to_csv(na_rep="NA")),
        read(history[::-1].to_csv(na_rep="NaN"), features.iloc[::-1, ::-1].to_csv(index=False)),
        read(
            f"Earlier years\n\n{HISTORY}",
            f"{FEATURES}Cy,east,1\n",
            preferences={"Ada": ["award"], "Ben": ["award"]},
        ),
        read_market(history=history.sample(frac=1, random_state=0), features=by_name),
        read_market(history=history.to_dict("list"), features=by_name.to_dict("index")),
    ]
    assert [market_digest(market) for market in markets] == [digest] * len(markets)
    assert market_digest(read(HISTORY.replace("3.5", "3.6"))) != digest


def test_numbered_applicants_are_told_from_features_of_whole_numbers(read):
    market = read("income,y\n5,1\n7,2\n", "income,no\n310,7\n120,3\n990,5\n")
    assert market.individuals == ("3", "5", "7")
    assert market.history.features.ravel().tolist() == [120, 990, 310]


def test_a_word_among_numbers_is_asked_about_and_either_answer_holds(read):
    history = HISTORY.replace("Pia,,", "Pia,absent,")
    with pytest.raises(FairmatchError, match="numbers of 'test' stands 'absent'"):
        read(history)
    as_gap = read(history, reading={"history": {"blanks": ["absent"]}})
    assert market_digest(as_gap) == market_digest(read())
    stated = {"history": {"categories": ["school", "test"]}}
    as_labels = read(history, FEATURES.replace("64", "61"), reading=stated)
    assert as_labels.history.categories["test"] == ["55", "61", "70", "absent"]


def test_a_column_that_names_resources_is_asked_about(read, write):
    history = "course,test,school,grade\nmaths,1,east,2\narts,2,west,1\nlaw,2,east,3\n"
    with pytest.raises(FairmatchError, match="'course' names resources"):
        read(history, preferences=LISTS)
    stated = read(history, preferences=LISTS, reading={"history": {"resource": "course"}})
    assert stated.history.past_resource.tolist() == [0, 1, 2]
    unused = read(history, preferences=LISTS, reading={"history": {"resource": None}})
    assert not unused.history.has_resources
    proposed = parts.Files(
        preferences=LISTS, history=write("h.csv", history), features=write("f.csv", FEATURES)
    )
    assert "course" in proposed.inspect_files().readings["history"].categories


def test_what_the_history_never_shows_gets_a_note(read):
    history = "resource,test,school,grade\nmaths,1,east,2\nmaths,2,east.,1\n"
    notes = " ".join(read(history, preferences=LISTS).notes)
    assert "no row for 'arts'" in notes
    assert "'school' holds 'West', which the history does not" in notes
    assert "'east.' is nearly another category's name" in notes
    assert "'test' is missing for 1" in notes


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"features": FEATURES.replace("test", "tests")}, r"feature 'tests' \(did you mean 'test'"),
        ({"features": f"{FEATURES}ada,west,3\n"}, "duplicate individual"),
        ({"features": "applicant,school\nAda,1\nBen,2\n"}, "write its values alike"),
        ({"features": "school,test\neast,1\neast,2\n"}, "cannot tell which column has the names"),
        ({"history": "test,school,test\n1,east,2\n"}, "several columns are headed 'test'"),
        ({"history": "test,school,y\n,east,2\n,west,1\n"}, "'test' has no value in any row"),
        ({"history": "resource,test,school\nlaw,1,east\n"}, "no resource in 'resource' is among"),
        ({"preferences": {"Ada": ["x"], "Benn": ["x"]}}, r"for 'Benn' \(did you mean 'Ben'"),
        ({"history": "school,test\neast,1\neast,2\nTotal,3\n"}, "looks like a row of totals"),
        ({"capacities": {"x": 1, "y": 1}}, "market.preferences is needed"),
        ({"outcomes": {"Ada": 3.5}}, "outcomes: there is no value for 'Ben'"),
        (
            {"features": "who,resource,test\nAda,arts,1\nBen,maths,2\n", "preferences": LISTS},
            "no value for 'Ada' at 'maths'",
        ),
        ({"features": "who,resource,test\nAda,x,1\nAda,x,2\n"}, "'Ada' and 'x' is listed twice"),
    ],
)
def test_bad_tables_are_refused_by_their_cause(read, keys, fault):
    with pytest.raises(FairmatchError, match=fault):
        read(**keys)


def test_a_history_and_features_need_each_other():
    for given, needed in (("history", "features"), ("features", "history")):
        with pytest.raises(FairmatchError, match=f"market.{needed} is needed"):
            read_market(LISTS, **{given: "table.csv"})


def test_outcomes_are_matched_by_name_to_individuals_or_to_pairs():
    for_each = parts.Files(preferences=LISTS, outcomes={"ben": 2.5, "Ada": -1, "Cy": 9})
    assert for_each.true_merits().tolist() == [-1, -1, 2.5]
    by_pair = {"Ben": {"maths": 0.5}, "Ada": {"maths": 2.5, "arts": 1.5}}
    assert parts.Files(preferences=LISTS, outcomes=by_pair).true_merits().tolist() == [
        1.5,
        2.5,
        0.5,
    ]
