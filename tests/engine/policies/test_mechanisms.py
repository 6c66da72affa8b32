"""Boston, top trading cycles and probabilistic serial, beside their textbook forms."""

from collections import Counter
from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog

import fairmatch
from fairmatch import FairmatchError, Finite, Gaussian, Market, parts, read_market
from fairmatch.errors import ConfigError, InputError
from tests.oracles import all_matchings, lists_of, places_by_tier, tiers_of
from tests.rules.programmes import programme_of
from tests.support import cases, matchings_of, metrics_of, random_market, rngs

QUICK = {"estimator": parts.MonteCarlo(4), "audit": False}
MECHANISMS = [parts.Boston(20), parts.TopTradingCycles(20), parts.ProbabilisticSerial()]


def priority(market, pair):
    return market.pair_classes[pair], -market.merits[pair]


def boston(market, keeps):
    held = []
    for choice in range(market.shape[1]):
        waiting = [own for own in lists_of(market) if len(own) > choice and not {*own} & {*held}]
        for pair in sorted((own[choice] for own in waiting), key=lambda p: priority(market, p)):
            held += [pair] if keeps([*held, pair]) else []
    return sorted(held)


def top_trading_cycles(market):
    """All cycles of a round at once."""
    held, place, owner = [], market.pair_resource, market.pair_individual
    while True:
        is_free = np.bincount(place[held], minlength=market.shape[1]) < market.capacities
        left = [p for p in range(market.pairs) if is_free[place[p]] and owner[p] not in owner[held]]
        if not left:
            return sorted(held)
        wish = {owner[p]: p for p in reversed(left)}
        first = {place[p]: owner[p] for p in sorted(left, key=lambda p: priority(market, p))[::-1]}
        in_cycles = set(wish)
        for _ in wish:
            in_cycles = {first[place[wish[x]]] for x in in_cycles}
        held += [wish[x] for x in in_cycles]


def eating(market):
    left, now = [Fraction(int(seats)) for seats in market.capacities], 0
    chances, place = np.zeros(market.pairs), market.pair_resource
    while now < 1:
        dishes = [p for own in lists_of(market) for p in [p for p in own if left[place[p]]][:1]]
        eaters = Counter(place[dishes])
        step = min([1 - now, *(left[y] / count for y, count in eaters.items())])
        for pair in dishes:
            chances[pair] += float(step)
            left[place[pair]] -= step
        now += step
    return chances


def leximin(market, rules):
    """The serial rule is the leximin of all chances by tier (Bogomolnaia, 2015)."""
    tiers = np.array([places_by_tier(market, [pair]) for pair in range(market.pairs)]).T
    rows = np.array([market.constraints.loads(np.array([pair])) for pair in range(market.pairs)]).T
    rows, most = np.vstack((rows, tiers)), np.append(rules.most, np.ones(market.tiers))
    fixed = np.full(market.tiers, np.nan)
    while np.isnan(fixed).any():
        is_open = np.isnan(fixed)
        matrix = np.block([[rows, np.zeros((len(rows), 1))], [-tiers, is_open[:, None]]])
        answer = linprog(
            [0] * market.pairs + [-1], matrix, np.append(most, 1e-10 - np.nan_to_num(fixed))
        )
        fixed[is_open & (answer.ineqlin.marginals[len(rows) :] < -1e-7)] = -answer.fun
    return fixed


def only_matching(market, policy):
    [(_, pairs)] = matchings_of(fairmatch.solve(market, Gaussian(0), policy=policy, **QUICK))
    return sorted(pairs)


@given(rngs)
def test_each_gives_what_its_textbook_form_gives(rng):
    market = random_market(rng, most=8, ties=False)

    def has_seats(pairs):
        return (market.constraints.loads(np.array(pairs)) <= market.capacities).all()

    assert only_matching(market, MECHANISMS[0]) == boston(market, has_seats)
    assert only_matching(market, MECHANISMS[1]) == top_trading_cycles(market)
    served = fairmatch.solve(market, Gaussian(1), policy=MECHANISMS[2], **QUICK)
    assert market.at_pairs(served.marginals) == pytest.approx(eating(market), abs=1e-9)


@cases(100)
@given(rngs)
def test_each_keeps_every_rule_or_names_one_that_it_cannot(rng):
    programme = programme_of(rng, mixed=rng.random() < 0.3, limits=rng.random() < 0.7)
    market, rules = programme.market, programme.market.constraints
    for policy in MECHANISMS:
        try:
            result = fairmatch.solve(market, Gaussian(0), policy=policy, **QUICK)
        except InputError:  # No matching keeps them all.
            return
        except ConfigError as error:
            names = *rules.names[3:], "at least", "market.sizes", "priority classes"
            assert "cannot honour" in str(error) and any(name in str(error) for name in names)
            assert "fixed pair" not in str(error)
            continue
        drawn = [sorted(pairs) for _, pairs in matchings_of(result)]
        assert all(map(programme.keeps, drawn))
        if policy is MECHANISMS[0] and not programme.fixed:
            assert drawn == [boston(market, programme.keeps_maxima)]
        elif policy is MECHANISMS[1] and not programme.fixed:
            assert drawn == [top_trading_cycles(market)]
        elif policy is MECHANISMS[2] and not programme.fixed:
            received = result.evidence.marginals.received(market)
            assert received == pytest.approx(leximin(market, rules), abs=1e-7)


