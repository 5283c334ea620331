"""Write the samples of the current format: `python -m tests.state.formats.make`.

Each is an export of one simulated series, stopped inside a bar. Those of a released format are
never written again.
"""

import tempfile
from pathlib import Path

from monitor.models.registry import MODELS
from state.embedded import embedded_store
from state.export_file import encode_export
from state.maintenance import export_of
from state.snapshot import FORMAT_VERSION
from state.store import Store
from tests.live import monitored
from tests.simulated import market_ticks

FOLDER = Path(__file__).parent
TICKS, SAVED = market_ticks(4000, ["SIM"]), 2001


def main():
    with tempfile.TemporaryDirectory() as folder, embedded_store(Path(folder)) as client:
        for model in MODELS:
            path = FOLDER / f"{FORMAT_VERSION}-{model}.export"
            if not path.exists():
                store = Store(client, model)
                monitored(store, TICKS[:SAVED], model=model)
                path.write_bytes(b"".join(encode_export(export_of(store))))


if __name__ == "__main__":
    main()
