"""Asking a collection for the recordings like one, and for the places where a passage is sung."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from flamenco_ast.batch.tasks import showing_progress
from flamenco_ast.collection.index import (
    Collection,
    IndexSettings,
    Paths,
    open_collection,
)
from flamenco_ast.collection.labels import LabelSource, load_labels, table_path
from flamenco_ast.collection.queries import (
    Query,
    QueryMelody,
    Span,
    Typed,
    as_typed,
    as_typed_or_words,
    resolve_query,
)
from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.messages import LANGUAGES, about, message
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.config import Config
from flamenco_ast.pipeline.presets import DEFAULT_PRESET
from flamenco_ast.search.grouping import Proposal, propose
from flamenco_ast.search.melodies import MODES, Melody
from flamenco_ast.search.overlay import overlay
from flamenco_ast.search.passages import Place, find_passage, overlap, recurring_passages
from flamenco_ast.search.patterns import Pattern, find_pattern
from flamenco_ast.search.similarity import nearest
from flamenco_ast.search.words import Words, find_words, parse_words

_log = logging.getLogger(__name__)


PICTURE_FORMATS = ("png", "svg", "pdf")

_FEWEST_PLACES, _MOST_PLACES = 10, 1000
_VOTERS = 10


@dataclass(frozen=True)
class Match:
    """A recording that `similar` found, or a place in one that `find` did."""

    recording: str  #: Its name under the folder, without a suffix.
    path: Path  #: The file of its notes, or the recording if it was transcribed for the search.
    distance: float  #: 0 for the same melody, and about 1 for an unrelated one.
    transposition: float  #: Semitones from the query up to the match.
    start_s: float
    end_s: float
    is_near: bool  #: If not, it is only the best that there is.
    label: str | None = None
    #: The number of the piece that it lies in, as in NAME.pieces.csv; None if it is several.
    piece: int | None = None
    words: str | None = None  #: Where words were looked for, the line that they are sung in.


class Matches(list[Match]):
    """Matches, best first.

    Attributes:
        query: The file that stands for the query among those searched, if one does.
        proposals: For `similar` with labels, the likeliest first. Empty if nothing is near.
        left_out: A message for each file that could not be searched.
        warnings: What else was said.
    """

    def __init__(
        self,
        matches: Iterable[Match] = (),
        *,
        query: Path | None = None,
        proposals: Iterable[Proposal] = (),
        left_out: Iterable[str] = (),
        warnings: Iterable[str] = (),
    ) -> None:
        super().__init__(matches)
        self.query = query
        self.proposals = tuple(proposals)
        self.left_out = tuple(left_out)
        self.warnings = tuple(warnings)


def similar(
    query: Query,
    within: Paths,
    *,
    labels: LabelSource | None = None,
    by: str | None = None,
    piece: int | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
    limit: int = 10,
    config: str | Path | Config | None = DEFAULT_PRESET,
    cache: Cache | str | Path | bool = True,
    jobs: int | None = None,
    progress: bool = False,
    admits: Callable[[Path], bool] | None = None,
) -> Matches:
    """The recordings whose melody is nearest, whatever the key, tempo or ornament.

    Each piece of a tape is matched by itself, unless the query is a whole tape too.

    Args:
        query: A recording, a file of notes, the name of a recording `within`, or notes.
        within: Folders or files of notes or recordings. Corrected notes win over automatic ones.
        labels: A table with a row for each recording, or a label by recording's name.
        by: The table's column to propose from. By default the style's, or else the first.
        piece: The number of the query's piece to take, as in NAME.pieces.csv. By default all.
        start_s: Where the query begins.
        end_s: Where it ends.
        limit: How many to return.
        config: What to transcribe recordings with. None searches only those that have notes.
        cache: Where the index is kept: a folder, True for the user's own, or False for nowhere.
        jobs: The cores for reading and transcribing new files. By default all.
        progress: Report that work on standard error.
        admits: Asked about each folder and link before it is followed.

    Returns:
        The nearest, without the query itself if that is one of the files searched.

    Raises:
        InputError: If the query or the labels cannot be read, or the query has too few notes.
        ConfigError: If there is nothing to search.
    """
    _check(limit, start_s, end_s)
    settings = IndexSettings(config, Cache.at(cache), jobs, progress, admits)
    collection = open_collection(within, settings, but=table_path(labels))
    asked = resolve_query(query, (start_s, end_s), settings, collection, piece=piece)
    column, warnings = [""] * len(collection.names), list[str]()
    if table := load_labels(labels, collection.names, by, warnings):
        column = list(table.columns[table.title(by)])

    if _is_tape(asked) and (start_s, end_s) == (0, None):
        collection = collection.undivided()
    owners, own = collection.owners, _own_pieces(asked, collection)
    among = [row for row in range(len(owners)) if not (asked.is_member and row in own)]
    labelled = [row for row in among if column[owners[row]] and owners[row] != asked.own]
    matches = _nearest(asked.melody, collection, among, max(limit, _VOTERS), column)
    voters = matches[:_VOTERS]
    if labelled != among:
        voters = _nearest(asked.melody, collection, labelled, _VOTERS, column)
    if not any(match.is_near for match in matches):
        warnings.append(message("search.nothing_near"))
    elif table and not any(match.is_near for match in voters):
        warnings.append(message("search.no_label_near"))
    return _said(matches[:limit], collection, asked.own, warnings, _proposals(voters))


def proposals_for(
    query: Query,
    within: Paths,
    labels: Mapping[str, str],
    *,
    piece: int | None = None,
    config: str | Path | Config | None = DEFAULT_PRESET,
    jobs: int | None = None,
    admits: Callable[[Path], bool] | None = None,
) -> list[Proposal]:
    """The proposals of `similar`, without the work of matching the recordings with no label."""
    settings = IndexSettings(config, Cache.at(True), jobs, admits=admits)
    collection = open_collection(within, settings)
    asked = resolve_query(query, (0.0, None), settings, collection, piece=piece)
    collection = collection.undivided() if _is_tape(asked) else collection
    column = [labels.get(name, "") for name in collection.names]
    labelled = [row for row, of in enumerate(collection.owners) if column[of] and of != asked.own]
    return _proposals(_nearest(asked.melody, collection, labelled, _VOTERS, column))


def find(
    query: Query | Pattern | Typed,
    within: Paths,
    *,
    piece: int | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
    limit: int | None = None,
    elsewhere: bool = False,
    words: bool = False,
    config: str | Path | Config | None = DEFAULT_PRESET,
    cache: Cache | str | Path | bool = True,
    jobs: int | None = None,
    progress: bool = False,
    admits: Callable[[Path], bool] | None = None,
) -> Matches:
    """The places where a passage is sung, in any key and at half to twice its tempo; or words.

    Args:
        query: As for `similar`, or typed notes or degrees: "la sol fa mi", "4 3 2 1". Other
            text is looked for among the words that are sung, whatever its accents or case.
        within: As for `similar`, as are the arguments from `config` on.
        piece: The number of the query's piece to look for, as in NAME.pieces.csv.
        start_s: Where the passage begins in the query.
        end_s: Where it ends.
        limit: How many to return. By default every near one up to 1,000, and at least ten.
        elsewhere: Leave out the place that the query itself was taken from.
        words: Take the query for words even if it could be notes or a name, as "a mi" could.

    Returns:
        Places that do not overlap, best first. Those of words are in the collection's order.
    """
    _check(limit, start_s, end_s)
    settings = IndexSettings(config, Cache.at(cache), jobs, progress, admits)
    collection = open_collection(within, settings)
    count, own = (limit or _MOST_PLACES) + 1, None
    meant = parse_words(str(query)) if words else as_typed_or_words(query, collection)
    if isinstance(meant, Pattern | Words) and (start_s or end_s or piece is not None):
        is_words = isinstance(meant, Words)
        code = "lines.words_have_no_times" if is_words else "search.typed_has_no_times"
        raise ConfigError(message(code))
    if isinstance(meant, Words):
        return _sung(meant, collection, limit)
    if isinstance(meant, Pattern):
        places = find_pattern(meant, collection.pieces, count)
    else:
        asked = resolve_query(meant, (start_s, end_s), settings, collection, piece=piece)
        places, own = find_passage(asked.melody, collection.pieces, count), asked.own
        if elsewhere:
            span, owners = asked.melody.extent_s, collection.owners
            places = [p for p in places if owners[p.melody] != own or not overlap(span, p[1:3])]
    near, warnings = sum(place.is_near for place in places), list[str]()
    if not near:
        warnings.append(message("search.nowhere"))
    elif limit is None and near > _MOST_PLACES:
        warnings.append(message("search.more_places", count=_MOST_PLACES))
    kept = places[: limit or min(max(near, _FEWEST_PLACES), _MOST_PLACES)]
    return _said([_match(collection, place) for place in kept], collection, own, warnings)


def recurring(
    within: Paths,
    *,
    limit: int = 10,
    config: str | Path | Config | None = DEFAULT_PRESET,
    cache: Cache | str | Path | bool = True,
    jobs: int | None = None,
    progress: bool = False,
    admits: Callable[[Path], bool] | None = None,
) -> list[Matches]:
    """The passages that recur most in a recording or a collection. Arguments as for `similar`.

    Returns:
        For each passage, most frequent first, its places. The first is the model of the others.
    """
    _check(limit, 0, None)
    collection = open_collection(
        within, IndexSettings(config, Cache.at(cache), jobs, progress, admits)
    )
    with showing_progress(message("search.trying_tercios") if progress else None) as show:
        passages = recurring_passages(collection.pieces, limit, show)
    return [
        Matches((_match(collection, place) for place in places), left_out=collection.left_out)
        for places in passages
    ]


def draw_alignment(
    first: Query | Pattern,
    second: Query,
    *,
    first_span_s: Span | None = None,
    second_span_s: Span | None = None,
    pieces: tuple[int | None, int | None] = (None, None),
    names: tuple[str | None, str | None] = (None, None),
    format: str = "png",
    language: str = "en",
    config: str | Path | Config = DEFAULT_PRESET,
    cache: Cache | str | Path | bool = True,
) -> bytes:
    """A picture of two melodies aligned, in degrees, with a row for each tercio of the first.

    Args:
        first: A recording, a file of notes, notes, or typed notes or degrees.
        second: Likewise, but not typed. It is moved to the key and the time of the first. If the
            first is typed, and so has no time, the two change places.
        first_span_s: The start and end of the stretch to draw; by default all.
        second_span_s: Likewise. With it, as for a place that `find` gave, the two are aligned from
            end to end. Without it, tercios may be repeated or left out.
        pieces: The number of the piece to draw of each; by default all.
        names: What to call them, if not by their files.
        format: "png", "svg" or "pdf".
        language: Of its words: "en" or "es".
        config: What to transcribe recordings with.
        cache: As for `transcribe`.

    Returns:
        The content of the picture's file.
    """
    from flamenco_ast.report import figure_alignment

    for value, valid in ((format, PICTURE_FORMATS), (language, LANGUAGES)):
        if value not in valid:
            raise ConfigError(about(value, suggest(value, valid)))
    spans = [span or (0.0, None) for span in (first_span_s, second_span_s)]
    for span in spans:
        _check(None, *span)
    settings = IndexSettings(config, Cache.at(cache))
    other = resolve_query(second, spans[1], settings, piece=pieces[1])
    if isinstance(first := as_typed(first), Pattern):
        typed = Melody.of_notes(first.notes(MODES[max(other.melody.mode[0], 0)]))
        pair, names = (other, QueryMelody(typed, first.text)), (names[1], names[0])
    else:
        pair = resolve_query(first, spans[0], settings, piece=pieces[0]), other
    end_to_end = isinstance(first, Pattern) or second_span_s is not None
    laid = overlay(pair[0].melody, pair[1].melody, end_to_end=end_to_end)
    titles = names[0] or pair[0].name or "1", names[1] or pair[1].name or "2"
    return figure_alignment.render(laid, titles, format, language)


def _sung(words: Words, collection: Collection, limit: int | None) -> Matches:
    recordings = zip(collection.names, collection.paths, collection.words, strict=True)
    found = (
        Match(name, Path(path), 0.0, 0.0, at.start_s, at.end_s, True, piece=at.piece, words=at.line)
        for name, path, own in recordings
        for at in find_words(words, own)
    )
    matches, warnings = list(islice(found, limit or _MOST_PLACES)), list[str]()
    if not (count := sum(map(bool, collection.words))):
        warnings.append(message("lines.no_verses"))
    elif not matches:
        warnings.append(message("lines.not_sung", count=count, total=len(collection.names)))
    elif limit is None and next(found, None):
        warnings.append(message("search.more_places", count=_MOST_PLACES))
    return _said(matches, collection, None, warnings)


def _is_tape(asked: QueryMelody) -> bool:
    return bool(asked.melody.piece[0] != asked.melody.piece[-1])


def _proposals(voters: list[Match]) -> list[Proposal]:
    votes = ((match.recording, match.distance, match.label or "") for match in voters)
    return propose(votes) if any(match.is_near for match in voters) else []


def _own_pieces(asked: QueryMelody, collection: Collection) -> list[int]:
    """Those that the query was taken from."""
    if asked.own is None:
        return []
    rows = range(*collection.piece_edges[asked.own : asked.own + 2])
    span = asked.melody.extent_s
    return [row for row in rows if len(rows) == 1 or collection.pieces[row].sounding(*span).any()]


def _nearest(
    query: Melody, collection: Collection, among: list[int], count: int, labels: list[str]
) -> list[Match]:
    """The best of some of its pieces, each with its recording's label."""
    matches = []
    for found in nearest(query, collection.pieces, np.array(among), count) if among else ():
        row, extent_s = found.melody, collection.pieces[found.melody].extent_s
        place = Place(row, *extent_s, found.distance, found.transposition, found.is_near)
        matches.append(_match(collection, place, labels[collection.owners[row]]))
    return matches


