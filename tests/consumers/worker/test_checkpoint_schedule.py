from consumers.worker.checkpoint_schedule import CheckpointSchedule


def turns(numbers, step, steps, cost=0.0, is_behind=False):
    """The partitions that are due at each look, `step` apart, after a first round of all."""
    now, found = [0.0], []
    schedule = CheckpointSchedule(1.0, lambda: now[0])
    assert schedule.due(numbers) == sorted(numbers)
    for _ in range(steps):
        now[0] += step
        found.append(schedule.due(numbers, is_behind=is_behind))
        now[0] += cost * len(found[-1])
        schedule.resume()
    return found


def test_partitions_take_turns_and_each_has_one_a_second():
    found = turns({7, 2, 4}, 0.1, 30)
    assert max(map(len, found)) == 1
    assert [number for due in found for number in due] == [2, 4, 7] * 3


def test_many_partitions_keep_the_pace_though_looks_are_rare():
    assert sorted(n for due in turns(range(100), 0.1, 10) for n in due) == list(range(100))


def test_a_long_wait_is_made_up_for_by_one_round():
    assert turns({0, 1}, 60, 2) == [[0, 1], [0, 1]]


def test_slow_checkpoints_leave_the_ticks_their_second():
    assert turns({0, 1}, 0.1, 20, cost=5) == turns({0, 1}, 0.1, 20)


def test_a_worker_that_is_behind_still_checkpoints_every_five_seconds():
    assert turns({0}, 1, 10, is_behind=True) == [[], [], [], [], [0]] * 2
