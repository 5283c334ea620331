"""Tests that need torch are left out where it is not installed. `make test-train` runs them.

They are those marked `torch`, and all tests and doctests in a folder named `training`.
"""

import importlib.util

import pytest

HAS_TORCH = importlib.util.find_spec("torch") is not None


def _is_training(path, config):
    root = config.rootpath
    return path.is_relative_to(root) and "training" in path.relative_to(root).parts


def pytest_ignore_collect(collection_path, config):
    """These files cannot even be imported without torch."""
    return True if not HAS_TORCH and _is_training(collection_path, config) else None


def pytest_itemcollected(item):
    if _is_training(item.path, item.config):
        item.add_marker(pytest.mark.torch)


def pytest_collection_modifyitems(config, items):
    if not HAS_TORCH:
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("torch")])
        items[:] = [item for item in items if not item.get_closest_marker("torch")]


def pytest_terminal_summary(terminalreporter):
    if not HAS_TORCH:
        terminalreporter.line("Tests that need torch were left out; `make test-train` runs them.")
