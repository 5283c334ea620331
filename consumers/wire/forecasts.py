"""Closed bars and finished days as Kafka keys and values, as fast as a worker needs them."""

from consumers.wire.rolling import rolling_fields
from consumers.wire.rows import encode_fields, encode_rows, join_fields
from monitor.engine.output import Output


def encode_forecasts(output: Output) -> list[tuple[bytes, bytes]]:
    """The fields are those of `Output.forecasts`."""
    rows = output.rows
    levels = output.settings.levels
    has_short_side = output.settings.has_short_side
    leading = output.leading_columns()
    records = join_fields(
        encode_fields(leading),
        *rolling_fields(rows["counts"], levels),
        encode_fields(output.trailing_columns()),
        *(rolling_fields(rows["short_counts"], levels, "short_") if has_short_side else ()),
    )
    return list(zip(map(str.encode, leading["symbol"]), records, strict=True))


def encode_days(output: Output) -> list[tuple[bytes, bytes]]:
    columns = output.days()
    return list(zip(map(str.encode, columns["symbol"]), encode_rows(columns), strict=True))
