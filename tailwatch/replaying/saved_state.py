"""A replay's state as an export, for a live system or a later replay to start from."""

from pathlib import Path

from consumers.wire.rows import rows_by_symbol
from monitor.pipeline.pipeline import Pipeline
from monitor.portfolios.status import status_of
from monitor.times import format_duration
from state.export_file import Export, encode_export, read_export
from state.keys import SEEDS
from state.pipeline_state import PipelineSnapshots
from state.setup import Setup


def encoded_state(pipeline: Pipeline) -> bytes:
    statuses = rows_by_symbol(pipeline.engine.status(pipeline.engine.symbols))
    for tracker in pipeline.trackers.open.values():
        statuses |= rows_by_symbol(status_of(tracker))
    setup = Setup(format_duration(pipeline.settings.bar), pipeline.settings.model)
    return b"".join(
        encode_export(Export(setup, {SEEDS: PipelineSnapshots(pipeline).whole(statuses)}))
    )


def load_into(pipeline: Pipeline, path: Path) -> None:
    PipelineSnapshots(pipeline).adopt(*read_export(path).partitions.values())
