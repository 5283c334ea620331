"""What every command that reads files shares."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from consumers.sources.settings import SourceSettings
from monitor.errors import InputError
from tailwatch.cli.options import Text, in_panel
from tailwatch.settings.fields import Settings

if TYPE_CHECKING:
    from tailwatch.files.fills import Fills
    from tailwatch.files.history import History
    from tailwatch.files.options import ReadOptions

_reading = in_panel("Reading files")

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="CSV, xlsx, Parquet, JSON Lines, a capture, zip or a folder. - is standard input.",
    ),
]
FillsFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Trades: time, portfolio, symbol, quantity, price."),
]

TABLE_FLAGS = {
    "day_first": Annotated[
        bool | None, _reading(None, "How to read 03/04/2024.", "--day-first/--month-first")
    ],
    "timezone": Annotated[Text, _reading("ZONE", "Of times with no offset. Default: UTC.")],
    "encoding": Annotated[Text, _reading("NAME", "Code page, like cp1252.")],
    "decimal": Annotated[Text, _reading("MARK", "Decimal mark: . or ,")],
    "separator": Annotated[Text, _reading("MARK", "Between cells: a character, tab or space.")],
    "sheet": Annotated[Text, _reading("NAME", "Worksheet, by name or number.")],
    "time_column": Annotated[Text, _reading("COLUMN", "Name or number, or two: Date,Time.")],
    "time_format": Annotated[Text, _reading("FORMAT", "Like %y%m%d, or excel for day numbers.")],
    "symbol_column": Annotated[Text, _reading("COLUMN", "Name or number, or none.")],
    "as_symbol": Annotated[
        Text, _reading("NAME", "For files that name none. Default: the file's.")
    ],
    "price_column": Annotated[Text, _reading("COLUMN", "Name or number, or two for their mid.")],
    "return_column": Annotated[Text, _reading("COLUMN", "Name or number.")],
    "return_unit": Annotated[Text, _reading("UNIT", "log, simple, log-percent or simple-percent.")],
    "wide": Annotated[bool | None, _reading(None, "Each column is a symbol.", "--wide")],
}
FLAGS = TABLE_FLAGS | {
    "source": Annotated[Text, _reading("NAME", "Read captures by this table of the settings.")]
}


def read_options(settings: Settings) -> "ReadOptions":
    from tailwatch.files.options import ReadOptions

    return ReadOptions(**{name: getattr(settings, name) for name in (*TABLE_FLAGS, "max_ahead")})


def read_history(files: Sequence[Path], settings: Settings) -> "History":
    from tailwatch.files.history import open_history

    return open_history(files, read_options(settings), source_of(settings))


def read_fills(file: Path | None, settings: Settings) -> "Fills":
    from tailwatch.files import fills

    return fills.read_fills(file, read_options(settings))


def source_of(settings: Settings) -> SourceSettings | None:
    sources = {source.name: source for source in settings.all_sources()}
    if settings.source is not None and settings.source not in sources:
        advice = f"pass {' or '.join(sources)}" if sources else "pass the --config that has one"
        raise InputError(f"--source: there is no table [sources.{settings.source:.80}]; {advice}")
    return sources.get(settings.source or "")
