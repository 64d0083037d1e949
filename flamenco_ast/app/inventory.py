"""What a folder holds, kept in step with the disk: a row for each recording, done or not."""

import os
import threading
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path, PurePosixPath

from flamenco_ast.app import scanning
from flamenco_ast.app.confined import ConfinedResults
from flamenco_ast.app.folders import Folder, token
from flamenco_ast.app.links import Links, Unlisted, stamps_of
from flamenco_ast.app.rows import RowIds, Rows
from flamenco_ast.app.scanning import ResultsScan
from flamenco_ast.batch.inputs import Found
from flamenco_ast.collection.projects import Work, find_work
from flamenco_ast.errors import InputError, OutputError
from flamenco_ast.messages import message
from flamenco_ast.outputs import linking
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.ledger import HIDDEN, Record
from flamenco_ast.outputs.outcome import Outcome

_FIRST_ROWS = 300


class Inventory:
    """One thread calls `show_records` and then `update`; any other may call the rest."""

    def __init__(self, folder: Folder) -> None:
        self.rows = Rows()
        self.places: dict[Path, PurePosixPath] = {}  #: The recordings in the folder.
        self.namesakes: dict[str, Path] = {}  #: By name, files that no record names.
        self.other_work: list[Work] = []  #: Other results folders that have these recordings.
        self.elsewhere: list[Path] = []  #: See `scanning.folders_elsewhere`.
        self._folder, self._results = folder, ResultsFolder(folder.results)
        self._lock, self._updating = threading.Lock(), threading.RLock()
        self._links, self._unlisted, self._ids = Links(folder), Unlisted(folder), RowIds()
        self._stamps: dict[Path, str] = {}
        self._are_tables_due = False  # since rows were renamed or removed
        self._hidden: set[Path] = set()
        self._scan: ResultsScan | None = None
        self._outcomes: dict[str, Outcome] = {}
        self._fresher: dict[str, Outcome] = {}  # than those that are being read

    def show_records(self) -> None:
        """Show the records as they are, since bringing them up to date can take long."""
        scan = self._scanned(stamping=False)
        outcomes = (record.outcome for record in self._results.ledger.records() if record.outcome)
        first = list(islice(outcomes, _FIRST_ROWS))
        self._show(first, scan)
        self._show([*first, *outcomes], scan)

    def update(self) -> list[str]:
        """Returns what could not be searched or renamed."""
        with self._updating:
            self._fresher = {}
            scan, found = self._scanned(stamping=True), scanning.recordings_in(self._folder)
            stamps = stamps_of(found.recordings)
            is_same = (scan, stamps, found.recordings) == (self._scan, self._stamps, self.places)
            if not is_same or self._links.unwritten or self._links.problems:
                self._read_again(found, scan, stamps)
            self._links.note_some()
            problems = self._links.problems
            if self._are_tables_due and not (problems or self._links.unwritten):
                self._are_tables_due, problems = False, self.refresh_tables()
            return [*found.errors, *found.warnings, *problems]

    def id_of(self, name: str) -> str:
        """That of the row which has this name now."""
        with self._lock:
            return self._ids.of(name)

    def catch_up(self, name: str) -> None:
        """Update at once if a name has passed to other results, as a command may have seen to."""
        known = self._ids.audio_of(name)
        if known and known != self._results.ledger.read(name).audio_sha256:
            self.update()

    def has_work_elsewhere(self, source: Path) -> bool:
        return any(source in work.names for work in self.other_work)

    def take(self, outcome: Outcome) -> None:
        """News that need not wait for the next update."""
        with self._lock:
            if outcome.transcribed:
                self._links.forget(outcome.name)
            self._outcomes[outcome.name] = self._fresher[outcome.name] = outcome
            id = self._ids.of(outcome.name)
            self.rows.put(id, self._described(outcome), in_place_of=token(outcome.source))

    def remove(self, outcome: Outcome) -> Path:
        """Take a row off the list, and return the history to which its work has gone.

        Its file stays on the disk, and off the list until it is dropped on the window again.
        """
        with self._updating:
            history = ConfinedResults(self._folder, outcome.name).files.history.folder
            source = self.namesakes.get(outcome.name, outcome.source)
            if outcome.name in self._outcomes:
                linking.remove(self._results, outcome.name)
            if source in self.places and outcome.audio_state == "present":
                self._unlisted.add(source)
            self._scan, self._are_tables_due = None, True
            self.update()
        return history

    def relink(self, outcome: Outcome, source: Path) -> str:
        """Make one of `places` the recording of a row, and return the name that the row takes."""
        with self._updating:
            if source not in self.places:
                raise InputError(message("identity.not_in_folder"))
            self.confine()
            name = linking.relink(self._results, outcome.name, source, self.places[source])
            self._scan, self._are_tables_due = None, True
            self.update()
        return name

    def add(self, source: Path) -> PurePosixPath:
        """A recording that has just been put in the folder."""
        place = PurePosixPath(source.relative_to(self._folder.root).as_posix())
        self._unlisted.discard(source)
        with self._lock:
            self._hidden = self._hidden - {source}
            self.places = {**self.places, source: place}
            self._publish()
        return place

    def confine(self) -> None:
        """Raise if the results of any row lie outside: a batch and the tables go through all."""
        scan = self._scanned(stamping=False)
        for outcome in self.rows.all().values():
            if path := scan.escape_of(outcome.name):
                raise OutputError(message("app.remove_link", path=self._folder.results / path))

    def refresh_tables(self) -> list[str]:
        self.confine()
        return self._results.refresh_tables(renew=False)

    def _scanned(self, *, stamping: bool) -> ResultsScan:
        self._folder.confine(self._folder.results)
        scan = ResultsScan.at(self._folder, stamping=stamping)
        self._folder.confine(*(self._folder.results / p for p in scan.escaping if HIDDEN in p))
        return scan

    def _read_again(self, found: Found, scan: ResultsScan, stamps: dict[Path, str]) -> None:
        records = self._links.follow(found.recordings, stamps)
        if self._links.has_followed:
            scan, self._are_tables_due = self._scanned(stamping=True), True
        outcomes = self._read(scan, records.values())
        heard = {each.name: record.audio_sha256 for each, record in records.items()}
        unheard = (each for each in outcomes if not heard.get(each.name))
        self.namesakes = scanning.namesakes(found, unheard) | self._links.unwritten
        strays = (each for each in outcomes if each.source not in found.recordings)
        unfound = (each for each in strays if each.name not in self.namesakes)
        self.elsewhere = scanning.folders_elsewhere(self._folder, unfound)
        if found.recordings != self.places:
            below, own = found.results_folders, self._folder.results
            self.other_work = find_work(found.recordings, below=below, besides=own)
        self._hidden = self._unlisted.among(found.recordings)
        self.places, self._scan, self._stamps = found.recordings, scan, stamps
        with self._lock:
            self._ids.follow(heard)
        self._show(outcomes, scan)

    def _read(self, scan: ResultsScan, records: Iterable[Record]) -> list[Outcome]:
        """With the notes that were put here by hand, or without the hidden folder."""
        outcomes = self._results.outcomes(records)
        recorded = {each.name for each in outcomes}
        for name in (name for name in scan.notes_files() if name not in recorded):
            if name in self._outcomes and self._scan and scan.is_same(self._scan, name):
                outcomes.append(self._outcomes[name])
                continue
            with suppress(OutputError):
                outcomes.append(ConfinedResults(self._folder, name).unrecorded())
        return outcomes

    def _show(self, outcomes: Iterable[Outcome], scan: ResultsScan) -> None:
        def checked(outcome: Outcome) -> Outcome:
            if (path := scan.escape_of(outcome.name)) is None:
                return outcome
            error = message("app.leads_outside", path=path)
            return replace(outcome.emptied(), status="failed", error=error)

        lasting = (each for each in outcomes if each.has_notes or os.path.lexists(each.source))
        listed = {each.name: checked(each) for each in lasting}
        with self._lock:
            self._outcomes = listed | self._fresher
            self._publish()

    def _publish(self) -> None:
        """The outcomes, and a row for each recording that has none."""
        sources = (self.namesakes.get(name, each.source) for name, each in self._outcomes.items())
        known = {*sources, *self._hidden} if self.places else set()
        new = {
            token(source): Outcome(source=source, name=str(place.with_suffix("")), config="")
            for source, place in self.places.items()
            if source not in known
        }
        rows = {self._ids.of(name): each for name, each in self._outcomes.items()} | new
        self.rows.replace({id: self._described(each) for id, each in rows.items()})

    def _described(self, outcome: Outcome) -> Outcome:
        for work in (each for each in self.other_work if outcome.source in each.corrected):
            outcome = outcome.warned(message("identity.corrected_elsewhere", folder=work.folder))
        return self._links.described(outcome)
