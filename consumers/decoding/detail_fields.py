"""Which fields beside a price of an unknown layout are its candle's, its size and its id."""

from collections.abc import Container, Mapping, Sequence

from consumers.decoding import field_names as names
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.paths import paths_of
from consumers.decoding.reader import Record, first_value
from consumers.decoding.survey import name_of
from consumers.decoding.values import text_of
from consumers.decoding.vocabulary import key

Elements = Sequence[tuple[object, Record]]


def details_beside(
    mapping: MessageMapping, fields: Mapping[str, str], elements: Elements
) -> dict[str, str]:
    """Paths by detail. `fields` has the paths of the price's neighbours, by name."""

    def named(wanted: Mapping[str, Container[str]]) -> dict[str, str]:
        found = {n: [p for f, p in fields.items() if key(f) in wanted[n]] for n in wanted}
        return {name: paths[0] for name, paths in found.items() if len(paths) == 1}

    candle = named(names.CANDLE_PARTS)
    is_close = names.is_plain_close(name_of(paths_of(mapping.price or "p")[0].steps))
    if is_close and len(candle) == len(names.CANDLE_PARTS):
        is_running = _is_running(mapping, candle, elements)
        return {} if is_running else candle | named({"size": {*names.SIZES, "v"}})
    # Beside a high or a low, the volume is the session's.
    sizes = names.SIZES - {"volume"} if candle.keys() & {"high", "low"} else names.SIZES
    return named({"size": sizes, "id": names.IDS})


def _is_running(mapping: MessageMapping, candle: Mapping[str, str], elements: Elements) -> bool:
    """A ticker's range, or an open candle's under the time of each update, spans many ticks."""
    paths = mapping.symbol, mapping.time, candle["open"], candle["high"], candle["low"]
    last: dict[str | None, list[str | None]] = {}
    votes = 0
    for element in elements:
        symbol, *now = (path and text_of(first_value(paths_of(path), *element)) for path in paths)
        if (before := last.get(symbol)) and before[0] != now[0]:
            same = sum(one == other for one, other in zip(before[1:], now[1:], strict=True))
            votes += 1 if same >= 2 and now[2] != now[3] else -1
        last[symbol] = now
    return votes > 0
