"""The groups of parts, and the one method that each must have."""

from fairmatch.errors import ConfigError
from fairmatch.model import Market

ROLES = {
    "market": "load",
    "gamma": "sample",
    "baseline": "match",
    "executor": "gather",
    "estimator": "estimate",
    "margin": "claims",
    "objective": "gains",
    "solver": "solve",
    "policy": "allocate",
    "study": "measure",
}


def require_role(role: str, part: object) -> None:
    if part is None and role == "study":  # The one group that may be left out.
        return
    if isinstance(part, type) or not callable(getattr(part, ROLES[role], None)):
        raise ConfigError(f"{role} must be an object with a {ROLES[role]}() method: {part!r}")


def require_places_served(market: Market, role: str, part: object, is_served: bool) -> None:
    if market.has_several_places and not is_served:
        raise ConfigError(
            f"{role}: {type(part).__name__} assumes one place for each individual, and this market "
            "gives several. Choose another; docs/places.md lists the parts that are refused"
        )
