"""History through several engines, one for each model."""

from collections.abc import Iterable, Iterator, Sequence

from monitor.engine.output import Output
from monitor.portfolios.desk import Desk
from monitor.ticks import Ticks


def outputs_in_step(engines: Sequence[Desk], batches: Iterable[Ticks]) -> Iterator[list[Output]]:
    """Bars close whatever the model, so the rows of one step's outputs match one for one."""
    for batch in batches:
        yield [engine.advance(batch) for engine in engines]
    yield [engine.finish() for engine in engines]
