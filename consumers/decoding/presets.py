"""The mappings of `presets.toml`, and how they combine with an envelope and with a user's own."""

import functools
import tomllib
from importlib import resources
from typing import Any, NamedTuple

import msgspec

from consumers.decoding.mapping import MessageMapping, mapping_of
from consumers.decoding.paths import Path, each_of, paths_of, text_of_paths
from consumers.wire.detail_names import FIGURES

NO_ENVELOPE = MessageMapping()


class Preset(NamedTuple):
    family: str
    kind: str
    mapping: MessageMapping

    @property
    def name(self) -> str:
        return f"{self.family}.{self.kind}"

    @property
    def is_best(self) -> bool:
        """Whether its family has no better kind of price."""
        first = next(preset for preset in presets() if preset.family == self.family)
        return self.kind.endswith("trades") or self.kind == first.kind


@functools.cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("presets.toml").read_text("utf-8"))


@functools.cache
def presets() -> list[Preset]:
    return [
        Preset(family, kind, mapping_of(table))
        for family, kinds in _tables()["presets"].items()
        for kind, table in kinds.items()
    ]


@functools.cache
def envelopes() -> list[MessageMapping]:
    return list(map(mapping_of, _tables()["envelopes"]))


def wrapped(mapping: MessageMapping, envelope: MessageMapping) -> MessageMapping:
    """For the same messages, when each lies within this envelope."""
    if not (outer := each_of(envelope.each)):
        return mapping

    def moved(text: str) -> str:
        return text_of_paths(
            Path("$", outer + path.steps) if path.root == "$" else path for path in paths_of(text)
        )

    return msgspec.structs.replace(
        mapping,
        description=f"{mapping.description}, in {envelope.description}",
        each=str(Path("", outer + each_of(mapping.each))),
        where=envelope.where | {moved(path): wanted for path, wanted in mapping.where.items()},
        **{name: moved(path) for name, path in mapping.paths.items()},
    )


def overlaid(mapping: MessageMapping, given: MessageMapping) -> MessageMapping:
    """What the user gave wins, and their filters add to ours."""
    changes = msgspec.to_builtins(given) | {"where": mapping.where | given.where, "format": None}
    if given.price or given.bid:
        changes = dict.fromkeys(("price", "bid", "ask")) | changes
    if mapping.high and (given.bid or given.price not in (None, mapping.price)):
        changes = dict.fromkeys(FIGURES) | changes  # They belong to the candle's close.
    if given.symbol:
        changes = {"symbol_pattern": None} | changes
    if mapping.description and (own := ", ".join(f"{n} from {p}" for n, p in given.paths.items())):
        changes = {"description": f"{mapping.description}, with {own}"} | changes
    return msgspec.structs.replace(mapping, **changes)
