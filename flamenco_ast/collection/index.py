"""The melodies of a collection, kept in the cache and checked against its files at every use."""
# ruff: noqa: PTH100, PTH110, PTH119, PTH122 (paths stay strings, as in walking.py)

import logging
import os
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, starmap
from pathlib import Path, PurePosixPath
from typing import NamedTuple, TypeAlias

import numpy as np

from flamenco_ast.batch.tasks import in_parallel
from flamenco_ast.collection.sources import Source, find_sources, read_source
from flamenco_ast.collection.walking import Admits
from flamenco_ast.errors import ConfigError, FlamencoError, InputError
from flamenco_ast.files import PathLike, as_path
from flamenco_ast.formats.annotation_names import Kind, parse_name
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Transcription
from flamenco_ast.paths import any_length
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import Config, load_config
from flamenco_ast.pipeline.entry import Entry
from flamenco_ast.pipeline.keys import digest
from flamenco_ast.pipeline.presets import DEFAULT_PRESET
from flamenco_ast.search.melodies import FEWEST_NOTES, Melodies, Melody
from flamenco_ast.search.words import packed
from flamenco_ast.version import __version__

_log = logging.getLogger(__name__)

Paths: TypeAlias = PathLike | Iterable[PathLike]

#: Raise it whenever the same file would give another `Melody`.
_VERSION = 4
#: A file this young may change again within one tick of its disk's clock, so it is read again.
_SETTLED_NS = 2 * 10**9
_FILES_A_TASK = 100
_FEWEST_TASKS_FOR_WORKERS = 4


@dataclass(frozen=True)
class IndexSettings:
    """How files become melodies."""

    config: str | Path | Config | None  #: For recordings; None passes them over.
    cache: Cache
    jobs: int | None = None
    progress: bool = False
    admits: Admits | None = None

    def loaded_config(self) -> Config:
        config = self.config or DEFAULT_PRESET
        return config if isinstance(config, Config) else load_config(config)


@dataclass(frozen=True, eq=False)
class Collection:
    roots: list[Path]
    names: list[str]
    paths: list[str]  #: The files that were read or transcribed.
    recordings: list[str]  #: The audio of each, where that is known.
    pieces: Melodies  #: The sung pieces of all, in order.
    piece_edges: Array  #: Where each recording's begin among those, and the last's end.
    left_out: list[str]  #: Why, for each file that was.
    words: list[str]  #: Those of each recording, `packed`.

    @cached_property
    def melodies(self) -> Melodies:
        """One for each recording."""
        return self.pieces.grouped(self.piece_edges)

    @cached_property
    def owners(self) -> list[int]:
        """The recording of each of `pieces`."""
        return np.arange(len(self.names)).repeat(np.diff(self.piece_edges)).tolist()

    def undivided(self) -> "Collection":
        """With each recording as one piece."""
        return replace(self, pieces=self.melodies, piece_edges=np.arange(len(self.names) + 1))


class _Item(NamedTuple):
    """What became of one file."""

    stamp: str
    melody: list[Melody] | range | str  #: Its pieces, or their stored rows, or why it has none.
    recording: str = ""
    words: str = ""


@dataclass(frozen=True, eq=False)
class _Stored:
    """The files of an index: first those of its melodies, then those that gave none."""

    paths: tuple[str, ...]
    stamps: tuple[str, ...]
    recordings: tuple[str, ...]
    words: tuple[str, ...]
    note_edges: Array
    frame_edges: Array
    piece_edges: Array


