"""Doing many small tasks on every core, and showing how far they have come."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from flamenco_ast.dsp.clock import clock
from flamenco_ast.errors import ConfigError
from flamenco_ast.messages import message

T = TypeVar("T")

_LINE_EVERY_S = 10.0


def in_parallel(
    work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], jobs: int | None, activity: str | None
) -> Iterator[T]:
    """`work(*task)` for each in turn. With an `activity`, progress goes to standard error."""
    from flamenco_ast.batch.pool import available_cores

    if jobs is not None and jobs < 1:
        raise ConfigError(message("search.above_zero", name="jobs"))
    if (workers := min(jobs or available_cores(), len(tasks))) > 1:
        from joblib import Parallel, delayed

        results = Parallel(workers, return_as="generator")(delayed(work)(*task) for task in tasks)
    else:
        results = (work(*task) for task in tasks)
    with showing_progress(activity) as show:
        for done, result in enumerate(results, start=1):
            show(done / len(tasks))
            yield result


@contextmanager
def showing_progress(activity: str | None) -> Iterator[Callable[[float], None]]:
    """A function to tell the share that is done: for a bar in a terminal, and lines elsewhere."""
    if activity is None:
        yield lambda share: None
        return
    began_s = said_s = time.monotonic()
    bar = None
    if sys.stderr.isatty():
        from flamenco_ast.batch.bar import Bar

        bar = Bar()
    else:
        print(activity, file=sys.stderr, flush=True)

    def show(share: float) -> None:
        nonlocal said_s
        now_s = time.monotonic()
        left = f"{clock((now_s - began_s) * (1 - share) / share)} left" if 0 < share < 1 else ""
        if bar:
            bar.show(activity, share, left)
        elif share == 1 or now_s - said_s > _LINE_EVERY_S:
            said_s = now_s
            print(f"{activity}: {share:.0%} {left}".rstrip(), file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if bar:
            bar.close()
