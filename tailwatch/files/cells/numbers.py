"""Numbers, read exactly, with the decimal mark that the whole column or its neighbours show."""

from collections.abc import Callable

import polars as pl

from tailwatch.files.cells.column import Column
from tailwatch.files.cells.inference import FormatInference

LOCAL_CURRENCIES = r"zł|Kč|Ft|TL|lei|円|元|(?:kr|Fr|Rs|лв|руб|грн)\.?"
_CURRENCY = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|[A-Z]{{3}}|{LOCAL_CURRENCIES})"
_TYPESET = list("０１２３４５６７８９．，－−–")
_PLAIN = list("0123456789.,---")
_EITHER_WAY = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_ENOUGH = 8
_MULTIPLES = {"K": 1e3, "M": 1e6, "B": 1e9}


class DecimalMark(FormatInference[str]):
    """Cells that can be read only one way decide for those, like 1,234, that can be read both."""

    def __init__(
        self, given: str | None, separator: str | None, neighbours: Callable[[], str | None]
    ) -> None:
        super().__init__(given)
        self._is_given = given is not None
        # Semicolons are the habit of countries where 1.234 is a thousand and more.
        self._distrusts_points = separator == ";"
        self._neighbours = neighbours

    def read(self, column: Column, *, percent: bool = False) -> pl.Series:
        """Null where unreadable. With `percent`, a percent sign is passed over."""
        if column.cells.dtype.is_numeric():
            return column.cells.cast(pl.Float64)
        cells = column.cells.cast(pl.String)
        plain = cells.cast(pl.Float64, strict=False)
        if not cells.filter(plain.is_null()).str.contains(r"\d").any():
            self._gather_plain(column.holding(cells))
            return plain if self.use() == "." else _parse(cells, ",")
        text = strip_decoration(cells.str.replace(r"\s*%", "") if percent else cells)
        self.gather(column.holding(text))
        return _parse(text, self.use())

    def read_alike(self, cells: pl.Series) -> pl.Series:
        """Another column, which follows the mark but has no say in it. Volumes may be like 1.5K."""
        if cells.dtype.is_numeric():
            return cells.cast(pl.Float64)
        cells = cells.cast(pl.String)
        plain = cells.cast(pl.Float64, strict=False)
        if self.use() == "." and not cells.filter(plain.is_null()).str.contains(r"\d").any():
            return plain
        text = strip_decoration(cells)
        multiple = text.str.tail(1).replace_strict(_MULTIPLES, default=1.0)
        return _parse(text.str.strip_chars_end("".join(_MULTIPLES)), self.use()) * multiple

    def _gather_plain(self, column: Column) -> None:
        """Such cells cannot speak for the comma, so once the point leads they are only counted."""
        if self.shown() == ".":
            self.counts["point"] += len(column.cells)
        else:
            self.gather(column)

    def gather(self, column: Column) -> None:
        if self.fixed is None:
            for kind, rows in _evidence(column.cells).items():
                self.add_evidence(kind, rows, column)

    def shown(self) -> str | None:
        """By the cells themselves. A stray one must not turn a column of decimals to thousands."""
        point = self.counts["point"]
        comma = self.counts["comma"]
        if point > comma and point * 100 >= self.counts["either comma"]:
            return "."
        return "," if comma > point and comma >= self.counts["either point"] else None

    def likeliest(self) -> str:
        return self._known() or "."

    def check(self) -> None:
        if self.counts["32nds"] > max(_ENOUGH, self.counts["grouped"] * 0.99):
            advice = "write it as a decimal, or pass --decimal . if it is thousands"
            raise self.examples["32nds"].error(f"may be in 32nds; {advice}")
        # Beside 998, 1.002 may well be a thousand and two.
        distrusts_points = self._distrusts_points or self.counts["hundreds"] > 0
        kinds = ["comma", "either comma", *["either point"] * distrusts_points]
        doubtful = [self.examples[kind] for kind in kinds if kind in self.examples]
        if doubtful and not self._is_given and not self._known():
            complaint = "leaves the decimal mark in doubt; pass --decimal . or --decimal ,"
            raise min(doubtful, key=lambda example: example.lines[0]).error(complaint)

    def _known(self) -> str | None:
        counts = self.counts
        is_open = (counts["either point"] or counts["either comma"]) and not counts["comma"]
        return self.shown() or (self._neighbours() if is_open and not counts["point"] else None)


def strip_decoration(cells: pl.Series) -> pl.Series:
    """Without currencies, and with an accountant's brackets or trailing minus as a sign.

    >>> strip_decoration(pl.Series(["-$1.5", "1,5 EUR", "(0.25)", "2.5-"])).to_list()
    ['-1.5', '1,5', '-0.25', '-2.5']
    """
    text = cells.str.replace_many(_TYPESET, _PLAIN).str.strip_chars()
    text = text.str.replace(r"^\((.*)\)$", "-$1")
    text = text.str.replace(rf"^(-?){_CURRENCY}\s*", "$1").str.replace(rf"\s*{_CURRENCY}$", "")
    # In 12.- and 12,- the dash stands for no cents.
    return text.str.replace(r"^(.*[0-9])-$", "-$1").str.replace(r"([0-9][.,])-+$", "${1}00")


def _evidence(text: pl.Series) -> dict[str, pl.Series]:
    as_point = text.str.contains(_pattern("."))
    as_comma = text.str.contains(_pattern(","))
    has_digit = text.str.contains("[0-9]")
    unsure = text.str.contains(_EITHER_WAY)
    return {
        "point": as_point & ~as_comma & has_digit,
        "comma": as_comma & ~as_point & has_digit,
        "grouped": text.str.contains("'", literal=True),
        "32nds": text.str.contains("^[0-9]{2,3}'(?:[0-2][0-9]|3[01])[0-9]$"),
        "hundreds": text.str.contains("^[1-9][0-9]{2}$"),
        "either point": unsure & text.str.contains(".", literal=True),
        "either comma": unsure & text.str.contains(",", literal=True),
    }


def _pattern(decimal: str) -> str:
    group = "[,'’\\s]" if decimal == "." else "[.'’\\s]"
    whole = f"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{2,3}})*{group}[0-9]{{3}})"
    return f"^[+-]?{whole}(?:[{decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?$"


def _parse(text: pl.Series, decimal: str) -> pl.Series:
    digits = text.str.replace_all(f"[^0-9eE+{decimal}-]", "").str.replace(",", ".", literal=True)
    numbers = digits.cast(pl.Float64, strict=False)
    return numbers.set(~text.str.contains(_pattern(decimal)), None)
