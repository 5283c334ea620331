"""Brings signs to our convention: a loss is a negative return, and a positive VaR or ES."""

from collections.abc import Iterator

import numpy as np

from monitor.errors import InputError
from tailwatch.auditing.columns import Columns
from tailwatch.auditing.correlation import rank_correlation
from tailwatch.auditing.rows import Rows

_MOST = 0.9
_CLEAR = 0.5
_FEWEST_FLAGS = 3
_FEWEST_ROWS = 30


def make_forecasts_positive(rows: Rows, columns: Columns) -> Iterator[str]:
    flipped = []
    for pair, var, es in zip(columns.pairs, rows.var.T, rows.es.T, strict=True):
        for heading, values in (pair.var, var), (pair.es, es):
            below = np.sum(values < 0)
            above = np.sum(values > 0)
            if heading and below > _MOST * (below + above):
                values *= -1
                flipped.append(repr(heading.text))
            if heading and below and above:
                lines = rows.line[values < 0]
                yield (
                    f"{heading.text!r} has both signs. It is tested as the forecast of a gain in "
                    f"{len(lines):,} of {len(values):,} rows, first on line {lines.min()}."
                )
    if flipped:
        yield f"The sign of {', '.join(flipped)} was flipped, from a negative return to a loss."


def make_losses_negative(rows: Rows, columns: Columns, losses: bool | None) -> Iterator[str]:

    name = repr(columns.outcome.text)
    if losses is None and (reason := _evidence_of_losses(rows, columns)):
        losses = True
        yield f"{name} holds losses ({reason}), so its sign was flipped. If not, pass --gains."
    elif losses is None and rank_correlation(rows.returns, rows.pit) < -_CLEAR:
        cause = f"the PIT falls as {name} rises, so one of them has its sign flipped"
        raise InputError(f"{cause}; pass --losses if a loss is positive in {name}, else --gains")
    if losses:
        rows.returns *= -1
    if columns.pit and rank_correlation(rows.returns, rows.pit) < -_CLEAR:
        rows.pit = 1 - rows.pit
        yield f"{columns.pit.text!r} rises with the loss, so it was taken from 1."
    if len(rows.returns) >= _FEWEST_ROWS and not (rows.returns < 0).any():
        yield f"{name} never shows a loss. Is it the right column, with the right sign?"


def _evidence_of_losses(rows: Rows, columns: Columns) -> str | None:
    """Returns alone cannot tell: they are too nearly symmetric."""
    with_price = rank_correlation(rows.returns, rows.price_return)
    if columns.price and columns.outcome.role == "return" and with_price < -_MOST:
        return f"it rises when {columns.price.text!r} falls"
    flagged = rows.returns[rows.breach == 1]
    has_flags = columns.breach and _FEWEST_FLAGS <= len(flagged) < len(rows.returns) / 2
    if columns.breach and has_flags and (flagged > 0).all():
        return f"it is positive wherever {columns.breach.text!r} is 1"
    if columns.outcome.is_loss and not (has_flags and (flagged < 0).all()):
        return "by its name"
    return None
