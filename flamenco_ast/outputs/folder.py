"""A results folder as a whole: its recordings, its tables, and one run at a time."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from flamenco_ast.files import PARTIAL_PATTERN
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.outputs.layer_files import table_formats
from flamenco_ast.outputs.ledger import Ledger, Record
from flamenco_ast.outputs.locking import attempt, locked
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.overview import Overview
from flamenco_ast.outputs.results import Results
from flamenco_ast.paths import for_system


class ResultsFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.ledger = Ledger(self.path)
        self._corrigible = (*table_formats(), "json")

    @staticmethod
    def holds(path: Path) -> bool:
        """Whether a run has written to this folder."""
        return os.path.isfile(Ledger(path).run_lock)  # noqa: PTH113 (Path's raises on a long name)

    def recording(self, name: str) -> Results:
        return Results(self.ledger, name)

    def outcomes(self, records: Iterable[Record] | None = None) -> list[Outcome]:
        """Every recording, by name, with the figures of its current notes.

        Only those whose files were touched after their record are read.
        """
        found = []
        for record in self.ledger.records() if records is None else records:
            if (outcome := record.outcome) is None:
                continue
            if outcome.has_notes and not self._is_as_recorded(outcome, record):
                if not self._has_traces(outcome, record):
                    continue
                outcome = self.recording(outcome.name).outcome() or outcome
            found.append(outcome)
        return sorted(found, key=lambda outcome: outcome.name)

    def is_corrected(self, outcome: Outcome, record: Record) -> bool:
        """Without writing anything, and mostly without opening a file."""
        if self._is_as_recorded(outcome, record):
            return False
        return bool(self.recording(outcome.name).files.corrected(record))

    def refresh_tables(self, *, renew: bool = True) -> list[str]:
        """Write the summary, the table of all notes and the index again. Returns what went wrong.

        While a run is going on this does nothing, as the run writes them at its end. See
        `Overview.write` for `renew`.
        """
        if not self.holds(self.path):
            return []
        with attempt(self.ledger.run_lock) as held:
            if not held:
                return []
            overview = Overview(self.ledger)
            overview.write(self.outcomes(), renew=renew)
            return [*overview.errors, *overview.warnings]

    def running(self, *, on_wait: Callable[[], None]) -> AbstractContextManager[None]:
        """For the length of a run."""
        self.ledger.create()
        return locked(self.ledger.run_lock, on_wait=on_wait)

    def records(self) -> dict[Outcome, Record]:
        return {record.outcome: record for record in self.ledger.records() if record.outcome}

    def lasting(self, outcomes: Mapping[Outcome, Record]) -> list[Outcome]:
        """Those of which anything is left. The others are forgotten."""
        found = []
        for outcome, record in outcomes.items():
            if self._has_traces(outcome, record):
                found.append(outcome)
            else:
                self.recording(outcome.name).files.forget()
        return found

    def remove_partial_files(self, names: Iterable[str]) -> None:
        """Those that killed writers left among the files of these recordings."""
        folders = {self.path, self.ledger.folder, *((self.path / name).parent for name in names)}
        found: list[Path] = []
        for folder in folders:
            with suppress(OSError):
                found += folder.glob(PARTIAL_PATTERN)
        for lock in self.ledger.write_locks() if found else ():
            with locked(lock):  # a writer that is alive has finished once we get its lock
                pass
        for path in found:
            with suppress(OSError):
                path.unlink()

    def _has_traces(self, outcome: Outcome, record: Record) -> bool:
        """Whether a file of it is left or, if it has not been transcribed, its source."""
        files = self.recording(outcome.name).files
        traces = [files.path(name) for name in ("csv", *record.files) if name in FORMATS]
        return any(map(os.path.lexists, traces if outcome.has_notes else [*traces, outcome.source]))

    def _is_as_recorded(self, outcome: Outcome, record: Record) -> bool:
        """Dates may only spare us a look: nothing is replaced on their word."""
        if outcome.melody is None or record.counted or record.saved_sha256:
            return False
        if any(made.edits or made.origin for made in record.files.values()):
            return False
        stem = f"{self.path}/{outcome.name}"
        try:
            recorded_ns = self.ledger.path(outcome.name, "record").stat().st_mtime_ns
        except OSError:
            return False
        for name in self._corrigible:
            try:
                stat = os.stat(for_system(stem + FORMATS[name].suffix))  # noqa: PTH116 (quicker)
            except OSError:
                if name in record.files:
                    return False
            else:
                if (
                    max(stat.st_mtime_ns, stat.st_ctime_ns) >= recorded_ns
                    or name not in record.files
                ):
                    return False
        return True
