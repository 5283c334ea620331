"""Which partitions to checkpoint now. They take turns, so that ticks never wait for them all."""

from collections.abc import Callable, Collection

_BEHIND_SLOWER = 5
"""While ticks are waiting, turns come so many times as seldom: catching up matters more."""


class CheckpointSchedule:
    """Each has its turn once in `seconds`, not counting the time that checkpoints take."""

    def __init__(self, seconds: float, clock: Callable[[], float]) -> None:
        self._seconds = seconds
        self._clock = clock
        self._last_turn = -1
        self._owed = 1.0
        self._counted_to = clock()

    def due(self, numbers: Collection[int], *, is_behind: bool = False) -> list[int]:
        """Call `resume` once these are done."""
        waited = (self._clock() - self._counted_to) / (_BEHIND_SLOWER if is_behind else 1)
        self._owed = min(self._owed + waited / self._seconds, 1.0) if self._seconds else 1.0
        count = int(self._owed * len(numbers) + 1e-9)
        due = sorted(numbers, key=lambda number: (number <= self._last_turn, number))[:count]
        if due:
            self._last_turn = due[-1]
            self._owed = self._owed - count / len(numbers)
        self.resume()
        return due

    def resume(self) -> None:
        self._counted_to = self._clock()
