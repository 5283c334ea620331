"""A model that holds another in its state passes the other's abilities on."""

from collections.abc import Callable
from typing import Any

from monitor.backtests.arrays import Floats
from monitor.compiling import Record, kernel_for
from monitor.models.interface import Abilities, Lessons, deaf, never, untimed

_PLAIN_PYTHON = "describe", "weights", "stagger", "refit", "failed_refits"


def passed_on(inner: Abilities, name: str, *path: str) -> dict[str, Any]:
    """Arguments for the model `name`, whose state has the inner one's under these fields."""
    *outer, field = path
    kernel = kernel_for(f"{name}-{field}")
    is_due, hear, foresee = inner.is_due, inner.hear, inner.foresee

    def inside(function: Callable[..., Any] | None) -> Callable[..., Any] | None:
        return function and (lambda state, *rest: function(state[field], *rest))

    @kernel
    def inner_is_due(state: Record) -> bool:
        return is_due(state[field])

    @kernel
    def inner_hear(state: Record, place: int, value: float) -> None:
        hear(state[field], place, value)

    @kernel
    def inner_foresee(state: Record, factor: float) -> None:
        foresee(state[field], factor)

    abilities: dict[str, Any] = {
        **{one: inside(getattr(inner, one)) for one in _PLAIN_PYTHON},
        "is_due": never if is_due is never else inner_is_due,
        "hear": deaf if hear is deaf else inner_hear,
        "foresee": untimed if foresee is untimed else inner_foresee,
        "lessons": inner.lessons and _lessons_inside(inner.lessons, name, field),
    }
    return passed_on(Abilities(**abilities), name, *outer) if outer else abilities


def _lessons_inside(lessons: Lessons, name: str, field: str) -> Lessons:
    write = lessons.write

    @kernel_for(f"{name}-{field}")
    def inner_write(state: Record, row: Floats) -> None:
        write(state[field], row)

    return Lessons(lessons.width, inner_write)
