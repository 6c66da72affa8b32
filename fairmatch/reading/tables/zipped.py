"""One file of text in a zip archive, as the sites of forms hand out their exports."""

import zlib
from io import TextIOWrapper
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any
from zipfile import BadZipFile, ZipFile, ZipInfo

from fairmatch.errors import InputError
from fairmatch.notices import quoted
from fairmatch.reading.tables.table import require_bytes_within_limit

_PARTS_OF_WORKBOOKS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
# Before Python 3.12, only the system's own kind of path can be extended.
if TYPE_CHECKING:
    _SystemPath = Path
else:
    _SystemPath = type(Path())


class ZippedFile(_SystemPath):
    """The path of an archive, which opens as the one file in it. Nothing is unpacked to disk."""

    def open(self, mode: str = "r", *_: Any, **options: Any) -> Any:
        with ZipFile(Path(self)) as archive:
            file = archive.open(_files_in(archive)[0])
        return file if "b" in mode else TextIOWrapper(file, **options)


def unzipped(path: Path) -> Path:
    """For a file that begins as an archive does: the file in it, unless it is a workbook."""
    try:
        with ZipFile(path) as archive:
            if _PARTS_OF_WORKBOOKS.intersection(archive.namelist()):
                return path
            files = _files_in(archive)
            for file in files[:1]:
                require_bytes_within_limit(path, file.file_size)
                archive.read(file)  # Damage or a password shows here, and not in some reader.
    except (BadZipFile, RuntimeError, zlib.error):  # The reader of workbooks says what is wrong.
        return path
    if len(files) != 1:
        raise InputError(
            "{path} holds {count:,} files{names}; unpack it, and give the one that is meant",
            path=path,
            count=len(files),
            names=f": {quoted([file.filename for file in files])}" * bool(files),
        )
    return ZippedFile(path)


def _files_in(archive: ZipFile) -> list[ZipInfo]:
    """Without folders, and without the hidden files that macOS adds."""
    files = (file for file in archive.infolist() if not file.is_dir())
    return [file for file in files if not PurePosixPath(file.filename).name.startswith(".")]
