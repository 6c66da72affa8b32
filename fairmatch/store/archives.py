"""Markets and other arrays as .npz archives, with no pickle."""

import json
from collections.abc import Mapping
from hashlib import sha256
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from numpy.typing import NDArray

from fairmatch.errors import StoreError
from fairmatch.values.market import Market

Arrays = Mapping[str, NDArray[Any]]


def pack(arrays: Arrays) -> bytes:
    buffer = BytesIO()
    # As `np.savez_compressed`, but several times as fast.
    with ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, array, allow_pickle=False)
    return buffer.getvalue()


def unpack(data: bytes) -> dict[str, NDArray[Any]]:
    """Zip's checksums catch damage."""
    with np.load(BytesIO(data), allow_pickle=False) as archive:
        return dict(archive)


def market_to_arrays(market: Market) -> Arrays:
    words = {
        "individuals": market.individuals,
        "resources": market.resources,
        "groups": market.groups,
        "generated": market.generated,
        "notes": market.notes,
        "metrics": dict(market.metrics),
    }
    return {"json": np.frombuffer(json.dumps(words).encode(), dtype=np.uint8), **market.arrays()}


def market_from_arrays(arrays: Arrays) -> Market:
    words = json.loads(arrays["json"].tobytes())
    fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in words.items()}
    fields |= {name: array for name, array in arrays.items() if name != "json"}
    market = Market(**fields)
    # The kernels trust these indices.
    individuals, resources = market.shape
    lengths, places = np.diff(market.starts), market.pair_resource
    if not (
        (len(lengths), len(market.capacities)) == (individuals, resources)
        and (market.starts[0], market.starts[-1]) == (0, market.pairs)
        and (lengths >= 0).all()
        and market.pair_tier.shape == market.merits.shape == places.shape
        and ((places >= 0) & (places < resources)).all()
        and (market.capacities[places] > 0).all()
    ):
        raise StoreError("its lists do not fit its individuals and resources")
    return market


def market_digest(market: Market) -> str:
    """A digest of the content alone: the same market from another file has the same one."""
    digest = sha256(json.dumps([market.individuals, market.resources, market.groups]).encode())
    for name, array in market.arrays().items():
        digest.update(f"{name}{array.shape}".encode())
        digest.update(array.data)
    return digest.hexdigest()
