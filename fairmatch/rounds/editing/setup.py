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
from fairmatch.reading.file_keys import given_tables
from fairmatch.reading.files import READING_KEYS
from fairmatch.reading.inspection import Inspection
from fairmatch.reading.proposing.proposal import UnfinishedProposalError
from fairmatch.reading.table_reading import Fields, TableReading
from fairmatch.reading.views import TableView
from fairmatch.reports.market_account import notes_on_market
from fairmatch.rounds.config import RoundConfig, files_named, path_from, relative_path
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

    @property
    def origin_of_marks(self) -> tuple[Any, ...]:
        """The file that the marks come from, and their sheet and columns in it."""
        reading = self.inspection.readings.get("merits")
        place_in_file = reading and (reading.sheet, reading.value, reading.values)
        return self.sources.get("merits"), place_in_file

    def market_key(self, name: str) -> Any:
        return self.config.resolved["market"].get(name) if self.is_from_files else None

    @cached_property
    def sources(self) -> dict[str, Any]:
        """By table: its file, or the data that `round.yaml` holds in place of one."""
        return _sources(self.config, self.folder)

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
        return [path for path in uploads_in(self.folder) if path not in self.sources.values()]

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
    paths = [path for _, path in files_named(config.resolved, folder)]
    for place in config.plugins:
        paths += sorted(place.glob("*.py"))
        paths += (place / group / f"{option}.yaml" for group, option in config.choices.items())
    return stamps_of(paths)


def first_look(path: Path, reading: TableReading | None = None) -> TableView:
    """A file that is no table of the round yet: as it stands, or under another's reading."""
    bare = TableReading(table="capacities")  # Any table will do that has no layout to guess.
    return partial_view(_from_here(path), reading or bare)


def _sources(config: RoundConfig, folder: Path) -> dict[str, Any]:
    market = config.resolved["market"] if config.is_from_files else {}
    return {
        table: path_from(folder, source) if isinstance(source, str) else source
        for table, source in given_tables(market).items()
        if isinstance(source, str | dict | list)
    }


def _inspect(config: RoundConfig, folder: Path) -> Inspection:
    try:
        inspection = inspect_inputs(config, folder)
    except UnfinishedProposalError as error:
        inspection = Inspection(InputError(error.notice), error.readings)
    except FairmatchError as error:
        inspection = Inspection(error.with_traceback(None))
    sources = {table: _from_here(source) for table, source in _sources(config, folder).items()}
    return with_every_view(inspection, sources)


def _from_here(source: Any) -> Any:
    """A file by the path that messages call it."""
    return relative_path(source, Path()) if isinstance(source, Path) else source
