"""Bytes in any encoding, with any line ends, to blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from monitor.errors import InputError
from tailwatch.files.sources.encodings import UNDECODED, Encoding, encoding_of, likely_code_page
from tailwatch.files.sources.limits import MAX_LINE, MIB
from tailwatch.files.sources.source import Source

BLOCK = 4 * MIB
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096
_MAX_CONTROL_SHARE = 0.05


class Block(NamedTuple):
    line: int
    """The number of its first line."""
    content: bytes
    """Each line ends in a line feed."""


@dataclass(slots=True)
class Text:
    source: Source
    encoding: Encoding
    has_undecoded: bool = False
    """In what has been read so far."""

    @classmethod
    def of(cls, source: Source, encoding: str | None) -> Self:
        text = cls(source, encoding_of(source.head(), encoding))
        start = text.start()
        if len(_CONTROL.findall(start)) > _MAX_CONTROL_SHARE * len(start):
            advice = "export it as CSV, or pass its --encoding"
            raise InputError(f"{source.name} is binary, not text; {advice}")
        if all(block.content.isspace() for block in text.blocks(1)):
            advice = "export it again with data"
            raise InputError(f"{source.name} is empty; {advice}")
        return text

    def start(self) -> str:
        return next(self._decoded())[:_SAMPLE].decode(errors="replace")

    def notes(self) -> list[str]:
        return [f"text taken as {self.encoding.name}"] if self.encoding.is_inferred else []

    def decoding_error(self) -> str:
        advice = f"pass the file's --encoding, perhaps {likely_code_page(self.source.head())}"
        return f"is not {self.encoding.name} text; {advice}"

    def blocks(self, size: int | None = None) -> Iterator[Block]:
        line = 1
        pending = bytearray()
        for piece in self._with_line_feeds():
            open_line = len(pending) - 1 - pending.rfind(b"\n")
            # No chunk is longer than a line may be, so only lines across chunks need measuring.
            if open_line + (piece.find(b"\n") if b"\n" in piece else len(piece)) > MAX_LINE:
                where = f"{self.source.name} line {line + line_count(pending)}"
                cause = f"longer than {MAX_LINE // MIB} MiB"
                raise InputError(f"{where}: {cause}; give a file with one row a line")
            pending += piece
            if len(pending) >= (size or BLOCK) and (end := pending.rfind(b"\n") + 1):
                content = bytes(memoryview(pending)[:end])
                pending = pending[end:]
                yield Block(line, content)
                line += line_count(content)
        if pending:
            yield Block(line, bytes(pending).removesuffix(b"\n") + b"\n")

    def _with_line_feeds(self) -> Iterator[bytes]:
        follows_return = False
        for decoded in filter(None, self._decoded()):
            piece = decoded.removeprefix(b"\n") if follows_return else decoded
            follows_return = decoded.endswith(b"\r")
            yield piece.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in piece else piece

    def _decoded(self) -> Iterator[bytes]:
        name = self.encoding.name
        decoder = codecs.getincrementaldecoder(name)("replace")
        try:
            for chunk in self.source.chunks():
                is_plain = name == "utf-8" and chunk.isascii() and not decoder.getstate()[0]
                yield chunk if is_plain else self._encoded(decoder.decode(chunk))
            yield self._encoded(decoder.decode(b"", final=True))
        except UnicodeError:
            advice = "pass another --encoding"
            raise InputError(f"{self.source.name} is not {name} text; {advice}") from None

    def _encoded(self, text: str) -> bytes:
        self.has_undecoded |= UNDECODED in text
        return text.encode(errors="replace")


def line_count(content: bytes | bytearray) -> int:
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")))
