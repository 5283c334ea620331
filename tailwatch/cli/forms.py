"""Flags that fill in the same forms as the API's bodies."""

import contextlib
from collections.abc import Iterator
from typing import Annotated

import msgspec
import typer

from monitor.alerts.kinds import KINDS
from monitor.errors import InputError
from state.alerting.forms import FieldError
from tailwatch.cli import options as o

_filter = o.in_panel("Which alerts")

Symbols = Annotated[
    list[str] | None, _filter("PATTERN", "Like 'EUR*'. Repeat, or part with commas.", "--symbol")
]
Kinds = Annotated[
    list[str] | None,
    _filter("NAME", f"{', '.join(KINDS[:-1])} or {KINDS[-1]}.", "--kind"),
]


def given_fields(context: typer.Context, form: type[msgspec.Struct]) -> dict[str, object]:
    given = {name: context.params.get(name) for name in form.__struct_fields__}
    for name in given.keys() & {"symbols", "kinds"}:
        given[name] = [word.strip() for text in given[name] or () for word in text.split(",")]
    return {name: value for name, value in given.items() if value not in (None, (), [])}


@contextlib.contextmanager
def as_flags(context: typer.Context) -> Iterator[None]:
    """An error names the flag instead of the field."""
    try:
        yield
    except FieldError as error:
        flags = {parameter.name: parameter.opts[0] for parameter in context.command.params}
        flag = flags.get(error.field.partition("[")[0], error.field)
        raise InputError(f"{flag}: {error.fault}") from None