def open_collection(
    within: Paths, settings: IndexSettings, *, but: Path | None = None, most: int | None = None
) -> Collection:
    """Every melody in these files and folders. Only what has changed is read again.

    Raises:
        ConfigError: If a place is not there, or none holds a melody; or, before the work of
            reading or transcribing them, if there are over `most`.
    """
    given = [within] if isinstance(within, str | os.PathLike) else within
    roots = list(dict.fromkeys(Path(os.path.abspath(as_path(each))) for each in given))
    found = find_sources(roots, settings.admits)
    index = _Index(digest("melodies", _VERSION, __version__, list(map(str, roots))), settings.cache)
    notes = [each for each in found.notes if not but or each.path != os.path.abspath(but)]
    _check_count(sum(not each.path.endswith(".txt") for each in notes), most)  # those may be verses
    index.update(notes, lambda stale: _read(stale, settings))
    recordings = _untranscribed(found.recordings, notes, index) if settings.config else []
    read = sum(not isinstance(index[each.path].melody, str) for each in notes) if most else 0
    _check_count(read + len(recordings), most)
    if recordings:
        recipe = _recipe(settings)
        recordings = [each._replace(stamp=recipe and each.stamp + recipe) for each in recordings]
        index.update(recordings, lambda stale: _transcribe(stale, settings))
    names = dict(
        zip(
            (each.path for each in (*notes, *recordings)),
            _unique([*notes, *recordings], index),
            strict=True,
        )
    )
    paths, pieces = index.settle(sorted(names, key=names.__getitem__))

    heard = {each.name for each in recordings}
    unread = (each for each in (*notes, *recordings) if isinstance(index[each.path].melody, str))
    left_out = found.errors + [
        message("search.left_out", cause=index[each.path].melody)
        for each in unread
        if not (each.name in heard and _may_be_anything(each.path))
    ]
    for line in left_out:
        _log.warning(line)
    if pieces is None:
        raise ConfigError(message("search.no_melodies", places=roots))
    recorded = [index[path].recording for path in paths]
    listed = [names[path] for path in paths]
    words = [index[path].words for path in paths]
    return Collection(roots, listed, paths, recorded, pieces, index.edges(paths), left_out, words)


def melody_of(transcription: Transcription, subject: object) -> Melody:
    """Raises InputError if there are too few notes."""
    if (count := len(transcription.notes)) < FEWEST_NOTES:
        why = message("search.too_few_notes", count=count) if count else message("search.no_notes")
        raise InputError(about(subject, why))
    return Melody.of(transcription)


class _Index:
    """What each file gave, as far as the cache still knows."""

    def __init__(self, key: str, cache: Cache) -> None:
        self._key, self._cache = key, cache
        self._items: dict[str, _Item] = {}
        self._melodies: Melodies | None = None
        self._began_ns = time.time_ns()
        if entry := cache.get(key, {"files": _Stored, "joined": Melody}):
            files = entry.values["files"]
            self._melodies = Melodies(entry.values["joined"], files.note_edges, files.frame_edges)
            rows = starmap(range, pairwise(files.piece_edges.tolist()))
            held: list[range | str] = [*rows, *entry.warnings]
            items = map(_Item, files.stamps, held, files.recordings, files.words)
            self._items = dict(zip(files.paths, items, strict=True))
        self._stored = dict(self._items)

    def __getitem__(self, path: str) -> _Item:
        return self._items[path]

    def update(
        self, sources: Sequence[Source], read: Callable[[Sequence[Source]], Iterable[_Item]]
    ) -> None:
        stale = [
            each
            for each in sources
            if not each.stamp or each.path not in self._items or self[each.path].stamp != each.stamp
        ]
        for source, item in zip(stale, read(stale) if stale else (), strict=True):
            is_young = abs(self._began_ns - source.changed_ns) < _SETTLED_NS
            self._items[source.path] = item._replace(stamp="") if is_young else item

    def settle(self, paths: Sequence[str]) -> tuple[list[str], Melodies | None]:
        """Keep these files only. Returns those with a melody, in this order, and their pieces."""
        good = [path for path in paths if not isinstance(self[path].melody, str)]
        bad = [path for path in paths if isinstance(self[path].melody, str)]
        if not good:
            return [], None
        is_same = all(self._items[path] is self._stored.get(path) for path in paths)
        if is_same and list(self._stored) == good + bad:
            return good, self._melodies
        melodies = Melodies.join([piece for path in good for piece in self._pieces(path)])
        self._melodies = None
        items = [self[path] for path in good + bad]
        files = _Stored(
            (*good, *bad),
            tuple(item.stamp for item in items),
            tuple(item.recording for item in items),
            tuple(item.words for item in items),
            melodies.note_edges,
            melodies.frame_edges,
            self.edges(good),
        )
        causes = tuple(item.melody for item in items if isinstance(item.melody, str))
        for path, rows in zip(good, pairwise(files.piece_edges.tolist()), strict=True):
            self._items[path] = self[path]._replace(melody=range(*rows))
        del items  # and with them the melodies that have just been copied
        entry = Entry({"files": files, "joined": melodies.joined}, causes)
        if warning := self._cache.put(self._key, entry):
            _log.warning(warning)
        return good, melodies

    def edges(self, paths: Sequence[str]) -> Array:
        """Where the pieces of each of these files begin, and the last's end."""
        return np.cumsum([0, *(len(self[path].melody) for path in paths)])

    def _pieces(self, path: str) -> list[Melody]:
        held = self[path].melody
        if isinstance(held, range) and self._melodies:
            return [self._melodies[row] for row in held]
        assert isinstance(held, list)
        return held


