"""An open folder, and all that goes on in it while a window shows it."""

import importlib
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from flamenco_ast.app import uploads
from flamenco_ast.app.confined import ConfinedResults
from flamenco_ast.app.exporter import Exporter
from flamenco_ast.app.folders import Folder, token
from flamenco_ast.app.inventory import Inventory
from flamenco_ast.app.labels import OwnColumns
from flamenco_ast.app.opened import Opened
from flamenco_ast.app.palos import Palos
from flamenco_ast.app.problems import Refused, explained
from flamenco_ast.app.renewal import Renewal
from flamenco_ast.app.transcriber import Transcriber
from flamenco_ast.app.verses import Verses
from flamenco_ast.errors import FlamencoError, OutputError
from flamenco_ast.formats.document import VERSE_SUFFIXES
from flamenco_ast.messages import message
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.results import Results

if TYPE_CHECKING:
    from flamenco_ast.app.comparison import Comparison

#: A file that changed this lately may still be being copied.
_SETTLING_S = 2
#: The pause between scans, which is longer in a big folder: they take a tenth of the time at most.
_LEAST_PAUSE_S, _PAUSE_FACTOR = 1.0, 10
#: They take a second to import, which is better spent while the user reads the list.
_FOR_THE_EDITOR = ("flamenco_ast.app.editor_api", "scipy.fft", "scipy.ndimage")


