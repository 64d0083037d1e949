"""Locks that hold against other processes and other threads, and that die with their holder."""

import errno
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

from flamenco_ast.errors import OutputError, reason
from flamenco_ast.messages import message

_FIRST_RETRY_S, _LAST_RETRY_S = 0.005, 0.2

# The system's lock belongs to a whole process, and goes when any of its threads closes the file.
# So a thread takes one of these before it so much as opens that file.
_in_this_process: dict[str, threading.Lock] = {}
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_in_this_process.clear)


@contextmanager
def locked(path: Path, *, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Hold the lock that the file `path` stands for. `on_wait` is called once, if it is taken."""
    pause_s = _FIRST_RETRY_S
    while True:
        with attempt(path) as held:
            if held:
                yield
                return
        if pause_s == _FIRST_RETRY_S:
            on_wait()
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, _LAST_RETRY_S)


@contextmanager
def attempt(path: Path) -> Iterator[bool]:
    """Hold the lock if it is free, and say whether it was."""
    with ExitStack() as stack:
        try:
            path.parent.mkdir(exist_ok=True)
            ours = _in_this_process.setdefault(os.path.realpath(path), threading.Lock())
            if held := ours.acquire(blocking=False):
                stack.callback(ours.release)
                held = _take(stack.enter_context(path.open("ab")))
        except FileNotFoundError as error:
            raise OutputError(message("outputs.folder_gone", folder=path.parent.parent)) from error
        except OSError as error:
            folder, cause = path.parent.parent, reason(error)
            raise OutputError(message("common.cannot_write", path=folder, cause=cause)) from error
        yield held


def _take(file: BinaryIO) -> bool:
    """On a file system without locks, the work goes on as if it had one."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True
