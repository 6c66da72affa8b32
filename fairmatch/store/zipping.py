"""Zip archives, compressed by ISA-L. It writes zlib's format, several times as fast."""

from typing import IO, Any
from zipfile import ZipFile

from isal import isal_zlib


def new_entry(archive: ZipFile, name: str, may_be_huge: bool = False) -> IO[bytes]:
    """A file to write, in an archive that deflates. `may_be_huge` allows it more than 2 GiB."""
    entry: Any = archive.open(name, "w", force_zip64=may_be_huge)
    # zipfile has no public way to choose this. Should it ever ignore ours, it uses zlib.
    entry._compressor = isal_zlib.compressobj(1, wbits=-isal_zlib.MAX_WBITS)
    return entry
