"""Do two columns move together?"""

import numpy as np
import polars as pl

from monitor.arrays import Floats

_FEWEST_ROWS = 30


def rank_correlation(one: Floats, other: Floats) -> float:
    """The rank correlation where both are known. Zero if that is too seldom to tell."""
    known = np.isfinite(one) & np.isfinite(other)
    if known.sum() < _FEWEST_ROWS:
        return 0.0
    both = pl.DataFrame({"one": one[known], "other": other[known]})
    return float(both.select(pl.corr("one", "other", method="spearman").fill_nan(0)).item() or 0)
