"""A small table whose columns are known by their headings, and whose every row must be right."""

from collections.abc import Mapping, Sequence

from consumers.decoding.vocabulary import keys
from consumers.wire.fills import SIGNS
from monitor.errors import InputError
from tailwatch.files.cells.symbols import tidy
from tailwatch.files.layout import names
from tailwatch.files.sheet import Sheet

_SIDES = "side, buy sell, b s, long short"
_SALES = {"sell", "sld", "sold", "short", "sell short"}
_BLANK = r"(?i)^(?:|nan|null|none|n/?a|[-–]+)$"


class NamedColumns:
    """`spellings` has each column's headings between commas, the preferred first."""

    def __init__(self, sheet: Sheet, spellings: Mapping[str, str], needed: Sequence[str]) -> None:
        self.sheet = sheet
        self.lines: list[int] = sheet.lines.to_list()
        self.headings: dict[str, str] = {}
        for name, words in spellings.items():
            if (heading := self._heading_of(name, keys(words))) is not None:
                self.headings[name] = heading
        if missing := [name for name in needed if name not in self.headings]:
            raise InputError(
                f"{sheet.name} has no column {' and no column '.join(missing)}; "
                f"its header must name {', '.join(needed)}"
            )
        for line in sheet.lines.filter(sheet.is_misshapen).head(1):
            raise self.error(line, "the row has more or fewer cells than the header")

    def _heading_of(self, name: str, words: Sequence[str]) -> str | None:
        headings = self.sheet.headings
        for word in words:
            same = [heading for heading in headings if names.key(heading) == word]
            if len(same) > 1:
                raise InputError(f"{self.sheet.name} has two columns {same[0]!r}; rename one")
            if same:
                return same[0]
        return next((headings[at] for at in names.named(headings, name)), None)

    def texts(self, name: str) -> list[str | None]:
        """None for an empty cell, and throughout if there is no such column."""
        if name not in self.headings:
            return [None] * len(self.lines)
        return [tidy(cell or "") or None for cell in self.sheet.texts(self.headings[name])]

    def numbers(self, name: str) -> list[float | None]:
        """Likewise. A cell that holds something else is an error."""
        if name not in self.headings:
            return [None] * len(self.lines)
        numbers = self.sheet.numbers(self.headings[name])
        cells = self.sheet.texts(self.headings[name])
        is_unread = numbers.is_null() & ~cells.str.contains(_BLANK) | cells.str.contains("%")
        for row in is_unread.fill_null(False).arg_true().head(1):
            raise self.error(self.lines[row], f"{name} {cells[row]!r:.60} is not a number")
        return numbers.to_list()

    def sides(self) -> list[str | None]:
        """Under whatever heading: to pass over them would turn every sale into a purchase."""
        for heading in self.sheet.headings:
            if "side" not in self.headings and heading not in self.headings.values():
                words = set(self.sheet.texts(heading).drop_nulls().str.to_lowercase()) - {""}
                is_evident = words & _SALES or (len(words) > 1 and words <= SIGNS.keys())
                if is_evident or names.key(heading) in keys(_SIDES):
                    self.headings["side"] = heading
        return self.texts("side")

    def error(self, line: int, complaint: str) -> InputError:
        return InputError(f"{self.sheet.place} {line}: {complaint}")
