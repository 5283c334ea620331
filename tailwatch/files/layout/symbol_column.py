"""Which column, if any, says whose each row is."""

from collections.abc import Sequence

import polars as pl

from tailwatch.files.cells import shapes
from tailwatch.files.layout import names
from tailwatch.files.layout.sample import Sample
from tailwatch.files.options import NO_COLUMN

_COLUMNS_SEEN = 40
_APART_BY = 5
_LEAST_JUMP = 0.01


def named_symbol_column(sample: Sample) -> int | None:
    given = sample.options.symbol_column
    if given:
        return None if given == NO_COLUMN else sample.given("--symbol-column", given)[0]
    named = sample.named("symbol")
    filled = [at for at in named if sample.column(at).cells.count()]
    return next(iter(filled or named), None)


def symbol_column(sample: Sample, time: Sequence[int], times: pl.Series) -> int | None:
    if sample.options.wide:
        return None
    if sample.options.symbol_column or sample.named("symbol"):
        return named_symbol_column(sample)
    rest = [at for at in sample.positions[:_COLUMNS_SEEN] if at not in time]
    words = [at for at in rest if sample.role(at) not in names.VALUES and _has_words(sample, at)]
    if not words:
        return None
    numeric = [at for at in rest if sample.is_numeric(at)]
    for position in words:
        if _tells_instruments_apart(sample, position, times, numeric[:4]):
            _check_not_fields(sample, position)
            return position
    leading = [at for at in words if numeric and at < numeric[0]]
    if any(sample.grid.headings) or not leading:
        return None
    if sample.some(leading[0]).n_unique() > 1 and not _comes_in_blocks(sample, leading[0]):
        cause = f"{sample.grid.label(leading[0])} may or may not be the symbol"
        raise sample.grid.error(f"{cause}; pass --symbol-column {leading[0] + 1} or {NO_COLUMN}")
    return leading[0]


def _check_not_fields(sample: Sample, position: int) -> None:
    """A melted table has a row for the open, one for the close, and so on."""
    words = sample.column(position).text().drop_nulls().unique().head(_COLUMNS_SEEN)
    roles = [names.role_of(word) for word in words]
    if "price" in roles and all(roles):
        cause = f"{sample.grid.label(position)} names fields, not instruments"
        advice = f"keep only the rows of the price, or pass --symbol-column {position + 1}"
        raise sample.grid.error(f"{cause}; {advice}")


def _has_words(sample: Sample, position: int) -> bool:
    words = set(sample.some(position))
    is_side = len(words) > 1 and set(map(names.key, words)) <= names.SIDES
    is_flag = set(map(names.key, words)) <= {"true", "false", "buy", "sell", "bid", "ask"}
    is_wordy = all(any(map(str.isalpha, word)) and not shapes.is_date(word) for word in words)
    return is_wordy and not (is_side or is_flag or sample.is_numeric(position))


def _comes_in_blocks(sample: Sample, position: int) -> bool:
    cells = sample.column(position).cells
    return len(cells.rle()) == cells.n_unique() < len(cells) / 2


def _tells_instruments_apart(
    sample: Sample, position: int, times: pl.Series, numeric: Sequence[int]
) -> bool:
    """Either it makes repeated times unique, or a number jumps whenever it changes."""
    rows = pl.DataFrame({"word": sample.column(position).cells, "time": times})
    if not 1 < rows["word"].n_unique() <= len(rows) / 2:
        return False
    is_unknown = sample.role(position) is None
    if is_unknown and times.n_unique() <= 0.6 * len(rows) and rows.n_unique() == len(rows):
        return True
    step = pl.col("level").diff().abs()
    for at in numeric:
        levels = rows.with_columns(level=pl.Series(sample.numbers(at)).log())
        steps = levels.filter(pl.col("level").is_finite()).sort("time", maintain_order=True)
        across, within = steps.select(a=step.mean(), w=step.over("word").mean()).row(0)
        if within and across > max(_LEAST_JUMP, _APART_BY * within):
            return True
    return False
