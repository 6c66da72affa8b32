"""`market.aliases`: for a name as it is written in any table, the name that is meant."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from fairmatch.errors import ConfigError
from fairmatch.reading.tables.names import name_key


@dataclass(frozen=True, eq=False)
class Aliases:
    given: dict[str, str] = field(default_factory=dict)
    _meant: dict[str, str] = field(default_factory=dict)
    """By the `name_key` of a written name, where its chain of aliases ends."""
    _met: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, stated: Any) -> "Aliases":
        """From a mapping; or from pairs, as Hydra's command line takes few names as keys."""
        pairs = list(stated.items()) if isinstance(stated, Mapping) else stated or []
        if not (isinstance(pairs, list | tuple) and all(map(_is_pair_of_names, pairs))):
            raise ConfigError(
                "market.aliases must give each name as it is written the name that is meant, as "
                "{{Robotcs: Robotics}}, with quotes round a word such as 'No'; not {stated!r}",
                plain="Each change of name needs the name as written, and the name that is meant.",
                stated=stated,
            )
        given = {str(written): str(meant).strip() for written, meant in pairs}
        next_name = {name_key(written): meant for written, meant in given.items()}
        return cls(given, {key: _end_of_chain(key, next_name) for key in next_name})

    def __bool__(self) -> bool:
        return bool(self.given)

    def __contains__(self, name: object) -> bool:
        """Whether she has said what this name means, if only itself."""
        return name_key(str(name)) in self._meant

    def meant_by(self, name: str) -> str:
        if not self.given or (key := name_key(name)) not in self._meant:
            return name
        self._met.add(key)
        return self._meant[key]

    def with_all_spellings(self, keys: Collection[str]) -> Collection[str]:
        """These `name_key`s, with those of the names that mean the same."""
        meant = {key: name_key(name) for key, name in self._meant.items()}
        known = {meant.get(key, key) for key in keys} if meant else set()
        return {*keys, *known, *(key for key in meant if meant[key] in known)} if meant else keys

    @property
    def unmet(self) -> list[str]:
        """The written names that were never asked for, and that no other alias leads to."""
        met = self._met | set(map(name_key, self.given.values()))
        return [written for written in self.given if name_key(written) not in met]


def _is_pair_of_names(pair: Any) -> bool:
    is_pair = isinstance(pair, list | tuple) and len(pair) == 2
    return is_pair and all(type(name) in (str, int, float) and str(name).strip() for name in pair)


def _end_of_chain(key: str, next_name: dict[str, str]) -> str:
    for _ in range(len(next_name) + 1):
        name = next_name[key]
        if name_key(name) == key or name_key(name) not in next_name:
            return name
        key = name_key(name)
    raise ConfigError(
        "market.aliases leads round in a circle, through {name!r}",
        plain="These changes of name lead round in a circle, through {name!r}.",
        name=name,
    )
