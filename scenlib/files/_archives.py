"""A file's bytes, unpacked if it is a .gz or a .zip, and never more of them than the limit."""

from __future__ import annotations

import gzip
import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

MAX_BYTES = 500_000_000
ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}
TABLE_SUFFIXES = {".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}


def contents(file: Path) -> bytes:
    """The bytes of a text file or a workbook, whether packed or not."""
    if file.is_dir():
        raise IsADirectoryError(f"{file} is a folder; name a file in it.")
    check_size(file, file.stat().st_size)
    data = file.read_bytes()
    try:
        if data.startswith(GZIP):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
            check_size(file, len(data))  # the size that a .gz declares is not reliable
        elif archive := _archive(file, data):
            data = archive.read(_only_table(file, archive))
        else:
            return data
        nested = data.startswith(GZIP) or _archive(file, data)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(
            f"{file.name} is not a readable workbook or archive ({error}). Fetch it again, or "
            "save its table as .xlsx or .csv."
        ) from None
    if nested:
        raise ValueError(f"{file.name} holds another archive. Unpack it, and name the table.")
    return data


def check_size(file: Path, size: int, most: int | None = None) -> None:
    if size > (most := most or MAX_BYTES):
        raise ValueError(
            f"{file.name} holds at least {size / 1e6:,.0f} MB, past the limit of "
            f"{most / 1e6:,.0f} MB. Split it, or load it yourself and pass the arrays."
        )


def _archive(file: Path, data: bytes) -> zipfile.ZipFile | None:
    """The zip archive that `data` is, unless it is a workbook, which is zipped too."""
    if not data.startswith(ZIP):
        return None
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(file, sum(member.file_size for member in archive.filelist))
    return None if WORKBOOK_PARTS & set(archive.namelist()) else archive


def _only_table(file: Path, archive: zipfile.ZipFile) -> str:
    names = [x.filename for x in archive.filelist if not x.is_dir()]
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]  # macOS's
    names = [x for x in names if PurePosixPath(x).suffix.lower() in TABLE_SUFFIXES] or names
    if len(names) != 1:
        raise ValueError(
            f"{file.name} holds {len(names)} files, not one table: {names[:5]}. Unpack it, and "
            "name the files that you want."
        )
    return names[0]
