"""The files about the whole output folder: the summary, the table of all notes, and the index.

They are removed when a run starts and written when it ends, so that none is ever out of date.
One that someone has edited is left alone, and ours takes the next free name.
"""

import csv
import io
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Any

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.errors import InputError, OutputError, reason
from flamenco_ast.files import PARTIAL_PATTERN, write_atomically
from flamenco_ast.formats import notes_csv
from flamenco_ast.formats.text import spreadsheet_text
from flamenco_ast.melody import SUMMARY_COLUMNS
from flamenco_ast.messages import about, code_of, message
from flamenco_ast.outputs.ledger import Ledger, hash_on_disk
from flamenco_ast.outputs.outcome import Outcome
from flamenco_ast.outputs.results import Results

SUMMARY, ALL_NOTES, INDEX = "summary.csv", "all_notes.csv", "index.html"

_NOBODY = Outcome(source=Path(), name="", config="")


class Overview:
    """For the holder of the run's lock.

    `warnings` and `errors` collect what goes wrong, since one table must not stop the next.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._hashes_path = ledger.folder / "tables"
        self._hashes: dict[str, str | None] = {}
        with suppress(OSError, ValueError, TypeError):
            self._hashes = dict(json.loads(self._hashes_path.read_bytes()))
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def withdraw(self, table: str = "") -> None:
        """Remove a table under any of its names, or else all, where they are as we wrote them."""
        for name, sha256 in list(self._hashes.items()):
            if not name.startswith(Path(table).stem):
                continue
            path = self._ledger.output / Path(name).name
            with suppress(OSError):  # on Windows, open in a spreadsheet
                if hash_on_disk(path) in (sha256, None):
                    path.unlink(missing_ok=True)
                    del self._hashes[name]

    def write(
        self, outcomes: Sequence[Outcome], *, with_index: bool = False, renew: bool = True
    ) -> list[Outcome]:
        """Write all three from the current notes, and return the outcomes with those counted in.

        There is an index if there is a page. With `renew`, the files of corrected recordings are
        brought up to date first.
        """
        rows = [
            self._current(outcome, renew) if outcome.has_notes else outcome for outcome in outcomes
        ]
        pages = {row.name: page for row in rows if row.has_notes and (page := self._page(row))}
        self._publish(ALL_NOTES, partial(_write_text, self._all_notes(rows), "utf-8"))
        self.write_summary(rows)
        if pages or with_index:
            self._publish(INDEX, partial(_write_index, rows, pages))
        else:
            self.withdraw(INDEX)
        return rows

    def write_summary(self, outcomes: Sequence[Outcome]) -> None:
        rows = chain([_summary_row(_NOBODY)], (_summary_row(each).values() for each in outcomes))
        # Excel shows accents only after a byte-order mark.
        self._publish(SUMMARY, partial(_write_text, [_csv(rows)], "utf-8-sig"))

    def _current(self, outcome: Outcome, renew: bool) -> Outcome:
        results = Results(self._ledger, outcome.name)
        if outcome.status == "ok" and outcome.melody and not results.has_been_edited():
            return outcome
        try:
            said = results.renew().warnings if renew else []
        except OutputError as error:
            said = [str(error)]
        self.warnings += (
            about(outcome.recording, text)
            for text in said
            if code_of(text) != "outputs.unreadable_notes"
        )
        return (results.outcome() or outcome).in_run(outcome)

    def _page(self, outcome: Outcome) -> Path | None:
        """None also for one that could not be renewed: saving from it would undo corrections."""
        results = Results(self._ledger, outcome.name)
        path = results.files.path("html")
        if not os.path.isfile(path) or "html" not in results.files.record().files:  # noqa: PTH113
            return None
        return None if outcome.status == "edited" and "html" in results.outdated() else path

    def _all_notes(self, outcomes: Iterable[Outcome]) -> Iterator[str]:
        """Holds one recording's notes at a time."""
        yield _csv([("recording", *notes_csv.ALL_COLUMNS)])
        for outcome in outcomes:
            if outcome.has_notes and (text := self._notes(outcome)):
                yield _widened(text, spreadsheet_text(outcome.recording))

    def _notes(self, outcome: Outcome) -> str:
        """As we write a notes file."""
        results = Results(self._ledger, outcome.name)
        if outcome.status == "edited" or results.files.record().counted:
            try:
                return notes_csv.render(results.load(contour=False)).decode("utf-8-sig")
            except InputError as error:
                self.warnings.append(message("outputs.tables_automatic", cause=error))
        try:
            return results.files.tables["notes"].automatic.read_text("utf-8-sig")
        except (OSError, ValueError):
            self.warnings.append(
                message("outputs.table_lacks", table=ALL_NOTES, recording=outcome.recording)
            )
            return ""

    def _publish(self, name: str, write: Callable[[Path], None]) -> None:
        """The hash is recorded before the file takes its name, so a crash leaves no stranger."""
        path = usual = self._ledger.output / name
        others = (usual.with_stem(f"{usual.stem}-{number}") for number in count(2))
        draft = usual.with_name(PARTIAL_PATTERN.replace("*", name))
        try:
            try:
                draft.touch()  # unlike a write, that fails if the folder has been renamed
                write(draft)
            finally:
                self.withdraw(name)
            path = next(path for path in chain([usual], others) if not os.path.lexists(path))
            self._hashes[path.name] = hash_on_disk(draft)
            write_atomically(self._hashes_path, json.dumps(self._hashes).encode())
            draft.replace(path)
        except (OSError, OutputError) as error:
            cause = reason(error.__cause__ or error)
            self.errors.append(message("common.cannot_write", path=path, cause=cause))
        else:
            if path != usual:
                self.warnings.append(message("outputs.table_kept", path=usual, current=path.name))
        finally:
            with suppress(OSError):
                draft.unlink()


