"""`tailwatch convert`."""

import sys
from typing import Annotated

import typer

from tailwatch.cli import options as o
from tailwatch.cli import reading
from tailwatch.display.console import note

Details = Annotated[
    bool, typer.Option("--details", help="Add the columns open, high, low, size and id.")
]


@o.with_flags(reading.FLAGS)
def convert(
    context: typer.Context, files: reading.Files, config: o.Config = None, details: Details = False
) -> None:
    """Print files as they are read: time,symbol,price (or return), oldest first."""
    from tailwatch.files.left_out import skipped_rows
    from tailwatch.files.plain_csv import as_plain_csv

    history = reading.read_history(files, o.settings_of(context))
    for line in (history.description, *skipped_rows(history.skipped)):
        note(line)
    if history.has_details and not details:
        note("Only prices are printed; pass --details to keep open, high, low, size and id.")
    sys.stdout.buffer.writelines(as_plain_csv(history, with_details=details))
    sys.stdout.buffer.flush()
