"""Worker processes that may crash, hang or be killed at the cost of one recording.

`concurrent.futures` gives up the whole pool when one process dies, and cannot stop a single task.
"""

import math
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeAlias

from flamenco_ast.batch.job import Job, Work
from flamenco_ast.batch.process import Process, start_worker
from flamenco_ast.errors import FlamencoError, reason
from flamenco_ast.messages import message
from flamenco_ast.outputs.outcome import Outcome

#: Hears, several times a second, the name of each recording in hand and the share that is done.
OnProgress: TypeAlias = Callable[[str, float], None]

_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_TICK_S = 0.2
_LONGEST_TICK_S = 2.0  # time spent suspended or asleep counts against no job
_STARTUP_LIMIT_S = 300.0
_FAREWELL_S = 0.5


def available_cores() -> int:
    """Those that this process may use: under SLURM or in a container, not all of the machine's."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no container, or its quota is "max"
        quota, period = map(int, _CPU_QUOTA.read_text().split())
        return min(cores, math.ceil(quota / period))
    return cores


@dataclass(frozen=True)
class _Exit:
    status: int


_Message: TypeAlias = float | Outcome | _Exit
_Inbox: TypeAlias = queue.SimpleQueue[tuple["_Worker", _Message]]


class _Worker:
    """The parent's side of one process."""

    def __init__(self, process: Process, inbox: _Inbox) -> None:
        self.process = process
        self.job: Job | None = None
        self.fraction: float | None = None  #: None until the process has taken up the job.
        self.time_left_s = 0.0
        self.has_worked = False
        self.relay = threading.Thread(target=self._relay, args=(inbox,), daemon=True)
        self.relay.start()

    def give(self, work: Work, job: Job) -> None:
        assert self.process.stdin
        self.job, self.fraction, self.time_left_s = job, None, _STARTUP_LIMIT_S
        with suppress(OSError):  # it has just died, and the relay will say so
            # Wrapped as bytes, so that the worker's listening thread imports nothing.
            pickle.dump(pickle.dumps((work, job)), self.process.stdin)
            self.process.stdin.flush()

    def kill(self) -> None:
        assert self.process.stdin
        self.process.kill()
        with suppress(OSError):
            self.process.stdin.close()

    def _relay(self, inbox: _Inbox) -> None:
        assert self.process.stdout
        with self.process.stdout as replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put((self, pickle.load(replies)))
        inbox.put((self, _Exit(self.process.wait())))


class Pool:
    """`size` processes of `threads` threads each. One that is lost is replaced when needed."""

    def __init__(self, size: int, *, threads: int = 1) -> None:
        self._size, self._threads = size, threads
        self._inbox: _Inbox = queue.SimpleQueue()
        # All start before the first relay thread does, as a process with threads cannot fork.
        processes = [self._start() for _ in range(size)]
        self._workers = [_Worker(process, self._inbox) for process in processes]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        workers, self._workers = self._workers, []
        for worker in workers:
            worker.kill()
        deadline_s = time.monotonic() + _FAREWELL_S
        for worker in workers:
            worker.relay.join(deadline_s - time.monotonic())

    def run(self, work: Work, jobs: Iterable[Job], on_progress: OnProgress) -> Iterator[Outcome]:
        """An outcome for every job, in the order that they finish."""
        waiting = deque(jobs)
        self._hand_out(work, waiting)
        while any(worker.job for worker in self._workers):
            started_s = time.monotonic()
            outcomes = self._receive(waiting)
            outcomes += self._charge(min(time.monotonic() - started_s, _LONGEST_TICK_S))
            self._hand_out(work, waiting)
            yield from outcomes
            for worker in self._workers:
                if worker.job:
                    on_progress(worker.job.name, worker.fraction or 0.0)

    def _start(self) -> Process:
        try:
            return start_worker(threads=self._threads)
        except OSError as error:
            raise FlamencoError(message("batch.no_worker", cause=reason(error))) from error

    def _hand_out(self, work: Work, waiting: deque[Job]) -> None:
        for worker in self._workers:
            if waiting and worker.job is None:
                worker.give(work, waiting.popleft())
        while waiting and len(self._workers) < self._size:
            self._workers.append(_Worker(self._start(), self._inbox))
            self._workers[-1].give(work, waiting.popleft())

    def _receive(self, waiting: deque[Job]) -> list[Outcome]:
        try:
            worker, news = self._inbox.get(timeout=_TICK_S)
        except queue.Empty:
            return []
        if worker not in self._workers:
            return []
        job = worker.job
        if isinstance(news, Outcome):
            worker.job = None
            return [news]
        if isinstance(news, _Exit):
            self._dismiss(worker)
            if job and worker.fraction is None and worker.has_worked:
                waiting.appendleft(job)  # it died idle, which is no fault of this recording
            elif job:
                return [job.failed(_cause_of_death(news.status))]
        elif job:
            if worker.fraction is None:
                worker.time_left_s = job.time_limit_s
            worker.fraction, worker.has_worked = news, True
        return []

    def _charge(self, elapsed_s: float) -> list[Outcome]:
        """Count time against each job, and give up those that have none left."""
        outcomes = []
        for worker in list(self._workers):
            worker.time_left_s -= elapsed_s
            if (job := worker.job) and worker.time_left_s < 0:
                self._dismiss(worker)
                cause = message("batch.timed_out", limit_s=job.time_limit_s)
                outcomes.append(job.failed(cause))
        return outcomes

    def _dismiss(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        worker.kill()


def _cause_of_death(status: int) -> str:
    if status >= 0:  # Windows reports a crash as a status such as 0xc0000005
        return message("batch.crashed", status=status if status < 256 else hex(status))
    if -status == signal.SIGKILL:
        return message("batch.killed")
    return message("batch.signalled", number=-status, name=signal.strsignal(-status))
