"""The matching that was drawn, with all that the results say of it."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fairmatch.engine.user_code import importing_from
from fairmatch.errors import StoreError
from fairmatch.model import FIXED, Bools, Ints
from fairmatch.model.matching import pairs_held
from fairmatch.notices import Joined, Notice, Sentence
from fairmatch.reports.language import ENGLISH, Language, language_of
from fairmatch.rounds.folder import ORDER, RoundFolder, Step
from fairmatch.rounds.placement import PlacementTables
from fairmatch.rounds.seal import Seal
from fairmatch.rounds.totals import Totals
from fairmatch.rounds.waiting import WaitingLists, sampled_order, stored_order
from fairmatch.store.manifest import digest_of
from fairmatch.store.stored_run import StoredRun


def published_weights(run: StoredRun) -> bytes:
    """All that the rule of the draw reads, besides the seed."""
    lottery = run.lottery
    content = {"lottery": run.digest, "total": lottery.total, "weights": lottery.weights.tolist()}
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


@dataclass(frozen=True, eq=False)
class Draw:
    seal: Seal
    run: StoredRun
    steps: dict[str, Step]
    """The records of the solve and of the draw."""

    @classmethod
    def of(cls, round_: RoundFolder, run: StoredRun | None = None) -> "Draw":
        """The draw that a round made, even if its results have been lost or edited since.

        `run` is its run, if that is open already.
        """
        seal, steps = Seal(round_), {name: round_.step(name) for name in ("solve", "draw")}
        run = run or seal.open_run()
        if (steps["solve"].follows, steps["draw"].follows) != (seal.digest, run.digest):
            raise StoreError(
                "{folder} is not the lottery that this round drew from", folder=run.folder
            )
        return cls(seal, run, steps)

    @cached_property
    def number(self) -> int:
        """The matching's place in the lottery, from 0."""
        return self.run.lottery.pick(self.steps["draw"].seed)

    @cached_property
    def places(self) -> Ints:
        """The resource in each place, or −1. With one place each, that is each individual's."""
        return self.run.lottery.places(self.number)

    @cached_property
    def pairs(self) -> Ints:
        return self.run.market.find_pairs(self.run.market.place_individual, self.places)

    @cached_property
    def ranks(self) -> Ints:
        """Each place's rank on her own form; 0 if it is empty or outside her list."""
        return np.append(self.seal.form.ranks, 0)[self.pairs]

    @cached_property
    def fixed(self) -> Bools:
        return np.append(self.run.market.limits.pair_priority, 0)[self.pairs] == FIXED

    @cached_property
    def loads(self) -> Ints:
        """The seats taken at each resource."""
        market = self.run.market
        return market.constraints.loads(pairs_held(self.pairs))[: market.shape[1]]

    @cached_property
    def places_left(self) -> Ints:
        """How many more places each individual might have had."""
        market = self.run.market
        held = np.add.reduceat(1 * (self.places >= 0), market.place_starts[:-1])
        return (1 if market.places is None else market.places) - held

    @cached_property
    def first_choices(self) -> Ints:
        return self.seal.form.first_choices(self.run.market)

    @cached_property
    def listings(self) -> Ints:
        return self.seal.form.listings(self.run.market)

    @cached_property
    def totals(self) -> Totals:
        return Totals.of_matching(self.run.market, self.seal.form, self.pairs)

    @cached_property
    def expected(self) -> Totals:
        """The totals of the whole lottery, as they stood before the draw."""
        return Totals(self.run.market, self.seal.form, self.run.lottery, self.run.marginals)

    @cached_property
    def closed(self) -> Ints | None:
        """The resources that closed; None where none could."""
        closed = self.totals.closing_chances
        return None if closed is None else np.flatnonzero(closed)

    @property
    def language(self) -> Language:
        return language_of(self.run.config.get("language", ENGLISH))

    @cached_property
    def order(self) -> Ints | None:
        """The stored order of the waiting lists, if there is one."""
        return stored_order(self.seal.round, self.run.market)

    @property
    def order_digest(self) -> str:
        return digest_of(self.seal.round.folder / ORDER)

    def sample_order(self) -> Ints:
        """The order that the seed gives. This runs the code of Γ, even if that is a plug-in."""
        with importing_from(self.seal.plugins):
            return sampled_order(self.run, self.steps["draw"].seed)

    @cached_property
    def placement(self) -> PlacementTables:
        market, form, order = self.run.market, self.seal.form, self.order
        lists = None if order is None else WaitingLists.of_matching(market, form, self.pairs, order)
        return PlacementTables(
            individuals=market.individuals,
            resources=market.resources,
            seats=market.capacities,
            loads=self.loads,
            has_several_places=market.has_several_places,
            place_starts=market.place_starts,
            places=self.places,
            ranks=self.ranks,
            form_columns=form.columns,
            resource_sets=form.details,
            waiting=lists,
        )

    @property
    def seeds_sentence(self) -> Notice:
        private = [name for name, step in self.steps.items() if not step.public]
        if not private:
            return Sentence(
                "Both seeds were given by the organiser, each after the digest before it."
            )
        if len(private) > 1:
            source = Sentence("The seeds were not public, but came from the organiser's computer.")
        elif private == ["solve"]:
            source = Sentence(
                "The first seed was not public, but came from the organiser's computer."
            )
        else:
            source = Sentence(
                "The second seed was not public, but came from the organiser's computer."
            )
        doubt = Sentence("The result can be checked, but nothing shows that it was the only try.")
        return Notice.of(Joined([source, doubt], " "))
