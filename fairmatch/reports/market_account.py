"""How a market was understood, in plain words."""

import numpy as np

from fairmatch.engine.gamma.protocol import GammaAbilities
from fairmatch.model import Market
from fairmatch.model.market import CHOICES_SHOWN
from fairmatch.notices import Notice
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.showing import pasteable_yaml, table_lines
from fairmatch.reading.views import TableSummary
from fairmatch.reports.rules import rules_in_force


def market_line(market: Market) -> str:
    return f"{market!r}{' (generated data)' if market.provenance.generated else ''}"


def tables_and_reading(inspection: Inspection) -> str:
    """Each table's columns, and the whole reading. Empty for a market that has no tables."""
    return "\n\n".join([*table_accounts(inspection), *pasteable_reading(inspection)])


def table_accounts(inspection: Inspection) -> list[str]:
    return ["\n".join(table_lines(view)) for view in inspection.views.values()]


def pasteable_reading(inspection: Inspection) -> list[str]:
    readings = inspection.reading_to_write
    return [pasteable_yaml("The whole reading", readings, ())] if readings else []


def market_account(inspection: Inspection) -> list[str]:
    """The market and its first lists, as a paragraph; none if the files give no market."""
    if (market := inspection.market) is None:
        return []
    lengths, tiers = np.diff(market.starts), np.diff(market.tier_starts)
    has_marks = not _has_only_history(market)
    span = " to ".join(f"{length:,}" for length in sorted({lengths.min(), lengths.max()}))
    shown = market.resources[:CHOICES_SHOWN], market.capacities, market.applicants
    places = list(map("{} (seats: {:,}, applicants: {:,})".format, *shown))
    lines = [
        "With the likeliest answers: " * bool(inspection.questions) + market_line(market),
        *map(str, notes_on_market(market)),
        f"Lists hold {span} resources; {int((tiers < lengths).sum()):,} of them have ties.",
        _merits_line(market),
        f"Resources: {', '.join(places)}{', ...' if market.shape[1] > len(places) else ''}",
        *(["Rules:"] if market.has_rules else []),
        *(f"  {line}" for line in rules_in_force(market)),
        *([] if market.is_flow else ["  These rules make no flow, so the lottery takes longer."]),
        f"The first lists, best first{', with merits in brackets' if has_marks else ''}:",
    ]
    lines += [f"  {name}: {text}" for name, text in market.first_lists(has_marks).items()]
    return ["\n".join(lines)]


def notes_on_market(market: Market) -> list[Notice]:
    """The market's notes, less those that only repeat how a table is read.

    A stored market has its notes only as text, so all of them are given.
    """
    notes = market.provenance.notices or map(Notice.of, market.provenance.notes)
    return [note for note in notes if not isinstance(note, TableSummary)]


def fit_account(gamma: object, market: Market) -> list[str]:
    """What a fitted Γ says of itself, as a paragraph; none for any other Γ."""
    in_words = GammaAbilities.of(gamma).fit_in_words
    paragraph = "\n".join(in_words(market)) if in_words else ""
    return [paragraph] if paragraph else []


def _has_only_history(market: Market) -> bool:
    return market.merit_data.history is not None and not np.ptp(market.merits)


def _merits_line(market: Market) -> str:
    if _has_only_history(market):
        return "Merits: for gamma=learned to predict from the features."
    sd = market.merit_data.merit_sd
    spread = "none given (set gamma.sigma)" if sd is None else f"{sd.min():g} to {sd.max():g}"
    span = f"{market.merits.min():g} to {market.merits.max():g}"
    return f"Merits: {span}; standard deviations: {spread}."
