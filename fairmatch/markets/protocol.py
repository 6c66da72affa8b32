"""What the `market` part must offer, what it may offer, and the checked call."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from fairmatch.engine.roles import Abilities
from fairmatch.errors import PluginError
from fairmatch.model import Floats, Form, Market
from fairmatch.reading.inspection import Inspection


class MarketSource(Protocol):
    def load(self) -> Market: ...


@dataclass(frozen=True)
class SourceAbilities(Abilities):
    DESCRIBES = ("load",)

    files: Callable[[], list[Path]] | None = None
    """The files that it reads. With them, its market is cached by their content."""
    load_with_form: Callable[[], tuple[Market, Form]] | None = None
    inspect_files: Callable[[], Inspection] | None = None
    """With this, a source takes the key `reading`, and a round states that in full."""
    true_merits: Callable[[], Floats | None] | None = None
    """What really happened at each pair, for a study. It must be no part of the market."""


def checked_market(source: MarketSource) -> Market:
    if not isinstance(market := source.load(), Market):
        raise PluginError(
            source, "{part} must load a fairmatch.Market, not {kind}", kind=type(market).__name__
        )
    return market


def inspected(source: MarketSource) -> Inspection:
    """Any source's market, with as much as it tells of how that was read."""
    abilities = SourceAbilities.of(source)
    if abilities.inspect_files:
        return abilities.inspect_files()
    if abilities.load_with_form:
        return Inspection(abilities.load_with_form())
    return Inspection((market := checked_market(source), Form.blank(market)))
