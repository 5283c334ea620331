"""Whether returns are log or simple, and fractions or percent."""

import re

import numpy as np

from tailwatch.files.cells.column import mostly
from tailwatch.files.layout import names, patterns
from tailwatch.files.layout.sample import Sample
from tailwatch.files.options import RETURN_UNITS

LARGE_RETURN = 0.1
"""Half of a market's returns beyond this are percent. Half of its daily percents are."""
_OUR_OWN = "return", "returns"
_ENOUGH = 20


def return_unit(sample: Sample, position: int) -> str:
    """One of `RETURN_UNITS`."""
    if sample.options.return_unit:
        return sample.options.return_unit
    heading = sample.grid.headings[position].casefold()
    has_signs = mostly(sample.some(position).str.contains("%", literal=True))
    says_percent = has_signs or bool(re.search("%|percent|pct", heading))
    sizes = np.abs(patterns.filled(sample.numbers(position)))
    sizes = sizes[sizes > 0]
    is_large = bool(len(sizes)) and np.median(sizes) > LARGE_RETURN
    if is_large and len(sizes) >= _ENOUGH and patterns.is_like_a_price(sample.numbers(position)):
        cause = "moves like an index or a yield, not like returns"
        advice = "pass it as --price-column, or pass --return-unit"
        raise sample.grid.error(f"{sample.grid.label(position)} {cause}; {advice}")
    if re.search(r"log|(?<![a-z])ln", heading):
        kind = "log"
    elif says_percent or "simple" in heading:
        kind = "simple"
    elif names.key(heading) in _OUR_OWN:
        kind = "log"
    else:
        kind = None
    if says_percent and not has_signs and not is_large:
        # A spreadsheet shows 0.01 as 1%, and pandas' pct_change gives fractions.
        cause = "is named for percent, but is small enough for fractions"
    elif is_large and not says_percent and len(sizes) >= _ENOUGH:
        cause = f"is mostly beyond ±{LARGE_RETURN}, as percent would be"
    elif kind is None:
        cause = "may hold log or simple returns"
    else:
        return f"{kind}-percent" if says_percent else kind
    advice = f"pass --return-unit with one of {', '.join(RETURN_UNITS)}"
    raise sample.grid.error(f"{sample.grid.label(position)} {cause}; {advice}")
