"""How prices, quotes and bars behave, and sizes, ids and returns do not.

Each takes one instrument's numbers, or several instruments' one after another, oldest first.
"""

from collections.abc import Sequence

import numpy as np

from tailwatch.files.layout.sample import Numbers

_MAX_USUAL_RETURN = 0.15
"""Between rows, as a log ratio. Monthly stock prices move half of this, and sizes far more."""
_ENOUGH = 8
_MAX_SPREAD = 0.02
_MAX_RANGE = 0.4
_MAX_RANGE_IN_STEPS = 8
_ROUNDING = 1 + 1e-6


def filled(numbers: Numbers) -> Numbers:
    return numbers[~np.isnan(numbers)]


def abs_log_returns(numbers: Numbers) -> Numbers:
    return np.abs(np.diff(np.log(numbers[numbers > 0])))


def is_constant(numbers: Numbers) -> bool:
    return len(np.unique(filled(numbers))) <= 1


def is_counter(numbers: Numbers, *, may_be_a_total: bool = False) -> bool:
    """Row numbers, ids, further times, and perhaps running totals."""
    numbers = filled(numbers)
    steps = np.diff(np.sort(numbers))
    if np.any(numbers % 1) or len(numbers) < 2:
        return False
    if np.all(steps == 1) and (len(steps) >= _ENOUGH or numbers.min() <= 1):
        return True
    is_total = may_be_a_total and np.count_nonzero(steps) >= _ENOUGH and _is_ordered(numbers)
    return bool(is_total) or is_clock(numbers)


def is_clock(numbers: Numbers) -> bool:
    numbers = filled(numbers)
    return bool(len(numbers) and numbers.min() > 1e8 and _is_ordered(numbers))


def _is_ordered(numbers: Numbers) -> bool:
    return bool(np.all(np.diff(numbers) >= 0) or np.all(np.diff(numbers) <= 0))


def has_both_signs(numbers: Numbers) -> bool:
    return bool(np.sum(numbers < 0) > max(2, len(filled(numbers)) / 5))


def is_like_a_price(numbers: Numbers) -> bool:
    """Zeros are allowed for, since some write them for a missing price."""
    steps = abs_log_returns(numbers)
    if np.sum(numbers < 0) > len(steps) / 10 or np.sum(numbers > 0) <= np.sum(numbers == 0):
        return False
    return not len(steps) or (np.minimum(steps, 1).mean() < _MAX_USUAL_RETURN and _wanders(numbers))


def _wanders(numbers: Numbers) -> bool:
    """Gross returns, like 1.002, stay as near to 1 after many rows as after one."""
    numbers = numbers[numbers > 0]
    if len(numbers) < 5 * _ENOUGH or abs(np.median(numbers) - 1) > 0.02:
        return True
    far, near = (np.abs(numbers[lag:] - numbers[:-lag]).mean() for lag in (_ENOUGH, 1))
    return bool(far >= 1.3 * near)


def are_quotes(one: Numbers, other: Numbers) -> bool:
    """One is a little below the other, though real quotes are sometimes crossed."""
    both = (one > 0) & (other > 0)
    spreads = np.log(other[both]) - np.log(one[both])
    above = np.sum(spreads > 0)
    below = np.sum(spreads < 0)
    is_ordered = max(above, below) > 4 * min(above, below)
    return bool(is_ordered and np.median(np.abs(spreads)) < _MAX_SPREAD)


def ends_of_bars(four: Sequence[Numbers]) -> tuple[int, int] | None:
    """If these are bars, which two are the open and the close, in the order that they stand."""
    table = np.array(four)
    table = table[:, np.all(table > 0, axis=0)]
    if not table.size:
        return None
    are_highest, are_lowest = ((table == end).mean(axis=1) for end in (table.max(0), table.min(0)))
    high = max((1, 2, 0, 3), key=are_highest.__getitem__)
    low = max((at for at in (2, 1, 3, 0) if at != high), key=are_lowest.__getitem__)
    if min(are_highest[high], are_lowest[low]) < 0.95:
        return None
    first, second = (at for at in range(4) if at not in (high, low))
    return first, second


