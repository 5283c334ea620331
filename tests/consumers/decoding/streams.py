"""Simulated prices, and a decoder's result in a form that is easy to compare."""

import json
import random
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import msgspec

from consumers.decoding.decoders import decoder_of
from consumers.decoding.interface import Messages
from consumers.decoding.mapping import MessageMapping, mapping_of
from consumers.decoding.recognition import recognize
from consumers.decoding.schema_settings import SchemaSettings

NO_SCHEMAS = SchemaSettings()
START = 1_772_000_000_000


class Print(NamedTuple):
    """A price, and a quote around it whose mid is half a unit higher. All are exact in binary."""

    symbol: str
    ms: int
    price: float
    id: int

    @property
    def iso(self):
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=self.ms)
        return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")

    @property
    def bid(self):
        return self.price - 0.25

    @property
    def ask(self):
        return self.price + 1.25

    @property
    def trade(self):
        return self.symbol, self.ms * 1000, self.price

    @property
    def mid(self):
        return self.symbol, self.ms * 1000, self.price + 0.5


def prints(count=30, seed=1, step=1250):
    draw = random.Random(seed)
    return [
        Print(
            draw.choice(["LTC-EUR", "DOT-EUR"]),
            START + n * step,
            90 + draw.randrange(40) / 8,
            n + 7,
        )
        for n in range(count)
    ]


def messages(values, **beside):
    def encoded(value):
        return value if value is None or isinstance(value, bytes) else json.dumps(value).encode()

    return Messages(list(map(encoded, values)), **beside)


def rows(decoded):
    ticks = decoded.ticks
    names = [ticks.symbols[number] for number in ticks.symbol]
    return list(zip(names, ticks.time.tolist(), ticks.value.tolist(), strict=True))


def reasons(decoded):
    return [rejection.reason for rejection in decoded.rejections]


def recognized(sample, is_complete=True, schemas=NO_SCHEMAS, **table):
    """As it comes back from the store after a restart."""
    sample = sample if isinstance(sample, Messages) else messages(sample)
    found = recognize(mapping_of(table), schemas, sample, is_complete=is_complete)
    return found and msgspec.json.decode(msgspec.json.encode(found), type=MessageMapping)


def decoded(stream, zone=None, schemas=NO_SCHEMAS, **table):
    stream = stream if isinstance(stream, Messages) else messages(stream)
    mapping = recognized(stream, schemas=schemas, **table)
    return decoder_of(mapping, schemas, zone).decode(stream, with_ids=True)
