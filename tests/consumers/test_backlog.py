import pytest

from consumers.backlog import Backlog


class Partition:
    """Records arrive and are read at steady rates, and are counted once a second."""

    def __init__(self, waiting=0):
        self.backlog = Backlog(stall_seconds=30)
        self.now = 0
        self.position = 0
        self.end = waiting

    def after(self, seconds, arriving, reading, is_live=True):
        """Whether it lagged at any time."""
        verdicts = []
        for _ in range(seconds):
            self.now += 1
            self.end += arriving
            self.position = min(self.position + reading, self.end)
            self.backlog.note(self.now, self.position, self.end, lambda: is_live)
            verdicts.append(self.backlog.is_lagging)
        return any(verdicts)


def test_a_worker_at_half_the_feeds_pace_lags_until_it_has_caught_up():
    partition = Partition()
    assert not partition.after(240, arriving=100, reading=50)
    assert partition.after(60, arriving=100, reading=50)
    assert partition.backlog.seconds == pytest.approx(150, rel=0.02)
    partition.after(50, arriving=100, reading=300)
    assert partition.backlog.is_lagging
    partition.after(25, arriving=100, reading=300)
    assert (partition.backlog.is_lagging, partition.backlog.seconds) == (False, 0)


@pytest.mark.parametrize(
    ("waiting", "arriving", "reading", "is_live", "lags"),
    [
        pytest.param(10**6, 100, 105, True, True, id="hardly gaining"),
        pytest.param(10**6, 100, 500, True, False, id="catching up"),
        pytest.param(10**6, 0, 100, True, False, id="a backfill that has been sent"),
        pytest.param(0, 1000, 100, False, False, id="a backfill that is being sent"),
        pytest.param(500, 100, 100, True, False, id="never quite at the end"),
        pytest.param(0, 100, 0, True, False, id="stalled, which is another fault"),
    ],
)
def test_what_counts_as_lagging(waiting, arriving, reading, is_live, lags):
    assert Partition(waiting).after(3600, arriving, reading, is_live) == lags


def test_time_that_something_else_took_is_not_held_against_the_worker():
    partition = Partition()
    for _ in range(300):
        partition.backlog.interrupt()
        partition.after(1, arriving=100, reading=10)
    assert not partition.after(200, arriving=100, reading=250)
