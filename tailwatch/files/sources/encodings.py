"""A text file's encoding: what it marks, what the user says, or what its words show."""

import codecs
import re
from typing import NamedTuple

from tailwatch.files.layout import names

UNDECODED = "\N{REPLACEMENT CHARACTER}"
"""Stands for bytes that were not text. They matter only in a column that is used."""

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "big5"]
_WESTERN = frozenset("àáâãäåçèéêëíîïñóôõöøúûüßÀÁÂÄÅÇÈÉÍÑÓÖØÚÜ£€¥®’–—\xa0")
_FOREIGN_WORD = re.compile(rb'[^,;|"\t\r\n\x80-\xff]{0,40}[\x80-\xff][^,;|"\t\r\n]{0,40}')
_SAMPLE = 4096


class Encoding(NamedTuple):
    name: str
    is_inferred: bool = False


def encoding_of(head: bytes, given: str | None) -> Encoding:
    marked = next((name for bom, name in _BYTE_ORDER_MARKS.items() if head.startswith(bom)), None)
    if name := marked or given or _unmarked_utf16(head):
        return Encoding(name)
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    is_utf8 = UNDECODED not in as_utf8
    if not is_utf8 and (page := _by_headings(head, as_utf8) or _western(head, as_utf8)):
        return Encoding(page, is_inferred=True)
    return Encoding("utf-8")


def likely_code_page(head: bytes) -> str:
    """Too unsure, on a few words, to act on: it is only for advice."""
    from charset_normalizer import from_bytes

    words = b" ".join(_FOREIGN_WORD.findall(head[: 16 * _SAMPLE]))
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best() if words else None
    return best.encoding if best and best.encoding in _CODE_PAGES else _CODE_PAGES[0]


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits and Latin letters in UTF-16 have a zero in every second byte."""
    even = head[0:_SAMPLE:2]
    odd = head[1:_SAMPLE:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _by_headings(head: bytes, as_utf8: str) -> str | None:
    """The code page that turns the most words into headings that we know."""

    def known(text: str) -> tuple[int, int]:
        words = {word for word in re.split(r'[,;|"\t\r\n]', text) if UNDECODED not in word}
        headings = list(filter(names.role_of, words))
        return len(headings), sum(map(names.is_spelt_as_known, headings))

    counts = {page: known(head[:_SAMPLE].decode(page, "replace")) for page in _CODE_PAGES}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] > known(as_utf8[:_SAMPLE]) else None


def _western(head: bytes, as_utf8: str) -> str | None:
    """Western text has a few usual accents and signs among plain letters; other scripts do not."""
    text = head.decode("cp1252", "replace")
    has_utf8 = not as_utf8.replace(UNDECODED, "").isascii()
    is_western = all(letter.isascii() or letter in _WESTERN for letter in set(text))
    is_sparse = not re.search(r"[À-ÿ]{3}|(?<![A-Za-z])[À-ÿ]{2}(?![A-Za-z])", text)
    return "cp1252" if is_western and is_sparse and not has_utf8 else None
