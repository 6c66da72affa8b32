"""Saves changes to a round, one at a time, and only to the round as its owner last saw it."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from threading import RLock

from fairmatch.errors import InputError, OutdatedError
from fairmatch.notices import Notice
from fairmatch.reading.inspection import Inspection
from fairmatch.rounds.defaults import MarketTraits
from fairmatch.rounds.editing.files import changes_in_files
from fairmatch.rounds.editing.seats import typed_file, with_seats_of_listed_only
from fairmatch.rounds.editing.setup import Setup, file_stamps, has_seal
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.editing.uploads import add_upload, uploads_in
from fairmatch.rounds.folder import CONFIG, RoundFolder, is_round
from fairmatch.store.atomic import GIT_ATTRIBUTES, discard, write_whole

_MOST_SECONDS_WAITED = 1
_MOST_CHANGES_KEPT = 10


@dataclass(frozen=True)
class PastChange:
    """All that is needed to undo it. A deleted file is kept in memory, so none lingers on disk."""

    title: str
    """What it is called after the word "Undo"."""
    before: bytes
    after: bytes
    """The content of `round.yaml`."""
    deleted: dict[Path, bytes]
    added: list[Path]


class Editor:
    """Threads may share one. The folder need not exist: the first change makes it a round."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = RLock()
        self._setup: Setup | None = None
        self._past: deque[PastChange] = deque(maxlen=_MOST_CHANGES_KEPT)
        self.news: list[Notice] = []
        """What the last replacement of a file changed, and what it could not keep."""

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

    def change(
        self, revision: str, edit: Callable[[Setup], StatedConfig], title: str = "the last change"
    ) -> None:
        """Saves the config that `edit` makes, with the defaults that suit the new market."""
        with self.holding(revision) as before:
            if not before.is_from_files:
                raise InputError(
                    "This round is not read from files, so edit {config}.", config=CONFIG
                )
            uploads = uploads_in(self.folder)
            edited = edit(before)
            after = _with_consequences(before, Setup.read(self.folder, edited.to_bytes(), before))
            # Seats that she has just typed are no news to her.
            changes = changes_in_files(before, after, besides=typed_file(after))
            _keep_if_written_by_hand(before)
            write_whole(self.folder / CONFIG, after.text)
            self._setup, self.news = after, [*changes, *edited.lapsed] or self.news
            added = [path for path in uploads_in(self.folder) if path not in uploads]
            deleted = _delete_keeping_content(_replaced_uploads(before, after))
            self._past.append(PastChange(title, before.text, after.text, deleted, added))

    def remove_upload(self, path: Path) -> None:
        """Deletes a file that no table uses."""
        with self.holding(None) as setup:
            if path in setup.unused_uploads:
                title = f"removing {path.name}"
                self._past.append(
                    PastChange(title, setup.text, setup.text, _delete_keeping_content([path]), [])
                )

    @property
    def last_change(self) -> PastChange | None:
        """The one that can be undone. None can, once `round.yaml` was edited by other means."""
        with self._lock:
            if self._past and self._past[-1].after == self.setup().text:
                return self._past[-1]
        return None

    def undo(self, revision: str) -> None:
        with self.holding(revision):
            if (change := self.last_change) is None:
                raise OutdatedError("There is nothing to undo.")
            for path in filter(Path.exists, change.deleted):  # A later upload has taken its name.
                add_upload(
                    self.folder, f"{path.stem} (new){path.suffix}", BytesIO(path.read_bytes())
                )
            for path, content in change.deleted.items():
                write_whole(path, content)
            write_whole(self.folder / CONFIG, change.before)
            discard(*change.added)
            self._past.pop()
            self.news = []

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


def _with_consequences(before: Setup, after: Setup) -> Setup:
    """With all that follows from an edit: the typed seats in use, the defaults, and the sigma."""
    if typed_file(after) and after.inspection is not before.inspection:
        after = _with_config(after, with_seats_of_listed_only(after))
    stated = after.stated.with_defaults_moved(before.stated, before.traits, after.traits)
    if "merits" in before.sources and not after.has_same_marks_as(before):
        stated = stated.without_sigma()
    return _with_config(after, stated)


def _with_config(setup: Setup, stated: StatedConfig) -> Setup:
    text = stated.to_bytes()
    return setup if text == setup.text else Setup.read(setup.folder, text, setup)


def _replaced_uploads(before: Setup, after: Setup) -> list[Path]:
    """A file whose table was only taken away stays, as it may hold another."""
    tables = [table for table in before.sources if after.market_key(table) is not None]
    replaced = [typed_file(before), *(path for table in tables for path in before.files_of(table))]
    return [path for path in after.unused_uploads if path in replaced]


def _delete_keeping_content(paths: list[Path]) -> dict[Path, bytes]:
    """Gives what each file held."""
    contents = {path: path.read_bytes() for path in paths}
    discard(*paths)
    return contents


def _keep_if_written_by_hand(setup: Setup) -> None:
    """Writing `round.yaml` anew keeps every value, but not its owner's comments."""
    if setup.text != setup.stated.to_bytes():
        copy = f"{CONFIG}.{sha256(setup.text).hexdigest()[:8]}.bak"
        write_whole(setup.folder / copy, setup.text)
