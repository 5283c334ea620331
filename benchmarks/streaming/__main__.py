"""`python -m benchmarks.streaming [PART...]`. Needs Java 17 and Maven, and a quiet machine."""

import argparse

from benchmarks.streaming import burst, latency, sources, throughput
from benchmarks.streaming.rig import started_rig


def main() -> None:
    parts = {
        "ticks": lambda rig: throughput.hundred_ticks_a_bar(rig, args.quix),
        "bars": throughput.one_tick_a_bar,
        "symbols": throughput.many_symbols,
        "sources": sources.their_topics,
        "latency": latency.tick_to_alert,
        "burst": burst.all_at_once,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; default: all"
    )
    parser.add_argument("--quix", metavar="PYTHON", help="of an environment with Quix Streams")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    with started_rig() as rig:
        for part in args.parts or parts:
            parts[part](rig)


if __name__ == "__main__":
    main()
