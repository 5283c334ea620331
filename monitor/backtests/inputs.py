"""A caller's columns and figures, checked and made ready for testing."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats
from monitor.backtests.arrays import LARGEST, Hits
from monitor.errors import InputError
from monitor.settings import tail_of

Column: TypeAlias = ArrayLike | Sequence[float | None]


def complete_rows(**columns: Any) -> list[Floats]:
    """The columns, without the rows where any of them is null or NaN."""
    arrays = {name: _numbers(name, column) for name, column in columns.items()}
    if len({len(array) for array in arrays.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(array):,}" for name, array in arrays.items())
        raise InputError(f"the columns must have the same number of rows: {lengths}")
    _refuse_different_indexes(columns)
    complete = ~np.any([np.isnan(array) for array in arrays.values()], axis=0)
    return [array[complete] for array in arrays.values()]


def breaches_of(returns: Column, var: Column) -> Hits:
    realized, var_values = complete_rows(returns=returns, var=var)
    return realized < -var_values


def sorted_pits(pit: Any) -> Floats:
    values = _numbers("pit", pit)
    _refuse_any("pit", values, (values < 0) | (values > 1), "a probability from 0 to 1")
    return np.sort(values[~np.isnan(values)])


def checked_tail(level: Any) -> float:
    if not isinstance(level, Real) or not 0.5 <= float(level) <= 0.999999:
        raise InputError(f"level {level!r} is not a confidence from 0.5 to 0.999999, such as 0.99")
    return tail_of(float(level))


def checked_count(name: str, count: Any, least: int) -> int:
    if not isinstance(count, Integral) or not least <= int(count) <= 1000:
        raise InputError(f"{name} must be a whole number from {least} to 1000, not {count!r}")
    return int(count)


def _numbers(name: str, column: Any) -> Floats:
    refusal = InputError(f"{name} must be one column of numbers: a list, an array or a Series")
    try:
        array = np.asarray(column)
        values = array.astype(np.float64) if array.dtype.kind in "fiuO" else None
    except (TypeError, ValueError, OverflowError):
        raise refusal from None
    if values is None or values.ndim != 1:
        raise refusal
    if isinstance(column, np.ma.MaskedArray):
        values[np.ma.getmaskarray(column)] = np.nan
    _refuse_any(name, values, np.abs(values) > LARGEST, f"a number within ±{LARGEST:g}")
    return values


def _refuse_any(name: str, values: Floats, is_wrong: np.ndarray, wanted: str) -> None:
    if is_wrong.any():
        row = is_wrong.argmax()
        raise InputError(f"{name}[{row}] is {values[row]:g}, not {wanted}; use null to skip a row")


def _refuse_different_indexes(columns: dict[str, Any]) -> None:
    """Rows are matched by position, which someone who expects pandas to align them would miss."""
    labelled = [name for name, one in columns.items() if hasattr(one, "reindex")]
    for name in labelled[1:]:
        if not columns[name].index.equals(columns[labelled[0]].index):
            raise InputError(f"{labelled[0]} and {name} have different indexes; align them first")
