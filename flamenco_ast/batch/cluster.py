"""Running jobs on a Dask cluster whose machines see the same files under the same paths.

Each Dask thread passes its jobs to a worker process of ours, so that a crash or a hang costs one
recording there too. When a Dask worker or its machine is lost, Dask gives the job to another.
"""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from queue import Empty, SimpleQueue
from typing import Any, Self

from flamenco_ast.batch.job import Job, Work
from flamenco_ast.batch.pool import OnProgress, Pool
from flamenco_ast.errors import ConfigError, FlamencoError, reason
from flamenco_ast.outputs.outcome import Outcome

_CONNECT_S = 30
_TICK_S = 0.2
_REPORT_EVERY_S = 2.0

_of_this_thread = threading.local()


class Cluster:
    """A connection to the scheduler at an address."""

    def __init__(self, scheduler: str, *, on_wait: Callable[[], None]) -> None:
        self._scheduler, self._on_wait = scheduler, on_wait
        self._client = _connect(scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        # After a lost scheduler, closing logs a traceback of what we have said in one line.
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            self._client.close()  # the scheduler then cancels the jobs that are left
        finally:
            logger.disabled = was_disabled

    def run(self, work: Work, jobs: Iterable[Job], on_progress: OnProgress) -> Iterator[Outcome]:
        """As `Pool.run`."""
        topic = f"flamenco-ast-{secrets.token_hex(8)}"
        news: SimpleQueue[Any] = SimpleQueue()
        self._client.subscribe_topic(topic, lambda event: news.put(tuple(event[1])))
        if not self._client.nthreads():
            self._on_wait()
        left, futures = {}, []
        for rank, job in enumerate(jobs):
            key = f"{topic}-{rank}"
            futures.append(self._client.submit(_run_job, work, job, topic, key=key, priority=-rank))
            futures[-1].add_done_callback(news.put)
            left[key] = job
        while left:
            try:
                item = news.get(timeout=_TICK_S)
            except Empty:
                self._check_connection()
                continue
            if not isinstance(item, tuple):
                yield self._outcome(item, left.pop(item.key))
            elif item[0] in left:
                on_progress(left[item[0]].name, item[1])

    def _outcome(self, future: Any, job: Job) -> Outcome:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return job.failed("the Dask worker died each time it was tried")
        except Exception as error:
            self._check_connection(lost=future.cancelled())
            return job.failed(f"failed on the cluster: {type(error).__name__}: {reason(error)}")
        finally:
            future.release()

    def _check_connection(self, *, lost: bool = False) -> None:
        if lost or self._client.status != "running":
            raise FlamencoError(f"{self._scheduler}: lost the scheduler; run again to carry on")


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        advice = 'in the project\'s folder, run pip install ".[cluster]"'
        raise ConfigError(f"--scheduler needs Dask: {advice}") from error
    try:
        return Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ConfigError(f"{scheduler}: no Dask scheduler answers: {reason(error)}") from error


class _Cancelled(Exception):
    """The run that asked for this job has stopped."""


def _run_job(work: Work, job: Job, topic: str) -> Outcome:
    """Runs in a thread of a Dask worker."""
    from distributed import get_worker

    worker = get_worker()
    key, reported_s = worker.get_current_task(), time.monotonic()

    def on_progress(name: str, fraction: float) -> None:
        nonlocal reported_s
        if worker.state.tasks[key].state == "cancelled":
            raise _Cancelled
        if time.monotonic() - reported_s > _REPORT_EVERY_S:
            reported_s = time.monotonic()
            worker.log_event(topic, (key, fraction))

    if not hasattr(_of_this_thread, "pool"):
        _of_this_thread.pool = Pool(1)
    try:
        [outcome] = _of_this_thread.pool.run(work, [job], on_progress)
    except _Cancelled:
        _of_this_thread.pool.close()
        return job.pending()
    return outcome