@pytest.mark.parametrize("policy", MECHANISMS)
def test_a_refusal_names_the_rule(policy):
    lists = {"Ada": ["north", "south"], "Ben": ["north", "south"]}
    reserve = [{"limit": "bursaries", "resource": "north", "group": "g", "reserve": 1}]
    market = read_market(lists, groups={"Ada": "g", "Ben": "h"}, limits=reserve)
    with pytest.raises(FairmatchError, match=r"cannot honour bursaries for group g \(1 reserved\)"):
        fairmatch.solve(market, Gaussian(0), policy=policy)
    with pytest.raises(FairmatchError, match="assumes one place"):
        fairmatch.solve(read_market(lists, places=2), Gaussian(0), policy=policy)


@given(rngs)
def test_no_matching_can_be_improved_for_one_without_harming_another(rng):
    market = random_market(rng, most=4, ties=False)
    others = np.array([tiers_of(market, pairs) for pairs in all_matchings(market)])
    for policy in MECHANISMS:
        for _, pairs in matchings_of(fairmatch.solve(market, Gaussian(2), policy=policy, **QUICK)):
            own = tiers_of(market, pairs)
            assert not ((others <= own).all(axis=1) & (others < own).any(axis=1)).any()


@given(rngs)
def test_boston_gives_as_many_first_choices_as_can_be(rng):
    market = random_market(rng, most=9, ties=False)
    wanted = np.bincount(market.pair_resource[market.pair_tier == 0], minlength=market.shape[1])
    result = fairmatch.solve(market, Gaussian(2), policy=MECHANISMS[0], **QUICK)
    firsts = result.metrics["first_choice"] * market.shape[0]
    assert firsts == pytest.approx(np.minimum(wanted, market.capacities).sum())


def test_another_order_of_her_list_can_gain_under_boston_and_never_under_trading():
    def gains(policy, rng):
        scores, merits = rng.random((4, 3)) + rng.random(3), rng.random((4, 3))

        def outcome(report):
            market = Market.from_arrays([report, *scores[1:]], merits)
            return fairmatch.solve(market, Gaussian(0), policy=policy, **QUICK).marginals[0]

        honest = outcome(scores[0]) @ scores[0]
        return any(outcome(report) @ scores[0] > honest for report in permutations(scores[0]))

    assert any(gains(MECHANISMS[0], np.random.default_rng(seed)) for seed in range(30))
    assert not any(gains(MECHANISMS[1], np.random.default_rng(seed)) for seed in range(30))


@cases(60)
@given(rngs)
def test_with_ties_eating_is_the_leximin_of_the_chances(rng):
    market = random_market(rng, most=7, ties=True)
    result = fairmatch.solve(market, Gaussian(1), policy=MECHANISMS[2], **QUICK)
    expected = leximin(market, market.constraints)
    assert result.evidence.marginals.received(market) == pytest.approx(expected, abs=1e-7)
    assert result.metrics["wasted"] == 0


@pytest.mark.parametrize("policy", [parts.Boston(20_000), parts.TopTradingCycles(20_000)])
def test_sampling_breaks_ties_as_enumerating_them_does(policy):
    scores = [[2, 2, 1], [2, 1, 1], [3, 2, 1]]
    gamma = Finite([[[1, 1, 1], [1, 2, 1], [1, 3, 2]], [[3, 3, 3], [2, 2, 2], [1, 1, 1]]])
    sampled, exact = (
        fairmatch.solve(Market.from_arrays(scores), gamma, policy=policy, estimator=estimator)
        for estimator in (parts.MonteCarlo(9), parts.Exact())
    )
    assert sampled.marginals == pytest.approx(exact.marginals, abs=0.015)
    assert 48 * exact.marginals == pytest.approx(np.rint(48 * exact.marginals), abs=1e-8)


@pytest.mark.parametrize("policy", ["boston", "ttc", "probabilistic_serial"])
def test_each_is_judged_by_the_same_entitlements_and_verifies(cli, policy):
    for output, name in (("own", policy), ("usual", "thompson")):
        cli(f"market.n=5 estimator.samples=300 policy={name} tracking=none output={output}")
    own, usual = metrics_of("own"), metrics_of("usual")
    assert own["utility_thompson"] == usual["utility_thompson"] and "phi_exact" not in own
    cli("verify own --replay")


class StrongestFirst(parts.Mechanism):
    def match(self, market, merits, rng):
        return parts.IndividualProposing().match(market, merits, rng)


class SometimesOverfull(parts.Mechanism):
    def match(self, market, merits, rng):
        return np.where(rng.random((len(merits), 1)) < 0.1, market.starts[:-1], -1)


def test_a_mechanism_of_ones_own_gets_the_chances_of_its_matchings():
    market, gamma = parts.ThreeByThree().load(), parts.Finite()
    result = fairmatch.solve(market, gamma, estimator=parts.Exact(), policy=StrongestFirst())
    assert result.statistics["received"] == pytest.approx(result.statistics["entitled"])


def test_a_mechanism_of_ones_own_is_refused_where_it_could_break_a_rule_or_does():
    with pytest.raises(FairmatchError, match="StrongestFirst cannot honour"):
        fairmatch.solve(
            parts.Synthetic(8, 4, rule="apart").load(), parts.Gaussian(), policy=StrongestFirst()
        )
    with pytest.raises(FairmatchError, match=r"SometimesOverfull gave a matching that .*seats"):
        fairmatch.solve(
            Market.from_arrays([[1], [1]]), parts.Gaussian(1), policy=SometimesOverfull(200)
        )