def _check_count(count: int, most: int | None) -> None:
    if most is not None and count > most:
        raise ConfigError(message("search.too_many", count=count, most=most))


def _read(sources: Sequence[Source], settings: IndexSettings) -> Iterator[_Item]:
    lots = [sources[n : n + _FILES_A_TASK] for n in range(0, len(sources), _FILES_A_TASK)]
    jobs = settings.jobs if len(lots) >= _FEWEST_TASKS_FOR_WORKERS else 1
    activity = message("search.indexing", count=len(sources))
    shown = settings.progress and len(lots) > 1
    for items in in_parallel(
        _read_lot, [(lot,) for lot in lots], jobs, activity if shown else None
    ):
        yield from items


def _read_lot(sources: Sequence[Source]) -> list[_Item]:
    return [_read_file(any_length(source.path), source) for source in sources]


def _read_file(path: Path, source: Source) -> _Item:
    recording = ""
    try:
        transcription = read_source(path)
        recording = str(transcription.source or "")
        pieces = melody_of(transcription, source.path).by_piece()
        return _Item(source.stamp, list(pieces.values()), recording, packed(transcription.notes))
    except FlamencoError as error:
        # The system's refusals may pass without the file's changing.
        is_lasting = not isinstance(error.__cause__, OSError)
        return _Item(source.stamp if is_lasting else "", error.args[0], recording)


def _transcribe(sources: Sequence[Source], settings: IndexSettings) -> Iterator[_Item]:
    """As a batch does, where a recording that crashes or hangs costs no other."""
    from flamenco_ast.batch.inputs import Found
    from flamenco_ast.batch.progress import Reporter
    from flamenco_ast.batch.running import run_found

    with tempfile.TemporaryDirectory() as folder:
        places = {Path(each.path): PurePosixPath(f"{n}.audio") for n, each in enumerate(sources)}
        batch = run_found(
            Found(places),
            settings.loaded_config(),
            output=Path(folder),
            formats=("csv",),
            cache=settings.cache,
            reporter=Reporter(enabled=settings.progress),
            jobs=settings.jobs,
        )
        outcomes = {outcome.source: outcome for outcome in batch.outcomes}
        for source in sources:
            outcome = outcomes[Path(source.path)]
            if outcome.has_notes:
                item = _read_file(Path(folder, f"{outcome.name}.notes.csv"), source)
                yield item._replace(recording=source.path)
            else:
                yield _Item("", about(source.path, outcome.error))


def _recipe(settings: IndexSettings) -> str:
    """All that a recording's notes depend on. Empty for a config file, which may name others."""
    from flamenco_ast.pipeline.presets import presets
    from flamenco_ast.pipeline.runner import versions

    config = settings.loaded_config()
    is_preset = isinstance(settings.config, str) and settings.config in presets()
    return digest(config.resolved(), versions(config))[:16] if is_preset else ""


def _untranscribed(
    recordings: Sequence[Source], notes: Sequence[Source], index: _Index
) -> list[Source]:
    """Those that have no notes beside them, and that no notes elsewhere were made from."""
    if not recordings:
        return []
    stems = {
        each.name
        for each in notes
        if not (isinstance(index[each.path].melody, str) and _may_be_anything(each.path))
    }
    known = {index[each.path].recording for each in notes} - {""}
    unknown = [each for each in recordings if each.name not in stems and each.path not in known]
    known = {os.path.realpath(path) for path in known} if unknown else known
    moved = {os.path.basename(path) for path in known if unknown and not os.path.exists(path)}
    return [
        each
        for each in unknown
        if os.path.realpath(each.path) not in known and os.path.basename(each.path) not in moved
    ]


def _may_be_anything(path: str) -> bool:
    """Whether only reading the file tells if it has notes, as with a verse saved as NAME.txt."""
    name = parse_name(Path(path))
    return name is not None and name.kind is Kind.UNKNOWN


def _unique(sources: Sequence[Source], index: _Index) -> Iterator[str]:
    """Their names, with the file's suffix or else a number where two melodies would share one."""
    counts = Counter(each.name for each in sources if not isinstance(index[each.path].melody, str))
    seen: Counter[str] = Counter()
    for source in sources:
        name = source.name
        if counts[name] > 1:
            name += os.path.splitext(source.path)[1]
            seen[name] += 1
            name += f" ({seen[name]})" if seen[name] > 1 else ""
        yield name
