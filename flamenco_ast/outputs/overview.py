"""The files about the whole output folder: the summary, the table of all notes, and the index.

They are removed when a run starts and written when it ends, so that none is ever out of date.
One that someone has edited is left alone, and ours takes the next free name.
"""

import csv
import io
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.errors import InputError, OutputError, reason
from flamenco_ast.files import PARTIAL_PATTERN, write_atomically
from flamenco_ast.formats import notes_csv
from flamenco_ast.formats.exports import output_path
from flamenco_ast.formats.text import read_text, spreadsheet_text
from flamenco_ast.outputs.ledger import Ledger, hash_on_disk, is_foreign
from flamenco_ast.outputs.outcome import Outcome

SUMMARY, ALL_NOTES, INDEX = "summary.csv", "all_notes.csv", "index.html"

_NOTE_COLUMNS = (*notes_csv.COLUMNS, "confidence", "label")


class Tables:
    """`warnings` and `errors` collect what goes wrong, since one table must not stop the next."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._hashes_path = ledger.folder / "tables"
        self._hashes: dict[str, str | None] = {}
        with suppress(OSError, ValueError, TypeError):
            self._hashes = dict(json.loads(self._hashes_path.read_bytes()))
        self.had_index = any(name.endswith(".html") for name in self._hashes)
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def withdraw(self) -> None:
        """Remove those that are as we wrote them."""
        for name, sha256 in list(self._hashes.items()):
            path = self._ledger.output / Path(name).name
            with suppress(OSError):  # on Windows, open in a spreadsheet
                if hash_on_disk(path) in (sha256, None):
                    path.unlink(missing_ok=True)
                    del self._hashes[name]

    def write_all_notes(self, outcomes: Sequence[Outcome]) -> list[Outcome]:
        """Holds one recording's notes at a time. Returns the outcomes with edits counted in."""
        counted = list(outcomes)

        def rows() -> Iterator[Sequence[str]]:
            yield ("recording", *_NOTE_COLUMNS)
            for index, outcome in enumerate(outcomes):
                if outcome.has_notes:
                    counted[index], notes = self._notes(outcome)
                    recording = spreadsheet_text(outcome.recording)
                    for note in notes:
                        yield (recording, *(note.get(column, "") for column in _NOTE_COLUMNS))

        self._publish(ALL_NOTES, partial(_write_rows, rows(), "utf-8"))
        return counted

    def write_summary(self, outcomes: Sequence[Outcome]) -> None:
        rows = chain([_summary_row(outcomes[0])], (_summary_row(o).values() for o in outcomes))
        # Excel shows accents only after a byte-order mark.
        self._publish(SUMMARY, partial(_write_rows, rows, "utf-8-sig"))

    def write_index(self, outcomes: Sequence[Outcome]) -> None:
        self._publish(INDEX, partial(_write_index, outcomes))

    def _notes(self, outcome: Outcome) -> tuple[Outcome, Iterable[dict[str, str]]]:
        """A person's notes where there are any, or else ours."""
        path = output_path(self._ledger.output / outcome.name, "csv")
        record = self._ledger.read(outcome.name)
        written = record.files.get("csv") if record else None
        if written and is_foreign(hash_on_disk(path), written):
            from flamenco_ast.formats.annotations import read_notes

            outcome = replace(outcome, status="edited")
            try:
                notes = read_notes(path)
            except InputError as error:
                self.warnings.append(f"{error}; the tables hold the automatic notes instead")
            else:
                cells = notes_csv.columns(notes)
                rows = zip(*cells.values(), strict=True)
                return outcome.counting(notes), (dict(zip(cells, r, strict=True)) for r in rows)
        try:
            text = read_text(self._ledger.notes_copy(outcome.name))
        except InputError:
            self.warnings.append(f"{ALL_NOTES} lacks {outcome.recording}; transcribe it again")
            text = ""
        return outcome, csv.DictReader(io.StringIO(text))

    def _publish(self, name: str, write: Callable[[Path], None]) -> None:
        """The hash is recorded before the file takes its name, so a crash leaves no stranger."""
        usual = self._ledger.output / name
        others = (usual.with_stem(f"{usual.stem}-{number}") for number in count(2))
        path = next(path for path in chain([usual], others) if not os.path.lexists(path))
        draft = path.with_name(PARTIAL_PATTERN.replace("*", name))
        try:
            write(draft)
            self._hashes[path.name] = hash_on_disk(draft)
            write_atomically(self._hashes_path, json.dumps(self._hashes).encode())
            draft.replace(path)
        except (OSError, OutputError) as error:
            self.errors.append(f"{path}: cannot be written: {reason(error.__cause__ or error)}")
        else:
            if path != usual:
                why = "has been edited, is open or is not ours, so it was kept"
                self.warnings.append(f"{usual} {why}; the current one is {path.name}")
        finally:
            with suppress(OSError):
                draft.unlink()


def _write_rows(rows: Iterable[Iterable[Any]], encoding: str, path: Path) -> None:
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
        file.flush()
        os.fsync(file.fileno())


def _summary_row(outcome: Outcome) -> dict[str, Any]:
    low, high = outcome.lowest_midi, outcome.highest_midi
    cells = {
        "recording": outcome.recording,
        "status": outcome.status,
        "duration_s": _rounded(outcome.duration_s, 3),
        "channel": outcome.channel,
        "tuning_cents": _rounded(outcome.tuning_cents, 1),
        "sung_share": _rounded(outcome.sung_share, 3),
        "note_count": outcome.note_count,
        "lowest_midi": low,
        "highest_midi": high,
        "range": None
        if low is None or high is None
        else f"{midi_to_name(low)}-{midi_to_name(high)}",
        "warnings": " | ".join(outcome.warnings),
        "error": outcome.error,
        "config": outcome.config,
        "outputs": outcome.name,
        "source": str(outcome.source),
    }
    return {key: spreadsheet_text(v) if isinstance(v, str) else v for key, v in cells.items()}


def _rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals)


def _write_index(outcomes: Iterable[Outcome], path: Path) -> None:
    from flamenco_ast.report.index import IndexEntry, write_index

    def entry(outcome: Outcome) -> IndexEntry:
        page = output_path(path.parent / outcome.name, "html")
        return IndexEntry(
            name=outcome.recording,
            page=page if outcome.has_notes and page.exists() else None,
            status=outcome.status,
            duration_s=outcome.duration_s,
            channel=outcome.channel,
            tuning_cents=outcome.tuning_cents,
            sung_share=outcome.sung_share,
            note_count=outcome.note_count,
            lowest_midi=outcome.lowest_midi,
            highest_midi=outcome.highest_midi,
            message=outcome.error or " | ".join(outcome.warnings),
        )

    write_index(path, map(entry, outcomes))
