"""Writing files atomically, and hashing them."""

import hashlib
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from flamenco_ast.errors import InputError, OutputError, reason
from flamenco_ast.messages import about, message

PathLike: TypeAlias = str | os.PathLike[str]

#: Files still being written match this: hidden, so that one left by a crash passes for nothing.
PARTIAL_PATTERN = ".*.partial"


def as_path(path: PathLike) -> Path:
    """With `~` expanded, and left as it is where it names no user."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on an unknown ~user)


@contextmanager
def writing_atomically(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole and on the disk."""
    partial = path.with_name(PARTIAL_PATTERN.replace("*", secrets.token_hex(8)))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _put_in_place(partial, path)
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
        stat = path.stat()
    except OSError as error:
        raise InputError(about(path, reason(error))) from error
    return f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns} {stat.st_ino}"


def sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(about(path, reason(error))) from error


def _change(path: Path, content: bytes | None) -> None:
    if content is not None:
        return write_atomically(path, content)
    try:
        return path.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(message("common.cannot_write", path=path, cause=reason(error))) from error


def _put_in_place(partial: Path, path: Path) -> None:
    """The folder has let us write, so a refusal now is Windows guarding a file that is open."""
    try:
        partial.replace(path)
    except PermissionError as error:
        if not path.is_file():
            raise
        code = "outputs.open_in_excel" if path.suffix == ".csv" else "outputs.open_elsewhere"
        raise OutputError(message(code, path=path)) from error
