"""Ticks a second, on a backlog: one worker beside its limits and a peer, and two workers."""

import json
import statistics
import subprocess
import sys
from collections.abc import Callable

import numpy as np

from benchmarks.simulated import bar_ticks
from benchmarks.streaming.rig import Rig

_REPEATS = 3
_UNTIMED = 0.25  # Of the records: the series are loaded, and first written whole.


class Race:
    """Ticks in a topic of their own, which each contender reads from the start."""

    def __init__(self, rig: Rig, symbols: int, count: int, per_bar: int) -> None:
        self._rig, self._symbols, self._count = rig, symbols, count
        self._namespace = rig.namespace()
        rig.publish(self._namespace, bar_ticks(symbols, count, per_bar))

    def rate(self, kind: str, client: str = "confluent", share: float = 1, many: int = 1) -> float:
        if kind == "working":
            self._rig.start_warm(self._namespace, self._symbols)
        servers, total = (self._rig.kafka.address, self._rig.redis.url), int(share * self._count)
        command = [sys.executable, "-m", "benchmarks.streaming.contender", kind, *servers]
        command += [self._namespace, client, str(total if many == 1 else -total)]
        return self._rate_of(*[command] * many)

    def quix_rate(self, python: str, share: float) -> float:
        arguments = self._rig.kafka.address, self._namespace, str(int(share * self._count))
        return self._rate_of([python, "-m", "benchmarks.streaming.quix_ewma", *arguments])

    def _rate_of(self, *commands: list[str]) -> float:
        self._rig.await_quiet_redis()
        processes = [
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
            for command in commands
        ]
        lines = []
        for process in processes:
            output, errors = process.communicate()
            if process.returncode:
                raise RuntimeError(errors.decode())
            lines.append(np.array(json.loads(output)).T)
        begin = max(np.interp(_UNTIMED * counts[-1], counts, times) for times, counts in lines)
        end = min(times[-1] for times, _ in lines)
        done = sum(np.diff(np.interp([begin, end], *line))[0] for line in lines)
        return float(done / (end - begin))


def medians(*contenders: Callable[[], float]) -> list[float]:
    """They take turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[contender() for contender in contenders] for _ in range(_REPEATS)]
    return [statistics.median(rates) for rates in zip(*rounds, strict=True)]


def _print(what: str, ours: float, beside: str, theirs: float, goal: str = "") -> None:
    ratio = f"{ours / theirs:.2f} times{goal and f' (goal: {goal})'}"
    print(f"{what}: {ours:,.0f} ticks/s; {beside}: {theirs:,.0f}; {ratio}", flush=True)


def hundred_ticks_a_bar(rig: Rig, quix: str | None) -> None:
    race, what = Race(rig, 1000, 3_000_000, 100), "1,000 symbols, 100 ticks a bar"
    ours, limit = medians(lambda: race.rate("working"), lambda: race.rate("decoding"))
    _print(what, ours, "bare consume-and-decode", limit, "0.5")
    if quix:
        _print(what, ours, "Quix Streams' EWMA", race.quix_rate(quix, 0.2), "3")
    _print("two workers", race.rate("working", many=2), "one", ours)
    slow, limit = (race.rate(kind, "kafka-python", 0.15) for kind in ("working", "decoding"))
    _print(f"{what}, kafka-python", slow, "bare consume-and-decode", limit, "0.5")


def one_tick_a_bar(rig: Rig) -> None:
    race, what = Race(rig, 1000, 800_000, 1), "1,000 symbols, every tick a bar"
    ours, limit = medians(lambda: race.rate("working"), lambda: race.rate("producing"))
    _print(what, ours, "bare consume-and-produce", limit, "0.3")
    slow, limit = (race.rate(kind, "kafka-python", 0.15) for kind in ("working", "producing"))
    _print(f"{what}, kafka-python", slow, "bare consume-and-produce", limit, "0.3")


def many_symbols(rig: Rig) -> None:
    counts = 100, 1000, 10_000
    races = [Race(rig, symbols, 4_000_000, 100) for symbols in counts]
    rates = medians(*(lambda race=race: race.rate("working") for race in races))
    costs = ", ".join(
        f"{1e6 / rate:.2f} µs at {n:,}" for rate, n in zip(rates, counts, strict=True)
    )
    print(
        f"a tick, by symbols: {costs}; {max(rates) / min(rates):.2f} times (goal: 1.5)", flush=True
    )
