"""KEY=VALUE words, quoted so that Hydra takes paths and names as they were typed."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from fairmatch.errors import ConfigError
from fairmatch.notices import did_you_mean
from fairmatch.reading.table_kinds import TABLES

_ALWAYS_PATHS = ("output", "cache", "hydra.run.dir", "hydra.sweep.dir")
_FREE_TEXT = "figure.title", "figure.labels."
# Keys that take a number or a file. `groups` is a number in a generated market.
_NUMBER_OR_FILE = [
    f"market.{table}" for table, kind in TABLES.items() if kind.may_be_number or table == "groups"
]
# Keys whose values are names of files, columns or sheets, however much they look like numbers.
_TEXT_KEYS = re.compile(
    r"tracking\.(uri|experiment)|\w+\.(path|\w+_column|sheets?(\.\w+)?)|market\."
    rf"({'|'.join(TABLES)}|reading|sides|rater|rated|rating|side|person|individual_side)"
)


def quoted_for_hydra(text: str) -> str:
    return QuotedString(text.replace("${", "\\${"), Quote.single).with_quotes()


def as_overrides(words: Sequence[str], commands: Sequence[str] = ()) -> list[str]:
    for word in words:
        if "=" not in word and not word.startswith("~"):
            hint = did_you_mean(word, commands)
            raise ConfigError(
                "{word!r} is neither a command nor KEY=VALUE{hint}; see --help",
                word=word,
                hint=hint,
            )
    _refuse_fields_beside_reading_file(words)
    # These keys are not in the config until they are given, so Hydra must be told to add them.
    nodes = r"market\.aliases|study\.gamma|figure\.against|figure\.labels"
    added = rf"^\+*(?=market\.reading[.=]|({nodes})(\.|=\{{))"
    overrides = (re.sub(added, "++", _with_quotes(word)) for word in words)
    # This is Hydra's way to put an option of the group `gamma` under another key.
    return [re.sub(r"^(?=study\.gamma=)", "+gamma@", word) for word in overrides]


def as_values(words: Sequence[str]) -> dict[str, Any]:
    """The values of KEY=VALUE words by dotted key, as `Round.create` takes them."""
    values = {}
    for override in OverridesParser.create().parse_overrides(as_overrides(words)):
        if override.is_sweep_override() or override.is_delete():
            raise ConfigError(
                "{word}: this command takes one value for each key", word=override.input_line
            )
        value = override.value()
        is_file = isinstance(value, str) and os.path.exists(path := value.replace("\\${", "${"))  # noqa: PTH110
        values[override.package or override.key_or_group] = path if is_file else value
    return values


def _refuse_fields_beside_reading_file(words: Sequence[str]) -> None:
    """`market.reading` holds either a file's path or fields, so one would replace the other."""
    given = dict(word.lstrip("+").partition("=")[::2] for word in words)
    is_file = not given.get("market.reading", "null").startswith(("{", "null"))
    fields = [key for key in given if key.startswith("market.reading.")]
    if is_file and fields:
        raise ConfigError(
            "{field}: market.reading names a file, so state this in that file", field=fields[0]
        )


def _with_quotes(override: str) -> str:
    """Quotes a value that Hydra's grammar would refuse or split: a path, or a column's name."""
    key, _, value = override.partition("=")
    if not value or value[0] in "'\"" or value == "null":
        return override
    if key.lstrip("+").startswith(_FREE_TEXT) and "${" not in value:
        return f"{key}={quoted_for_hydra(value)}"
    items = value.split(",")
    if all(re.fullmatch(r"[\w./:+-]+", item, re.ASCII) for item in items):
        if key in _ALWAYS_PATHS or (len(items) > 1 and os.path.exists(value)):  # noqa: PTH110
            return f"{key}={quoted_for_hydra(value)}"
        return f"{key}={','.join(quoted_for_hydra(i) if _is_text(key, i) else i for i in items)}"
    if os.path.exists(value) or (key in _ALWAYS_PATHS and "${" not in value):  # noqa: PTH110
        return f"{key}={quoted_for_hydra(value)}"
    try:
        OverridesParser.create().parse_overrides([override])
    except HydraException:
        files = value.split(",")
        sweeps_files = all(map(os.path.exists, files))
        return f"{key}={','.join(map(quoted_for_hydra, files if sweeps_files else [value]))}"
    return override


def _is_text(key: str, item: str) -> bool:
    """Whether Hydra would turn a name into a number or a truth value."""
    if not re.fullmatch(r"[\d_.e+-]+|true|false|[+-]?inf|nan", item, re.IGNORECASE):
        return False
    key = key.lstrip("+")
    return Path(item).is_file() if key in _NUMBER_OR_FILE else bool(_TEXT_KEYS.fullmatch(key))
