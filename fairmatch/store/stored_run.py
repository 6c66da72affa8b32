"""Reads a run's folder. Each file is checked against the manifest when it is first used."""

import json
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import yaml
from numpy.typing import NDArray

from fairmatch.errors import DamagedFileError, FairmatchError, StoreError
from fairmatch.model import Entitlements, Floats, Ints, Lottery, Marginals, Market, Settings
from fairmatch.model.entitlements import BY_TIER
from fairmatch.model.equals import Equals
from fairmatch.model.result import Blocking, Evidence, Result
from fairmatch.model.welfare import Welfare
from fairmatch.notices import Notice, Translate
from fairmatch.store.archives import Arrays, market_from_arrays, unpack
from fairmatch.store.manifest import Manifest, is_figure
from fairmatch.store.origin import ORIGIN, PLUGINS, Origin
from fairmatch.store.specs import BUILT_IN, build, foreign_targets, with_values

_UNREADABLE = BadZipFile, zlib.error, yaml.YAMLError
_MALFORMED = (FairmatchError, ValueError, LookupError, TypeError, ArithmeticError, *_UNREADABLE)
# What format 1 had no keys for.
_FORMAT_1_CONFIG = {
    "objective": {"_target_": "fairmatch.parts.Merit"},
    "ties": "pair",
    "keep_sure": False,
    "audit": True,
}


class NotChecked(Notice):
    """A line of `verify` about something that it could not confirm."""

    def in_words(self, is_plain: bool = False, translate: Translate = str) -> str:
        what = Notice(self.text, self.plain, **self.fields)
        return Notice("Not checked: {what}", what=what).in_words(is_plain, translate)


def load_lottery(folder: str | os.PathLike[str]) -> Lottery:
    """The lottery of a stored run.

    Args:
        folder: One that `save` or the command line wrote.

    >>> result = solve(ThreeByThree().load(), Finite())
    >>> load_lottery(save(result, "run")).digest == result.lottery.digest
    True
    """
    return StoredRun(Path(folder)).lottery


def require(holds: object, fault: str, /, **fields: Any) -> None:
    """Raises a `StoreError` unless the condition holds. `fault` has a blank for each field."""
    if not holds:
        raise StoreError(Notice(fault, **fields))


