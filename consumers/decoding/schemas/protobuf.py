"""Protobuf messages as dicts, from a descriptor set and with no generated code."""

from collections.abc import Callable
from decimal import Decimal
from operator import attrgetter
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import DecodeError

from consumers.decoding.limits import MAX_ELEMENTS
from consumers.decoding.schemas.framing import Reader, split_indexes
from consumers.decoding.schemas.values import decimal_of, moment_of, shortest
from monitor.errors import InputError
from monitor.times import SECOND

Descriptor = Any
"""Its class depends on protobuf's back end."""
_Conversion = Callable[[Any], object]

_WHOLE = {
    FieldDescriptor.CPPTYPE_INT32,
    FieldDescriptor.CPPTYPE_INT64,
    FieldDescriptor.CPPTYPE_UINT32,
    FieldDescriptor.CPPTYPE_UINT64,
}
_WRAPPED = ("Double", "Int64", "UInt64", "Int32", "UInt32", "Bool", "String", "Bytes")
_WELL_KNOWN: dict[str, _Conversion] = {
    **{f"google.protobuf.{kind}Value": attrgetter("value") for kind in _WRAPPED},
    "google.protobuf.FloatValue": lambda wrapper: shortest(wrapper.value),
    "google.protobuf.Timestamp": lambda at: moment_of(at.seconds * SECOND - (-at.nanos // 1000)),
    "google.protobuf.Struct": json_format.MessageToDict,
    "google.type.Decimal": attrgetter("value"),
    "confluent.type.Decimal": lambda number: decimal_of(number.value, number.scale),
}


class ProtobufSchema:
    """The last file of the set is the schema's own, and the others are its imports."""

    def __init__(self, descriptor_set: bytes) -> None:
        pool = descriptor_pool.DescriptorPool()
        try:
            files = descriptor_pb2.FileDescriptorSet.FromString(descriptor_set).file
            for file in files:
                pool.Add(file)
            self._own = files[-1]
        except (DecodeError, IndexError):
            raise InputError("it is not a .avsc file, a .proto file or a descriptor set") from None
        except TypeError as error:
            raise InputError(f"{error!s:.200}; make it with protoc --include_imports") from None
        self._pool = pool
        self._files = files
        self._conversions: dict[str, _Conversion] = {}
        self._by_indexes: dict[tuple[int, ...], Reader] = {}

    def read_framed(self, body: bytes) -> object:
        """As the message type that the frame's indexes point at."""
        indexes, rest = split_indexes(body)
        if not (read := self._by_indexes.get(indexes)):
            if not (names := self.names_at(indexes)):
                raise InputError(f"the schema has no message at the indexes {list(indexes)}")
            if len(names) > 1:
                raise InputError(f"it may be a {' or a '.join(names)}; set `schema` and `message`")
            read = self._by_indexes[indexes] = self.reader_of(names[0])
        return read(rest)

    def names_at(self, indexes: tuple[int, ...]) -> list[str]:
        """A map field is a nested type to the compiler, and producers differ in counting it."""
        names = {self._name_at(indexes, counts_maps) for counts_maps in (True, False)}
        return sorted(filter(None, names))

    def _name_at(self, indexes: tuple[int, ...], counts_maps: bool) -> str | None:
        names = [self._own.package] if self._own.package else []
        types = self._own.message_type
        for index in indexes:
            counted = [one for one in types if counts_maps or not one.options.map_entry]
            if index >= len(counted) or counted[index].options.map_entry:
                return None
            names.append(counted[index].name)
            types = counted[index].nested_type
        return ".".join(names) if indexes else None

    def name_of(self, message: str | None) -> str:
        """The full name. By default, of the only message that no other one holds."""
        if message is None:
            own = _names_in(self._own.package, self._own.message_type, nested=False)
            held = {
                field.message_type.full_name
                for name in own
                for field in self._pool.FindMessageTypeByName(name).fields
                if field.message_type and field.message_type.full_name != name
            }
            found = [name for name in own if name not in held]
        else:
            known = [n for file in self._files for n in _names_in(file.package, file.message_type)]
            found = [name for name in known if name == message.removeprefix(".")]
            found = found or [name for name in known if name.endswith(f".{message}")]
        if len(found) == 1:
            return found[0]
        choices = ", ".join((found or _names_in(self._own.package, self._own.message_type))[:20])
        raise InputError(
            f"set `message` to one of the schema's messages: {choices or 'it has none'}"
        )

    def reader_of(self, name: str) -> Reader:
        descriptor = self._pool.FindMessageTypeByName(name)
        parse = message_factory.GetMessageClass(descriptor).FromString
        convert = self._conversion_of(descriptor)

        def read(body: bytes) -> object:
            try:
                return convert(parse(body))
            except InputError:
                raise
            except (DecodeError, ValueError, RecursionError, json_format.Error):
                raise InputError(
                    f"not Protobuf of {name}: it is cut short, garbled or nested too deeply"
                ) from None

        return read

    def _conversion_of(self, descriptor: Descriptor) -> _Conversion:
        name = descriptor.full_name
        if name not in self._conversions:
            special = _WELL_KNOWN.get(name) or _units_and_nanos(descriptor)
            self._conversions[name] = special or self._dict_conversion(descriptor)
        return self._conversions[name]

    def _dict_conversion(self, descriptor: Descriptor) -> _Conversion:
        """A field that can be absent is left out when it is. The others have their defaults."""
        fields = [
            (one.name, one.has_presence and not one.has_default_value, self._field_conversion(one))
            for one in descriptor.fields
        ]
        # proto3 makes a `oneof` named `_price` of each `optional price`.
        choices = [one.name for one in descriptor.oneofs if not one.name.startswith("_")]

        def convert(message: Any) -> object:
            values = {}
            for name, may_be_absent, conversion in fields:
                if not may_be_absent or message.HasField(name):
                    value = getattr(message, name)
                    values[name] = conversion(value) if conversion else value
            for name in choices:
                values[name] = message.WhichOneof(name)
            return values

        return convert

    def _field_conversion(self, field: Descriptor) -> _Conversion | None:
        if not field.is_repeated:
            return self._value_conversion(field)
        if field.message_type and field.message_type.GetOptions().map_entry:
            each = self._value_conversion(field.message_type.fields_by_name["value"]) or _same
            return lambda pairs: {str(key): each(pairs[key]) for key in sorted(_few(pairs))}
        each = self._value_conversion(field) or _same
        return lambda elements: list(map(each, _few(elements)))

    def _value_conversion(self, field: Descriptor) -> _Conversion | None:
        if inner := field.message_type:
            # Made when first needed, since a message may hold its own type.
            name, made = inner.full_name, self._conversions
            return lambda message: (made.get(name) or self._conversion_of(inner))(message)
        if field.enum_type:
            names = {value.number: value.name for value in reversed(field.enum_type.values)}
            return lambda number: names.get(number, number)
        return shortest if field.type == FieldDescriptor.TYPE_FLOAT else None


def _units_and_nanos(descriptor: Descriptor) -> _Conversion | None:
    """`google.type.Money`, and the many copies of it."""
    fields = {field.name: field for field in descriptor.fields}
    names = sorted(fields.keys() - {"currency", "currency_code"})
    if names not in (["nanos", "units"], ["nano", "units"]):
        return None
    if any(fields[name].is_repeated or fields[name].cpp_type not in _WHOLE for name in names):
        return None
    nanos = attrgetter(names[0])
    return lambda amount: Decimal(f"{amount.units * 10**9 + nanos(amount)}e-9")


def _names_in(scope: str, types: Any, nested: bool = True) -> list[str]:
    names = []
    for one in types:
        if not one.options.map_entry:
            names.append(f"{scope}.{one.name}" if scope else one.name)
            names += _names_in(names[-1], one.nested_type) if nested else []
    return names


def _few(elements: Any) -> Any:
    if len(elements) > MAX_ELEMENTS:
        raise InputError(f"an array has {len(elements)} elements; the limit is {MAX_ELEMENTS}")
    return elements


def _same(value: object) -> object:
    return value
