"""A round's files and rules as they stand, however incomplete."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from fairmatch.errors import ConfigError, FairmatchError, InputError
from fairmatch.model import Market
from fairmatch.notices import Notice
from fairmatch.reading.correcting import partial_view, with_every_view
from fairmatch.reading.export_changes import ExportChanges
from fairmatch.reading.files import READING_KEYS
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.lasting import open_table
from fairmatch.reading.loading.stated_table import StatedTable
from fairmatch.reading.proposing.proposal import UnfinishedProposalError
from fairmatch.reading.table_reading import Fields, TableReading
from fairmatch.reading.tables.source import is_file_list, parts_of
from fairmatch.reading.views import TableView
from fairmatch.reports.market_account import notes_on_market
from fairmatch.rounds.config import RoundConfig, files_read, relative_path, sources_of
from fairmatch.rounds.defaults import MarketTraits
from fairmatch.rounds.editing.stated_config import StatedConfig
from fairmatch.rounds.editing.uploads import uploads_in
from fairmatch.rounds.folder import CONFIG, STEPS, RoundFolder, stamps_of
from fairmatch.rounds.inputs import inspect_inputs
from fairmatch.rounds.seal import Seal


@dataclass(frozen=True, eq=False)
class Setup:
    folder: Path
    text: bytes
    """The content of `round.yaml`."""
    config: RoundConfig
    inspection: Inspection
    """Until the seal, it has a view of every table."""
    stamps: str
    """The `file_stamps` at the time when the files were read."""
    is_sealed: bool = False

    @classmethod
    def read(cls, folder: Path, text: bytes, earlier: "Setup | None" = None) -> "Setup":
        """With `text` as its `round.yaml`. Files that the `earlier` setup has read are reused."""
        if has_seal(folder):
            seal = Seal(RoundFolder(folder))
            config = RoundConfig(seal.config(seal.folder.resolve()), seal.terms.choices, [])
            inspection = Inspection((seal.load(), seal.form))
            return cls(folder, text, config, inspection, file_stamps(config, folder), True)
        config = RoundConfig.read(text, folder)
        stamps = file_stamps(config, folder)
        if earlier and earlier._has_read(config.resolved["market"], stamps):
            return cls(folder, text, config, earlier.inspection, stamps)
        return cls(folder, text, config, _inspect(config, folder), stamps)

    @property
    def revision(self) -> str:
        """Differs whenever the rules or a file that they name do."""
        return _revision(self.text, self.stamps)

    @property
    def market(self) -> Market | None:
        return self.inspection.market

    @cached_property
    def traits(self) -> MarketTraits:
        return MarketTraits.of(self.inspection, {"market.places": self.market_key("places")})

    @property
    def is_from_files(self) -> bool:
        return self.config.is_from_files

    @property
    def lacks_seats(self) -> bool:
        """Whether each resource has one seat only because nothing says otherwise."""
        return self.is_from_files and self.market_key("capacities") is None

    def has_same_marks_as(self, earlier: "Setup") -> bool:
        """Whether the marks are read as before, and are from the same file or mostly unchanged."""
        ours, theirs = (each.inspection.readings.get("merits") for each in (self, earlier))
        if not (ours and theirs) or (ours.value, ours.values) != (theirs.value, theirs.values):
            return False
        if (self.sources["merits"], ours.sheet) == (earlier.sources["merits"], theirs.sheet):
            return True
        old, new = earlier.opened("merits"), self.opened("merits")
        return bool(old and new and ExportChanges.of(old, new).is_mostly_the_same)

    def market_key(self, name: str) -> Any:
        return self.config.resolved["market"].get(name) if self.is_from_files else None

    @cached_property
    def sources(self) -> dict[str, Any]:
        return sources_of(self.config, self.folder)

    def files_of(self, table: str) -> list[Path]:
        """There are none for a table that is absent, or is written out in `round.yaml`."""
        return [each for each in parts_of(self.sources.get(table)) if isinstance(each, Path)]

    def opened(self, table: str) -> StatedTable | None:
        """All the table's cells, under the reading that is shown; None if that does not fit."""
        reading = self.inspection.readings.get(table)
        with suppress(FairmatchError):
            if reading and reading.layout != "preflib":
                return open_table(
                    _from_here(self.sources[table]), reading, self.market_key("aliases")
                )
        return None

    @cached_property
    def notes(self) -> list[Notice]:
        """The notes on how the market was read.

        A seal holds them only as text, so a sealed round's files are read again.
        """
        market = self.market
        if self.is_sealed and self.is_from_files:
            with suppress(FairmatchError):
                market = inspect_inputs(self.config, self.folder).market or market
        return notes_on_market(market) if market else []

    @property
    def unused_uploads(self) -> list[Path]:
        used = {path for table in self.sources for path in self.files_of(table)}
        return [path for path in uploads_in(self.folder) if path not in used]

    @cached_property
    def stated(self) -> StatedConfig:
        """With the reading in fields, even if it was given as a file or in short forms."""
        stated = StatedConfig.parse(self.text)
        other_forms = dict.fromkeys(stated.values.keys() & {f"market.{k}" for k in READING_KEYS})
        if not other_forms:
            return stated
        if self.market is None:
            raise ConfigError(
                "{config} sets {key}, so mend its reading by hand",
                config=CONFIG,
                key=min(other_forms),
            )
        settled = {table: self._settled_fields(table) for table in self.inspection.readings}
        return replace(stated.with_values(other_forms), reading=settled)

    def doubted_fields(self, table: str) -> set[str]:
        own = (question for question in self.inspection.all_questions if question.table == table)
        return {name for question in own for name in question.answers[0]}

    def _has_read(self, market: Any, stamps: str) -> bool:
        """Whether its inspection is of these market keys and these versions of the files."""
        is_same = (self.config.resolved["market"], self.stamps) == (market, stamps)
        return is_same and not self.is_sealed

    def _settled_fields(self, table: str) -> Fields:
        fields, doubted = (
            self.inspection.reading_to_write.get(table, {}),
            self.doubted_fields(table),
        )
        return {name: value for name, value in fields.items() if name not in doubted}


def has_seal(folder: Path) -> bool:
    return (folder / STEPS["seal"]).exists()


def current_revision(folder: Path) -> str:
    """As `Setup.revision`, without reading the files."""
    text = (folder / CONFIG).read_bytes()
    return _revision(text, file_stamps(RoundConfig.read(text, folder), folder))


def _revision(text: bytes, stamps: str) -> str:
    return sha256(text + stamps.encode()).hexdigest()[:16]


def file_stamps(config: RoundConfig, folder: Path) -> str:
    """The size and the times of every file that the round reads."""
    return stamps_of(files_read(config, folder))


def first_look(path: Path, sheet: str | None = None) -> TableView:
    """A file or a sheet that is no table of the round yet, as it stands."""
    # Any table will do that has no layout to guess.
    return partial_view(_from_here(path), TableReading(table="capacities", sheet=sheet))


def _inspect(config: RoundConfig, folder: Path) -> Inspection:
    try:
        inspection = inspect_inputs(config, folder)
    except UnfinishedProposalError as error:
        inspection = Inspection(InputError(error.notice), error.readings)
    except FairmatchError as error:
        inspection = Inspection(error.with_traceback(None))
    sources = {table: _from_here(source) for table, source in sources_of(config, folder).items()}
    return with_every_view(inspection, sources)


def _from_here(source: Any) -> Any:
    """A file by the path that messages call it."""
    if is_file_list(source):
        return list(map(_from_here, source))
    return relative_path(source, Path()) if isinstance(source, Path) else source
