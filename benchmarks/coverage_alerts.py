"""False alarms and delay of the coverage alert: `python -m benchmarks.coverage_alerts`."""

import numpy as np
from numpy.typing import NDArray

from monitor.alerts import coverage
from monitor.alerts.events import EVENT, Sink
from monitor.alerts.kinds import CAUSES
from monitor.compiling import Record, Records, kernel
from monitor.engine.layout import WRITTEN


@kernel
def _watch(hits: NDArray[np.bool_], watch: Record, events: Records, written: Record) -> None:
    for bar in range(len(hits)):
        coverage.observe(watch, hits[bar], bar, False, Sink(events, written, 0))


def alarms(hits: NDArray[np.bool_]) -> list[tuple[int, str | None]]:
    """The bar and the cause of each alert that fires."""
    events = np.empty(len(hits), EVENT)
    written = np.zeros(1, WRITTEN)[0]
    _watch(hits, np.zeros(1, coverage.COVERAGE_TESTS)[0], events, written)
    found = events[: written["events"]][["time", "cause", "resolved"]].tolist()
    return [(bar, CAUSES[cause]) for bar, cause, resolved in found if not resolved]


def main() -> None:
    random = np.random.default_rng(1)
    bars = 20_000_000
    runs = 5000
    false_alarms = len(alarms(random.random(bars) < 0.01))
    print(f"correct model: one false alarm in {bars / false_alarms:,.0f} bars")
    rates = np.repeat([0.01, 0.03], 3000)
    found = (alarms(random.random(len(rates)) < rates) for _ in range(runs))
    delays = [next((bar - 3000 for bar, _ in run if bar >= 3000), 3000) for run in found]
    print(f"1% becomes 3%: median delay {np.median(delays):.0f} bars")


if __name__ == "__main__":
    main()
