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
    """Print files as they are read: time,symbol,price (or return), oldest first.

    With the --source of fills, print those, as `replay --fills` reads them.
    """
    settings = o.settings_of(context)
    if (source := reading.source_of(settings)) and source.mapping.gives_fills:
        from tailwatch.files.captures.fills import as_csv, captured_fills

        fills, notes = captured_fills(files, reading.read_options(settings), source)
        note("\n".join(notes))
        sys.stdout.buffer.write(as_csv(fills))
        sys.stdout.buffer.flush()
        return

    from tailwatch.files.left_out import skipped_rows
    from tailwatch.files.plain_csv import as_plain_csv

    history = reading.read_history(files, settings)
    for line in (history.description, *skipped_rows(history.skipped)):
        note(line)
    if history.has_details and not details:
        note("Only prices are printed; pass --details to keep open, high, low, size and id.")
    sys.stdout.buffer.writelines(as_plain_csv(history, with_details=details))
    sys.stdout.buffer.flush()
