"""The groups of parts, and the one method that each must have."""

from fairmatch.errors import ConfigError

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
