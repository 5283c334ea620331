"""The decoder for a mapping that `recognize` gave."""

from datetime import tzinfo

from consumers.decoding.interface import Decoder, Unpacker
from consumers.decoding.mapped import MappedDecoder
from consumers.decoding.mapping import JSON, OWN_LAYOUT, MessageMapping
from consumers.decoding.schema_settings import SchemaSettings
from monitor.errors import InputError

SCHEMA_FORMATS = "avro", "protobuf"


def unpacker_of(format: str, schemas: SchemaSettings) -> Unpacker:
    raise InputError(f"format {format!r:.40} cannot be read")


def decoder_of(mapping: MessageMapping, schemas: SchemaSettings, zone: tzinfo | None) -> Decoder:
    """`zone` is that of times with no offset."""
    if mapping.format == OWN_LAYOUT:
        from consumers.decoding.own_decoder import OwnLayoutDecoder  # It alone needs numba.

        return OwnLayoutDecoder(mapping, zone)
    if not mapping.has_every_path:
        raise InputError("a mapping needs symbol, time, and price or bid and ask")
    if mapping.format in (None, JSON):
        return MappedDecoder(mapping, zone)
    return MappedDecoder(mapping, zone, unpacker_of(mapping.format, schemas))
