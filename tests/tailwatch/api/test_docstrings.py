"""What `help` prints of the public API must be enough to use it."""

import inspect
import re

import pytest

import tailwatch


def public_callables(module=tailwatch):
    for name in module.__all__:
        found = getattr(module, name)
        if inspect.ismodule(found):
            yield from public_callables(found)
            continue
        yield found
        if inspect.isclass(found):
            for method_name, method in inspect.getmembers(found):
                if inspect.isfunction(method) and not method_name.startswith("_"):
                    yield method


def parameters_of(public):
    if inspect.isclass(public) and issubclass(public, Exception):
        return set()
    return inspect.signature(public).parameters.keys() - {"self"}


def described_in(docstring):
    """The names in entries like `level : float`, `low, high : float` and `**options`."""
    entries = re.findall(r"^(?:\*{1,2}(\w+)$|(\w+(?:, \w+)*) : )", docstring, re.MULTILINE)
    return {name for starred, names in entries for name in (starred or names).split(", ")}


@pytest.mark.parametrize("public", list(public_callables()), ids=lambda one: one.__qualname__)
def test_help_describes_every_parameter_and_has_an_example(public):
    docstring = inspect.cleandoc(public.__doc__ or "")
    assert parameters_of(public) - described_in(docstring) == set()
    assert ">>> " in docstring
