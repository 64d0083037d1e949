"""Writing files atomically, and hashing them."""

import hashlib
import os
import secrets
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from flamenco_ast.errors import InputError, OutputError, reason
from flamenco_ast.messages import about, message
from flamenco_ast.paths import any_length

PathLike: TypeAlias = str | os.PathLike[str]

#: Files still being written match this: hidden, so that one left by a crash passes for nothing.
PARTIAL_PATTERN = ".*.partial"

# Windows will not replace or remove a file that is open. A virus scanner, or a reader of our own,
# lets go of it in a moment.
_PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4) if sys.platform == "win32" else ()


def as_path(path: PathLike) -> Path:
    """With `~` expanded, and left as it is where it names no user."""
    return any_length(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on an unknown ~user)


@contextmanager
def writing_atomically(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole and on the disk."""
    path = any_length(path)
    partial = path.with_name(PARTIAL_PATTERN.replace("*", secrets.token_hex(8)))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _once_closed(path, lambda: partial.replace(path))
    except OSError as error:
        raise OutputError(message("common.cannot_write", path=path, cause=reason(error))) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_atomically(path: Path, content: bytes) -> None:
    """Whatever happens meanwhile, `path` holds either what it held or all of `content`."""
    with writing_atomically(path) as file:
        file.write(content)


def write_together(contents: Mapping[Path, bytes]) -> None:
    """No file takes its place until all have found room, and the first one takes it last."""
    with ExitStack() as stack:
        for path, content in contents.items():
            file = stack.enter_context(writing_atomically(path))
            file.write(content)
            file.flush()


def change_together(contents: Mapping[Path, bytes | None]) -> None:
    """Write small files in order, or remove those of None. If one fails, all are put back."""
    done: dict[Path, bytes | None] = {}
    try:
        for path, content in contents.items():
            if content != (earlier := content_of(path)):
                _change(path, content)
                done[path] = earlier
    except OutputError:
        with suppress(OutputError):  # what came first, such as a copy of the rest, then stays
            for path, earlier in reversed(done.items()):
                _change(path, earlier)
        raise


def content_of(path: Path) -> bytes | None:
    """None if there is no such file."""
    try:
        return path.read_bytes() if os.path.isfile(path) else None  # noqa: PTH113 (long names)
    except OSError as error:
        raise OutputError(message("outputs.cannot_keep", path=path, cause=reason(error))) from error


def refuse_overwriting(output: Path, *inputs: Path | None) -> None:
    """Raise if `output` is one of the inputs, under whatever name."""
    for source in inputs:
        with suppress(OSError):
            if source is not None and output.samefile(source):
                raise OutputError(message("common.is_an_input", path=output))


def stamp(path: Path) -> str:
    """Changes when the content does. On POSIX not even a restored date hides that from ctime."""
    try:
        stat = any_length(path).stat()
    except OSError as error:
        raise InputError(about(path, reason(error))) from error
    return f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns} {stat.st_ino}"


def sha256(path: Path) -> str:
    try:
        with any_length(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(about(path, reason(error))) from error


def _change(path: Path, content: bytes | None) -> None:
    if content is not None:
        return write_atomically(path, content)
    try:
        return _once_closed(path, lambda: path.unlink(missing_ok=True))
    except OSError as error:
        raise OutputError(message("common.cannot_write", path=path, cause=reason(error))) from error


def _once_closed(path: Path, change: Callable[[], object]) -> None:
    """Replace or remove a file. In a folder that lets us write, a refusal means that it is open."""
    for pause_s in _PAUSES_S:
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause_s)
    try:
        change()
    except PermissionError as error:
        if not (path.is_file() and os.access(path.parent, os.W_OK)):
            raise
        code = "outputs.open_in_excel" if path.suffix == ".csv" else "outputs.open_elsewhere"
        raise OutputError(message(code, path=path)) from error
