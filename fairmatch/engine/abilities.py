"""What a part says of itself."""

from typing import Any


def declared(part: object, name: str, method: str) -> Any:
    """A part's statement about one of its methods, or None.

    A subclass that replaces the method must make the statement again: it may no longer hold.
    """
    for owner in (getattr(part, "__dict__", {}), *map(vars, type(part).__mro__)):
        if name in owner:
            return getattr(part, name)
        if method in owner:
            break
    return None
