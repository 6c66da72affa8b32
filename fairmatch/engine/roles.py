"""The groups of parts: the one method that each must have, and the members that it may add."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from fairmatch.errors import ConfigError
from fairmatch.model import Market
from fairmatch.notices import Notice

ROLES = {
    "market": "load",
    "gamma": "sample",
    "baseline": "match",
    "estimator": "estimate",
    "executor": "gather",
    "margin": "claims",
    "objective": "gains",
    "solver": "solve",
    "policy": "allocate",
    "study": "measure",
}


def require_role(role: str, part: object) -> None:
    if isinstance(part, type) or not callable(getattr(part, ROLES[role], None)):
        raise ConfigError(
            "{role} must be an object with a {method}() method: {part!r}",
            role=role,
            method=ROLES[role],
            part=part,
        )


def require_places_served(market: Market, role: str, part: object, is_served: bool) -> None:
    if market.has_several_places and not is_served:
        raise ConfigError(
            "{role}: {kind} assumes one place for each individual, and this market gives several. "
            "Choose another; docs/places.md lists the parts that are refused",
            role=role,
            kind=type(part).__name__,
        )


@dataclass(frozen=True)
class Abilities:
    """Each field is an optional member of a part. Each group's `protocol.py` adds its own.

    A member describes the methods in `DESCRIBES` as its own class has them. So where a subclass
    replaces one of those methods, the members that it inherits no longer count.
    """

    DESCRIBES: ClassVar[tuple[str, ...]] = ()

    cautions: Callable[..., Iterable[Notice | str]] | None = None
    """Given (market, entitlements, settings), warnings for the user."""
    in_words: Notice | str | None = None
    """What it does, for a round's public page."""
    several_places: bool = False
    """Whether an estimator, margin, policy or study serves markets with several places each."""

    @classmethod
    def of(cls, part: object) -> Self:
        """The abilities that a part declares.

        None stands for a part that is not known, and has none.
        """
        members: dict[str, Any] = {}
        for entry in fields(cls):
            member = getattr(part, entry.name, None)
            # A part may happen to have a number named `mean`, say.
            fits = callable(member) == ("Callable" in str(entry.type))
            if member is not None and fits and not _is_outdated(part, entry.name, cls.DESCRIBES):
                members[entry.name] = member
        return cls(**members)


def _is_outdated(part: object, member: str, methods: tuple[str, ...]) -> bool:
    """Whether a method that existed where `member` was defined has been replaced since."""
    layers = [getattr(part, "__dict__", {}), *map(vars, type(part).__mro__)]
    at = next((at for at, layer in enumerate(layers) if member in layer), None)
    for method in methods:
        defined = [at for at, layer in enumerate(layers) if _implements(layer.get(method))]
        # A member that is in no layer comes from another object, through `__getattr__`.
        if defined and (at is None or defined[0] < at <= defined[-1]):
            return True
    return False


def _implements(method: object) -> bool:
    return method is not None and not getattr(method, "__isabstractmethod__", False)
