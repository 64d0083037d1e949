"""One run at a time in an output folder. The system lifts the lock when its process dies."""

import errno
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from flamenco_ast.errors import OutputError, reason

_RETRY_S = 0.2


@contextmanager
def locked(folder: Path, *, on_wait: Callable[[], None]) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / "lock").open("ab")
    except OSError as error:
        raise OutputError(f"{folder.parent}: cannot be written: {reason(error)}") from error
    with file:
        if _is_held_elsewhere(file):
            on_wait()
            while _is_held_elsewhere(file):
                time.sleep(_RETRY_S)
        yield


def _is_held_elsewhere(file: BinaryIO) -> bool:
    """Takes the lock if it is free. On a file system without locks the run goes on unlocked."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EAGAIN)
    return False