def _widened(notes: str, recording: str) -> str:
    """The rows of a notes file, with the recording in front and every column in its place."""
    header, *lines = notes.removesuffix("\n").split("\n")
    if '"' in notes or notes.count(",") != header.count(",") * (1 + len(lines)):
        rows = csv.DictReader(io.StringIO(notes))
        return _csv([recording, *map(row.get, notes_csv.ALL_COLUMNS)] for row in rows)
    # An archive has millions of notes, and this is several times quicker than the csv module.
    places = {name: f"{{{index}}}" for index, name in enumerate(header.split(","))}
    escaped = recording.replace("{", "{{").replace("}", "}}")
    fill = _csv([[escaped, *map(places.get, notes_csv.ALL_COLUMNS)]]).format
    return "".join([fill(*line.split(",")) for line in lines])


def _csv(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _write_text(parts: Iterable[str], encoding: str, path: Path) -> None:
    with path.open("w", encoding=encoding, newline="") as file:
        file.writelines(parts)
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
        **{column: (outcome.melody or {}).get(column) for column in SUMMARY_COLUMNS},
        "doubtful_share": _rounded(outcome.doubtful_share, 3),
    }
    return {key: spreadsheet_text(v) if isinstance(v, str) else v for key, v in cells.items()}


def _rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals)


def _write_index(outcomes: Iterable[Outcome], pages: Mapping[str, Path], path: Path) -> None:
    from flamenco_ast.web.index import IndexEntry, write_index

    def entry(outcome: Outcome) -> IndexEntry:
        return IndexEntry(
            name=outcome.recording,
            page=pages.get(outcome.name),
            status=outcome.status,
            duration_s=outcome.duration_s,
            channel=outcome.channel,
            tuning_cents=outcome.tuning_cents,
            sung_share=outcome.sung_share,
            note_count=outcome.note_count,
            lowest_midi=outcome.lowest_midi,
            highest_midi=outcome.highest_midi,
            doubtful_share=outcome.doubtful_share,
            melody=outcome.melody or {},
            remarks=(outcome.error,) if outcome.error else outcome.warnings,
        )

    write_index(path, map(entry, outcomes))
