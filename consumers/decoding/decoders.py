"""The decoder for a mapping that `recognize` gave."""

from datetime import tzinfo

from consumers.decoding.fills.decoder import FillDecoder
from consumers.decoding.fills.execution_reports import ExecutionReports
from consumers.decoding.fills.mapped import MappedExecutions
from consumers.decoding.fix import FixDecoder
from consumers.decoding.interface import Decoder
from consumers.decoding.mapped import MappedDecoder
from consumers.decoding.mapping import FIX, OWN_LAYOUT, MessageMapping
from consumers.decoding.records import RecordReader
from consumers.decoding.schema_settings import SchemaSettings
from monitor.errors import InputError


def decoder_of(mapping: MessageMapping, schemas: SchemaSettings, zone: tzinfo | None) -> Decoder:
    """`zone` is that of times with no offset."""
    if mapping.format == FIX:
        return (
            FillDecoder(ExecutionReports(mapping)) if mapping.gives_fills else FixDecoder(mapping)
        )
    if mapping.format == OWN_LAYOUT:
        from consumers.decoding.own_decoder import OwnLayoutDecoder  # It alone needs numba.

        return OwnLayoutDecoder(mapping, zone)
    if not mapping.has_every_path:
        raise InputError("a mapping needs symbol, time, and price or bid and ask")
    records = RecordReader(mapping.format, schemas)
    if mapping.gives_fills:
        return FillDecoder(MappedExecutions(mapping, zone, records))
    return MappedDecoder(mapping, zone, records)
