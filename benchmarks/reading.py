"""Time and peak memory of reading a file, small and large: `python -m benchmarks.reading`.

Each figure is from a fresh process that opens the file and takes every batch.
"""

import argparse
import gzip
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.commands import peak_megabytes
from tailwatch.files.history import open_history

SYMBOLS = 20
FORMS = {
    "CSV": "ticks.csv",
    "CSV on standard input": "ticks.csv",
    "gzip": "ticks.csv.gz",
    "Parquet": "ticks.parquet",
    "JSON Lines": "ticks.jsonl",
    "CSV, newest first": "reversed.csv",
    "CSV, by symbol": "grouped.csv",
}


def write_files(folder: Path, rows: int) -> None:
    dice = np.random.default_rng(1)
    symbol = dice.integers(SYMBOLS, size=rows)
    milliseconds = 1_700_000_000_000 + dice.integers(1, 50, rows).cumsum()
    ticks = pl.DataFrame(
        {
            "time": pl.Series(milliseconds).cast(pl.Datetime("ms", "UTC")),
            "symbol": pl.Series([f"SIM-{number}" for number in range(SYMBOLS)]).gather(symbol),
            "price": ((50 + symbol) * np.exp(dice.normal(0, 1e-4, rows).cumsum())).round(4),
        }
    )
    ticks.write_parquet(folder / "ticks.parquet")
    text = ticks.with_columns(pl.col("time").dt.to_string("%FT%T%.3fZ"))
    text.write_csv(folder / "ticks.csv")
    text.write_ndjson(folder / "ticks.jsonl")
    text.reverse().write_csv(folder / "reversed.csv")
    text.sort("symbol", maintain_order=True).write_csv(folder / "grouped.csv")
    with (
        (folder / "ticks.csv").open("rb") as plain,
        gzip.open(folder / "ticks.csv.gz", "wb", 1) as packed,
    ):
        shutil.copyfileobj(plain, packed)


def read(path: Path) -> None:
    started = time.perf_counter()
    used = time.process_time()
    rows = sum(map(len, open_history([path]).batches()))
    wall = time.perf_counter() - started
    processor = time.process_time() - used
    megabytes = peak_megabytes(resource.getrusage(resource.RUSAGE_SELF))
    print(json.dumps([rows, megabytes, wall / rows * 1e6, processor / rows * 1e6]))


def in_new_process(*arguments: object, piped: Path | None = None) -> bytes:
    """Writing too, since a child's peak memory counts its parent's."""
    command = [sys.executable, "-m", "benchmarks.reading", *map(str, arguments)]
    with (piped or Path(__file__)).open("rb") as stream:
        return subprocess.run(command, stdin=stream, stdout=subprocess.PIPE, check=True).stdout


def measure(rows: int, forms: list[str]) -> dict[str, list[float]]:
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        in_new_process("--write", folder, "--rows", rows)
        for form in forms:
            path = Path(folder, FORMS[form])
            answer = in_new_process("--read", "-" if "input" in form else path, piped=path)
            count, *figures[form] = json.loads(answer)
            assert count == rows
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000, help="and ten times as many")
    parser.add_argument("--form", action="append", choices=list(FORMS))
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--read", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.write:
        return write_files(given.write, given.rows)
    if given.read:
        return read(given.read)
    forms = given.form or list(FORMS)
    small, large = (measure(rows, forms) for rows in (given.rows, 10 * given.rows))
    print(f"| Form | MiB at {given.rows:,} rows | At ten times | Ratio | µs a row | Processor µs |")
    print("|---|---|---|---|---|---|")
    for form in forms:
        before = small[form][0]
        (after, wall, processor) = large[form]
        memory = f"{before:.0f} | {after:.0f} | {after / before:.2f}"
        print(f"| {form} | {memory} | {wall:.2f} | {processor:.2f} |")
    return None


if __name__ == "__main__":
    main()
