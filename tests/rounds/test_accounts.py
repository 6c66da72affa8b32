"""Every number and reason in an account follows from the stored lottery and the form."""

import html
import re

import numpy as np
import pandas as pd
import pytest

from fairmatch import FairmatchError, Round
from fairmatch.web.app import create_app
from fairmatch.web.served import Served
from tests.rounds.random_rounds import OPTIONS, random_round
from tests.support import JARGON, ROOT, cases, open_text

ORDINALS = {1: "first", 2: "2nd", 3: "3rd", 4: "4th"}


def as_percent(chance):
    whole = round(100 * chance)
    if 0 < chance < 1 and whole in (0, 100):
        return "over 99%" if whole else "under 1%"
    return f"{whole}%"


def claims(r, x, y):
    """Each sentence that a reason may hold, and whether it is true of her choice."""
    team, has, chance = r.with_team(x), r.drawn[x], r.chance(x, [y])
    in_team, mates = len(team) > 1, [z for z in team if z != x]
    free, listed = r.seats[y] - r.size(r.holders(y)), len(r.listers(y))
    room = r.seats[y] - r.size(team)  # For others, if she is to fit.
    fixed = [z for z in r.people if r.fixed.get(z) == y]
    rivals = [
        z for z in r.people if z not in team and (r.is_last_resort_allowed or z in r.listers(y))
    ]
    above = {*fixed, *(z for z in rivals if r.class_of(z) < r.class_of(x))}
    ahead = above | {
        z for z in rivals if r.class_of(z) == r.class_of(x) and r.mark_of(z) > r.mark_of(x)
    }
    is_hopeless = free == 0 and chance == 0
    by_class = is_hopeless and bool(r.classes) and r.size(above) > room
    by_mark = is_hopeless and bool(r.marks) and r.size(ahead) > room and ahead != above
    girls = [z for z in r.group for option in r.capped if option in r.drawn[z] and z not in team]
    own_girls = [z for z in team if z in r.group]
    own_girls *= 1 + bool(has & set(r.capped) and r.has_several_places)
    is_apart = set(team) & set(r.apart) and set(r.holders(y)) & set(r.apart)
    people, seats = "person" if listed == 1 else "people", "seat" + "s" * (r.seats[y] != 1)
    return {
        "A rule of the organisers had forbidden it for you.": r.forbidden.get(x) == y,
        "It had no seats.": r.seats[y] == 0,
        "You had no mark for it, or not the mark that it required.": r.threshold
        and r.marks[x] <= r.threshold,
        "A place was fixed for you before the draw, and came first.": x in r.fixed
        and len(has) == r.most_places(x),
        "The number of places that you could get was 0.": r.places.get(x) == 0,
        "Choices this far down a list were not counted.": r.form[x][y] > (r.max_rank or 4),
        "Not everyone in your team listed it.": any(y not in r.form[z] for z in mates),
        "A place was fixed for someone in your team before the draw, and came first.": any(
            z in r.fixed for z in mates
        )
        and len(has) == r.most_places(x),
        "The number of places that your team could get was 0.": in_team and not r.most_places(x),
        "It was not open to everyone in your team.": any(r.is_ruled_out(z, y) for z in mates),
        "Your team's joint list put what you got as high, or higher.": in_team
        and has
        and team_ranks_as_high(r, has, y),
        "It closed, as its minimum number was not reached.": r.closes
        and y in r.least
        and not r.holders(y),
        "A rule kept you apart from someone who has a place there.": is_apart and not in_team,
        "A rule kept your team apart from someone who has a place there.": is_apart and in_team,
        "A limit on numbers stood in the way: Cap for group girls (at most 1).": y in r.capped
        and r.size(girls + own_girls) > 1,
        **{
            f"It clashes with {r.full_name(option)}, which you have.": option in has
            and r.clash(y, option)
            for option in OPTIONS
        },
        **{
            f"You were needed at {r.full_name(option)}, to reach a minimum number.": option in has
            and r.size(r.holders(option)) - r.size(team) < r.least.get(option, 0)
            for option in OPTIONS
        },
        f"{listed} {people} listed it, for {r.seats[y]} {seats}.": True,
        "Too few seats were left for your whole team.": in_team and free < r.size(team),
        "Fewer seats were left than you need.": free < r.size([x]) > 1,
        "The draw went against you.": free == 0 and chance > 0,
        "Too many seats were fixed for others before the draw.": is_hopeless
        and fixed
        and r.size(fixed) > room,
        "Your priority class gave you no chance.": by_class and not in_team,
        "Your team's priority class, which is the lowest of its members', gave you no "
        "chance.": by_class and in_team,
        "Your mark gave you no chance.": by_mark and not in_team,
        "Your team's average mark gave you no chance.": by_mark and in_team,
        "The lottery gave you no chance of it, and a larger chance of other choices "
        "instead.": is_hopeless and r.chance(x, OPTIONS) > 0,
        "It went to people who had put it higher, and you had no chance of it.": is_hopeless
        and all(r.form[z].get(y, 9) < r.form[x][y] for z in r.holders(y)),
        "It went to others, and the lottery gave you no chance of it.": is_hopeless,
        "A seat stayed free, but the lottery did not give it to you.": free >= r.size(team),
    }