@dataclass(eq=False)
class StoredRun:
    folder: Path
    inputs: Mapping[str, str] = field(default_factory=dict)
    """By dotted key of the config, where a file that the run read is now."""
    sealed_plugins: Sequence[Path] = ()
    round_folder: Path | None = None

    def __post_init__(self) -> None:
        self.manifest = Manifest.read(self.folder)

    def remember(self, market: Market, lottery: Lottery) -> None:
        """Spares reading back what this process wrote. Another lottery is ignored."""
        if lottery.digest == self.digest:
            vars(self).update(market=market, lottery=lottery)

    @property
    def digest(self) -> str:
        """The digest of its lottery."""
        return self.manifest.files["lottery.json"]

    @contextmanager
    def blaming(self, name: str) -> Iterator[None]:
        """Reports any fault met in the block as this file's, unless it is known to be another's."""
        try:
            yield
        except DamagedFileError:
            raise
        except _MALFORMED as error:
            raise DamagedFileError(
                "{path} is wrong: {fault}", path=self.folder / name, fault=Notice.of(error)
            ) from error

    @cached_property
    def config(self) -> dict[str, Any]:
        with self.blaming("config.yaml"):
            stated = dict(yaml.safe_load(self._bytes("config.yaml")))
        return _FORMAT_1_CONFIG | stated if self.manifest.format == 1 else stated

    @cached_property
    def origin(self) -> Origin | None:
        """None for a round's run, for one that `save` wrote, and up to format 3."""
        with self.blaming(ORIGIN):
            return Origin.from_bytes(self._bytes(ORIGIN)) if ORIGIN in self.manifest.files else None

    @property
    def plugins(self) -> Sequence[Path]:
        """Where copies of its plug-ins can be imported from."""
        has_own = PLUGINS in self.manifest.files
        return [self.manifest.checked(PLUGINS)] if has_own else self.sealed_plugins

    @cached_property
    def settings(self) -> Settings:
        with self.blaming("config.yaml"):
            return Settings.of(self.config)

    @cached_property
    def metrics(self) -> dict[str, float]:
        with self.blaming("metrics.json"):
            return dict(json.loads(self._bytes("metrics.json")))

    @cached_property
    def certificate(self) -> dict[str, Any]:
        with self.blaming("certificate.json"):
            return dict(json.loads(self._bytes("certificate.json")))

    @property
    def fit_in_words(self) -> list[str]:
        """What its Γ said of its own fit, if anything."""
        return list(self.certificate.get("fit", ()))

    @property
    def figures(self) -> list[Path]:
        """The files of the figures that its study drew."""
        return [self.manifest.checked(name) for name in self.manifest.files if is_figure(name)]

    @cached_property
    def lottery(self) -> Lottery:
        with self.blaming("lottery.json"):
            return Lottery.from_bytes(self._bytes("lottery.json"))

    @cached_property
    def market(self) -> Market:
        with self.blaming("market.npz"):
            return market_from_arrays(unpack(self._bytes("market.npz")))

    @cached_property
    def arrays(self) -> Arrays:
        with self.blaming("evidence.npz"):
            return unpack(self._bytes("evidence.npz"))

    def array(self, name: str) -> NDArray[Any]:
        return self.arrays[name]

    @cached_property
    def floors(self) -> Ints | None:
        """For each rule, the floor of its reserve; None where all are 0."""
        if not (stated := self.market.constraints.reserve).any():
            return None
        with self.blaming("evidence.npz"):
            if (floors := self.arrays.get("reserved")) is not None:
                fits = floors.shape == stated.shape and (floors <= stated).all()
                require(fits, "its floors do not fit the reserves")
            return floors

    @cached_property
    def equals(self) -> Equals | None:
        """Who pooled her counts with whom; None where nobody did."""
        if (first := self.arrays.get("equals")) is None:
            return None
        with self.blaming("evidence.npz"):
            tiers = np.diff(self.market.tier_starts)
            fits = np.array_equal(tiers[first], tiers) and np.array_equal(first[first], first)
            require(fits, "its equals do not fit the lists")
        return Equals(self.market, first)

    @cached_property
    def floored_market(self) -> Market:
        """Its market, with each reserve's floor among the minimums."""
        return self.market.with_floors(self.floors)

    @cached_property
    def sampled_market(self) -> Market:
        """As its baseline saw it. Before format 3, fairmatch's own ignored the minimums."""
        return self.market.without_minimums() if self.ignored_minimums else self.market

    @property
    def ignored_minimums(self) -> bool:
        return self.manifest.format < 3 and self.built_in("baseline") is not None

    @cached_property
    def gains(self) -> Floats:
        with self.blaming("evidence.npz"):
            return np.vstack((*self.arrays.get("aims", ()), self.arrays["utilities"]))

    @property
    def welfare(self) -> Welfare | None:
        """Set where its objective put the worst-off in each draw first."""
        values = self.arrays.get("welfare")
        return None if values is None else Welfare(values[:-1], float(values[-1]))

    @property
    def blocking(self) -> Blocking | None:
        draws = self.certificate.get("blocking_draws")
        return Blocking(self.arrays["blocking"], int(draws)) if draws else None

    @property
    def utilities(self) -> Floats:
        """What its metrics of utility count: μ, or in older runs the last criterion."""
        is_older = "objective_value" not in self.metrics
        return self.gains[-1] if is_older else self.market.utilities_given(self.merits)

    @property
    def merits(self) -> Floats:
        """Γ's mean for each pair. It is stored only where it differs from the last criterion."""
        with self.blaming("evidence.npz"):
            return self.arrays.get("merits", self.arrays["utilities"])

    @cached_property
    def marginals(self) -> Marginals:
        """What the stored matchings add up to; an error if one of them is not valid."""
        market, lottery, floors = self.market, self.lottery, self.floors
        with self.blaming("lottery.json"):
            if (lottery.individuals, lottery.resources) != (market.individuals, market.resources):
                raise StoreError("its names are not those of the market")
            if fault := lottery.fault(market, floors):
                raise StoreError("a matching {fault}", fault=fault)
            return lottery.marginals(market)

    @property
    def result(self) -> Result:
        """With the evidence that its frames and views need. The proofs stay in the folder."""
        evidence = Evidence(
            settings=self.settings,
            parts={},
            gains=self.gains,
            utilities=self.utilities,
            merits=self.merits,
            entitlements=self.entitlements(),
            requirements=self.arrays["requirements"],
            marginals=self.marginals,
            proof=None,
            references=None,
            stored_in=self.folder.absolute(),
        )
        warnings = tuple(self.certificate["warnings"])
        return Result(self.market, self.lottery, self.metrics, warnings, evidence)

    def entitlements(self, which: str = "entitlements") -> Entitlements:
        """Those that the solver saw, or those of the "audit"."""
        with self.blaming("certificate.json"):
            terms = dict(self.certificate[which])
            total = int(terms.pop("total"))
            if total < 1 or terms["rounds"] < 1 or terms["error"] < 0 or terms.get("block", 1) < 1:
                raise StoreError("the terms of the {which} are impossible", which=which)
        with self.blaming("evidence.npz"):
            outcomes = Marginals(self.arrays[which], total)
            if fault := outcomes.fault(self.market):
                raise StoreError("the table of {which} {fault}", which=which, fault=fault)
            if self.market.has_several_places:
                terms |= {field: self.arrays[f"{which}_{field}"] for field in BY_TIER}
            found = Entitlements(outcomes, **terms, reserved=self.floors, equals=self.equals)
            require(
                found.is_consistent(self.market), "the counts of the {which} disagree", which=which
            )
            if found.settled and (self.market.cumulative(outcomes.units) % total).any():
                raise StoreError(
                    "the {which} are called certain, yet the samples differ", which=which
                )
            return found

    def class_name(self, role: str) -> str:
        """The name of the class that filled a role."""
        return str(self.spec(role)["_target_"]).removeprefix(BUILT_IN)

    def spec(self, role: str) -> Any:
        """The config of the part that filled a role, with its files where they are now."""
        with self.blaming("config.yaml"):
            return with_values(self.config, self.inputs)[role]

    def built_in(self, role: str) -> Any:
        """The part itself if it is fairmatch's own, and so is safe to build; otherwise None."""
        with self.blaming("config.yaml"):
            spec = self.spec(role)
            return None if foreign_targets(spec) else build(spec, role, self.array)

    def _bytes(self, name: str) -> bytes:
        return self.manifest.checked(name).read_bytes()
