"""`tailwatch convert`."""

import sys

import typer

from tailwatch.cli import options as o
from tailwatch.cli import reading
from tailwatch.display.console import note


@o.with_flags(reading.FLAGS)
def convert(context: typer.Context, files: reading.Files, config: o.Config = None) -> None:
    """Print files as they are read: time,symbol,price (or return), oldest first."""
    from tailwatch.files.left_out import skipped_rows
    from tailwatch.files.plain_csv import as_plain_csv

    history = reading.read_history(files, o.settings_of(context))
    for line in (history.description, *skipped_rows(history.skipped)):
        note(line)
    sys.stdout.buffer.writelines(as_plain_csv(history))
    sys.stdout.buffer.flush()
