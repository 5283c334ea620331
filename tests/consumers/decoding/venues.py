"""The messages of `venues.txt`, and Debezium's."""

import base64
import re
from pathlib import Path

_TEXT = Path(__file__).with_suffix(".txt").read_text()
_LINES = [line.split(" ", 2) for line in _TEXT.splitlines()[3:]]
TEMPLATES = {name: (tick, template) for name, tick, template in _LINES}


def message_of(preset, one):
    extra = {"late": one.ms + 999_000, "seconds": f"{one.ms / 1000:.3f}"}

    def filled(match):
        return str(extra[match[1]] if match[1] in extra else getattr(one, match[1]))

    return re.sub(r"<(\w+)>", filled, TEMPLATES[preset][1]).encode()


def tick_of(preset, one):
    return getattr(one, TEMPLATES[preset][0])


def unscaled(price, scale):
    return base64.b64encode(int(price * 10**scale).to_bytes(5)).decode()


def change(x, scale=4, op="c", has_schema=True):
    """As Debezium writes a row of a table with a NUMERIC column."""
    decimal = {"type": "bytes", "name": "org.apache.kafka.connect.data.Decimal", "field": "px"}
    columns = {"type": "struct", "fields": [decimal | {"parameters": {"scale": str(scale)}}]}
    fields = {"id": x.id, "ticker": x.symbol, "px": unscaled(x.price, scale), "at": x.ms * 1000}
    payload = {
        "before": None if op == "c" else fields | {"px": unscaled(1, scale)},
        "after": None if op == "d" else fields,
        "source": {"name": "db", "ts_ms": x.ms + 999_000, "table": "fills"},
        "op": op,
        "ts_ms": x.ms + 999_000,
    }
    schema = {"type": "struct", "fields": [columns | {"field": f} for f in ("before", "after")]}
    return {"schema": schema, "payload": payload} if has_schema else payload