def team_ranks_as_high(r, options, y):
    """Each member ranks her own open choices, and a fixed place counts as her first."""

    def total_rank(option):
        def rank(x):
            is_open = [
                o
                for o in r.form[x]
                if r.seats[o] and not r.is_ruled_out(x, o) and r.fixed.get(x) != o
            ]
            return (
                0
                if r.fixed.get(x) == option
                else sum(r.form[x][o] < r.form[x].get(option, 9) for o in is_open)
            )

        return sum(map(rank, r.team))

    return all(total_rank(option) <= total_rank(y) for option in options)


def is_missed(r, x, y):
    ranks = [r.form[x].get(option, 9) for option in r.drawn[x]]
    has_all = len(ranks) >= max(r.most_places(x), 1)
    return y not in r.drawn[x] and (r.form[x][y] < max(ranks) if has_all else True)


def check_account(r, x):
    account, form = r.round.account(x), r.form[x]
    letter, rows = account.text, account.choices.to_numpy().tolist()
    assert [row[:3] for row in rows] == [[rank, y, r.chance(x, [y])] for y, rank in form.items()]
    lines = []
    for rank, y, chance, reason in rows:
        assert bool(reason) == is_missed(r, x, y)
        if reason:
            true = claims(r, x, y)
            assert all(true.get(sentence) for sentence in re.split(r"(?<=\.) ", reason)), (
                x,
                y,
                reason,
            )
            odds = f" Your chance was {as_percent(chance)}." if chance else ""
            lines.append(f"{ORDINALS[rank].capitalize()} choice: {r.full_name(y)}. {reason}{odds}")
    waiting = pd.read_csv(r.round.folder / "results" / "waiting.csv")
    positions = dict(waiting[waiting["individual"] == x][["resource", "position"]].to_numpy())
    lines += [f"{r.full_name(y)}: number {positions[y]}" for y in form if y in positions]
    assert re.findall(r"^- (.*)", letter, re.M) == lines

    outcome = letter.split("\n")[0]
    assert outcome.startswith("You did not get a place.") == (not r.drawn[x])
    assert {y for y in OPTIONS if y in outcome} == r.drawn[x]
    for y in r.drawn[x]:
        how = f"your {ORDINALS[form[y]]} choice" if y in form else "which was not on your list"
        assert f"{r.full_name(y)}, {'which was fixed' if r.fixed.get(x) == y else how}" in outcome
    assert ("We had no choices from you." in outcome) == (not form)
    if odds := re.search("first choice was (.*), and of any place (.*?)\\.", letter):
        firsts = [y for y, rank in form.items() if rank == 1]
        assert odds.groups() == (as_percent(r.chance(x, firsts)), as_percent(r.chance(x, OPTIONS)))
    else:
        assert r.chance(x, OPTIONS) == (x in r.fixed) and r.drawn[x] <= {r.fixed.get(x)}
    assert not re.search(JARGON, letter)
    return letter


def table_rows(page):
    rows = (
        re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row)
        for row in re.findall(r"<tr>(.*?)</tr>", page, re.S)
    )
    return [list(map(html.unescape, row)) for row in rows]


def check_totals(r, public, screen):
    def row(label, count):
        mean = r.mean(count)
        return [
            label,
            str(count(r.drawn)),
            "under 0.1" if 0 < mean < 0.05 else pytest.approx(mean, abs=0.0501),
        ]

    def people_with(is_so):
        return lambda matching: sum(is_so(x, matching[x]) for x in r.people)

    expected = [row("No place", people_with(lambda x, has: not has))]
    for rank, word in ORDINALS.items():
        count = people_with(lambda x, has, rank=rank: sum(r.form[x].get(y) == rank for y in has))
        expected += [row(f"{word.capitalize()} choice", count)] if r.mean(count) else []
    if r.has_several_places:
        short = people_with(lambda x, has: len(has) < r.most_places(x))
        expected.append(row("Fewer than their maximum", short))
        for slot in set(r.slots.values()):
            expected.append(
                row(slot, people_with(lambda x, has, slot=slot: slot not in map(r.slots.get, has)))
            )
    for page in (public, screen):
        shown = [
            [*cells[:2], float(cells[2]) if re.fullmatch(r"[\d.]+", cells[2]) else cells[2]]
            for cells in table_rows(page)
            if len(cells) == 3
        ]
        assert not [each for each in expected if each not in shown]
    for y in OPTIONS:
        firsts = sum(r.form[x].get(y) == 1 for x in r.people)
        counts = r.seats[y], firsts, len(r.listers(y)), r.size(r.holders(y))
        assert [y, *map(str, counts)] in table_rows(public)
        if r.closes and y in r.least and (closing := r.mean(lambda m, y=y: not r.holders(y, m))):
            assert [y, as_percent(closing), "Open" if r.holders(y) else "Closed"] in table_rows(
                public
            )


