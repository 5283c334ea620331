"""The entries of a mapping's `where`."""

from consumers.decoding.documents import ABSENT
from consumers.decoding.mapping import Wanted
from consumers.decoding.paths import Path, paths_of
from consumers.decoding.values import text_of


class Condition:
    """Values are compared as text. `*` stands for any text, and alone for any value but null.

    >>> [Condition("channel", ["ticker.*", 7], False).accepts(v) for v in ("ticker.X", "7", None)]
    [True, True, False]
    """

    def __init__(self, path: str, wanted: Wanted | list[Wanted], is_in_object: bool) -> None:
        values = wanted if isinstance(wanted, list) else [wanted]
        texts = {text_of(value) for value in values}
        self._takes_null = None in texts
        self._takes_any = "*" in texts
        self._texts = texts - {None}
        self._patterns = [text.split("*") for text in texts if text and "*" in text]
        self.paths = paths_of(path)
        if is_in_object and not self._takes_any:  # What an element lacks, its message may say.
            self.paths += tuple(Path("$", own.steps) for own in self.paths if not own.root)

    def accepts(self, value: object) -> bool:
        if value is None or value is ABSENT:
            return self._takes_null
        if self._takes_any:
            return True
        text = text_of(value)
        if text is None or text in self._texts:
            return text is not None
        return any(_fits(text, parts) for parts in self._patterns)


def _fits(text: str, parts: list[str]) -> bool:
    """With no regular expression, which a long text could keep busy."""
    first, *middle, last = parts
    position = len(first)
    for part in middle:
        if (found := text.find(part, position)) < 0:
            return False
        position = found + len(part)
    return text.startswith(first) and text[position:].endswith(last)
