"""What a user fills in, by API, command or file, checked in one way."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from typing import Literal, TypeVar, get_args, get_origin, get_type_hints

import msgspec

from monitor.errors import InputError
from monitor.times import DAY, format_duration, parse_duration

Form = TypeVar("Form", bound=msgspec.Struct)

_NOT_IN_A_LINE = ("Cc", "Cs", "Zl", "Zp")
_PLACE = re.compile(r"(.*) - at `\$\.((\w+).*)`", re.DOTALL)


class FieldError(InputError):
    def __init__(self, field: str, fault: str) -> None:
        super().__init__(f"{field}: {fault}")
        self.field, self.fault = field, fault


class NotFound(InputError):
    """Nothing has this id."""


class Conflict(InputError):
    """The request is well formed, but what is stored rules it out."""


def filled(form: type[Form], given: Mapping[str, object]) -> Form:
    """A field given as None keeps its default."""
    fields = {field.name: field for field in msgspec.structs.fields(form)}
    for name in sorted(given.keys() - fields.keys()):
        similar = difflib.get_close_matches(name[:40].lower(), fields, 1)
        hint = f"did you mean {similar[0]}?" if similar else f"there are {', '.join(fields)}"
        raise FieldError(name[:40], f"there is no such field; {hint}")
    for name, field in fields.items():
        if field.required and given.get(name) is None:
            raise FieldError(name, "is required")
    try:
        return msgspec.convert({k: v for k, v in given.items() if v is not None}, form)
    except msgspec.ValidationError as error:
        if not (found := _PLACE.fullmatch(str(error))):
            raise InputError(str(error)) from None
        fault, place, name = found.groups()
        if fault.startswith("Invalid enum value"):
            fault = f"must be one of {', '.join(_choices(get_type_hints(form)[name]))}"
        raise FieldError(place, fault[0].lower() + fault[1:].replace("`", "")) from None


def checked_duration(field: str, text: str, longest: int = 30 * DAY) -> int:
    try:
        duration = parse_duration(text if len(text) <= 40 else text[:40] + "…")
    except InputError as error:
        raise FieldError(field, str(error)) from None
    if duration > longest:
        raise FieldError(field, f"may be {format_duration(longest)} at most")
    return duration


def require_printable(field: str, text: str) -> None:
    if any(unicodedata.category(character) in _NOT_IN_A_LINE for character in text):
        raise FieldError(field, "must be one line of printable text")


def _choices(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]
