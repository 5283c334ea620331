"""Ticks a second, on a backlog: one worker beside its limits and a peer, and two workers."""

import functools
import json
import subprocess
import sys
from collections.abc import Callable

import numpy as np

from benchmarks.simulated import bar_ticks
from benchmarks.streaming.rig import Rig

_ROUNDS = 5
_UNTIMED = 0.25  # Of the records, while caches fill.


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
        return rate_of(self._rig, *[command] * many)

    def quix_rate(self, python: str, share: float) -> float:
        arguments = self._rig.kafka.address, self._namespace, str(int(share * self._count))
        return rate_of(self._rig, [python, "-m", "benchmarks.streaming.quix_ewma", *arguments])


def rate_of(rig: Rig, *commands: list[str]) -> float:
    rig.await_quiet()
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


def rounds_of(*contenders: Callable[[], float], rounds: int = _ROUNDS) -> np.ndarray:
    """Each one's rates. They take turns, so that a slow spell of the machine falls on all alike."""
    return np.transpose([[contender() for contender in contenders] for _ in range(rounds)])


def print_ratio(
    what: str, ours: np.ndarray, beside: str, theirs: np.ndarray, goal: str = "none"
) -> None:
    low, middle, high = np.quantile(ours / theirs, [0, 0.5, 1])
    print(
        f"{what}: {np.median(ours):,.0f} ticks/s; {beside}: {np.median(theirs):,.0f}; "
        f"{middle:.2f} times, from {low:.2f} to {high:.2f} (goal: {goal})",
        flush=True,
    )


def _beside_bare(race: Race, what: str, kind: str, goal: str, slow_share: float) -> None:
    for client, share, rounds in (("confluent", 1, _ROUNDS), ("kafka-python", slow_share, 3)):
        pair = (functools.partial(race.rate, one, client, share) for one in ("working", kind))
        ours, limit = rounds_of(*pair, rounds=rounds)
        print_ratio(f"{what}, {client}", ours, f"bare {kind}", limit, goal)


def hundred_ticks_a_bar(rig: Rig, quix: str | None) -> None:
    race, what = Race(rig, 1000, 6_000_000, 100), "100 ticks a bar"
    _beside_bare(race, what, "decoding", "0.5", 0.07)
    contenders = [lambda: race.rate("working", many=2), lambda: race.rate("working")]
    if quix:
        contenders.append(lambda: race.quix_rate(quix, 0.1))
    two, one, *peers = rounds_of(*contenders, rounds=3)
    print_ratio("two workers", two, "one", one)
    for peer in peers:
        print_ratio(what, one, "Quix Streams' EWMA", peer, "3")


def one_tick_a_bar(rig: Rig) -> None:
    _beside_bare(Race(rig, 1000, 400_000, 1), "every tick a bar", "producing", "0.3", 0.15)


def many_symbols(rig: Rig) -> None:
    races = [Race(rig, symbols, 5_000_000, 100) for symbols in (100, 1000, 10_000)]
    contenders = (functools.partial(race.rate, "working") for race in races)
    few, *others = rounds_of(*contenders, rounds=3)
    for symbols, rates in zip(("1,000", "10,000"), others, strict=True):
        print_ratio("100 symbols", few, f"{symbols} symbols", rates, "at most 1.5")
