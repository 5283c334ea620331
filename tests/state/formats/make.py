"""Write the samples of the current format: `python -m tests.state.formats.make`.

Each is an export of one simulated series, stopped inside a bar; `desks/` has one with portfolios,
fills and alerting, and `weights/` has warm starts, which take torch to make. Those of a
released format are never written again.
"""

import contextlib
import tempfile
from pathlib import Path

from consumers.delivery.subscription_service import SubscriptionService
from consumers.local.monitor import LocalMonitor
from consumers.wire.ticks import encode_ticks
from monitor.models.registry import JOINT_MODELS, MODELS
from monitor.pipeline.events import PositionChange
from monitor.pipeline.timings import Timings
from monitor.portfolios.definition import Definition, Fill
from monitor.settings import EngineSettings
from monitor.times import DAY, SECOND
from state.alert_log import AlertReader
from state.alerting.acknowledgements import Acknowledgements
from state.alerting.silences import Silences
from state.embedded import embedded_store
from state.export_file import encode_export
from state.maintenance import export_of
from state.snapshot import FORMAT_VERSION
from state.store import Store
from tailwatch.settings import weights_file
from tailwatch.settings.portfolios import portfolios
from tailwatch.training.trainers import TRAINERS
from tests.live import monitored
from tests.servers.ports import HOST
from tests.simulated import bar_ticks, garch_returns, market_ticks, prices_of

FOLDER = Path(__file__).parent
TICKS, SAVED = market_ticks(4000, ["SIM"]), 2001
DESK_TICKS, DESK_SAVED = market_ticks(4200, ["A", "B"]), 2201
PORTFOLIOS = portfolios(
    {"weighted": {"weights": {"A": 0.5, "B": 0.5}}}
    | {
        "covered": {
            "positions": {"A": 10, "A-CALL": -10},
            "options": {
                "A-CALL": {"underlying": "A", "type": "call", "strike": 100, "expiry": "2017-07-15"}
            },
        }
    }
    | {
        model: {"positions": {"A": 10, "B": -4}, "model": model, "limits": {"var": 0.1}}
        for model in JOINT_MODELS
    }
)
FIRM = portfolios(
    {
        "east": {"positions": {"A": 30}},
        "west": {"positions": {"B": -20}},
        "firm": {"parts": ["east", "west"], "limits": {"day_loss": 1000}},
    }
)
"""From format 2 on, like `INSTRUCTIONS`."""
_TIME = int(DESK_TICKS.time[DESK_SAVED - 1])
INSTRUCTIONS = [
    Fill("east", "first", _TIME, "B", 5, 100.0, 0.5),
    Fill("east", "second", _TIME, "B", 7, 100.0, 0.5, replaces="first"),
    Definition("made", portfolios({"made": {"positions": {"A": -3}}})[0], _TIME),
]


def desk_monitored(store, ticks, version=FORMAT_VERSION, instructions=()):
    settings = EngineSettings(SECOND, portfolios=PORTFOLIOS + FIRM * (version > 1))
    with contextlib.closing(LocalMonitor(store, settings, Timings())) as monitor:
        monitor.take_records([record for _, record in encode_ticks(ticks)])
        assert not monitor.process(list(map(PositionChange, instructions))).rejections


def fill_a_desk(store):
    SubscriptionService(store, [HOST]).subscribe(
        {"url": f"http://{HOST}:9/sample", "symbols": ["A*"]}
    )
    desk_monitored(store, DESK_TICKS[:DESK_SAVED], instructions=INSTRUCTIONS)
    Acknowledgements(store).add(AlertReader(store).latest(1)[0].id)
    Silences(store).add({"kinds": ["stale"], "duration": "1d"})


def make_weights():
    paths = {m: FOLDER / "weights" / f"{weights_file.FORMAT}-{m}.json" for m in TRAINERS}
    for model, path in paths.items():
        if not path.exists():
            from tailwatch.training import fitting, series

            ticks = bar_ticks(prices_of(garch_returns(3000)))
            found = fitting.fit(model, list(series.series_in([ticks], EngineSettings(DAY))), 0.2, 0)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(weights_file.encoded(found.warm_start, {"data": "simulated"}))


def main():
    make_weights()
    with tempfile.TemporaryDirectory() as folder, embedded_store(Path(folder)) as client:
        for model in MODELS:
            path = FOLDER / f"{FORMAT_VERSION}-{model}.export"
            if not path.exists():
                store = Store(client, model)
                monitored(store, TICKS[:SAVED], model=model)
                path.write_bytes(b"".join(encode_export(export_of(store))))
        if not (path := FOLDER / "desks" / f"{FORMAT_VERSION}.export").exists():
            fill_a_desk(store := Store(client, "desk"))
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(b"".join(encode_export(export_of(store))))


if __name__ == "__main__":
    main()
