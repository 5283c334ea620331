"""Writing the files that a user names, so that a failure loses no earlier one."""

import contextlib
import gzip
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from monitor.errors import InputError, TailwatchError

STANDARD_STREAM = Path("-")


@contextlib.contextmanager
def writing(
    path: Path, *, as_is: bool = False, is_secret: bool = False
) -> Iterator[Callable[[bytes], object]]:
    """A file takes its name only once it is whole. Unless `as_is`, a .gz file is compressed."""
    if path == STANDARD_STREAM:
        yield sys.stdout.buffer.write
        return
    is_special = path.exists() and not path.is_file()  # Such as a pipe, or /dev/null.
    target = path if is_special else path.resolve()
    draft = target if is_special else target.with_name(f"{target.name}.partial")
    try:
        if is_secret and not is_special:
            draft.unlink(missing_ok=True)
            draft.touch(0o600)
        file = draft.open("wb", buffering=0)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None

    def write(data: bytes) -> None:
        left = memoryview(gzip.compress(data, 1) if path.suffix == ".gz" and not as_is else data)
        try:
            while left:
                left = left[file.write(left) :]
        except OSError as error:
            raise TailwatchError(f"cannot write {path}: {error.strerror}") from None

    try:
        with file:
            yield write
        if not is_special:
            draft.replace(target)
    finally:
        if not is_special:
            draft.unlink(missing_ok=True)


def refuse_overwriting(inputs: Iterable[Path | str | None], outputs: Iterable[Path | None]) -> None:
    taken = [path for path in map(Path, filter(None, inputs)) if path != STANDARD_STREAM]
    for path in filter(None, outputs):
        if any(_is_same_file(path, other) for other in taken):
            raise InputError(f"{path} is named twice and would be overwritten; choose another name")
        taken.append(path)


def _is_same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return one.resolve() == other.resolve()
