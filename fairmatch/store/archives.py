"""Markets and other arrays as .npz archives, with no pickle."""

import json
from collections.abc import Mapping
from dataclasses import replace
from hashlib import sha256
from io import BytesIO
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from fairmatch.errors import StoreError
from fairmatch.model import Form, History, Ints, Limits, Market
from fairmatch.model.constraints import Constraints, Kind, SparseConstraints
from fairmatch.model.rule_book import RuleBook

Arrays = Mapping[str, NDArray[Any]]
_RULES, _SPARSE, _HISTORY = "rules.", "sparse_rules.", "history."
_FORM_NUMBERS = "ranks", "dropped"


def pack(arrays: Arrays) -> bytes:
    buffer = BytesIO()
    # As `np.savez_compressed`, but with a faster compressor.
    with ZipFile(buffer, "w", ZIP_DEFLATED) as archive:
        for name, array in arrays.items():
            with new_entry(archive, f"{name}.npy", may_be_huge=True) as entry:
                np.lib.format.write_array(entry, array, allow_pickle=False)
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, NDArray[Any]]:
    """The arrays of an archive. Zip's own checksums catch damage."""
    with np.load(BytesIO(data), allow_pickle=False) as archive:
        return dict(archive)


def market_to_arrays(market: Market) -> Arrays:
    words = {name: getattr(market, name) for name in ("individuals", "resources", "groups")}
    words |= {name: getattr(market.provenance, name) for name in ("generated", "notes", "metrics")}
    words |= {"rules": market.limits.names} if market.has_rules else {}
    words |= {"sparse_rules": market.sparse_constraints.names} if market.sparse_constraints else {}
    words |= {"memberships": market.memberships} if market.memberships else {}
    words |= {} if market.predates_format_4 else {"predates_format_4": False}
    return {"json": as_bytes(words), **_arrays_of(market)}


def as_bytes(words: object) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(words, default=_as_json).encode(), dtype=np.uint8)


def _as_json(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else vars(value)


def market_from_arrays(arrays: Arrays) -> Market:
    words = {"predates_format_4": True} | json.loads(arrays["json"].tobytes())
    fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in words.items()}
    fields |= {k: v for k, v in arrays.items() if k != "json" and "." not in k}
    if rules := _under(_RULES, arrays):
        rules.setdefault("kinds", 0 * rules["least"])
        fields["limits"] = Limits(names=fields.pop("rules"), **rules)
    if sparse := _under(_SPARSE, arrays):
        fields["sparse_constraints"] = SparseConstraints(names=fields.pop("sparse_rules"), **sparse)
    if "memberships" in fields:
        fields["memberships"] = tuple(map(tuple, fields["memberships"]))
    if history := _under(_HISTORY, arrays):
        fields["history"] = History(**json.loads(history.pop("json").tobytes()), **history)
    seats = fields.pop("capacities") if rules else fields["capacities"]
    market = Market(**fields)
    # The kernels trust these indices.
    individuals, resources = market.shape
    lengths, listed = np.diff(market.starts), market.pair_resource
    if not (
        (len(lengths), len(market.capacities)) == (individuals, resources)
        and (market.starts[0], market.starts[-1]) == (0, market.pairs)
        and (lengths >= 0).all()
        and market.pair_tier.shape == market.merits.shape == listed.shape
        and ((listed >= 0) & (listed < resources)).all()
        and (market.last_resorts is None or market.last_resorts.shape == listed.shape)
        and (market.capacities[listed] > 0).all()
        and np.array_equal(seats, market.capacities)
        and (not rules or _limits_fit(market, market.limits))
        and (market.places is None or _places_fit(market, market.places))
        and (not market.sparse_constraints or _sparse_rules_fit(market, market.sparse_constraints))
    ):
        raise StoreError("its lists do not fit its individuals and resources")
    return market


def form_to_arrays(form: Form) -> Arrays:
    numbers = {name: getattr(form, name).astype(np.int32) for name in _FORM_NUMBERS}
    return numbers | {k: as_bytes(value) for k, value in vars(form).items() if k not in numbers}


