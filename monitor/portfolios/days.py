"""A portfolio's steps, put into its unit for the days."""

import numpy as np

from monitor.arrays import Floats
from monitor.compiling import Records
from monitor.days.steps import BAR_CLOSED, DAY_ENDED, NO_ROW, STEP
from monitor.engine.layout import joined
from monitor.engine.output import Output


def steps_of(outputs: list[Output], rows: Records, scales: Floats, held: Floats | None) -> Records:
    """`rows` are those of all the outputs, in the portfolio's unit. `scales` has that unit before
    each and after the last. `held` has the gains of what was held at the last close, if that has
    changed since."""
    steps = joined([output.steps for output in outputs], STEP)
    is_bar = steps["kind"] == BAR_CLOSED
    closed = np.cumsum(is_bar)
    steps["row"] = np.where(steps["row"] == NO_ROW, NO_ROW, closed - 1)
    steps["scale"] = scales[closed]
    steps["price"] = np.where(closed, rows["price"][closed - 1], np.nan)
    gains = rows["log_return"]
    steps["gain"][is_bar] = gains
    if held is not None:
        is_same_day = np.cumsum(steps["kind"] == DAY_ENDED)[is_bar] == 0
        gains = np.where(is_same_day, held, gains)
    steps["held_gain"][is_bar] = gains
    return steps
