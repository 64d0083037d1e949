"""An open folder: what it holds, kept up to date while a window shows it."""

import os
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from flamenco_ast.app import survey, uploads
from flamenco_ast.app.exporter import Exporter
from flamenco_ast.app.folders import Folder, token
from flamenco_ast.app.labels import Labels
from flamenco_ast.app.opened import Opened
from flamenco_ast.app.rows import Rows
from flamenco_ast.app.survey import Confined, Look
from flamenco_ast.app.transcriber import Transcriber
from flamenco_ast.app.upkeep import Upkeep
from flamenco_ast.app.web import Refused, unexpected
from flamenco_ast.errors import FlamencoError, OutputError
from flamenco_ast.messages import message
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.ledger import HIDDEN
from flamenco_ast.outputs.outcome import Outcome

#: A file that changed this lately may still be being copied.
_SETTLING_S = 2
#: The pause between looks, which is longer in a big folder: they take a tenth of the time at most.
_LEAST_PAUSE_S, _PAUSE_FACTOR = 1.0, 10


class Library:
    """Recordings that have no results are transcribed as they appear. No other is touched."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.rows = Rows()
        self.labels = Labels(folder)
        self.transcriber = Transcriber(folder, self._take)
        self.exporter = Exporter()
        self.opened = Opened()
        self.upkeep = Upkeep(self._refresh_tables)
        self.is_reading = True  #: Until the first look has ended.
        self.elsewhere: list[Path] = []
        self._results = ResultsFolder(folder.results)
        self._lock = threading.Lock()
        self._look: Look | None = None
        self._outcomes: dict[str, Outcome] = {}
        self._fresher: dict[str, Outcome] = {}  # than the look that is being taken
        self._namesakes: dict[str, Path] = {}
        self._places: dict[Path, PurePosixPath] = {}
        self._offered: dict[Path, tuple[int, int]] = {}  # to the transcriber, with their stamps
        self.is_paused = self._is_closed = False
        self._problems: list[str] = []
        self._listed, self._wanted = threading.Event(), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def problems(self) -> list[str]:
        """Those that belong to no row."""
        others = (self.transcriber, self.exporter, self.upkeep)
        return [*self._problems, *(text for each in others for text in each.problems)]

    def look_again(self, *, wait_s: float = 0) -> None:
        """Ask for another look, and wait a moment for the first rows."""
        self._wanted.set()
        self._listed.wait(wait_s)

    def outcome(self, id: str) -> Outcome:
        self._listed.wait()
        if (outcome := self.rows.get(id)) is None:
            raise Refused(message("app.no_such_recording"), 404)
        return outcome

    def results(self, id: str) -> Confined:
        outcome = self.outcome(id)
        if not outcome.has_notes:
            raise Refused(outcome.error or message("app.no_notes_yet", name=outcome.name), 404)
        try:
            return Confined(self.folder, outcome.name, self._namesakes.get(outcome.name))
        except OutputError as error:
            raise Refused(str(error), 403) from error

    def corrected(self, results: Confined) -> None:
        """The editor has saved these."""
        self._take(results.outcome() or results.unrecorded())
        self.upkeep.later(results)

    def arrived(self, source: Path) -> None:
        """A recording has been dropped."""
        place = PurePosixPath(source.relative_to(self.folder.root).as_posix())
        with self._lock:
            self._places[source] = place
            self._publish()
        self._offer({source: place}, urgent=True)

    def transcribe(self, id: str | None = None) -> None:
        """One recording again, or else all that are not done."""
        if id is None:
            self.is_paused = False
        sources = [self.outcome(id).source] if id else self._undone()
        places = {source: self._places[source] for source in sources if source in self._places}
        self._offer(places, urgent=id is not None)

    def can_transcribe(self, outcome: Outcome) -> bool:
        return outcome.source in self._places

    def pause(self) -> None:
        self.is_paused = True
        self.transcriber.cancel()

    def allow(self, path: str) -> None:
        """Let sound be read from one of the folders in `elsewhere`."""
        if Path(path) not in self.elsewhere:
            raise Refused(message("app.not_asked", path=path), 403)
        self.folder.allowed.append(Path(path))
        self.folder.remember()
        self.elsewhere = [each for each in self.elsewhere if each != Path(path)]

    def close(self) -> None:
        self._is_closed = True
        self._wanted.set()
        self.pause()
        self.exporter.cancel()
        self.opened.close()
        self.upkeep.finish()

    def _watch(self) -> None:
        uploads.remove_abandoned(self.folder)
        while not self._is_closed:
            began_s = time.thread_time()
            try:
                self._problems = self._take_a_look()
            except FlamencoError as error:
                self._problems = [str(error)]
            except Exception as error:
                self._problems = [unexpected(error)]
            self.is_reading = False
            self._listed.set()
            self._wanted.clear()
            time.sleep(max(_LEAST_PAUSE_S, _PAUSE_FACTOR * (time.thread_time() - began_s)))
            self._wanted.wait()

    def _take_a_look(self) -> list[str]:
        self._fresher = {}
        look = Look.at(self.folder)
        hidden = (self.folder.results / path for path in look.escaping if path.startswith(HIDDEN))
        self.folder.confine(self.folder.results, *hidden)
        if self._look is None:  # the records alone, as bringing them up to date can take long
            records = self._results.ledger.records()
            self._show([record.outcome for record in records if record.outcome], look)
        found = survey.recordings_in(self.folder)
        if look != self._look or found.recordings != self._places:
            outcomes = self._results.outcomes()
            outcomes += self._unrecorded(look, {each.name for each in outcomes})
            self._namesakes = survey.namesakes(found, outcomes, self._results.ledger)
            self._places, self._look = found.recordings, look
            self._show(outcomes, look)
            strays = (each for each in outcomes if each.source not in found.recordings)
            unfound = (each for each in strays if each.name not in self._namesakes)
            self.elsewhere = survey.folders_elsewhere(self.folder, unfound)
        if not self.is_paused:
            self._offer({source: self._places[source] for source in self._ready()})
        return [*found.errors, *found.warnings]

    def _unrecorded(self, look: Look, recorded: set[str]) -> list[Outcome]:
        """Notes that were put here by hand, or without the hidden folder."""
        outcomes = []
        for name in (name for name in look.notes_files() if name not in recorded):
            if name in self._outcomes and self._look and look.is_same(self._look, name):
                outcomes.append(self._outcomes[name])
                continue
            with suppress(OutputError):
                outcomes.append(Confined(self.folder, name).unrecorded())
        return outcomes

    def _show(self, outcomes: list[Outcome], look: Look) -> None:
        def checked(outcome: Outcome) -> Outcome:
            if (path := look.escape_of(outcome.name)) is None:
                return outcome
            error = message("app.leads_outside", path=path)
            return replace(outcome.emptied(), status="failed", error=error)

        lasting = (each for each in outcomes if each.has_notes or os.path.lexists(each.source))
        listed = {each.name: checked(each) for each in lasting}
        with self._lock:
            self._outcomes = listed | self._fresher
            self._publish()
        if listed:
            self._listed.set()

    def _publish(self) -> None:
        """The outcomes, and a row for each recording that has none."""
        known = {each.source for each in self._outcomes.values()}.union(self._namesakes.values())
        new = {
            token(source): Outcome(source=source, name=str(place.with_suffix("")), config="")
            for source, place in self._places.items()
            if source not in known
        }
        self.rows.replace({token(name): each for name, each in self._outcomes.items()} | new)

    def _take(self, outcome: Outcome) -> None:
        with self._lock:
            self._outcomes[outcome.name] = self._fresher[outcome.name] = outcome
            self.rows.put(token(outcome.name), outcome, in_place_of=token(outcome.source))

    def _undone(self) -> list[Path]:
        return [each.source for each in self.rows.all().values() if each.status == "pending"]

    def _ready(self) -> list[Path]:
        """Those that are new, or have changed since we took them, and are now at rest."""
        ready = []
        for source in {*self._undone(), *self._offered} & self._places.keys():
            stamp = _stamp(source)
            is_at_rest = not 0 <= time.time() - stamp[1] / 1e9 < _SETTLING_S
            if is_at_rest and self._offered.get(source) != stamp:
                ready.append(source)
        return sorted(source for source in ready if source not in self.transcriber.waiting)

    def _offer(self, places: dict[Path, PurePosixPath], *, urgent: bool = False) -> None:
        self._offered = self._offered | {source: _stamp(source) for source in places}
        if not self._is_closed:
            self.transcriber.add(places, urgent=urgent)

    def _refresh_tables(self) -> list[str]:
        """The tables copy every recording's notes, and so would follow any link."""
        look = Look.at(self.folder)
        if any(look.escape_of(each.name) for each in self.rows.all().values()):
            return []
        self.folder.confine(self._results.ledger.run_lock)
        return self._results.refresh_tables(renew=False)


def _stamp(source: Path) -> tuple[int, int]:
    try:
        stat = source.stat()
    except OSError:
        return 0, 0
    return stat.st_size, stat.st_mtime_ns