def _check(limit: int | None, start_s: float, end_s: float | None) -> None:
    if limit is not None and limit < 1:
        raise ConfigError(message("search.above_zero", name="limit"))
    if not 0 <= start_s < (math.inf if end_s is None else end_s):
        raise ConfigError(message("search.bad_span"))


def _match(collection: Collection, place: Place, label: str = "") -> Match:
    """Of a place in one of the collection's pieces."""
    owner = collection.owners[place.melody]
    numbers = collection.pieces[place.melody].piece
    return Match(
        recording=collection.names[owner],
        path=Path(collection.paths[owner]),
        distance=round(place.distance, 4),
        transposition=round(place.transposition, 1) + 0.0,
        start_s=round(place.start_s, 3),
        end_s=round(place.end_s, 3),
        is_near=bool(place.is_near),
        label=label or None,
        piece=int(numbers[0]) if numbers[0] == numbers[-1] else None,
    )


def _said(
    matches: list[Match],
    collection: Collection,
    own: int | None,
    warnings: list[str],
    proposals: Iterable[Proposal] = (),
) -> Matches:
    for line in warnings:
        _log.warning(line)
    query = None if own is None else Path(collection.paths[own])
    return Matches(
        matches, query=query, proposals=proposals, left_out=collection.left_out, warnings=warnings
    )
