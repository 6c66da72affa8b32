"""The rounds that a server shows. A request picks one by name, and never builds a path."""

from dataclasses import dataclass
from pathlib import Path
from threading import Lock

from fairmatch.errors import InputError, StoreError
from fairmatch.reading.showing import printable
from fairmatch.rounds.account import Accounts
from fairmatch.rounds.amending.ledger import Ledger
from fairmatch.rounds.draw import Draw
from fairmatch.rounds.editing.copying import copy_round
from fairmatch.rounds.editing.editor import Editor
from fairmatch.rounds.editing.setup import has_seal
from fairmatch.rounds.editing.uploads import safe_name
from fairmatch.rounds.folder import TITLE, RoundFolder, is_round, title_of
from fairmatch.rounds.results import damaged_files
from fairmatch.rounds.rosters import Rosters
from fairmatch.store.atomic import delete, delete_folder, is_vacant, rename, write_whole
from fairmatch.web.tasks.runner import Runner


@dataclass(frozen=True)
class ShownResults:
    stamps: str
    """`RoundFolder.stamps_of_draw` as it was when this was read."""
    accounts: Accounts
    rosters: Rosters
    damaged: list[str]
    """The files of the results that are missing or edited."""


class ServedRound:
    """One round, with what the server remembers of it to answer quickly."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.editor, self.runner = folder, Editor(folder), Runner(folder)
        self._results: ShownResults | None = None
        self._ledger: Ledger | None = None

    @property
    def title(self) -> str:
        return title_of(self.folder)

    @property
    def is_sealed(self) -> bool:
        return has_seal(self.folder)

    @property
    def next_step(self) -> str | None:
        return RoundFolder(self.folder).next_step if is_round(self.folder) else "seal"

    def results(self) -> ShownResults:
        """The results of a drawn round. They are kept until one of its files changes."""
        round_ = RoundFolder(self.folder)
        stamps = round_.stamps_of_draw
        if self._results is None or self._results.stamps != stamps:
            draw = Draw.of(round_)
            draw.seal.require_intact()
            damaged = damaged_files(round_.path("draw"))
            self._results = ShownResults(stamps, Accounts(draw), Rosters(draw.placement), damaged)
        return self._results

    def ledger(self) -> Ledger:
        """Its amendments. They are kept for as long as the results are."""
        draw = self.results().accounts.draw
        if self._ledger is None or self._ledger.draw is not draw:
            self._ledger = Ledger(draw)
        return self._ledger


class Served:
    """One round, if `folder` is a round or is yet to become one. Otherwise the rounds in it.

    None stands for the working folder, which does not become a round by being empty.
    """

    def __init__(self, folder: Path | None) -> None:
        self.folder = (folder or Path()).expanduser().resolve()
        if self.folder.is_file():
            raise StoreError(
                "{folder} is a file; give a folder, and add the file on the page", folder=folder
            )
        self.is_one_round = is_round(self.folder) or bool(folder and is_vacant(self.folder))
        self._rounds: dict[Path, ServedRound] = {}
        self._lock = Lock()

    def rounds(self) -> dict[str, ServedRound]:
        """The rounds by name, as the folder has them now."""
        folders = (
            [self.folder] if self.is_one_round else filter(_is_round_to_serve, self._children())
        )
        with self._lock:
            return {f.name: self._rounds.setdefault(f, ServedRound(f)) for f in folders}

    def begin(self, title: str, like: ServedRound | None = None) -> str:
        """Begins a round, perhaps as a copy of another, and gives its name."""
        folder = self._vacant_folder(title)
        if like:
            copy_round(like.folder, folder)
        Editor(folder).begin()
        _write_title(folder, title)
        return folder.name

    def rename(self, round_: ServedRound, title: str) -> None:
        """What a sealed round publishes keeps the title that it was sealed under."""
        folder = self._vacant_folder(title, besides=round_.folder)
        self._let_go(round_)
        rename(round_.folder, folder)
        _write_title(folder, title)

    def delete(self, round_: ServedRound) -> None:
        self._let_go(round_)
        delete_folder(round_.folder)

    def _vacant_folder(self, title: str, besides: Path | None = None) -> Path:
        if not title.strip():
            raise InputError("Give the round a name.")
        folder = self.folder / safe_name(title)
        if folder.is_symlink() or (folder.exists() and not (besides and folder.samefile(besides))):
            raise InputError("The name {name!r} is taken here. Choose another.", name=title.strip())
        return folder

    def _let_go(self, round_: ServedRound) -> None:
        round_.runner.make_way()
        with self._lock:
            self._rounds.pop(round_.folder, None)

    def close(self) -> None:
        for each in self._rounds.values():
            each.runner.stop()

    def _children(self) -> list[Path]:
        return sorted(self.folder.glob("[!.]*"), key=lambda path: path.name.casefold())


def _write_title(folder: Path, title: str) -> None:
    """Only where it is needed, so that a folder which is renamed by hand gives its new name."""
    if (title := " ".join(printable(title).split())) == folder.name:
        delete(folder / TITLE)
    else:
        write_whole(folder / TITLE, f"{title}\n".encode())


def _is_round_to_serve(folder: Path) -> bool:
    """A link is not served, as it could lead outside the folder."""
    try:
        return not folder.is_symlink() and is_round(folder)
    except PermissionError:
        return False