def are_far_apart(four: Sequence[Numbers]) -> bool:
    """For how much they move. Four instruments can keep their order as a bar's prices do."""
    table = np.array(four)
    table = table[:, np.all(table > 0, axis=0)]
    ranges = np.ptp(table, axis=0)
    steps = np.abs(np.diff(table)).mean() if table.shape[1] > 1 else np.inf
    is_wide = np.median(ranges / table.max(axis=0)) > _MAX_RANGE
    return bool(is_wide or np.median(ranges) > _MAX_RANGE_IN_STEPS * steps)


def second_is_the_close(first: Numbers, second: Numbers, *, is_usual: bool) -> bool | None:
    """A bar opens near where the last one closed. None if the rows do not tell.

    With `is_usual`, the columns stand as open, high, low, close would, and that needs no proof.
    """
    if_so, if_not = (
        np.nansum(np.abs(opens[1:] - closes[:-1]))
        for opens, closes in ((first, second), (second, first))
    )
    if np.array_equal(first, second, equal_nan=True) or (is_usual and 0.8 * if_so <= if_not):
        return True
    is_clear = len(first) >= _ENOUGH and min(if_so, if_not) < 0.7 * max(if_so, if_not)
    return bool(if_so < if_not) if is_clear else None


def is_adjusted(close: Numbers, other: Numbers) -> bool:
    """An adjusted close moves with the close, but for the days of dividends and splits."""
    both = (close > 0) & (other > 0)
    if np.sum(both) < max(2, np.sum(close > 0) * 0.9):
        return False
    return bool(
        np.median(abs_log_returns(other[both] / close[both]))
        < np.median(abs_log_returns(close)) / 20
    )


def is_mostly_below(one: Numbers, other: Numbers) -> bool:
    return bool(np.sum(one < other) > np.sum(one > other))


def share_within(prices: Numbers, low: Numbers, high: Numbers) -> float:
    """Of the rows that have all three. In a short file, one wrong row is forgiven."""
    known = (prices > 0) & (low > 0) & (high > 0)
    within = np.sum(known & (low <= prices * _ROUNDING) & (prices <= high * _ROUNDING))
    return float(within / max(1, known.sum() - (within > 1)))


def is_running_range(prices: Numbers, low: Numbers, high: Numbers) -> bool:
    """A ticker's high and low are the session's: far apart, and still while the price moves."""
    known = (prices > 0) & (low > 0) & (high > 0)
    prices, low, high = prices[known], low[known], high[known]
    has_moved = np.diff(prices) != 0
    if has_moved.sum() < _ENOUGH:
        return False
    is_still = (np.diff(low) == 0) | (np.diff(high) == 0)
    step = np.median(abs_log_returns(prices)[has_moved])
    return bool(is_still[has_moved].mean() > 0.8 and np.median(np.log(high / low)) > 3 * step)


def moves_with(prices: Numbers, other: Numbers) -> bool:
    known = (prices > 0) & (other > 0)
    prices, other = prices[known], other[known]
    if not known.any() or np.median(np.abs(np.log(other / prices))) > _MAX_USUAL_RETURN:
        return False
    return bool(np.count_nonzero(np.diff(other)) >= np.count_nonzero(np.diff(prices)) / 2)


def is_like_a_size(numbers: Numbers) -> bool:
    """Not all zeros, as for an index, nor a session's running total."""
    steps = np.diff(numbers[np.isfinite(numbers)])
    is_total = np.sum(steps > 0) > max(_ENOUGH, 10 * int(np.sum(steps < 0)))
    return bool(np.any(numbers > 0)) and not is_total and not has_both_signs(numbers)
