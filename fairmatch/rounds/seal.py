"""The sealed folder: the inputs, the resolved configuration, and the market that they make."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from fairmatch.errors import FairmatchError, StoreError
from fairmatch.markets.protocol import SourceAbilities
from fairmatch.model import Form, Market, Result
from fairmatch.model.rule_book import RuleBook
from fairmatch.reading.inspection import Inspection
from fairmatch.rounds.folder import CONFIG, RECORD, RoundFolder, is_round, sampling_seed
from fairmatch.store import archives
from fairmatch.store.manifest import (
    MANIFEST,
    Manifest,
    digest_of,
    digests_of,
    json_bytes,
    write_manifest,
)
from fairmatch.store.origin import PLUGINS
from fairmatch.store.specs import Spec, build, foreign_targets, with_values
from fairmatch.store.stored_run import StoredRun

OWN_FILES = (CONFIG, MANIFEST, PLUGINS, "config.yaml", "seal.json", "market.npz", "form.npz")


@dataclass(frozen=True)
class Terms:
    title: str
    choices: dict[str, str]
    """The option chosen in each config group."""
    events: dict[str, str]
    """By step, the public event that is to give its seed."""
    inputs: dict[str, str]
    """By dotted key of the config, the name of its file in the sealed folder."""
    originals: dict[str, str]
    """The SHA-256 of each input and plug-in, by its path from the round's folder."""


def write_seal(draft: Path, config: Spec, terms: Terms, market: Market, form: Form) -> None:
    """Completes a draft that holds the copies of the inputs already."""
    files = {
        "config.yaml": yaml.safe_dump(config, sort_keys=False, allow_unicode=True).encode(),
        "seal.json": json_bytes(vars(terms)),
        "market.npz": archives.pack(archives.market_to_arrays(market)),
        "form.npz": archives.pack(archives.form_to_arrays(form)),
    }
    for name, content in files.items():
        (draft / name).write_bytes(content)
    write_manifest(draft)


class Seal:
    """A sealed folder. It also serves as the `market` part of the run."""

    def __init__(self, round_: RoundFolder) -> None:
        round_.require_done("seal")
        self.round, self.folder = round_, round_.path("seal")
        self.manifest = Manifest.read(self.folder)
        self.digest = digest_of(self.folder / MANIFEST)

    @cached_property
    def terms(self) -> Terms:
        return Terms(**json.loads(self._bytes("seal.json")))

    @cached_property
    def form(self) -> Form:
        """Earlier releases did not seal the dropped choices, so those are read from the inputs."""
        return (self._predates_dropped and self.form_read_again) or self._sealed_form

    @cached_property
    def rule_book(self) -> RuleBook:
        """Earlier releases sealed none, so theirs is read from the inputs, if they can be."""
        form = self.form if self.form.rule_book else self.form_read_again
        return (form and form.rule_book) or RuleBook.inferred_from(self.load())

    @cached_property
    def input_reader(self) -> Callable[[], Inspection] | None:
        """What reads the sealed inputs; None if the market is not read from tables."""
        spec = self.config(self.folder)["market"]
        source = None if foreign_targets(spec) else build(spec, "market")
        return SourceAbilities.of(source).inspect_files

    @cached_property
    def form_read_again(self) -> Form | None:
        """The form that the sealed inputs give now; None unless it and the market are as sealed."""
        try:
            if not (inspect := self.input_reader):
                return None
            # A round from before readings may raise a question now. The sealed market answers it.
            market, form = replace(inspect(), questions=[]).settled()
        except FairmatchError:
            return None
        if not archives.reads_as_stored(market, self.load()):
            return None
        sealed, compared = self._sealed_form, ["ranks", "columns", "details"]
        if self._predates_dropped:
            # Those releases closed the gaps in a list, and kept no rank past `max_rank`.
            form = form.without_gaps(market)
            form = replace(form, ranks=form.ranks * (sealed.ranks > 0))
        else:
            compared += "dropped", "group_limits"
        compared += ["rule_book"] if sealed.rule_book else []
        ours, theirs = map(archives.form_to_arrays, (form, sealed))
        return form if all(np.array_equal(ours[name], theirs[name]) for name in compared) else None

    @cached_property
    def _form_arrays(self) -> archives.Arrays:
        return archives.unpack(self._bytes("form.npz"))

    @property
    def _predates_dropped(self) -> bool:
        return "dropped" not in self._form_arrays

    @property
    def _sealed_form(self) -> Form:
        return archives.form_from_arrays(self._form_arrays)

    def load(self) -> Market:
        return archives.market_from_arrays(archives.unpack(self._bytes("market.npz")))

    def config(self, files_in: Path) -> dict[str, Any]:
        """The sealed config, with its inputs taken to be in the folder `files_in`."""
        return with_values(yaml.safe_load(self._bytes("config.yaml")), self._inputs_in(files_in))

    def run_config(self, seed: str) -> dict[str, Any]:
        """What the run must record, with paths from the round's folder."""
        return self.config(Path(self.folder.name)) | {"seed": sampling_seed(self.digest, seed)}

    @property
    def plugins(self) -> list[Path]:
        """Where the sealed plug-ins can be imported from."""
        return [self.manifest.checked(PLUGINS)] if PLUGINS in self.manifest.files else []

    def open_run(self) -> StoredRun:
        self.round.require_done("solve")
        inputs = self._inputs_in(self.folder)
        return StoredRun(self.round.path("solve"), inputs, self.plugins, self.round.folder)

    def _inputs_in(self, folder: Path) -> dict[str, str]:
        return {key: (folder / name).as_posix() for key, name in self.terms.inputs.items()}

    def require_intact(self) -> None:
        self.manifest.paths()
        current = self.round.folder / CONFIG
        if not current.is_file() or current.read_bytes() != self._bytes(CONFIG):
            sealed = self.folder / CONFIG
            raise StoreError(
                "{current} has changed since sealing; {sealed} is the sealed one",
                current=current,
                sealed=sealed,
            )

    def require_same_originals(self) -> None:
        """Refuses an input that changed since sealing. A missing one is fine: rounds may move."""
        sealed = {self.round.folder / name: digest for name, digest in self.terms.originals.items()}
        paths = list(filter(Path.is_file, sealed))
        for path, digest in zip(paths, digests_of(paths), strict=True):
            if digest != sealed[path]:
                raise StoreError(
                    "{path} has changed since sealing. Put it back as it was ({folder} has a "
                    "copy), or begin a new round",
                    path=path.resolve(),
                    folder=self.folder,
                )

    def _bytes(self, name: str) -> bytes:
        return self.manifest.checked(name).read_bytes()


def load_result(folder: str | os.PathLike[str]) -> Result:
    """A stored result, as `solve` gave it. No plug-in is run, and nothing is solved.

    Args:
        folder: A run's, such as one in a sweep; or a round's, once that is solved.

    >>> folder = save(solve(ThreeByThree().load(), Finite(), phi=1, estimator=Exact()), "run")
    >>> load_result(folder).metrics["utility"]
    0.9
    """
    return open_run(Path(folder).expanduser()).result


def open_run(folder: Path) -> StoredRun:
    """The run in a run's folder, or in a round's."""
    if is_round(folder):
        return Seal(RoundFolder(folder)).open_run()
    if (folder / RECORD).is_file() and is_round(folder / ".."):  # A round's run, named directly.
        return replace(open_run(folder / ".."), folder=folder)
    return StoredRun(folder)