@pytest.mark.parametrize(
    "seed",
    [
        *range(4),
        *(pytest.param(n, marks=pytest.mark.slow) for n in range(4, cases(60).max_examples)),
    ],
)
def test_every_door_tells_the_one_true_story(cli, tmp_path, seed):
    r, results = random_round(seed, folder := tmp_path / "spring"), folder / "results"
    letters = {x: check_account(r, x) for x in r.people}
    sent = (
        pd.read_csv(results / "letters.csv"),
        pd.read_excel(results / "results.xlsx", "Letters", engine="openpyxl"),
    )
    assert all(
        dict(zip(each["individual"], each["message"], strict=True)) == letters for each in sent
    )
    printed = html.unescape((results / "letters.html").read_text("utf-8"))
    assert dict(re.findall(r"<h1>(.*?)</h1><p>(.*?)</p>", printed, re.S)) == letters
    page = create_app(Served(folder)).test_client()
    for x, letter in letters.items():
        assert cli("explain", folder, x).out.startswith(f"{x}\n\n{letter}\n\n")
        screen = page.get("/rounds/spring/results", query_string={"search": x}).text
        assert html.unescape(re.search(r'id="letter".*?>(.*?)</p>', screen, re.S)[1]) == letter
        assert not re.search(JARGON, open_text(screen))
    public = (results / "public.html").read_text("utf-8")
    check_totals(r, public, screen)
    assert not re.search(JARGON, open_text(public))
    assert not re.search("Pupil|Red|Loud", public + (results / "weights.json").read_text())


def test_a_form_with_a_branch_for_each_year_is_numbered_from_its_first_choice(cli):
    header = ["Name", "Choice 1", "Choice 2", "Choice 3", "Choice 4"]
    form = [header, ["Ada", "Art", "Bees", "", ""], ["Ben", "", "", "Clay", "Art"]]
    Round.create("spring", {"market.preferences": form, "estimator.samples": 2}).run()
    assert Round("spring").account("Ben").choices["rank"].tolist() == [1, 2]


def test_there_is_no_account_before_the_draw_but_explain_keeps_her_numbers(cli):
    market = {"preferences": {"Ada": ["Art", "Bees"], "Ben": ["Art"]}, "forbidden": {"Ada": "Art"}}
    round_ = Round.create("spring", {"market": market, "estimator.samples": 2})
    round_.seal()
    round_.solve("a")
    with pytest.raises(FairmatchError, match="no draw yet"):
        round_.account("Ada")
    assert re.search(r"\n +2 +Bees +100.00%", cli("explain spring Ada").out)


def test_a_round_of_an_earlier_release_has_its_dropped_choices_too(cli):
    folder = ROOT / "tests/stored/format-3/round"
    form = pd.read_csv(folder / "sealed/choices.csv", index_col=0)
    for name, listed in form.iterrows():
        assert Round(folder).account(name).choices["resource"].tolist() == listed.tolist()
    assert "worded them otherwise" in cli("explain", folder, "S01").out


def test_a_seat_that_stays_free_is_owned_up_to(cli):
    """The objective wants Ada in Bees, and at phi = 0 nothing keeps it from that."""
    market = {"preferences": {"Ada": ["Art", "Bees"]}, "utilities": {"Ada": {"Art": 1, "Bees": 2}}}
    Round.create(
        "spring", {"market": market, "objective": "merit", "phi": 0, "keep_sure": False}
    ).run()
    assert "for 1 seat. A seat stayed free" in Round("spring").account("Ada").text


def test_where_a_model_gives_merit_no_letter_speaks_of_a_mark(cli):
    np.save("draws.npy", np.array([[[2.0], [1.0]], [[4.0], [3.0]]]))
    config = {"market.preferences": {"Ada": ["Art"], "Ben": ["Art"]}, "estimator.samples": 8}
    Round.create("spring", config | {"gamma": "sample_file", "gamma.path": "draws.npy"}).run()
    assert "The estimate of your merit gave you no chance." in Round("spring").account("Ben").text
