"""`.proto` text as a descriptor set, by Google's own compiler, which grpcio-tools carries.

It runs as a process of its own, since it writes its errors to stderr and may abort.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

from monitor.errors import InputError, Unreachable

_SECONDS = 60
_MAIN = "registered-schema.proto"
_IMPORT = re.compile(r"(?:\w[\w.-]{0,99}/){0,20}\w[\w.-]{0,199}", re.ASCII)
"""A path that stays within its folder."""


def compiled_file(path: Path) -> bytes:
    """Imports are looked for beside the file, and then in each folder above it."""
    path = path.absolute()
    return _compiled(path, list(path.parents))


def compiled_text(text: str, imports: Mapping[str, str]) -> bytes:
    """`imports` has the text of each file by the name under which it is imported."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            for name, content in {**imports, _MAIN: text}.items():
                if not _IMPORT.fullmatch(name):
                    raise InputError(f"the schema imports {name!r:.80}, which is no plain path")
                path = Path(folder, name)
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content.encode(errors="replace"))
            return _compiled(Path(folder, _MAIN), [Path(folder)])
    except (FileExistsError, IsADirectoryError, NotADirectoryError):
        raise InputError("the schema imports a file and a folder of the same name") from None
    except OSError as error:
        raise _failure(f"{error.strerror}; set TMPDIR to a folder that can be written") from None


def _compiled(path: Path, folders: list[Path]) -> bytes:
    includes = [*map(str, folders), str(Path(__file__).with_name("protos"))]
    if (money := find_spec("google.type.money_pb2")) and money.origin:
        includes.append(f"google/type={Path(money.origin).parent}")
    try:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "descriptors")
            command = [sys.executable, "-P", "-m", "grpc_tools.protoc", "--include_imports"]
            command += [f"-o{output}", *(f"-I{one}" for one in includes), str(path)]
            done = subprocess.run(
                command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS
            )
            if done.returncode == 0:
                return output.read_bytes()
    except subprocess.TimeoutExpired:
        raise _failure(f"it took over {_SECONDS} s") from None
    except OSError as error:
        raise _failure(f"{error.strerror}; set TMPDIR to a folder that can be written") from None
    lines = done.stderr.decode(errors="replace").replace(f"{path.parent}/", "").splitlines()
    if faults := [line for line in lines if ".proto:" in line and "warning:" not in line]:
        raise InputError(f"the schema does not compile: {' '.join(faults[:2]):.400}")
    raise _failure(f"{lines[-1]:.200}" if lines else f"it ended with {done.returncode}")


def _failure(cause: str) -> Unreachable:
    """The fault is neither the schema's nor the records', so they must wait."""
    return Unreachable(f"the Protobuf compiler could not run: {cause}")
