"""`kill -9` while ticks arrive."""

import random
import signal
import time

import pytest

from tests.fleet.feed import SYMBOLS
from tests.fleet.launcher import ARM, STEPS, Trap
from tests.fleet.system import BRISK

KILLS = 50
ALL_AT_ONCE = "--checkpoint=0s"  # Partitions otherwise take turns.


def test_kill_after_each_step_of_the_commit(system, report):
    unsaved = {}
    with system.under_load():
        for step in STEPS:
            worker = system.worker(*BRISK, ALL_AT_ONCE, system.same_member(), trap=Trap(step))
            system.wait_for_progress()
            worker.signal(ARM)
            assert worker.wait() == -signal.SIGKILL
            unsaved[step] = system.unsaved_forecasts()
        system.worker(*BRISK, system.same_member())
    assert unsaved["flush"] > 0
    assert unsaved["tell Kafka"] == 0
    assert system.repeated_forecasts() >= unsaved["flush"]
    report(f"forecasts on Kafka and in no checkpoint: {unsaved}")


@pytest.mark.chaos
def test_kills_at_random_moments(system, report):
    chance, flags = random.Random(4), (*BRISK, "--checkpoint=500ms", *system.session(1))
    kills = interruptions = 0
    with system.under_load():
        workers = [system.worker(*flags), system.worker(*flags)]
        while interruptions < KILLS:
            assert kills < 3 * KILLS, "the kills interrupt too little work"
            victim = workers.pop(chance.randrange(2))
            system.wait_for(victim.partitions)
            time.sleep(chance.uniform(0, 1))
            assert victim.kill() == -signal.SIGKILL
            kills += 1
            held = victim.partitions()
            interruptions += bool(held) and system.unsaved_forecasts(held) > 0
            workers.append(system.worker(*flags))
    assert system.markers() > len(SYMBOLS)  # More than those that close the last bars.
    report(
        f"{kills} kills, {interruptions} with forecasts emitted and not checkpointed; "
        f"{system.feed.count:,} ticks, {system.markers():,} markers, "
        f"{system.repeated_forecasts():,} forecasts repeated"
    )
