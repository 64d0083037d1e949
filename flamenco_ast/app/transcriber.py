"""Transcribing behind the window, with the batch that `flamenco-ast transcribe` runs."""

import threading
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from flamenco_ast.app.activity import Activity
from flamenco_ast.app.folders import Folder
from flamenco_ast.app.web import unexpected
from flamenco_ast.batch.finding import Found
from flamenco_ast.batch.pool import available_cores
from flamenco_ast.batch.progress import Reporter
from flamenco_ast.batch.running import run_found
from flamenco_ast.errors import FlamencoError
from flamenco_ast.outputs.ledger import Ledger
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import load_config
from flamenco_ast.pipeline.presets import DEFAULT_PRESET

#: Recordings, each with its place in the folder.
Places: TypeAlias = Mapping[Path, PurePosixPath]

_FAREWELL_S = 5
#: Whoever drops a recording waits for no more than this many others.
_SHORT_QUEUE = 10


class _Interrupted(Exception):
    """Raised through the batch, which then ends its workers as it does on Ctrl-C."""


class Transcriber:
    """A queue of recordings. `on_outcome` hears of each one, in the thread that runs the batch."""

    def __init__(self, folder: Folder, on_outcome: Callable[[Outcome], None]) -> None:
        self._folder, self._on_outcome = folder, on_outcome
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._urgent: set[Path] = set()
        self.waiting: dict[Path, PurePosixPath] = {}  #: Those in hand too.
        self.in_hand: dict[Path, float] = {}  #: With the share of each that is done.
        self.activity: Activity | None = None
        self.problems: list[str] = []

    def add(self, places: Places, *, urgent: bool = False) -> None:
        """Urgent ones go before a long queue."""
        with self._lock:
            new = places.keys() - self.waiting.keys()
            self.waiting = {**self.waiting, **places}
            if urgent and len(self.waiting) - len(self._urgent | new) > _SHORT_QUEUE:
                self._urgent |= new
            if new and self.activity and not self.activity.cancelled.is_set():
                self.activity.total += len(new)
            elif new:
                self.activity, self.problems = Activity(len(new)), []
                self._thread = threading.Thread(
                    target=self._work, args=[self.activity], daemon=True
                )
                self._thread.start()

    def cancel(self) -> None:
        """Returns once the workers are gone. What is finished stays."""
        with self._lock:
            activity, thread = self.activity, self._thread
            self.waiting, self._urgent, self.activity = {}, set(), None
            if activity:
                activity.cancelled.set()
        if thread:
            thread.join(_FAREWELL_S)

    def _work(self, activity: Activity) -> None:
        while places := self._next(activity):
            try:
                self._run(places, activity)
            except _Interrupted:
                continue
            except FlamencoError as error:
                self.problems.append(str(error))
            except Exception as error:
                self.problems.append(unexpected(error))
            finally:
                self.in_hand = {}
            self._strike(*places)

    def _next(self, activity: Activity) -> Places:
        with self._lock:
            if activity.cancelled.is_set():
                return {}
            if not self.waiting:
                self.activity = None
            return {source: self.waiting[source] for source in self._urgent or self.waiting}

    def _strike(self, *sources: Path) -> None:
        with self._lock:
            self._urgent.difference_update(sources)
            self.waiting = dict(self.waiting)  # others may be reading the old one
            for source in sources:
                self.waiting.pop(source, None)

    def _run(self, places: Places, activity: Activity) -> None:
        results = self._folder.results
        mirrored = {results / place.parent for place in places.values()}
        self._folder.confine(Ledger(results).run_lock, *mirrored)
        readable = {path: place for path, place in places.items() if self._folder.may_read(path)}
        if not readable:
            return
        config, done_share = load_config(DEFAULT_PRESET), activity.share

        def on_progress(outcome: Outcome, fraction: float, batch_share: float) -> None:
            if activity.cancelled.is_set() or not self._urgent.issubset(places):
                raise _Interrupted
            self.in_hand = {**self.in_hand, outcome.source: fraction}
            activity.name = outcome.name
            after = 1 - len(self.waiting.keys() - places.keys()) / activity.total
            activity.share = max(activity.share, done_share + (after - done_share) * batch_share)

        def on_outcome(outcome: Outcome) -> None:
            self._on_outcome(outcome)
            self._strike(outcome.source)
            activity.done += 1

        result = run_found(
            Found(readable),
            config,
            output=results,
            formats=config.formats,
            cache=Cache.at(),
            reporter=_Watcher(on_progress, on_outcome, activity.cancelled),
            jobs=max(available_cores() - 1, 1),  # one is left for the person at the window
        )
        self.problems += [*result.errors, *result.warnings]


class _Watcher(Reporter):
    """Passes on what a batch would print."""

    def __init__(
        self,
        on_progress: Callable[[Outcome, float, float], None],
        on_outcome: Callable[[Outcome], None],
        cancelled: threading.Event,
    ) -> None:
        self._on_progress, self._on_outcome, self._cancelled = on_progress, on_outcome, cancelled
        super().__init__(enabled=False)

    def begin(self, activity: str, pending: Sequence[Outcome]) -> None:
        super().begin(activity, pending)
        self._pending = {each.name: each for each in pending}

    def advance(self, name: str, fraction: float) -> None:
        super().advance(name, fraction)
        if self._cancelled.is_set():
            raise _Interrupted
        if self._pending[name].duration_s is not None or fraction:  # not while it is only checked
            self._on_progress(self._pending[name], fraction, self._share)

    def tell(self, outcome: Outcome, position: str) -> None:
        self._on_outcome(outcome)
