"""What every command that reads files shares."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailwatch.cli.options import Text, in_panel
from tailwatch.settings.fields import Settings

if TYPE_CHECKING:
    from tailwatch.files.history import History
    from tailwatch.files.options import ReadOptions

_reading = in_panel("Reading files")

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="CSV, plain or gzip: time,symbol,price. - is standard input."
    ),
]

FLAGS = {
    "day_first": Annotated[
        bool | None, _reading(None, "How to read 03/04/2024.", "--day-first/--month-first")
    ],
    "timezone": Annotated[Text, _reading("ZONE", "Of times with no offset. Default: UTC.")],
    "encoding": Annotated[Text, _reading("NAME", "Code page, like cp1252.")],
    "decimal": Annotated[Text, _reading("MARK", "Decimal mark: . or ,")],
}


def read_options(settings: Settings) -> "ReadOptions":
    from tailwatch.files.options import ReadOptions

    return ReadOptions(
        settings.day_first,
        settings.timezone,
        settings.encoding,
        settings.decimal,
        settings.max_ahead,
    )


def read_history(files: Sequence[Path], settings: Settings) -> "History":
    from tailwatch.files.history import open_history

    return open_history(files, read_options(settings))
