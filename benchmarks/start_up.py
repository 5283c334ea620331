"""How long commands take when there is little to do: `python -m benchmarks.start_up`."""

import statistics
import tempfile
from pathlib import Path

from benchmarks.commands import cost_of
from benchmarks.replay import write_bars
from tests.servers.valkey import Valkey

_RUNS = 7


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Valkey(Path(folder, "valkey")) as redis:
        prices = Path(folder, "SIM.csv")
        learned = Path(folder, "learned.gz")
        write_bars(prices, 1000)
        first = cost_of("compile", TAILWATCH_CACHE=str(Path(folder, "cache")))
        print(f"the first compile: {first.seconds:.1f} s (goal: 60)", flush=True)
        cost_of("replay", prices, "--save-state", learned)
        cost_of("state", "import", learned, "--redis", redis.url)
        for goal, *arguments in (
            (1, "--help"),
            (1, "status", "--redis", redis.url),
            (1, "convert", prices),
            (4, "replay", prices),
        ):
            seconds = statistics.median(cost_of(*arguments).seconds for _ in range(_RUNS))
            print(f"{arguments[0]}: {seconds:.2f} s (goal: {goal})", flush=True)


if __name__ == "__main__":
    main()
