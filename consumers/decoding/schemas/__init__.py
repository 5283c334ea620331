"""Messages that need a schema, or carry a registry's frame: Avro, Protobuf and JSON Schema.

fastavro and protobuf are imported only when a schema of theirs is read.
"""

from consumers.decoding.schemas.unpackers import format_of, unpacker_of

__all__ = ["format_of", "unpacker_of"]
