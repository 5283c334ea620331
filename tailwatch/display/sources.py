"""What was understood of a source."""

from collections import Counter
from collections.abc import Iterator

from consumers.decoding.interface import Decoded, Messages
from consumers.sources.topics.progress import Progress
from consumers.wire.ticks import FIELDS
from monitor.times import format_time

_SHOWN = 5


def sample_lines(description: str, messages: Messages, decoded: Decoded) -> Iterator[str]:
    ticks = decoded.ticks
    yield f"Read as {description}."
    yield (
        f"Messages sampled: {len(messages.values):,}. Ticks: {len(ticks):,}. "
        f"Skipped as heartbeats or other kinds: {decoded.skipped:,}. "
        f"Rejected: {len(decoded.rejections):,}."
    )
    if len(ticks):
        symbols = ticks.compacted().symbols
        more = f" and {len(symbols) - _SHOWN:,} more" * (len(symbols) > _SHOWN)
        yield f"Symbols: {', '.join(symbols[:_SHOWN])}{more}."
        first, last = (format_time(int(time)) for time in (ticks.time.min(), ticks.time.max()))
        yield f"Times: {first} to {last}."
    for row in ticks.time.argsort(kind="stable")[:_SHOWN].tolist():
        kind = FIELDS[int(ticks.kind[row])].rstrip("_")
        time = format_time(int(ticks.time[row]))
        yield f"  {time}  {ticks.symbols[ticks.symbol[row]]}  {kind} {ticks.value[row]:.10g}"
    for reason, count in Counter(one.reason for one in decoded.rejections).most_common(_SHOWN):
        yield f"  Rejected ({count:,}): {ascii(reason)[1:-1]}"


def progress_line(name: str, progress: Progress) -> str:
    kinds = sorted({topic.description for topic in progress.topics.values()} - {""})
    read_as = f", read as {'; '.join(kinds)}" if kinds else ""
    return (
        f"Source {name}{read_as}. Ticks: {progress.ticks:,}. "
        f"Skipped messages: {progress.skipped:,}. Rejected: {progress.rejected:,}."
    )
