"""What a namespace holds, for reading."""

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType

from tailwatch.display.console import table_of

_FIGURES = ("series", "offset", "alerts", "rejected", "epoch")


def namespace_overview(overview: dict[str, Any]) -> Iterator[RenderableType]:
    owner = f", for `tailwatch {overview['command']}`" if overview["command"] else ""
    yield f"Model {overview['model']}, on bars of {overview['bar']}{owner}."
    yield f"Stored in format {overview['version']}."
    if overview["imported"]:
        yield f"{overview['imported']:,} imported series; each goes live at its first tick."
    if overview["partitions"]:
        table = table_of("Partition", *map(str.capitalize, _FIGURES))
        for row in overview["partitions"]:
            cells = ("" if row[name] is None else f"{row[name]:,}" for name in _FIGURES)
            table.add_row(str(row["partition"]), *cells)
        yield from ("", table)
