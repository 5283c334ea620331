"""Between books and their snapshots.

Each of a book's two parts is its series' record, then the book's own arrays in MessagePack and
NumPy's format, and last the length of those in 8 bytes.
"""

import io
import shlex
from collections.abc import Mapping

import msgspec
import numpy as np

from monitor.engine.table import SeriesState
from monitor.errors import InputError, TailwatchError
from monitor.portfolios import saving
from monitor.portfolios.book import Book
from monitor.portfolios.models.interface import Arrays
from state import snapshot
from state.engine_state import Snapshots
from state.snapshot import SavedSeries, Shape, UnusableSnapshot

_LENGTH_BYTES = 8

Saved = Mapping[str, SavedSeries]


class _Appendix(msgspec.Struct):
    arrays: dict[str, bytes]
    facts: saving.Facts | None = None


class BookSnapshots:
    def __init__(self, book: Book) -> None:
        self._book, self._name = book, book.portfolio.name
        self._snapshots = Snapshots(book.series, is_book=True)
        self.shapes = self._snapshots.shapes

    def take_changes(self, status: bytes | None) -> SavedSeries:
        book, state = self._book, saving.state_of(self._book)
        is_whole = bool(book.series.take_changes()) or book.has_learned
        bar, learned = book.series.state_of(self._name, whole=is_whole)
        book.has_changed = book.has_learned = False
        bar += _appendix(state.current, state.facts)
        return self._snapshots.pack(
            SeriesState(bar, learned and learned + _appendix(state.learned)), status
        )

    def restore(self, saved: SavedSeries, shapes: Mapping[bytes, bytes], *, is_new: bool) -> None:
        """With `is_new` it comes from elsewhere, and is written by the next checkpoint."""
        book, name = self._book, self._name
        advice = f"forget the portfolio with `tailwatch state reset {shlex.quote(name)}`"
        try:
            (bar, current), (rest, learned) = _parted(saved.bar, name), _parted(saved.learned, name)
            self._snapshots.restore({name: SavedSeries(bar, rest, None)}, shapes)
            book.has_changed = book.has_learned = is_new
            state = saving.BookState(facts_in(saved, name), _arrays(current), _arrays(learned))
            saving.restore(book, state)
        except UnusableSnapshot as fault:
            raise TailwatchError(f"the stored state of {name} {fault}; {advice}") from None
        except InputError as error:
            cause = str(error).removesuffix("; pass that").replace("--model", "the model")
            raise InputError(f"portfolio {name}: {cause}; go back to that, or {advice}") from None
        if is_new:
            book.ledger.sources.clear()  # Those offsets were another topic's.


def split_off_books(series: Saved, shapes: Mapping[bytes, bytes]) -> tuple[Saved, Saved]:
    """The symbols, and the books."""
    of_books = {mark for mark, shape in shapes.items() if _is_of_a_book(shape, mark)}
    books = {n: one for n, one in series.items() if snapshot.fingerprint_in(one.bar) in of_books}
    return {name: one for name, one in series.items() if name not in books}, books


def facts_in(saved: SavedSeries, name: str) -> saving.Facts:
    if (facts := _parted(saved.bar, name)[1].facts) is None:
        raise UnusableSnapshot("is corrupt")
    return facts


def _is_of_a_book(shape: bytes, fingerprint: bytes) -> bool:
    try:
        return Shape.decode(shape, fingerprint).is_book
    except UnusableSnapshot:
        return False  # Whoever restores a series that has it says so.


def _appendix(arrays: Arrays, facts: saving.Facts | None = None) -> bytes:
    files = {name: io.BytesIO() for name in arrays}
    for name, file in files.items():
        np.save(file, arrays[name], allow_pickle=False)
    encoded = msgspec.msgpack.encode(_Appendix({n: f.getvalue() for n, f in files.items()}, facts))
    return encoded + len(encoded).to_bytes(_LENGTH_BYTES, "little")


def _parted(stored: bytes | None, name: str) -> tuple[bytes, _Appendix]:
    """The snapshot of the series alone, and the rest."""
    record, fingerprint = snapshot.unpack(stored or b"", name)
    end = len(record) - _LENGTH_BYTES
    start = end - int.from_bytes(record[end:], "little")
    try:
        appendix = msgspec.msgpack.decode(record[start:end], type=_Appendix)
    except ValueError:
        raise UnusableSnapshot("is that of a symbol, not of a portfolio") from None
    return snapshot.pack(record[:start], fingerprint), appendix


def _arrays(appendix: _Appendix) -> Arrays:
    return {n: np.load(io.BytesIO(a), allow_pickle=False) for n, a in appendix.arrays.items()}
