"""Ending in good order when the terminal is closed, or the system asks us to."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")
_CONSOLE_ENDINGS = (2, 5, 6)  # Windows' CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` instead of dying, however often we are told: a closed terminal says it twice."""
    ended = threading.Event()
    with ExitStack() as stack:
        for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop()))
        if sys.platform == "win32":
            kind = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
            handler = kind(lambda event: on_console_event(event, stop, ended))
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
            stack.callback(ctypes.windll.kernel32.SetConsoleCtrlHandler, handler, False)
        stack.callback(ended.set)
        yield


def on_console_event(event: int, stop: Callable[[], None], ended: threading.Event) -> bool:
    """Windows ends the process as soon as this returns, or after five seconds, so it waits."""
    if event not in _CONSOLE_ENDINGS:
        return False
    stop()
    return ended.wait()