def form_from_arrays(arrays: Arrays) -> Form:
    words = {name: json.loads(arrays[name].tobytes()) for name in arrays.keys() - _FORM_NUMBERS}
    if words.get("rule_book"):
        words["rule_book"] = RuleBook.of_json(words["rule_book"])
    return Form(**{**arrays, **words})


def market_digest(market: Market) -> str:
    """A digest of the content alone: the same market from another file has the same one."""
    digest = sha256(json.dumps([market.individuals, market.resources, market.groups]).encode())
    for name, array in _arrays_of(market).items():
        digest.update(f"{name}{array.shape}".encode())
        digest.update(array.data)
    return digest.hexdigest()


def reads_as_stored(read: Market, stored: Market) -> bool:
    """Whether a market that was just read is the stored one, which may predate last resorts."""
    comparable = replace(read, last_resorts=None) if stored.predates_format_4 else read
    return market_digest(comparable) == market_digest(stored)


def _arrays_of(market: Market) -> dict[str, NDArray[Any]]:
    rules = market.limits.arrays() if market.has_rules else {}
    arrays = market.arrays() | {_RULES + name: array for name, array in rules.items()}
    if market.sparse_constraints:
        arrays |= {
            _SPARSE + name: array for name, array in market.sparse_constraints.arrays().items()
        }
    if history := market.merit_data.history:
        own = {"json": as_bytes(history.words()), **history.arrays()}
        arrays |= {_HISTORY + name: array for name, array in own.items()}
    return arrays


def _under(prefix: str, arrays: Arrays) -> dict[str, Any]:
    return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}


def _limits_fit(market: Market, limits: Limits) -> bool:
    """Whether stored limits are well formed, and agree with the market's pairs."""
    sets, resources = len(limits), len(market.resources)
    if not (
        _bounds_fit(limits)
        and len(limits.parent) == sets
        and limits.pair_set.shape == limits.pair_priority.shape == (market.pairs,)
        and ((limits.pair_set >= 0) & (limits.pair_set < sets)).all()
        and ((limits.parent >= 0) & (limits.parent <= sets)).all()
        # A set on a cycle of parents is in no layer.
        and sum(map(len, limits.layers)) == (limits.parent < sets).sum()
    ):
        return False
    return np.array_equal(limits.resource_around(resources)[limits.pair_set], market.pair_resource)


def _places_fit(market: Market, places: Ints) -> bool:
    return places.shape == market.shape[:1] and bool((places >= 0).all())


def _sparse_rules_fit(market: Market, rules: SparseConstraints) -> bool:
    starts, terms, resources = rules.term_starts, len(rules.term_rule), market.shape[1]
    if not (
        _bounds_fit(rules)
        and (len(starts), starts[0], starts[-1]) == (market.pairs + 1, 0, terms)
        and (np.diff(starts) > 0).all()
        and rules.term_seats.shape == (terms,)
        and ((rules.term_rule >= 0) & (rules.term_rule < len(rules)) & (rules.term_seats > 0)).all()
        and np.array_equal(rules.most[:resources], market.capacities)
    ):
        return False
    pair, rule, _ = rules.terms(np.arange(market.pairs))
    is_seat = rule < resources
    in_own_resource = np.array_equal(rule[is_seat], market.pair_resource)
    return in_own_resource and np.array_equal(pair[is_seat], np.arange(market.pairs))


def _bounds_fit(rules: Constraints) -> bool:
    shapes = {array.shape for array in (rules.kinds, rules.least, rules.most, rules.reserve)}
    is_known = np.isin(rules.kinds, list(Kind)).all()
    return shapes == {(len(rules),)} and bool(is_known and (rules.most >= 0).all())


def new_entry(archive: ZipFile, name: str, may_be_huge: bool = False) -> IO[bytes]:
    """A file to write, in an archive that deflates. `may_be_huge` allows it more than 2 GiB.

    ISA-L writes zlib's format faster than zlib does, which saves 6% of a national round.
    """
    entry: Any = archive.open(name, "w", force_zip64=may_be_huge)
    # zipfile has no public way to choose this. Should it ever ignore ours, it uses zlib.
    entry._compressor = isal_zlib.compressobj(1, wbits=-isal_zlib.MAX_WBITS)
    return entry
