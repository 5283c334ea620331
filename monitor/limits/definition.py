"""What a limit is. It imports no NumPy, since `--help` loads it."""

from collections.abc import Sequence
from typing import Literal, get_args

import msgspec

from monitor.times import DAY, format_duration

Figure = Literal["var", "es", "day_var", "day_es", "day_loss"]
"""Each is a key in the settings, and the `cause` of its alerts."""

FIGURES: tuple[Figure, ...] = get_args(Figure)
VAR, ES, DAY_VAR, DAY_ES, DAY_LOSS = range(len(FIGURES))

NAMES: dict[str, str] = dict(
    zip(FIGURES, ("VaR", "ES", "one-day VaR", "one-day ES", "loss for the day"), strict=True)
)


def name_of(figure: str, bar: int) -> str:
    """With its horizon.

    >>> name_of("var", DAY // 96), name_of("es", DAY), name_of("day_var", DAY // 96)
    ('15m VaR', 'one-day ES', 'one-day VaR')
    """
    if figure not in ("var", "es"):
        return NAMES[figure]
    return f"{'one-day' if bar == DAY else format_duration(bar)} {NAMES[figure]}"


class Limit(msgspec.Struct, frozen=True):
    figure: Figure
    amount: float
    level: float | None
    """None for the highest that is forecast, and for a loss."""
    warning: float
    """The share of `amount` at which a warning fires."""

    def place_among(self, levels: Sequence[float]) -> int:
        return 0 if self.level is None else levels.index(self.level)

    def level_among(self, levels: Sequence[float]) -> float | None:
        return None if self.figure == "day_loss" else levels[self.place_among(levels)]
