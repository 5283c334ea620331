"""A Quix Streams application that keeps only an EWMA of squared returns for each symbol.

Quix holds confluent-kafka below the version that Tailwatch needs, so it runs in an environment of
its own. It produces nothing, and has its defaults: RocksDB, a changelog, a commit every 5 s.
"""

import math
import sys
import tempfile
import uuid

from quixstreams import Application, State

from benchmarks.streaming.timeline import Timeline

_STEP = 1000


def main() -> None:
    address, namespace, total, folder = *sys.argv[1:4], tempfile.TemporaryDirectory()
    timeline, seen = Timeline(int(total)), 0

    def update(tick: dict, state: State) -> None:
        nonlocal seen
        if "price" not in tick:
            return  # One of the worker's markers.
        price, variance = state.get("ewma", (tick["price"], 0.0))
        variance = 0.94 * variance + 0.06 * math.log(tick["price"] / price) ** 2
        state.set("ewma", (tick["price"], variance))
        if (seen := seen + 1) % _STEP == 0:
            timeline.add(_STEP)
            if timeline.is_over():
                folder.cleanup()
                timeline.print_and_exit()

    app = Application(
        address,
        consumer_group=uuid.uuid4().hex,
        auto_offset_reset="earliest",
        state_dir=folder.name,
        loglevel="ERROR",
    )
    app.dataframe(app.topic(f"{namespace}.ticks")).update(update, stateful=True)
    app.run()


if __name__ == "__main__":
    main()
