"""How numba is used: kernels that never allocate, and a disk cache that cannot go stale."""

import ast
import atexit
import contextlib
import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler_lock import global_compiler_lock

Record: TypeAlias = Any
"""One element of a structured array. Kernels read and write its fields as attributes."""

Records: TypeAlias = Any

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_PORTFOLIOS = "monitor.portfolios"

# Without numba's runtime a kernel cannot allocate, and passing it an array costs no refcounting.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True, "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a function when it is first called. Call it with one type of record only."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def for_any_record(function: Function) -> Function:
    """`kernel` for a default that all models share. It is copied into its callers, since numba
    warns when one function is given a record type and then an extension of it."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def kernel_for(model: str) -> Callable[[Function], Function]:
    """`kernel` for a closure that is built once for each model.

    numba links by function name, so two models' cached copies must not share one.
    """

    def decorate(function: Function) -> Function:
        function.__qualname__ = f"{function.__name__}_{re.sub('[-+]', '_', model)}"
        return kernel(function)

    return decorate


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any], folder: Path, name: str) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        # numba's own files go by the source's path and time, so each copy would compile again.
        stamp = hashlib.sha256(_source_of(function.__module__)).digest()
        self._cache_file = IndexDataCacheFile(str(folder), name, stamp)  # type: ignore[no-untyped-call]

    def _index_key(self, sig: object, codegen: Any) -> object:
        # numba's own key pickles the closure, which differs in every process. Here the file's
        # name tells the models apart and the folder's name the versions of the source.
        return sig, codegen.magic_tuple()


def cached(entry: Function) -> Function:
    """Keep the machine code of a kernel, and of all that it calls, on disk."""
    dispatcher: Any = entry
    config: Any = numba.config
    elsewhere = config.CACHE_DIR
    module = entry.__module__
    folder = _folder_of(module) if module.startswith(_PORTFOLIOS) else cache_folder()
    name = f"{module}.{entry.__qualname__}.{sys.implementation.cache_tag}"
    config.CACHE_DIR = str(folder)
    try:
        dispatcher._cache = _Cache(dispatcher.py_func, folder, name)
    finally:
        config.CACHE_DIR = elsewhere
    dispatcher.compile = _in_turns(folder / f"{name}.lock")(dispatcher.compile)
    return entry


@contextlib.contextmanager
def _in_turns(lock: Path) -> Iterator[None]:
    """Of several processes that start together, one compiles and the others load its work."""
    with global_compiler_lock, contextlib.ExitStack() as held:
        with contextlib.suppress(ImportError, OSError):  # Without locks, each compiles for itself.
            import fcntl

            fcntl.flock(held.enter_context(lock.open("a")), fcntl.LOCK_EX)
        yield


@functools.cache
def cache_folder() -> Path:
    """Named after all the source that the engine's kernels may use: numba misses edits to a called
    file."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(_PACKAGE.rglob("*.py")):
        if source.relative_to(_PACKAGE).parts[0] not in ("pipeline", "portfolios"):
            digest.update(source.read_bytes())
    root = os.environ.get("TAILWATCH_CACHE") or platformdirs.user_cache_dir("tailwatch")
    folder = Path(root, digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _writable_copy(folder)
    return folder


def _folder_of(module: str) -> Path:
    """For a portfolio's kernels: named also after the portfolios' modules that theirs imports."""
    found = [module]
    for name in found:
        found += sorted(_imported_by(name).difference(found))
    digest = hashlib.sha256(b"".join(map(_source_of, found)))
    folder = cache_folder() / digest.hexdigest()[:16]
    folder.mkdir(exist_ok=True)
    return folder


@functools.cache
def _imported_by(module: str) -> set[str]:
    """`from a import b` counts as `a` and as `a.b`, which may be no module."""
    imports = (node for node in ast.parse(_source_of(module)).body if type(node) is ast.ImportFrom)
    return {
        name
        for node in imports
        if node.module and node.module.startswith(_PORTFOLIOS)
        for name in (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))
    }


@functools.cache
def _source_of(module: str) -> bytes:
    path = _PACKAGE.parent.joinpath(*module.split("."))
    files = filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py"))
    return b"".join(map(Path.read_bytes, files))


def _writable_copy(folder: Path) -> Path:
    """numba will not even read a folder that it cannot write to, as in a read-only container."""
    copy = Path(tempfile.mkdtemp(prefix="tailwatch-"))
    atexit.register(shutil.rmtree, copy, ignore_errors=True)
    with contextlib.suppress(OSError):  # Whatever is missing gets compiled.
        for source in folder.rglob("*.nb[ic]"):
            target = copy / source.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
    return copy


@contextlib.contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if the block has to compile anything."""

    class Listener(event.Listener):
        notified = False

        def on_start(self, _: object) -> None:
            if not self.notified:
                self.notified = True
                notify()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
