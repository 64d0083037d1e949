"""Copying a dropped recording into the folder as it arrives, and never over another."""

import asyncio
import hashlib
import os
import secrets
import shutil
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, count
from pathlib import Path

from starlette.concurrency import run_in_threadpool

from flamenco_ast.app.folders import Folder
from flamenco_ast.app.problems import Refused
from flamenco_ast.errors import OutputError, reason
from flamenco_ast.files import PARTIAL_PATTERN, sha256
from flamenco_ast.messages import message
from flamenco_ast.paths import portable

#: Eight hours, the longest recording that is transcribed, take 8.3 GB as 24-bit stereo at 48 kHz.
LIMIT_BYTES = 10 * 10**9

_SPARE_BYTES = 50 * 10**6  # corrections must still find room
_DEEPEST = 32
_ABANDONED_AFTER_S = 600


class Arrivals:
    """The names of the files that are being copied in, or that were when the server stopped."""

    def __init__(self) -> None:
        self.names: list[str] = []

    @contextmanager
    def copying(self, name: str) -> Iterator[None]:
        self.names.append(name)
        try:
            yield
        except asyncio.CancelledError:
            self.names.append(name)  # so that it is still there to be told of
            raise
        finally:
            self.names.remove(name)


async def receive(
    folder: Folder, name: str, chunks: AsyncIterator[bytes], *, declared_bytes: int
) -> tuple[Path, bool]:
    """Where the recording now is, and whether it is new: the same one twice is kept once."""
    wanted = _place(folder, name)
    partial = folder.root / PARTIAL_PATTERN.replace("*", f"upload-{secrets.token_hex(8)}")
    digest, size = hashlib.sha256(), 0
    try:
        _check_size(name, declared_bytes)
        if declared_bytes + _SPARE_BYTES > shutil.disk_usage(folder.root).free:
            raise OutputError(
                message("common.cannot_write", path=name, cause=message("common.no_space"))
            )
        with partial.open("xb") as file:
            async for chunk in chunks:
                _check_size(name, size := size + len(chunk))
                digest.update(chunk)
                await run_in_threadpool(file.write, chunk)
            file.flush()
            await run_in_threadpool(os.fsync, file.fileno())
        return await run_in_threadpool(_settle, folder, partial, wanted, digest.hexdigest())
    except OSError as error:
        raise OutputError(message("common.cannot_write", path=name, cause=reason(error))) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def suffixes() -> tuple[str, ...]:
    """Those of recordings, and of the verses that lie beside them."""
    from flamenco_ast.formats.audio import AUDIO_SUFFIXES
    from flamenco_ast.formats.document import VERSE_SUFFIXES

    return (*AUDIO_SUFFIXES, *VERSE_SUFFIXES)


def remove_abandoned(folder: Folder) -> None:
    """What was arriving when the app was killed. It can be gigabytes, and it is hidden."""
    for path in folder.root.glob(PARTIAL_PATTERN.replace("*", "upload-*")):
        with suppress(OSError):
            if time.time() - path.lstat().st_mtime > _ABANDONED_AFTER_S:
                path.unlink()


def _place(folder: Folder, name: str) -> Path:
    """`name` may have folders before it, as in a dropped folder."""
    parts = name.replace("\\", "/").split("/")
    if len(parts) > _DEEPEST or any(not part.strip() or part.startswith(".") for part in parts):
        raise Refused(message("app.upload_name", name=name), 400)
    path = folder.root.joinpath(*map(portable, parts))
    if not path.name.lower().endswith(suffixes()):
        raise Refused(message("app.upload_not_audio", name=name), 415)
    folder.confine(path.parent)
    return path


def _check_size(name: str, size_bytes: int) -> None:
    if size_bytes > LIMIT_BYTES:
        raise Refused(message("app.upload_too_large", name=name, limit_gb=LIMIT_BYTES / 1e9), 413)


def _settle(folder: Folder, partial: Path, wanted: Path, content: str) -> tuple[Path, bool]:
    folder.confine(wanted.parent)
    wanted.parent.mkdir(parents=True, exist_ok=True)
    others = (wanted.with_stem(f"{wanted.stem}-{number}") for number in count(2))
    for path in chain([wanted], others):
        try:
            path.open("xb").close()  # claims the name, even against another upload
        except FileExistsError:
            if not path.is_symlink() and path.is_file() and sha256(path) == content:
                return path, False
        else:
            break
    partial.replace(path)
    return path, True
