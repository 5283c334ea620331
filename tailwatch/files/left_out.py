"""Skipped rows, in words."""

from collections.abc import Iterable, Iterator

from tailwatch.files.rows import Skipped


def skipped_rows(reasons: Iterable[Skipped]) -> Iterator[str]:
    for skipped in reasons:
        lines = ", ".join(map(str, skipped.lines)) + ", ..." * (skipped.count > len(skipped.lines))
        rows = "1 row (line" if skipped.count == 1 else f"{skipped.count:,} rows (lines"
        yield f"{skipped.file}: skipped {rows} {lines}): {skipped.reason}"
