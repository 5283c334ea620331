"""Zip archives, of which an Excel workbook is one."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from monitor.errors import InputError
from tailwatch.files.sources import limits
from tailwatch.files.sources.source import chunks_of

MARKS = b"PK\x03\x04", b"PK\x05\x06"
_ENCRYPTED = 1
# zipfile unpacks the other methods with no bound on the memory that one read takes.
_BOUNDED_METHODS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED


def open_archive(path: Path, name: str) -> zipfile.ZipFile:
    """The sizes that it declares can be trusted: zipfile stops reading at them."""
    with _refusing_damage(name):
        archive = zipfile.ZipFile(path)
    try:
        members = archive.infolist()
        limits.check_expansion(path.stat().st_size, sum(each.file_size for each in members), name)
        if any(
            m.flag_bits & _ENCRYPTED or m.compress_type not in _BOUNDED_METHODS for m in members
        ):
            raise InputError(f"{name} has a password or an unusual compression; unpack it first")
    except InputError:
        archive.close()
        raise
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def member_chunks(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Iterator[bytes]:
    with _refusing_damage(name), archive.open(member) as stream:
        yield from chunks_of(stream)


@contextmanager
def _refusing_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OSError, ValueError):
        cause = "the zip data is damaged or cut short"
        raise InputError(f"{name}: {cause}; copy the file again") from None
