"""How much an input may ask of us."""

from monitor.errors import InputError

MIB = 1 << 20
MAX_LINE = MIB
MAX_COLUMNS = 20_000
MAX_UNPACKED = 4096 * MIB
MAX_EXPANSION = 200
"""Market data packs 4 to 30 times over."""
ALWAYS_UNPACKED = 16 * MIB
"""So little does no harm, however well it was packed."""


def check_expansion(packed: int, unpacked: int, name: str) -> None:
    if unpacked > MAX_UNPACKED:
        limit = f"{MAX_UNPACKED // MIB} MiB"
    elif unpacked > max(ALWAYS_UNPACKED, MAX_EXPANSION * packed):
        limit = f"{MAX_EXPANSION} times its size"
    else:
        return
    advice = "if you trust it, give it as plain CSV"
    raise InputError(f"{name} unpacks to more than {limit}; {advice}")


def check_width(columns: int, name: str) -> None:
    if columns > MAX_COLUMNS:
        advice = "write one row for each time and symbol"
        raise InputError(f"{name} has more than {MAX_COLUMNS:,} columns; {advice}")
