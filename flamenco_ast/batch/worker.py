"""The inside of a worker process: do each job that arrives, and never outlive the parent.

Requests and replies are pickles on a pair of pipes. A request is `(work, job)`. The replies are the
fractions done, starting with 0, and then an Outcome.
"""

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NoReturn

import numpy as np

from flamenco_ast.batch.job import Job, Work
from flamenco_ast.errors import FlamencoError, reason
from flamenco_ast.messages import message
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.pipeline.runner import Progress

_PR_SET_PDEATHSIG = 1
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def serve(request_fd: int, reply_fd: int) -> NoReturn:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if sys.platform != "win32":  # so is a closed terminal, which is no failure of a recording
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    if sys.platform == "linux":
        # Native code may hold the GIL for ever, so only the kernel can be relied on to end it.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):  # when memory runs out, the kernel should take us, not the parent
            Path("/proc/self/oom_score_adj").write_text("1000")
        _reuse_freed_memory()
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(
        target=_listen, args=(os.fdopen(request_fd, "rb"), requests), daemon=True
    ).start()
    replies = os.fdopen(reply_fd, "wb")

    def reply(news: float | Outcome) -> None:
        try:
            pickle.dump(news, replies)
            replies.flush()
        except OSError:
            os._exit(0)

    while True:
        work, job = pickle.loads(requests.get())
        reply(0.0)
        reply(_attempt(work, job, reply))


def _reuse_freed_memory() -> None:
    """By default glibc hands each block of audio back to the kernel, which clears it again."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 16 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)
        # NumPy asks for huge pages under its arrays. These are never written, and leave such pages
        # to onnxruntime and to smaller arrays, which would else fault in 4 kB at a time.
        [np.empty(12 << 20, np.uint8) for _ in range(9)]


def _listen(pipe: BinaryIO, requests: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent dies, however it dies."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _attempt(work: Work, job: Job, report: Progress) -> Outcome:
    try:
        return work(job, report)
    except FlamencoError as error:
        return job.failed(str(error))
    except MemoryError:
        return job.failed(message("batch.out_of_memory"))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = {"file": Path(place.filename).name, "line": place.lineno}
        kind, cause = type(error).__name__, reason(error)
        return job.failed(message("batch.unexpected", kind=kind, cause=cause, **where))
