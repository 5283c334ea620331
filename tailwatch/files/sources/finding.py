"""The data files behind a path: itself, standard input, or those in a folder or a zip archive."""

import re
import sys
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path, PurePath, PurePosixPath
from urllib.parse import unquote

from monitor.errors import InputError
from tailwatch.files.sources import archives, compression
from tailwatch.files.sources.source import BufferedPipe, Source, file_chunks, opened

_STANDARD_INPUT = "-"
_DATA = "csv|tsv|tab|psv|txt|dat|prn|asc|jsonl|ndjson|json|parquet|pq|xlsx|xlsm|xls"
_ENDING = re.compile(rf"(?i)(\.({_DATA}))?(\.(gz|bz2|xz|zip|zst))?$")
_NOT_DATA = re.compile(r"(?i)[._]|~\$|(readme|licen[cs]e|changelog|manifest|metadata)\b")
_PARTITION = re.compile(r"(?i)(?:symbol|ticker)=(.+)")


def sources_at(path: Path, passed_over: list[str]) -> Generator[Source, None, None]:
    """Each can be read until the next is asked for. Files that are no data go to `passed_over`."""
    if str(path) == _STANDARD_INPUT or not path.is_dir():
        yield from _sources_in_file(path, passed_over)
        return
    inside = [each.relative_to(path) for each in sorted(path.rglob("*")) if each.is_file()]
    for position in _data_among(inside, str(path), passed_over):
        yield from _sources_in_file(path / inside[position], passed_over)


def symbol_of(path: PurePath) -> str:
    """The symbol of a file that names none.

    >>> symbol_of(Path("exports/BRK.B.csv.gz")), symbol_of(Path("symbol=SPY/part-0.parquet"))
    ('BRK.B', 'SPY')
    """
    for folder in path.parent.parts:
        if partition := _PARTITION.fullmatch(folder):
            return unquote(partition[1])
    return _ENDING.sub("", path.name) or path.name


def _sources_in_file(path: Path, passed_over: list[str]) -> Iterator[Source]:
    with ExitStack() as cleanup:
        source = _source_of(path, cleanup)
        if not source.head().startswith(archives.MARKS):
            yield compression.unpacked(source)
            return
        on_disk = cleanup.enter_context(source.on_disk())
        archive = cleanup.enter_context(archives.open_archive(on_disk, source.name))
        if archives.is_workbook(archive):
            yield source
            return
        members = [member for member in archive.infolist() if not member.is_dir()]
        inside = [PurePosixPath(member.filename) for member in members]
        for position in _data_among(inside, source.name, passed_over):
            name = f"{source.name}/{''.join(filter(str.isprintable, str(inside[position])))}"
            chunks = partial(archives.member_chunks, archive, members[position], name)
            yield Source(name, symbol_of(inside[position]), chunks)


def _source_of(path: Path, cleanup: ExitStack) -> Source:
    if str(path) == _STANDARD_INPUT:
        return Source("standard input", "stdin", BufferedPipe(sys.stdin.buffer, cleanup))
    if path.is_file():
        return Source(str(path), symbol_of(path), partial(file_chunks, path), path)
    pipe = cleanup.enter_context(opened(path))
    return Source(str(path), symbol_of(path), BufferedPipe(pipe, cleanup))


def _data_among(paths: Sequence[PurePath], holder: str, passed_over: list[str]) -> list[int]:
    tables = {path.with_suffix("") for path in paths if path.suffix.lower() == ".csv"}
    found = []
    for position, path in enumerate(paths):
        if any(part.startswith((".", "__MACOSX")) for part in path.parts):
            continue
        is_leaflet = path.suffix.lower() == ".txt" and path.with_suffix("") in tables
        looks_like_data = _ENDING.sub("", path.name) != path.name and not _NOT_DATA.match(path.name)
        if len(paths) == 1 or (looks_like_data and not is_leaflet):
            found.append(position)
        else:
            passed_over.append(path.name)
    if not found:
        advice = "give files that end in .csv, .txt, .jsonl, .parquet or .xlsx"
        raise InputError(f"{holder} holds no data file; {advice}")
    return found
