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
from flamenco_ast.app.rows import Rows
from flamenco_ast.app.scanning import ResultsScan
from flamenco_ast.errors import OutputError
from flamenco_ast.messages import message
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.ledger import HIDDEN
from flamenco_ast.outputs.outcome import Outcome

_FIRST_ROWS = 300


class Inventory:
    """One thread calls `show_records` and then `update`; any other may `take` and `add`."""

    def __init__(self, folder: Folder) -> None:
        self.rows = Rows()
        self.places: dict[Path, PurePosixPath] = {}  #: The recordings in the folder.
        self.namesakes: dict[str, Path] = {}  #: See `scanning.namesakes`.
        self.elsewhere: list[Path] = []  #: See `scanning.folders_elsewhere`.
        self._folder, self._results = folder, ResultsFolder(folder.results)
        self._lock = threading.Lock()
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
        """Returns what could not be searched."""
        self._fresher = {}
        scan, found = self._scanned(stamping=True), scanning.recordings_in(self._folder)
        if scan != self._scan or found.recordings != self.places:
            outcomes = self._read(scan)
            self.namesakes = scanning.namesakes(found, outcomes, self._results.ledger)
            strays = (each for each in outcomes if each.source not in found.recordings)
            unfound = (each for each in strays if each.name not in self.namesakes)
            self.elsewhere = scanning.folders_elsewhere(self._folder, unfound)
            self.places, self._scan = found.recordings, scan
            self._show(outcomes, scan)
        return [*found.errors, *found.warnings]

    def take(self, outcome: Outcome) -> None:
        """News that need not wait for the next update."""
        with self._lock:
            self._outcomes[outcome.name] = self._fresher[outcome.name] = outcome
            self.rows.put(token(outcome.name), outcome, in_place_of=token(outcome.source))

    def add(self, source: Path) -> PurePosixPath:
        """A recording that has just been put in the folder."""
        place = PurePosixPath(source.relative_to(self._folder.root).as_posix())
        with self._lock:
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

    def _read(self, scan: ResultsScan) -> list[Outcome]:
        """With the notes that were put here by hand, or without the hidden folder."""
        outcomes = self._results.outcomes()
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
        sources = (each.source for each in self._outcomes.values())
        known = {*sources, *self.namesakes.values()} if self.places else set()
        new = {
            token(source): Outcome(source=source, name=str(place.with_suffix("")), config="")
            for source, place in self.places.items()
            if source not in known
        }
        self.rows.replace({token(name): each for name, each in self._outcomes.items()} | new)