class Library:
    """Recordings that have no results are transcribed as they appear, and verses are laid.

    Those that have results in another folder wait for `resume`.
    """

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.inventory = Inventory(folder)
        self.rows = self.inventory.rows
        self.own_columns = OwnColumns(folder, self.rows, self._relabelled)
        self.transcriber = Transcriber(folder, self.inventory)
        self.exporter = Exporter()
        self.comparisons: dict[str, Comparison] = {}  #: The latest, by their ids.
        self.arrivals = uploads.Arrivals()
        self.opened = Opened()
        self.renewal = Renewal(self.inventory)
        self._verses = Verses(folder, _is_at_rest)
        self._palos = Palos(self._results_named, self._followed)
        self._is_paused = False
        self._is_closed = False
        self._offered: dict[Path, tuple[int, int]] = {}  # to the transcriber, with their stamps
        self._problems: list[str] = []
        self._had_results = False
        #: Those labelled while they had no notes, and whether that changed their compás.
        self._labelled_early: dict[str, bool] = {}
        self._transcribed: set[str] = set()
        self._read, self._wanted = threading.Event(), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def is_reading(self) -> bool:
        """Until the first scan of the folder has ended."""
        return not self._read.is_set()

    @property
    def problems(self) -> list[str]:
        """Those that belong to no row."""
        others = (self.transcriber, self.exporter, self.renewal, self._verses, self._palos)
        return [*self._problems, *(text for each in others for text in each.problems)]

    def scan_again(self, *, wait_s: float) -> None:
        """Ask for another scan of the folder, and wait a moment if the first has not ended."""
        self._wanted.set()
        self._read.wait(wait_s)

    def outcome(self, id: str) -> Outcome:
        """A window may still know a row by the id that it had until it was transcribed."""
        if self.rows.get(id) is None:
            self._read.wait()
        if (outcome := self.rows.get(id) or self._of_source(id)) is None:
            raise Refused(message("app.no_such_recording"), 404)
        return outcome

    def results(self, id: str) -> ConfinedResults:
        self.inventory.catch_up(self.outcome(id).name)
        outcome = self.outcome(id)
        if not outcome.has_notes:
            raise Refused(outcome.error or message("app.no_notes_yet", name=outcome.name), 404)
        if not self.folder.may_read(outcome.source):
            self._read.wait()  # for its namesake
        try:
            return ConfinedResults(
                self.folder, outcome.name, self.inventory.namesakes.get(outcome.name)
            )
        except OutputError as error:
            raise Refused(str(error), 403) from error

    def arrived(self, source: Path) -> None:
        """A recording has been dropped, or a verse, which the next scan finds."""
        if source.name.lower().endswith(VERSE_SUFFIXES):
            return
        self.inventory.add(source)
        self._offer([source], urgent=True)

    def lay_verses(self, outcomes: Iterable[Outcome]) -> None:
        """Those that are new or changed beside these recordings."""
        listed = (each for each in outcomes if each.source in self.inventory.places)
        idle = (each for each in listed if each.source not in self.transcriber.waiting)
        self._offer([each.source for each in idle if self._verses.has_news(each)], urgent=True)

    def retry(self, ids: Iterable[str]) -> None:
        outcomes = map(self.outcome, ids)
        self._offer((each.source for each in outcomes if each.status == "failed"), urgent=True)

    def remove(self, id: str) -> Path:
        """Returns the history, to which the row's work has gone."""
        outcome = self.outcome(id)
        if outcome.source in self.transcriber.waiting:
            raise Refused(message("identity.busy", folder=self.folder.results), 409)
        self._offered = {k: v for k, v in self._offered.items() if k != outcome.source}
        return self.inventory.remove(outcome)

    def resume(self) -> None:
        self._is_paused = False
        self._offer(self._undone())

    def stalled(self) -> int:
        """How many wait for `resume`, as their batch was cut short or they have work elsewhere."""
        if self.transcriber.activity:
            return 0
        held = self.inventory.has_work_elsewhere
        return sum(self._is_paused or s in self._offered or held(s) for s in self._undone())

    def pause(self) -> None:
        self._is_paused = True
        self.transcriber.cancel()

    def allow(self, path: Path) -> None:
        """Let sound be read from a folder that the user was asked about."""
        if path not in self.inventory.elsewhere:
            raise Refused(message("app.not_asked", path=path), 403)
        self.folder.allowed.append(path)
        self.folder.remember()
        self.inventory.elsewhere = [each for each in self.inventory.elsewhere if each != path]

    def close(self) -> list[str]:
        """Finish what is due, and return what was left undone."""
        undone: list[str] = [message("app.not_copied", name=name) for name in self.arrivals.names]
        if export := self.exporter.activity:
            undone.append(message("app.export_cut", done=export.done, total=export.total))
        self._is_closed = True
        self._wanted.set()
        self.exporter.cancel()
        self.renewal.finish_exports()  # first, since a closing terminal may not wait for the rest
        if count := self._palos.close():
            undone.append(message("guitar_tools.palos_left", count=count))
        self.pause()
        self.opened.close()
        self.renewal.finish()
        return [*undone, *self.renewal.problems]

    def _of_source(self, id: str) -> Outcome | None:
        return next((each for each in self.rows.all().values() if token(each.source) == id), None)

    def _relabelled(self, name: str, has_new_compas: bool) -> None:
        try:
            self.renewal.later(self._results_named(name))
        except Refused:  # it has no exports yet, but a worker may have read the old labels
            self._labelled_early[name] = has_new_compas or self._labelled_early.get(name, False)
        else:
            if has_new_compas:
                self._palos.follow(name)

    def _followed(self, results: Results) -> None:
        outcome = self.outcome(self.inventory.id_of(results.name))
        self.inventory.take(outcome.counting(results.load(contour=False)))
        self.renewal.later(results)

    def _results_named(self, name: str) -> ConfinedResults:
        return self.results(self.inventory.id_of(name))

    def _renew_overdue(self) -> list[str]:
        """Renew what was due when a recording was renamed or finished, or the last app killed."""
        before, self._transcribed = self._transcribed, self._names("ok", "edited")
        finished = self._transcribed.intersection(list(self._labelled_early))
        for name in filter(self._labelled_early.pop, finished):
            self._palos.follow(name)
        for name in finished | (self._names("edited") - before):
            with suppress(FlamencoError):  # its row says why
                if not self._is_closed and (results := self._results_named(name)).outdated():
                    self.renewal.later(results)
        return []

    def _names(self, *statuses: str) -> set[str]:
        return {each.name for each in self.rows.all().values() if each.status in statuses}

    def _watch(self) -> None:
        uploads.remove_abandoned(self.folder)
        while not self._is_closed:
            began_s = time.thread_time()
            self._problems = explained(self._scan)
            pause_s = max(_LEAST_PAUSE_S, _PAUSE_FACTOR * (time.thread_time() - began_s))
            self._wanted.clear()
            self._read.set()
            time.sleep(_LEAST_PAUSE_S / 5)  # lets the window have its rows first
            for module in _FOR_THE_EDITOR:
                importlib.import_module(module)
            self._problems += explained(self._renew_overdue)
            time.sleep(pause_s)
            self._wanted.wait()

    def _scan(self) -> list[str]:
        if self.is_reading:
            self.inventory.show_records()
        problems = self.inventory.update()
        had_results, self._had_results = self._had_results, self.folder.results.is_dir()
        if had_results and not self._had_results:  # it may be put back, so do not start afresh
            self.pause()
        if not self._is_paused:
            failed = {each.source for each in self.rows.all().values() if each.status == "failed"}
            self._offer(filter(self._is_ready, {*self._undone(), *(failed & self._offered.keys())}))
            self.lay_verses(self.rows.all().values())
        return problems

    def _undone(self) -> list[Path]:
        pending = (each for each in self.rows.all().values() if each.status == "pending")
        return [each.source for each in pending if each.source in self.inventory.places]

    def _is_ready(self, source: Path) -> bool:
        """Whether it is new, or has changed since we took it, and is now at rest."""
        stamp, is_at_rest = _stamp(source), _is_at_rest(source)
        is_news = self._offered.get(source) != stamp and source not in self.transcriber.waiting
        return is_at_rest and is_news and not self.inventory.has_work_elsewhere(source)

    def _offer(self, sources: Iterable[Path], *, urgent: bool = False) -> None:
        known = self.inventory.places
        places = {source: known[source] for source in sources if source in known}
        self._offered = self._offered | {source: _stamp(source) for source in places}
        if not self._is_closed:
            self.transcriber.add(places, urgent=urgent)


def _is_at_rest(path: Path) -> bool:
    return not 0 <= time.time() - _stamp(path)[1] / 1e9 < _SETTLING_S


def _stamp(source: Path) -> tuple[int, int]:
    try:
        stat = source.stat()
    except OSError:
        return 0, 0
    return stat.st_size, stat.st_mtime_ns
