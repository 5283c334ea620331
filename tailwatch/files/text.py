"""Bytes in any encoding, with any line ends, to UTF-8 with line feeds."""

import codecs
import re

from monitor.errors import InputError

UNDECODED = "\N{REPLACEMENT CHARACTER}"
"""Stands for bytes that were not text. They matter only in a column that is used."""

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # Before UTF-16, whose mark it starts with.
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096
_MAX_CONTROL_SHARE = 0.05


def to_utf8(content: bytes, name: str, encoding: str | None) -> bytes:
    encoding = _marked_encoding(content) or encoding or _unmarked_encoding(content)
    if encoding != "utf-8" or not content.isascii():
        content = _decode(content, name, encoding).encode(errors="replace")
    if not content or content.isspace():
        raise InputError(f"{name} is empty; give a CSV file with the columns time,symbol,price")
    sample = content[:_SAMPLE].decode(errors="replace")
    if len(_CONTROL.findall(sample)) > _MAX_CONTROL_SHARE * len(sample):
        raise InputError(f"{name} is binary, not text; export it as CSV, or pass its --encoding")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _decode(content: bytes, name: str, encoding: str) -> str:
    try:
        return content.decode(encoding, errors="replace")
    except UnicodeError:
        raise InputError(f"{name} is not {encoding} text; pass another --encoding") from None


def _marked_encoding(content: bytes) -> str | None:
    return next((name for bom, name in _BYTE_ORDER_MARKS.items() if content.startswith(bom)), None)


def _unmarked_encoding(content: bytes) -> str:
    """Digits and Latin letters in UTF-16 have a zero in every second byte."""
    even, odd = content[0:_SAMPLE:2], content[1:_SAMPLE:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"
