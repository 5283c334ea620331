"""A series' latest scored bars, beside their forecasts at the highest level, for charts."""

from typing import TypeAlias

import numpy as np

from monitor.compiling import Record, Records, kernel

LENGTH = 400
"""A trading day of one-minute bars."""

RECENT = np.dtype(
    [
        ("level", "<f8"),
        ("count", "<i8"),  # Ever kept at this level. The next goes to `count % LENGTH`.
        ("time", "<i8", LENGTH),
        # "move" is the log return. Readers of stored records find it by that name.
        *((name, "<f4", LENGTH) for name in ("move", "var", "es")),
        ("short_var", "<f4", LENGTH),  # 0 for a bar whose short side was not judged.
        ("is_breach", "u1", LENGTH),  # Decided before the figures were rounded.
    ],
    align=True,
)

Recent: TypeAlias = Record


@kernel
def keep(recent: Recent, row: Record, level: float) -> None:
    if recent.level != level:
        recent.level = level
        recent.count = 0
    place = recent.count % LENGTH
    recent.time[place] = row.time
    recent.move[place] = row.log_return
    recent.var[place] = row.judged.var[0]
    recent.es[place] = row.judged.es[0]
    recent.short_var[place] = row.short_judged.var[0] if row.short_pit >= 0 else 0.0
    recent.is_breach[place] = row.log_return < -row.judged.var[0]
    recent.count += 1


def bars_in(recent: Recent) -> tuple[Records, Records, Records]:
    """The ends, log returns and VaR, oldest first."""
    places = np.arange(max(recent["count"] - LENGTH, 0), recent["count"]) % LENGTH
    return recent["time"][places], recent["move"][places], recent["var"][places]
