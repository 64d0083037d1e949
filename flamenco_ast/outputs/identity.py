"""Knowing a recording by its sound: which file each record of a results folder is about."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import TypeAlias

from flamenco_ast.errors import InputError
from flamenco_ast.files import sha256, stamp
from flamenco_ast.formats.audio import fingerprint
from flamenco_ast.outputs.ledger import HIDDEN, Record
from flamenco_ast.outputs.naming import folded
from flamenco_ast.outputs.outcome import Outcome

#: Recordings, each with the place that mirrors it under the results folder.
Places: TypeAlias = Mapping[Path, PurePosixPath]
MayRead: TypeAlias = Callable[[Path], bool]

_KEPT_HASHES = 2**16  # the app asks about the same files at every scan


def has_sound_of(path: Path, record: Record) -> bool:
    """Whether a file is the record's recording, whatever its name, dates and tags."""
    with suppress(InputError):
        if (now := stamp(path)) == record.audio_stamp:
            return True
        if record.audio_sha256 and path.is_file():
            is_untouched = _hashed(sha256, path, now) == record.audio_sha256
            return is_untouched or (bool(record.sound) and sound_of(path) == record.sound)
    return False


def is_retagged(path: Path, record: Record) -> bool:
    """Whether the record's recording has other bytes than when it was transcribed."""
    return _hash_of(sha256, path) != record.audio_sha256


def sound_of(path: Path) -> str:
    """Its fingerprint, or nothing if it cannot be read."""
    return _hash_of(fingerprint, path)


def match(
    records: Mapping[Outcome, Record], places: Places, results: Path, may_read: MayRead
) -> dict[Outcome, Path]:
    """The file that holds each record's sound, if it is one of `places` or has traded with one.

    A file that stays where it was keeps its record, so a duplicate beside it gets none. No file
    is read while every stamp is as recorded.
    """
    heard = {outcome: record for outcome, record in records.items() if record.audio_sha256}
    owners: dict[Path, Outcome] = {}
    for outcome, record in heard.items():
        if outcome.source in places and has_sound_of(outcome.source, record):
            owners.setdefault(outcome.source, outcome)
    lost = {each: record for each, record in heard.items() if owners.get(each.source) is not each}
    if lost and (loose := {path: places[path] for path in places if path not in owners}):
        owners |= _Search(lost, loose, results, may_read).owners()
    return {outcome: path for path, outcome in owners.items()}


def root_of(source: Path, place: str | PurePosixPath) -> Path:
    """The folder that the results mirror, if this recording has that place or name in them."""
    return source.parents[min(str(place).count("/"), len(source.parents) - 1)]


class _Search:
    """For records without a file among files without a record. The likeliest are read first."""

    def __init__(
        self, lost: Mapping[Outcome, Record], loose: Places, results: Path, may_read: MayRead
    ) -> None:
        self._lost, self._loose, self._may_read = dict(lost), dict(loose), may_read
        self._owners: dict[Path, Outcome] = {}
        self._may_be_a_copy = any(path.is_relative_to(results.parent) for path in loose)
        self._is_of_the_original = cache(partial(_is_of_the_original, results))

    def owners(self) -> dict[Path, Outcome]:
        # The same place under another folder is the same recording, as in a copy of an archive.
        self._give(self._place, lambda outcome, _: folded(outcome.recording), self._lost)
        free = [each for each in self._lost if self._loose and self._is_free(each)]
        self._give(_inode, lambda _, record: record.audio_stamp.rpartition(" ")[2], free)
        self._give(lambda path: path.name, lambda outcome, _: outcome.source.name, free)
        self._give(partial(_hash_of, sha256), lambda _, record: record.audio_sha256, free)
        self._give(sound_of, lambda _, record: record.sound, free)
        return self._owners

    def _give(
        self,
        mark_of_file: Callable[[Path], str],
        mark_of_record: Callable[[Outcome, Record], str],
        outcomes: Iterable[Outcome],
    ) -> None:
        """Pair those that share a mark, if they share their sound too."""
        wanted = defaultdict(list)
        for outcome in (each for each in outcomes if each in self._lost):
            if mark := mark_of_record(outcome, self._lost[outcome]):
                wanted[mark].append(outcome)
        for path in list(self._loose) if wanted else ():
            for outcome in wanted.get(mark_of_file(path), ()):
                if outcome in self._lost and has_sound_of(path, self._lost[outcome]):
                    self._owners[path] = outcome
                    del self._lost[outcome], self._loose[path]
                    break

    def _place(self, path: Path) -> str:
        return folded(str(self._loose[path]))

    def _is_free(self, outcome: Outcome) -> bool:
        """Whether its file is gone, or is only the original's of which this project is a copy.

        A file that now holds another sound joins the loose ones, as it may have traded names.
        """
        source = outcome.source
        if source in self._loose or source in self._owners or not os.path.isfile(source):  # noqa: PTH113
            return True
        if self._may_be_a_copy and self._is_of_the_original(source.parent):
            return True
        if not self._may_read(source) or has_sound_of(source, self._lost[outcome]):
            return False
        self._loose[source] = PurePosixPath(outcome.recording)
        return True


def _is_of_the_original(results: Path, folder: Path) -> bool:
    """Whether a folder lies outside this project, in one that has its results in the same place."""
    above = () if folder.is_relative_to(results.parent) else (folder, *folder.parents)
    others = (other for parent in above for other in (parent, parent / results.name))
    return any(os.path.isdir(other / HIDDEN) for other in others)  # noqa: PTH112


def _inode(path: Path) -> str:
    with suppress(OSError):
        return str(path.stat().st_ino)
    return ""


def _hash_of(hashing: Callable[[Path], str], path: Path) -> str:
    with suppress(InputError):
        return _hashed(hashing, path, stamp(path)) if os.path.isfile(path) else ""  # noqa: PTH113
    return ""


@lru_cache(maxsize=_KEPT_HASHES)
def _hashed(hashing: Callable[[Path], str], path: Path, stamp: str) -> str:
    return hashing(path)
