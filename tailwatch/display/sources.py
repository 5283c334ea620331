"""What was understood of a source."""

from collections import Counter
from collections.abc import Iterator, Sequence

from consumers.decoding.interface import Decoded, Messages
from consumers.sources.topics.progress import Progress
from consumers.wire.ticks import FIELDS
from monitor.portfolios.definition import Fill
from monitor.ticks import Ticks
from monitor.times import format_time

_SHOWN = 5


def sample_lines(
    description: str, messages: Messages, decoded: Decoded, kind: str
) -> Iterator[str]:
    """`kind` is tick or fill."""
    yield f"Read as {description}."
    yield (
        f"Messages sampled: {len(messages.values):,}. {kind.title()}s: {decoded.count:,}. "
        f"Skipped as heartbeats or other kinds: {decoded.skipped:,}. "
        f"Rejected: {len(decoded.rejections):,}."
    )
    yield from _tick_lines(decoded.ticks)
    yield from _fill_lines([fill for _, fill in decoded.fills])
    for reason, count in Counter(one.reason for one in decoded.rejections).most_common(_SHOWN):
        yield f"  Rejected ({count:,}): {ascii(reason)[1:-1]}"


def _tick_lines(ticks: Ticks) -> Iterator[str]:
    if len(ticks):
        yield f"Symbols: {_listed(ticks.compacted().symbols)}."
        first, last = (format_time(int(time)) for time in (ticks.time.min(), ticks.time.max()))
        yield f"Times: {first} to {last}."
    for row in ticks.time.argsort(kind="stable")[:_SHOWN].tolist():
        kind = FIELDS[int(ticks.kind[row])].rstrip("_")
        time = format_time(int(ticks.time[row]))
        yield f"  {time}  {ticks.symbols[ticks.symbol[row]]}  {kind} {ticks.value[row]:.10g}"


def _fill_lines(fills: Sequence[Fill]) -> Iterator[str]:
    if fills:
        yield f"Portfolios: {_listed(sorted({fill.portfolio for fill in fills}))}."
    if fills and all(fill.quantity >= 0 for fill in fills):
        yield "None is a sale. If some should be, set `side`."
    for fill in sorted(fills, key=lambda fill: fill.time)[:_SHOWN]:
        said = f"cancels {fill.replaces!a}"
        if fill.quantity:
            verb = "buys" if fill.quantity > 0 else "sells"
            said = f"{verb} {abs(fill.quantity):.10g} {fill.symbol} at {fill.price:.10g}"
            said += f", fee {fill.fee:.10g}" * bool(fill.fee)
            said += f", in place of {fill.replaces!a}" * bool(fill.replaces)
        yield f"  {format_time(fill.time)}  {fill.portfolio} {said}"


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_SHOWN]) + f" and {len(names) - _SHOWN:,} more" * (len(names) > _SHOWN)


def progress_line(name: str, progress: Progress) -> str:
    kinds = sorted({topic.description for topic in progress.topics.values()} - {""})
    read_as = f", read as {'; '.join(kinds)}" if kinds else ""
    kind = "Fills" if progress.given.gives_fills else "Ticks"
    return (
        f"Source {name}{read_as}. {kind}: {progress.ticks:,}. "
        f"Skipped messages: {progress.skipped:,}. Rejected: {progress.rejected:,}."
    )
