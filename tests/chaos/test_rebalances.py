"""Partitions changing hands while ticks arrive."""

import signal
import time

import pytest

from tests.fleet.launcher import ARM, Trap
from tests.fleet.system import BRISK


def test_one_worker_to_three_and_back_repeats_nothing_on_leaving(system, report):
    # No wait here outlasts this session, so a worker that did not say goodbye fails the test.
    flags = *BRISK, *system.session(240)
    with system.under_load():
        workers = [system.worker(*flags)]
        system.wait_until_shared(workers)
        workers += [system.worker(*flags), system.worker(*flags)]
        system.wait_until_shared(workers)
        repeated_on_joining = system.repeated_forecasts()
        while len(workers) > 1:
            assert workers.pop(0).stop() == 0
            system.wait_until_shared(workers)
    assert system.repeated_forecasts() == repeated_on_joining
    report(f"{repeated_on_joining} forecasts repeated on joining, none on leaving")


def test_frozen_worker_wakes_and_its_checkpoint_is_refused(system):
    flags = *BRISK, *system.session(2)
    with system.under_load():
        sleeper = system.worker(*flags, trap=Trap("flush", signal.SIGSTOP))
        system.wait_for_progress()
        sleeper.signal(ARM)
        system.wait_for(sleeper.is_frozen)
        assert system.unsaved_forecasts() > 0
        successor = system.worker(*flags)
        system.wait_until_shared([successor])
        sleeper.signal(signal.SIGCONT)
        system.wait_for(lambda: sleeper.has_logged("refused", "another process has taken it over"))
        system.wait_until_shared([sleeper, successor])


@pytest.mark.chaos
def test_with_the_defaults_partitions_are_soon_served_again(system, report):
    def seconds_to_recover(end):
        workers.append(system.worker())
        system.wait_until_shared(workers)
        leaver, began = workers.pop(0), time.monotonic()
        held = leaver.partitions()
        end(leaver)
        system.wait_for_progress(held)
        return round(time.monotonic() - began, 1)

    with system.under_load():
        workers = [system.worker(), system.worker()]
        killed = [seconds_to_recover(lambda worker: worker.kill()) for _ in range(2)]
        stopped = [seconds_to_recover(lambda worker: worker.stop()) for _ in range(2)]
    report(f"caught up and checkpointed {killed} s after kill -9, {stopped} s after SIGTERM")
    assert max(killed) < 15
    assert max(stopped) < 5
