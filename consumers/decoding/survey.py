"""The fields of a sample of unknown messages, and those of them that may be prices."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from consumers.decoding import field_names as names
from consumers.decoding.documents import elements_at, opened, value_at
from consumers.decoding.limits import MAX_PATH_LENGTH
from consumers.decoding.paths import EVERY, Steps
from consumers.decoding.values import is_coded_decimal, is_one_value, number_of
from consumers.decoding.vocabulary import key

Fields = dict[Steps, list[object]]

_DEEPEST = 8
_MOST_FIELDS = 2000
_ELEMENTS_SEEN = 5
_LONGEST_KEY = MAX_PATH_LENGTH // _DEEPEST
_NEVER_TICKS = {"before", "old", "schema", "levels", "changes", "updates", "orders", "stats"}


class Price(NamedTuple):
    rank: int
    row: Steps
    """The object that holds it."""
    sides: tuple[Steps, ...]
    """One field, or a bid and an ask."""


def fields_of(documents: Iterable[object]) -> Fields:
    """With the values of each. Nulls are left out."""
    fields: Fields = {}
    for document in documents:
        for steps, value in _flattened(document, ()):
            if steps in fields or len(fields) < _MOST_FIELDS:
                fields.setdefault(steps, []).append(value)
    return fields


def has_price(document: object) -> bool:
    return bool(prices_among(fields_of([document]), [document]))


def check_arrays(document: object) -> None:
    """Raises `InputError` for a message whose arrays `each` would refuse."""
    for each in {
        steps[: at + 1]
        for steps in fields_of([document])
        for at, step in enumerate(steps)
        if step is EVERY
    }:
        elements_at(document, each)


def name_of(steps: Steps) -> str:
    return steps[-1] if steps and isinstance(steps[-1], str) else ""


def prices_among(fields: Fields, documents: list[object]) -> list[Price]:
    found = []
    sides: dict[Steps, dict[str, list[Steps]]] = defaultdict(lambda: {"bid": [], "ask": []})
    for steps, values in fields.items():
        if side := _side_of(steps):
            if _are_numbers(values) and _is_best_first(steps, side[0], documents):
                sides[side[1]][side[0]].append(steps)
        elif 0 not in steps:
            is_part = (
                key(name_of(steps)) in names.AMOUNTS
                and names.price_rank(name_of(steps[:-1])) == names.TRADE
            )
            named = steps[:-1] if is_part else steps
            rank = names.price_rank(name_of(named))
            if name_of(steps) == "c" and all((*steps[:-1], one) in fields for one in "ohl"):
                rank = names.CANDLE
            if rank is not None and (_are_numbers(values) or key(name_of(named)) == "price"):
                found.append(Price(rank, named[:-1], (steps,)))
    for row, both in sides.items():
        mids = [p for p in found if p.row == row and "mid" in names.words_of(name_of(p.sides[0]))]
        pairs = [(bid, ask) for bid in both["bid"] for ask in both["ask"]]
        # As in a table, a feed's own mid is taken as it is.
        found += [Price(names.QUOTE, row, own) for own in [mid.sides for mid in mids] or pairs]
    # Until the first trade, some feeds and all of Protobuf give a last price of 0.
    return [p for p in found if any(number_of(v) != 0 for v in fields[p.sides[0]])] or found


def _flattened(value: object, steps: Steps) -> Iterator[tuple[Steps, object]]:
    value = opened(value)
    if value is None or len(steps) > _DEEPEST:
        return
    if isinstance(value, dict) and not is_one_value(value):
        for name, inner in value.items():
            if isinstance(name, str) and len(name) < _LONGEST_KEY and name not in _NEVER_TICKS:
                yield from _flattened(inner, (*steps, name))
    elif isinstance(value, list):
        is_ladder = 0 in steps or key(name_of(steps)) in names.LADDERS
        for inner in value[: 1 if is_ladder else _ELEMENTS_SEEN]:
            yield from _flattened(inner, (*steps, 0 if is_ladder else EVERY))
    else:
        yield steps, value


def _side_of(steps: Steps) -> tuple[str, Steps] | None:
    """And its row: of `bid`, `bid.price`, `bids[0].price` or `bids[0][0]`."""
    is_amount = key(name_of(steps)) in names.AMOUNTS - {"amount"}
    if 0 in steps:
        ladder = steps[: steps.index(0)]
        is_price = len(steps) == len(ladder) + 2 and (is_amount or steps[-1] == 0)
        return (names.LADDERS[key(name_of(ladder))], ladder[:-1]) if is_price else None
    named = steps[:-1] if is_amount else steps
    found = (side for side, words in names.SIDES.items() if key(name_of(named)) in words)
    return next(((side, named[:-1]) for side in found), None)


def _is_best_first(steps: Steps, side: str, documents: list[object]) -> bool:
    if 0 not in steps:
        return True
    for document in documents:
        for ladder in elements_at(document, steps[: steps.index(0)]):
            first, second = (number_of(value_at(ladder, (at, steps[-1]))) for at in (0, 1))
            if first and second and (second > first if side == "bid" else second < first):
                return False
    return True


def _are_numbers(values: list[object]) -> bool:
    return 2 * sum(
        number_of(value) is not None or is_coded_decimal(value) for value in values
    ) >= len(values)
