"""A file's format, told by its first bytes and never by its name."""

from collections.abc import Iterator
from contextlib import contextmanager

from monitor.errors import InputError
from tailwatch.files.formats import delimited, json_lines, parquet, workbook
from tailwatch.files.formats.grid import Grid
from tailwatch.files.options import ReadOptions
from tailwatch.files.sources import archives, compression
from tailwatch.files.sources.encodings import encoding_of
from tailwatch.files.sources.source import Source
from tailwatch.files.sources.text import Text

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as plain xlsx",
    b"%PDF": "a PDF document; export the table as CSV",
    b"\x28\xb5\x2f\xfd": "a zstd archive; unpack it, or pipe it in with zstd -dc",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!": "a RAR archive; unpack it first",
    b"ARROW1": "an Arrow file; write it as Parquet",
}
_PAGES = "<!doctype", "<html", "<?xml", "<table"


@contextmanager
def open_grid(source: Source, options: ReadOptions) -> Iterator[Grid]:
    head = source.head()
    for mark, kind in _NOT_READ.items():
        if head.startswith(mark):
            raise InputError(f"{source.name} is {kind}")
    if compression.method_of(head):
        raise InputError(f"{source.name} is packed twice; unpack it first")
    if head.startswith(parquet.MARK):
        with source.on_disk() as path:
            yield parquet.grid_of(source, path)
    elif head.startswith(archives.MARKS):
        with source.on_disk() as path:
            yield workbook.grid_of(source, path, options)
    else:
        yield _grid_of_text(Text.of(source, options.encoding), options)


def text_in(source: Source, options: ReadOptions) -> Text | None:
    """Unless it has a binary format's mark. Control characters may be many, as in FIX."""
    head = source.head()
    if head.startswith((*_NOT_READ, parquet.MARK, *archives.MARKS)) or compression.method_of(head):
        return None
    return Text(source, encoding_of(head, options.encoding))


def _grid_of_text(text: Text, options: ReadOptions) -> Grid:
    start = text.start().lstrip()
    if start.lower().startswith(_PAGES):
        raise InputError(f"{text.source.name} is a web page or XML; export the table as CSV")
    return (
        json_lines.grid_of(text) if json_lines.is_json(start) else delimited.grid_of(text, options)
    )
