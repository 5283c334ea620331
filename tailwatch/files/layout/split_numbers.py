"""Numbers cut in two by their own unquoted commas, in rows that still have the header's width."""

from collections.abc import Sequence

from tailwatch.files.layout.sample import Sample

_THOUSANDS = r"^-?[1-9][0-9]{0,2}$", r"^[0-9]{3}(?:\.[0-9]+)?$"
_DECIMALS = r"^-?[0-9]+$", r"^[0-9]+$"
_ENOUGH = 8


def check_not_split(sample: Sample, position: int, taken: Sequence[int]) -> None:
    if sample.grid.separator != ",":
        return
    for left in position, position - 1:
        pair = left, left + 1
        is_free = all(at in sample.positions and at not in taken for at in pair)
        if is_free and _is_one(sample, left, is_chosen=left == position):
            labels = " and ".join(map(sample.grid.label, pair))
            advice = "quote such numbers, or pass --price-column if they are two"
            raise sample.grid.error(f"{labels} look like one number cut at its comma; {advice}")


def _is_one(sample: Sample, left: int, *, is_chosen: bool) -> bool:
    """No number starts with a zero, but one in ten of the parts after a comma does."""
    parts = sample.some(left), sample.some(left + 1)
    if len(parts[1]) < _ENOUGH:
        return False
    are_thousands, are_decimals = (
        all(part.str.contains(shape).all() for part, shape in zip(parts, shapes, strict=True))
        for shapes in (_THOUSANDS, _DECIMALS)
    )
    padded = parts[1].str.contains("^0[0-9]").sum() / len(parts[1])
    if are_thousands:
        is_still = parts[0].n_unique() <= 2 and parts[1].n_unique() > len(parts[1]) / 2
        has_cents = parts[1].str.contains(r"\.0*[1-9]").any()
        return padded > 0 or (is_chosen and is_still and has_cents)
    return are_decimals and 0 < padded < 0.3  # Codes and fixed-width counts are padded more often.
