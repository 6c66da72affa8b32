"""What the `market` part must offer, what it may offer, and the checked call."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from fairmatch.engine.abilities import Abilities
from fairmatch.errors import PluginError
from fairmatch.model import Form, Market


class MarketSource(Protocol):
    def load(self) -> Market: ...


@dataclass(frozen=True)
class SourceAbilities(Abilities):
    DESCRIBES = ("load",)

    files: Callable[[], list[Path]] | None = None
    """The files that it reads. With them, its market is cached by their content."""
    load_with_form: Callable[[], tuple[Market, Form]] | None = None


def checked_market(source: MarketSource) -> Market:
    if not isinstance(market := source.load(), Market):
        raise PluginError(source, f"must load a fairmatch.Market, not {type(market).__name__}")
    return market
