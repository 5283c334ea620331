import io
from pathlib import Path
from types import SimpleNamespace

import pytest

from tailwatch.files.history import ReadOptions, open_history


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Read each content as a file: prices.csv, then prices2.csv, and so on."""
    monkeypatch.chdir(tmp_path)

    def read(*contents, name="prices", **options):
        paths = []
        for number, content in enumerate(contents, 1):
            path = tmp_path / f"{name}{number if number > 1 else ''}.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            paths.append(path.relative_to(tmp_path))
        return open_history(paths, ReadOptions(**options))

    return read


@pytest.fixture
def pipe(monkeypatch):
    """Read content as standard input, which cannot go back."""

    def pipe(content, **options):
        stream = SimpleNamespace(read=io.BytesIO(content).read)
        monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=stream))
        return open_history([Path("-")], ReadOptions(**options))

    return pipe
