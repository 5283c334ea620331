"""Partitions merged by time, against a plain sort."""

import random

import numpy as np
import pytest

from consumers.sources.topics.merge import Lane, take_merged
from consumers.wire.copies import COPY

NOT_YET = -1


def rows(times, lane=0, first=0):
    made = np.zeros(len(times), COPY)
    made["time"] = times
    made["origin"] = lane
    made["position"] = range(first, first + len(times))
    return made


def lanes_of(*times, awaited=()):
    lanes = [Lane() for _ in times]
    for number, (lane, own) in enumerate(zip(lanes, times, strict=True)):
        lane.add(rows(own, number), 0)
        lane.is_awaited = number in awaited
    return lanes


def merged_in_pieces(logs, choose):
    """The logs arrive in any order and in any pieces, as a backlog does."""
    lanes = [Lane() for _ in logs]
    read = [0] * len(logs)
    taken = []
    while unread := [n for n, log in enumerate(logs) if read[n] < len(log)]:
        number = choose.choice(unread)
        piece = logs[number][read[number] : read[number] + choose.choice([1, 2, 30, 400])]
        lanes[number].add(rows(piece, number, read[number]), 0)
        read[number] += len(piece)
        for lane, log, count in zip(lanes, logs, read, strict=True):
            lane.is_awaited = count < len(log)
        taken.append(take_merged(lanes, choose.choice([NOT_YET, 0])))
    return np.concatenate([*taken, take_merged(lanes, 0)])


def spread(times, choose):
    logs = [[] for _ in range(choose.randint(1, 5))]
    weights = [choose.choice([0.01, 1, 1, 10]) for _ in logs]
    for time in times:
        choose.choices(logs, weights)[0].append(time)
    return logs


@pytest.mark.parametrize("seed", range(40))
def test_a_backlog_comes_out_sorted_however_it_arrives(seed):
    choose = random.Random(seed)
    times = sorted(choose.randrange(1, 2000) for _ in range(1000))
    assert merged_in_pieces(spread(times, choose), choose)["time"].tolist() == times


@pytest.mark.parametrize("seed", range(40))
def test_with_any_times_each_partition_keeps_its_order_and_loses_nothing(seed):
    choose = random.Random(seed)
    logs = spread([choose.randrange(-50, 50) ** 3 for _ in range(500)], choose)
    found = merged_in_pieces(logs, choose)
    for number, log in enumerate(logs):
        assert found["position"][found["origin"] == number].tolist() == list(range(len(log)))


@pytest.mark.parametrize("wrong", [-(10**9), 10**9])
@pytest.mark.parametrize("seed", range(20))
def test_a_few_misdated_ticks_put_no_other_out_of_order(seed, wrong):
    choose = random.Random(seed)
    logs = [list(range(first, 900, 3)) for first in range(3)]
    place = choose.randrange(1, 280)
    logs[0][place:place] = [wrong] * choose.randint(1, 8)
    times = merged_in_pieces(logs, choose)["time"]
    assert times[times != wrong].tolist() == list(range(900))


def test_an_idle_partition_holds_a_tick_only_until_it_is_overdue():
    lanes = lanes_of([5, 6], [])
    assert not len(take_merged(lanes, NOT_YET))
    lanes[1].add(rows([4, 7], 1), 1)
    assert take_merged(lanes, 0)["time"].tolist() == [4, 5, 6]


def test_a_partition_with_a_backlog_is_awaited_however_long_others_have_waited():
    lanes = lanes_of([50, 60], range(18), awaited=[1])
    assert take_merged(lanes, 100)["time"].tolist() == [0, 1]


def test_a_single_partition_never_waits():
    assert take_merged(lanes_of([5, 4], awaited=[0]), NOT_YET)["time"].tolist() == [5, 4]
