"""Which file of an open folder each row is about, and what has become of that file."""

import json
import os
import time
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from flamenco_ast.app.folders import Folder
from flamenco_ast.errors import InputError, OutputError
from flamenco_ast.files import stamp, write_atomically
from flamenco_ast.messages import message
from flamenco_ast.outputs import linking
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.identity import Places, match, sound_of
from flamenco_ast.outputs.ledger import Record
from flamenco_ast.outputs.locking import attempt
from flamenco_ast.outputs.outcome import AudioState, Outcome
from flamenco_ast.outputs.renaming import is_renaming

_NOTING_S = 0.5  # of each scan, for records that lack their fingerprint or their file's stamp


class Links:
    """For one thread at a time."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._results = folder, ResultsFolder(folder.results)
        self._unnoted: list[tuple[str, Path]] = []
        self._states: dict[str, AudioState] = {}
        #: By name, files that records do not name yet: a run has the folder, or it is read-only.
        self.unwritten: dict[str, Path] = {}
        self.has_followed = False  #: Whether the last `follow` may have renamed results.
        self.problems: list[str] = []

    def follow(self, places: Places, stamps: Mapping[Path, str]) -> dict[Outcome, Record]:
        """Let results follow their files, and return the records as they then are."""
        records, links = self._matched(places, stamps)
        self.problems, self.has_followed = [], False
        is_behind = any(path != each.source for each, path in links.items())
        if is_behind or is_renaming(self._results.ledger):
            try:
                with attempt(self._results.ledger.run_lock) as held:
                    self.has_followed = held
                    if held:
                        linking.follow(self._results, places, self._folder.may_read)
            except OutputError as error:
                self.problems = [str(error)] * is_renaming(self._results.ledger)
            records, links = self._matched(places, stamps)
        self.unwritten = {each.name: path for each, path in links.items() if path != each.source}
        self._states = {
            each.name: _state(each, places)
            for each, record in records.items()
            if each.has_notes and record.audio_sha256 and each not in links
        }
        self._unnoted = [
            (each.name, path)
            for each, path in links.items()
            if path == each.source
            and not (records[each].sound and records[each].audio_stamp == stamps.get(path))
        ]
        return records

    def note_some(self) -> None:
        """Only some, since each takes a reading of its file."""
        until_s = time.monotonic() + _NOTING_S
        try:
            while self._unnoted and time.monotonic() < until_s:
                name, source = self._unnoted.pop()
                linking.note_file(self._results.recording(name), source)
        except OutputError:
            self._unnoted = []

    def described(self, outcome: Outcome) -> Outcome:
        """With its `audio_state`, and a warning if its recording is not there."""
        if (state := self._states.get(outcome.name, "present")) == "present":
            return outcome
        text = message(f"identity.{state}", path=outcome.source, file=outcome.source.name)
        return replace(outcome, audio_state=state).warned(text)

    def forget(self, name: str) -> None:
        """It has just been transcribed, so what was known of its file no longer holds."""
        self._states.pop(name, None)

    def _matched(
        self, places: Places, stamps: Mapping[Path, str]
    ) -> tuple[dict[Outcome, Record], dict[Outcome, Path]]:
        """The list takes a size and a date that no other has for the sound.

        A disk that is plugged in again may number its files anew, and the list cannot wait for all
        of them to be read. A recording is checked in full when it is opened.
        """
        records = self._results.records()
        counts = Counter(map(_size_and_date, stamps.values()))
        trusted = dict(records)
        for outcome, record in records.items():
            if (now := stamps.get(outcome.source)) and now != record.audio_stamp:
                look = _size_and_date(now)
                if counts[look] == 1 and look == _size_and_date(record.audio_stamp):
                    trusted[outcome] = replace(record, audio_stamp=now)
        return records, match(trusted, places, self._results.path, self._folder.may_read)


class Unlisted:
    """Files whose rows a person has removed, and which must not come back as new recordings."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._ledger = folder, ResultsFolder(folder.results).ledger
        self._path = self._ledger.folder / "unlisted"

    def among(self, places: Places) -> set[Path]:
        sounds = {self._folder.root / place: sound for place, sound in self._read().items()}
        return {path for path in sounds if path in places and sound_of(path) == sounds[path]}

    def add(self, source: Path) -> None:
        self._write(self._read() | {self._place(source): sound_of(source)})

    def discard(self, source: Path) -> None:
        if (sounds := self._read()).pop(self._place(source), None) is not None:
            self._write(sounds)

    def _place(self, source: Path) -> str:
        return Path(os.path.relpath(str(source), str(self._folder.root))).as_posix()

    def _read(self) -> dict[str, str]:
        with suppress(OSError, ValueError, TypeError):
            return {str(k): v for k, v in dict(json.loads(self._path.read_bytes())).items()}
        return {}

    def _write(self, sounds: Mapping[str, str]) -> None:
        self._folder.confine(self._path)
        write_atomically(self._path, json.dumps(sounds).encode())


def stamps_of(places: Places) -> dict[Path, str]:
    found = {}
    for path in places:
        with suppress(InputError):
            found[path] = stamp(path)
    return found


def _state(outcome: Outcome, places: Places) -> AudioState:
    """Of a record that no file here was found for. One outside the folder is not listened to."""
    if not os.path.isfile(outcome.source):  # noqa: PTH113 (Path's can raise)
        return "missing"
    return "replaced" if outcome.source in places else "present"


def _size_and_date(stamp: str) -> str:
    return stamp.rsplit(" ", 2)[0]
