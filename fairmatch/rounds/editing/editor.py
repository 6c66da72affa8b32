"""Saves changes to a round, one at a time, and only to the round as its owner last saw it."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from hashlib import sha256
from pathlib import Path
from threading import RLock

from fairmatch.errors import InputError, OutdatedError
from fairmatch.reading.inspection import Inspection
from fairmatch.rounds.defaults import MarketTraits
from fairmatch.rounds.editing.setup import Setup, file_stamps, has_seal
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.folder import CONFIG, RoundFolder, is_round
from fairmatch.store.atomic import GIT_ATTRIBUTES, discard, write_whole

_MOST_SECONDS_WAITED = 1


class Editor:
    """Threads may share one. The folder need not exist: the first change makes it a round."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = RLock()
        self._setup: Setup | None = None

    def setup(self) -> Setup:
        """As it is on disk now. The files are read again only if they or the rules changed."""
        with self._lock:
            path, known = self.folder / CONFIG, self._setup
            text = path.read_bytes() if path.is_file() else _text_of_new_round()
            if known is None or not self._is_current(known, text):
                known = self._setup = Setup.read(self.folder, text, known)
            return known

    def begin(self) -> None:
        """Makes the folder a round, with no files yet, unless it is one."""
        if not is_round(self.folder):
            name, content = GIT_ATTRIBUTES
            write_whole(self.folder / name, content)
            write_whole(self.folder / CONFIG, _text_of_new_round())

    @contextmanager
    def holding(self, revision: str | None) -> Iterator[Setup]:
        """Keeps all others from the round. It must be unsealed, and at any `revision` given."""
        with self._lock, ExitStack() as held:
            self.begin()
            try:
                held.enter_context(RoundFolder(self.folder).locked(_MOST_SECONDS_WAITED))
            except TimeoutError:
                raise OutdatedError("The round is busy with another step. Try again.") from None
            if (setup := self.setup()).is_sealed:
                raise OutdatedError("The round is sealed, so its files and rules cannot change.")
            require_revision(setup.revision, revision)
            yield setup

    def change(self, revision: str, edit: Callable[[Setup], StatedConfig]) -> None:
        """Saves the config that `edit` makes, with the defaults that suit the new market."""
        with self.holding(revision) as before:
            if not before.is_from_files:
                raise InputError(
                    "This round is not read from files, so edit {config}.", config=CONFIG
                )
            stated = edit(before)
            after = Setup.read(self.folder, stated.to_bytes(), before)
            stated = stated.with_defaults_moved(before.stated, before.traits, after.traits)
            if "merits" in before.sources and after.origin_of_marks != before.origin_of_marks:
                stated = stated.without_sigma()
            if stated.to_bytes() != after.text:
                after = Setup.read(self.folder, stated.to_bytes(), after)
            _keep_if_written_by_hand(before)
            write_whole(self.folder / CONFIG, after.text)
            self._setup = after
            _delete_replaced_uploads(before, after)

    def _is_current(self, known: Setup, text: bytes) -> bool:
        stamps = file_stamps(known.config, self.folder)
        return (known.text, known.stamps, known.is_sealed) == (text, stamps, has_seal(self.folder))


def require_revision(current: str, seen: str | None) -> None:
    if seen not in (None, current):
        raise OutdatedError(
            "The round was changed elsewhere, perhaps in another tab, so this was not done. "
            "Look it over as it is now, and try again."
        )


def _text_of_new_round() -> bytes:
    nothing = Inspection(InputError("there are no files yet"))
    return StatedConfig.of_new_round(MarketTraits.of(nothing, {})).to_bytes()


def _delete_replaced_uploads(before: Setup, after: Setup) -> None:
    """A file whose table was only taken away stays, as it may hold another."""
    replaced = [old for table, old in before.sources.items() if after.market_key(table) is not None]
    for path in after.unused_uploads:
        if path in replaced:
            discard(path)


def _keep_if_written_by_hand(setup: Setup) -> None:
    """Writing `round.yaml` anew keeps every value, but not its owner's comments."""
    if setup.text != setup.stated.to_bytes():
        copy = f"{CONFIG}.{sha256(setup.text).hexdigest()[:8]}.bak"
        write_whole(setup.folder / copy, setup.text)
