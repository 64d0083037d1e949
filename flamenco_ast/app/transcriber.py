"""Transcribing behind the window, with the batch that `flamenco-ast transcribe` runs."""

import threading
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from flamenco_ast.app.activity import Activity
from flamenco_ast.app.folders import Folder
from flamenco_ast.app.inventory import Inventory
from flamenco_ast.app.problems import explained
from flamenco_ast.batch.inputs import Found
from flamenco_ast.batch.planning import usual_formats
from flamenco_ast.batch.pool import available_cores
from flamenco_ast.batch.progress import Reporter
from flamenco_ast.batch.running import run_found
from flamenco_ast.errors import InputError
from flamenco_ast.messages import message
from flamenco_ast.outputs.ledger import Ledger
from flamenco_ast.outputs.locking import attempt
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import load_config
from flamenco_ast.pipeline.presets import DEFAULT_PRESET, presets

#: Recordings, each with its place in the folder.
Places: TypeAlias = Mapping[Path, PurePosixPath]

_FAREWELL_S, _RETRY_S = 5, 0.5
#: Whoever drops a recording waits for no more than this many others.
_SHORT_QUEUE = 10


class _Interrupted(Exception):
    """Raised through the batch, which then ends its workers as it does on Ctrl-C."""


class Transcriber:
    """A queue of recordings, whose outcomes go to the inventory as they come."""

    def __init__(self, folder: Folder, inventory: Inventory) -> None:
        self._folder, self._inventory = folder, inventory
        self._ledger = Ledger(folder.results)
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._urgent: set[Path] = set()
        self._redone: dict[Path, str] = {}  # with the preset of each
        self.waiting: dict[Path, PurePosixPath] = {}  #: Those in hand too.
        self.in_hand: frozenset[Path] = frozenset()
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

    def redo(self, outcome: Outcome) -> None:
        """Transcribe a row again, with its own preset if it had one. Corrections go to the history.

        Raises InputError if its file is gone, or has become the recording of another row.
        """
        source = self._inventory.namesakes.get(outcome.name, outcome.source)
        rows = (each for each in self._inventory.rows.all().values() if each.name != outcome.name)
        is_taken = any(each.source == source and each.audio_state == "present" for each in rows)
        if is_taken or not (self._folder.may_read(source) and source.is_file()):
            raise InputError(message("identity.cannot_redo", name=outcome.name))
        self._redone[source] = outcome.config if outcome.config in presets() else DEFAULT_PRESET
        place = self._inventory.places.get(source, PurePosixPath(outcome.recording))
        self.add({source: place}, urgent=True)

    def cancel(self) -> None:
        """Returns once the workers are gone. What is finished stays."""
        with self._lock:
            activity, thread = self.activity, self._thread
            self.waiting, self._urgent, self.activity = {}, set(), None
            self._redone = {}
            if activity:
                activity.cancelled.set()
        if thread:
            thread.join(_FAREWELL_S)

    def _work(self, activity: Activity) -> None:
        while places := self._next(activity):
            self.problems += explained(partial(self._run, places, activity))
            self.in_hand = frozenset()

    def _next(self, activity: Activity) -> Places:
        with self._lock:
            if activity.cancelled.is_set():
                return {}
            if not self.waiting:
                self.activity = None
            sources = list(self._urgent or self.waiting)
            alike = (s for s in sources if self._redone.get(s) == self._redone.get(sources[0]))
            return {source: self.waiting[source] for source in alike}

    def _strike(self, *sources: Path) -> None:
        with self._lock:
            self._urgent.difference_update(sources)
            self.waiting = dict(self.waiting)  # others may be reading the old one
            for source in sources:
                self.waiting.pop(source, None)
                self._redone.pop(source, None)

    def _run(self, places: Places, activity: Activity) -> list[str]:
        """Each leaves the queue, whatever becomes of it, unless the batch is interrupted."""
        left, share_before = set(places), activity.share

        def on_progress(outcome: Outcome, share: float) -> None:
            self.in_hand |= {outcome.source}
            share_after = 1 - len(self.waiting.keys() - places.keys()) / activity.total
            activity.share = max(
                activity.share, share_before + (share_after - share_before) * share
            )
            activity.name = outcome.name

        def on_outcome(outcome: Outcome) -> None:
            self._inventory.take(outcome)
            self._strike(outcome.source)
            self.in_hand -= {outcome.source}
            left.discard(outcome.source)
            activity.done += 1

        def must_stop() -> bool:
            return activity.cancelled.is_set() or (
                bool(urgent := set(self._urgent)) and urgent.isdisjoint(places) and bool(left)
            )

        try:
            self._inventory.confine()
            for outcome in self._done_meanwhile(activity):
                if outcome.source in left and outcome.source not in self._redone:
                    on_outcome(outcome)
            found = {path: places[path] for path in sorted(left) if self._folder.may_read(path)}
            return self._batch(found, _Watcher(on_progress, on_outcome, must_stop)) if found else []
        except _Interrupted:
            left.clear()
            return []
        finally:
            self._strike(*left)

    def _done_meanwhile(self, activity: Activity) -> list[Outcome]:
        """Wait for any other run. What it transcribes, perhaps with another preset, must stay."""
        while self._is_locked():
            activity.is_blocked = True
            if activity.cancelled.wait(_RETRY_S):
                raise _Interrupted
        records = self._ledger.records() if activity.is_blocked else ()
        activity.is_blocked = False
        return [each.outcome for each in records if each.outcome and each.outcome.has_notes]

    def _is_locked(self) -> bool:
        if not self._ledger.output.is_dir():
            return False
        with attempt(self._ledger.run_lock) as held:
            return not held

    def _batch(self, places: Places, reporter: Reporter) -> list[str]:
        """Of recordings that are all new, or all to be redone with one preset."""
        preset = self._redone.get(next(iter(places)))
        config = load_config(preset or DEFAULT_PRESET)
        result = run_found(
            Found(dict(places), may_read=self._folder.may_read),
            config,
            output=self._folder.results,
            formats=usual_formats(config),
            cache=Cache.at(),
            reporter=reporter,
            force=bool(preset),
            only_new=not preset,
            jobs=max(available_cores() - 1, 1),  # one is left for the person at the window
        )
        return [*result.errors, *result.warnings]


class _Watcher(Reporter):
    """Passes on what a batch would print."""

    def __init__(
        self,
        on_progress: Callable[[Outcome, float], None],
        on_outcome: Callable[[Outcome], None],
        must_stop: Callable[[], bool],
    ) -> None:
        self._on_progress, self._on_outcome, self._must_stop = on_progress, on_outcome, must_stop
        super().__init__(enabled=False)

    def begin(self, activity: str, pending: Sequence[Outcome]) -> None:
        super().begin(activity, pending)
        self._pending = {each.name: each for each in pending}

    def advance(self, name: str, fraction: float) -> None:
        super().advance(name, fraction)
        if self._must_stop():
            raise _Interrupted
        if self._pending[name].duration_s is not None or fraction:  # not while it is only checked
            self._on_progress(self._pending[name], self._share)

    def tell(self, outcome: Outcome, position: str) -> None:
        self._on_outcome(outcome)
