"""Data goes to standard output; progress and logs go to standard error."""

import sys
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

import msgspec
from rich import box
from rich.console import Console, RenderableType
from rich.progress import Progress, TimeElapsedColumn
from rich.table import Column, Table
from rich.text import Text

Batch = TypeVar("Batch", bound=Sized)

_UNLIMITED = 10_000
_LIGHT_COLOURS = {"green": "green", "yellow": "yellow", "red": "bold red"}


def console(*, errors: bool = False) -> Console:
    is_terminal = (sys.stderr if errors else sys.stdout).isatty()
    width = None if is_terminal else _UNLIMITED  # In a file or pipe, no figure is cut short.
    return Console(stderr=errors, width=width, markup=False, emoji=False, highlight=False)


def show(*items: RenderableType) -> None:
    for item in items:
        console().print(item)


def print_json(content: object) -> None:
    """In UTF-8, whatever the locale."""
    sys.stdout.buffer.write(msgspec.json.encode(content) + b"\n")


def note(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def table_of(first: str, *figures: str) -> Table:
    columns = (Column(name, justify="right", overflow="fold") for name in figures)
    return Table(
        Column(first, overflow="fold"),
        *columns,
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        collapse_padding=True,
    )


def light(zone: str | None) -> Text:
    return Text(zone, style=_LIGHT_COLOURS[zone]) if zone else Text("")


def with_progress(batches: Iterable[Batch], total: int, doing: str) -> Iterator[Batch]:
    columns = *Progress.get_default_columns(), TimeElapsedColumn()
    with Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as progress:
        task = progress.add_task(doing, total=total)
        for batch in batches:
            yield batch
            progress.advance(task, len(batch))
