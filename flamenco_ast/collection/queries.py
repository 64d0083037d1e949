"""What a query stands for: typed notes, a melody of the collection, a file or notes in hand."""

import math
import os
import re
from pathlib import Path
from typing import NamedTuple, TypeAlias

from flamenco_ast.collection.index import (
    Collection,
    IndexSettings,
    melody_of,
)
from flamenco_ast.collection.sources import is_recording, read_source
from flamenco_ast.errors import InputError
from flamenco_ast.files import PathLike, as_path
from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.melody import analyse
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.search.melodies import FEWEST_NOTES, Melody
from flamenco_ast.search.patterns import Pattern, parse_pattern, share_of_notes
from flamenco_ast.search.words import Words, find_words, parse_words

Query: TypeAlias = PathLike | Notes | Transcription
Span: TypeAlias = tuple[float, float | None]

_LIKE_A_PATH = re.compile(r"\.\w+$|\\|^\S*/\S")
_QUOTED = re.compile(r'["“«].*["”»]', re.DOTALL)
_CONTEXT_S = 10.0  # transcribed on either side of a stretch, for its tuning and mode


class Typed(NamedTuple):
    """Notes or words, and never the name of a file."""

    text: str


class QueryMelody(NamedTuple):
    melody: Melody
    name: str
    own: int | None = None  #: The collection's melody of the same recording.
    is_member: bool = False  #: Whether the query is a file of the collection.


def as_typed(query: Query | Pattern, collection: Collection | None = None) -> Query | Pattern:
    """The notes that `query` spells, unless it names something. A mistyped path is no pattern."""
    if not isinstance(query, str) or os.path.lexists(as_path(query)):
        return query
    if collection is not None and query in collection.names:
        return query
    try:
        return parse_pattern(query)
    except InputError as error:
        if _LIKE_A_PATH.search(query):
            return query
        raise InputError(about(query[:80], message("search.not_a_query", cause=error))) from error


def as_typed_or_words(
    query: Query | Pattern | Typed, collection: Collection
) -> Query | Pattern | Words:
    """As `as_typed`, where text that spells no notes may be words."""
    if isinstance(query, Typed):
        return _notes_or_words(query.text, collection)
    try:
        return as_typed(query, collection)
    except InputError:
        text = str(query)
    try:
        return _notes_or_words(text, collection)
    except InputError as error:
        raise InputError(about(text[:80], message("search.not_a_query", cause=error))) from error


def _notes_or_words(text: str, collection: Collection) -> Pattern | Words:
    """Words stand in quotation marks, or spell no notes. Mistyped notes are told as such."""
    if _QUOTED.fullmatch(text.strip()):
        return parse_words(text)
    try:
        return parse_pattern(text)
    except InputError as error:
        if not any(char.isalpha() for char in text):
            raise
        words = parse_words(text)
        is_sung = any(any(find_words(words, own)) for own in collection.words)
        if share_of_notes(text) >= 0.5 and not is_sung:
            raise
        if not any(collection.words):
            reason = message("lines.no_verses")
            raise InputError(message("lines.nor_words", cause=error, reason=reason)) from error
        return words


def resolve_query(
    query: Query,
    span: Span,
    settings: IndexSettings,
    collection: Collection | None = None,
    *,
    piece: int | None = None,
) -> QueryMelody:
    """The melody of that piece and stretch. Raises InputError if it has too few notes."""
    # A recording is transcribed whole for a piece, or its pieces would have other numbers.
    asked = _whole(query, span if piece is None else (0, None), settings, collection)
    if piece is not None:
        if piece not in (pieces := asked.melody.by_piece()):
            numbers = ", ".join(map(str, pieces))
            problem = message("search.no_such_piece", number=piece, numbers=numbers)
            raise InputError(about(asked.name or message("search.query"), problem))
        asked = asked._replace(melody=pieces[piece])
    start_s, end_s = span[0], span[1] or math.inf
    if span == (0, None):
        return asked
    # Typed notes may be two, and so may the place that they are found in.
    if asked.melody.sounding(start_s, end_s).sum() < (FEWEST_NOTES if collection else 1):
        raise InputError(
            about(asked.name or message("search.query"), message("search.bare_stretch"))
        )
    return asked._replace(melody=asked.melody.between(start_s, end_s))


def _whole(
    query: Query, span: Span, settings: IndexSettings, collection: Collection | None
) -> QueryMelody:
    if isinstance(query, Notes | Transcription):
        known = analyse(query)
        melody = melody_of(known, known.title or message("search.query"))
        own = _row(known.source, collection.recordings) if collection and known.source else None
        return QueryMelody(melody, known.title, own, own is not None)
    path = as_path(query)
    if collection and (member := _member(path, collection)):
        return member
    name = recording_name(path)
    if not is_recording(path.name):
        own = _namesake(path, collection) if collection else None
        return QueryMelody(melody_of(read_source(path), path), name, own, own is not None)
    from flamenco_ast.pipeline.runner import run_pipeline

    start_s, end_s = max(span[0] - _CONTEXT_S, 0), span[1] and span[1] + _CONTEXT_S
    config = settings.loaded_config().for_recording(path)
    known = run_pipeline(path, config, cache=settings.cache, start_s=start_s, end_s=end_s)
    return QueryMelody(melody_of(known, path), name)


def _member(path: Path, collection: Collection) -> QueryMelody | None:
    """What the collection has of a name, a file or a recording, whose corrected notes then win."""
    row = _row(path, collection.paths)
    if not os.path.lexists(path) and path.as_posix() in collection.names:
        row = collection.names.index(path.as_posix())
    if row is None and is_recording(path.name):
        row = _namesake(path, collection)
    if not (is_member := row is not None):
        row = _row(path, collection.recordings)
    if row is None:
        return None
    return QueryMelody(collection.melodies[row], collection.names[row], row, is_member)


def _row(path: Path, paths: list[str]) -> int | None:
    """Where the same file stands among `paths`, however its folder is reached."""
    named = (row for row, other in enumerate(paths) if other.endswith(os.sep + path.name))
    return next((row for row in named if _is_same(path, paths[row])), None)


def _namesake(path: Path, collection: Collection) -> int | None:
    """The melody of the same name in the same folder."""
    name = recording_name(path)
    rows = (row for row, other in enumerate(collection.names) if other.rpartition("/")[2] == name)
    beside = (row for row in rows if _is_same(path.parent, Path(collection.paths[row]).parent))
    return next(beside, None) if path.exists() else None


def _is_same(path: Path, other: PathLike) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return False
