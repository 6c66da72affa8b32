"""A draft: with several places, everyone's first is settled before anyone's second."""

from dataclasses import dataclass

from fairmatch.engine.baselines.individual_proposing import IndividualProposing


@dataclass(frozen=True)
class Draft(IndividualProposing):
    """Places are given in turns, and in each turn everyone proposes for one more.

    Within a turn they go by class, merit and lot. The order by lot turns round from one turn to the
    next. With one place each, it is `IndividualProposing`.

    >>> lists = {"Ada": ["art", "music"], "Ben": ["art", "music"]}
    >>> market = read_market(lists, merits={"Ada": 9, "Ben": 5}, places=2)
    >>> solve(market, Gaussian(0), phi=1, baseline=Draft()).lottery.draw("seed")
    {'Ada': ['art'], 'Ben': ['music']}
    >>> solve(market, Gaussian(0), phi=1, baseline=IndividualProposing()).lottery.draw("seed")
    {'Ada': ['art', 'music'], 'Ben': []}
    """

    takes_turns = True
