"""A mapping's paths as a msgspec type, whose decoder builds nothing that is not asked for."""

from dataclasses import dataclass, field
from typing import Any

import msgspec

from consumers.decoding.paths import EVERY, Step, Steps

_HIGHEST_INDEX = 64


class Untypable(Exception):
    """No one type fits the paths, as when two of them disagree on what is an array."""


@dataclass
class Node:
    children: dict[Step, "Node"] = field(default_factory=dict)
    leaf: object = None
    """The type of the value here, if a path ends here."""
    is_required: bool = False

    def require(self, steps: Steps) -> "Node":
        node = self
        for step in steps:
            node = node.children.setdefault(step, Node())
            node.is_required = True
        return node

    def add(self, steps: Steps, leaf: object) -> None:
        node = self
        for step in steps:
            node = node.children.setdefault(step, Node())
        if node.leaf not in (None, leaf):
            raise Untypable
        node.leaf = leaf

    def attribute(self, steps: Steps) -> str:
        """For `attrgetter`."""
        node = self
        names = []
        for step in steps:
            names.append(f"at_{step if isinstance(step, int) else list(node.children).index(step)}")
            node = node.children[step]
        return ".".join(names)

    def as_type(self) -> Any:
        kinds = set(map(type, self.children))
        if not kinds:
            return self.leaf or Any
        if len(kinds) > 1 or self.leaf:
            raise Untypable
        if EVERY in self.children:
            if not self.children[EVERY].children:
                raise Untypable
            return list[self.children[EVERY].as_type()]  # type: ignore[misc]
        return self._array() if kinds == {int} else self._object()

    def _object(self) -> Any:
        names = {f"at_{number}": str(key) for number, key in enumerate(self.children)}
        fields = [self.children[key].as_field(name) for name, key in names.items()]
        try:
            return msgspec.defstruct(
                "Object", fields, rename=names, kw_only=True, frozen=True, gc=False
            )
        except ValueError:  # A key with a quote or a control character.
            raise Untypable from None

    def _array(self) -> Any:
        highest = max(step for step in self.children if isinstance(step, int))
        if highest > _HIGHEST_INDEX:
            raise Untypable
        nodes = [self.children.get(index, Node(leaf=msgspec.Raw)) for index in range(highest + 1)]
        for index, node in enumerate(nodes):
            node.is_required = any(later.is_required for later in nodes[index:])
        fields = [node.as_field(f"at_{index}") for index, node in enumerate(nodes)]
        return msgspec.defstruct("Array", fields, array_like=True, frozen=True, gc=False)

    def as_field(self, name: str) -> Any:
        """An absent object is an empty one, so that no attribute is ever missing."""
        kind = self.as_type()
        if self.is_required:
            return name, kind
        return name, kind, kind() if self.children else None
