"""Reading the beats and chords that were marked in another program, or that we wrote for one.

A track's name says what it marks, or else its labels do. A beat's label is its count, or a cycle
and a count as in "3.10". A beat with none, or that is only numbered in order, has a count of 0.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats import layer_table
from flamenco_ast.formats.annotations import checked_head, recognise
from flamenco_ast.formats.readers import mark_tracks
from flamenco_ast.formats.readers.checks import check_times
from flamenco_ast.formats.readers.mark_tracks import Track
from flamenco_ast.formats.readers.pitch_names import parse_pitch
from flamenco_ast.formats.table import MISSING, heading, quoted
from flamenco_ast.messages import about, in_languages, message
from flamenco_ast.model import Events, Layer, declared_layers
from flamenco_ast.model.chords import chord_spelt
from flamenco_ast.model.compas import LONGEST_BEAT_S
from flamenco_ast.model.layers import BEATS, CHORDS
from flamenco_ast.paths import any_length

_READERS: dict[str, Callable[[Path], Iterator[Track]]] = {
    "svl": mark_tracks.from_svl,
    "textgrid": mark_tracks.from_textgrid,
    "jams": mark_tracks.from_jams,
    "midi": lambda path: iter(()),
    "elan": lambda path: iter(()),
}
_OTHER_TRACKS = ("pitch_hz", "label", "words")
_NUMBER = re.compile(r"'?(\d{1,6})(?:[.,]0+)?")
_CYCLE_AND_COUNT = re.compile(r"'?(\d{1,6})[.,:](\d{1,2})")
_MOST_COUNTS = 12
_SHORTEST_BEAT_S = 0.1
#: "E7" is a chord: nobody sings a note of that octave.
_LOWEST_UNSUNG_MIDI = 96


class MarkError(InputError):
    """A file does hold beats or chords, and one of them is wrong."""


class Marks(NamedTuple):
    layers: dict[str, Events]  #: Whichever of `beats` and `chords` the file has.
    remarks: list[str]
    #: False if they are all that it has, which could be misread as notes.
    may_have_notes: bool = True


def read_marks(path: str | Path, *, only: Layer | None = None) -> Marks:
    """Whichever of beats and chords a file has; or `only` one of them, which it must have.

    A chord that was marked at a point ends where it begins.

    Raises:
        InputError: If the file cannot be read. A `MarkError` if a mark is no count or no chord.
    """
    path = any_length(path)
    read = _READERS.get(recognise(path, checked_head(path)), mark_tracks.from_table)
    tracks, found = list(read(path)), Marks({}, [])
    for layer in (only,) if only else (BEATS, CHORDS):
        named = [track for track in tracks if _layer_named(track.name) == layer.name]
        unnamed = [track for track in tracks if not _layer_named(track.name)]
        fitting = named or [track for track in unnamed if _looks_like(track) is layer]
        if only and not fitting and len(unnamed) == 1 and not _looks_like(unnamed[0]):
            fitting = unnamed  # reading it will say what is wrong with it
        if len(fitting) > 1:
            found.remarks.append(message("marks.several", layer=layer.title))
        if fitting:
            found.layers[layer.name] = _rows(
                layer, fitting[0], is_table=read is mark_tracks.from_table
            )
        elif only:
            raise InputError(about(path, message(f"marks.no_{layer.name}")))
    is_all = read is mark_tracks.from_table and len(tracks) == len(found.layers)
    return found._replace(may_have_notes=not is_all)


def _rows(layer: Layer, track: Track, *, is_table: bool) -> Events:
    try:
        check_times(track.onset, "time", track.locate)
        check_times(track.offset, "end", track.locate)
        rows = (_beats if layer is BEATS else _chords)(track)
    except InputError as error:
        raise MarkError(*error.args) from error
    if is_table and track.name:  # a table like ours may have more to say
        with suppress(InputError):
            return layer_table.read(layer, track.locate.path)
    return rows


def _layer_named(name: str) -> str | None:
    for layer in declared_layers().values():
        if heading(name) in map(heading, (layer.name, *in_languages(layer.title).values())):
            return layer.name if name else None
    return name if name in _OTHER_TRACKS else None


def _looks_like(track: Track) -> Layer | None:
    """By what most of its marks are, so that one mistyped label is an error and hides nothing."""
    texts = [text for text in track.texts if text]
    if 2 * sum(map(_is_chord, texts)) > len(texts):
        return CHORDS
    steps_s, are_points = np.diff(np.sort(track.onset)), (track.offset == track.onset).mean() > 0.5
    usual_s = np.median(steps_s) if len(steps_s) else LONGEST_BEAT_S
    if usual_s < _SHORTEST_BEAT_S or not (are_points or (texts and usual_s <= LONGEST_BEAT_S)):
        return None
    counts = _counts(track.texts)
    is_unread = [count is None for text, count in zip(track.texts, counts, strict=True) if text]
    return BEATS if 2 * sum(is_unread) <= len(is_unread) - any(is_unread) else None


def _is_chord(text: str) -> bool:
    with suppress(ValueError):
        chord_spelt(text)
        return (pitch := parse_pitch(text)) is None or pitch.key >= _LOWEST_UNSUNG_MIDI
    return False


def _counts(texts: Sequence[str]) -> list[int | None]:
    """None for a label that is no count."""
    numbers = [int(found[1]) if (found := _NUMBER.fullmatch(text)) else None for text in texts]
    within = _within_cycles(texts)
    numbers = [within.get(at, number) for at, number in enumerate(numbers)]
    known = [number for number in numbers if number is not None]
    is_serial = sum(number > _MOST_COUNTS for number in known) > 1 and _mostly_in_order(known)
    return [
        0
        if text.lower() in MISSING or (is_serial and number is not None)
        else (number if number and number <= _MOST_COUNTS else None)
        for text, number in zip(texts, numbers, strict=True)
    ]


def _within_cycles(texts: Sequence[str]) -> dict[int, int]:
    """By place, the counts of labels such as "3.10", unless they seem to be mere decimals."""
    found = ((at, _CYCLE_AND_COUNT.fullmatch(text)) for at, text in enumerate(texts))
    pairs = {at: (int(pair[1]), int(pair[2])) for at, pair in found if pair}
    counts = {
        at: 10 if count == 1 and pairs.get(at - 1) == (cycle, 9) else count  # after a spreadsheet
        for at, (cycle, count) in pairs.items()
    }
    cycles = [cycle for cycle, _ in pairs.values()]
    return counts if cycles == sorted(cycles) and _mostly_in_order([*counts.values()]) else {}


def _mostly_in_order(numbers: Sequence[int]) -> bool:
    steps = [after == before + 1 or after == 1 < before for before, after in pairwise(numbers)]
    return 3 * sum(steps) > 2 * len(steps)


def _beats(track: Track) -> Events:
    counts = _counts(track.texts)
    if None in counts:
        at = counts.index(None)
        problem = message("marks.not_a_count", text=quoted(track.texts[at]))
        raise InputError(about(track.locate(at), problem))
    order = np.argsort(track.onset, kind="stable")
    if (is_close := np.diff(track.onset[order].round(4)) < _SHORTEST_BEAT_S / 2).any():
        raise InputError(about(track.locate(order[is_close.argmax() + 1]), message("marks.twice")))
    return Events.of(onset=track.onset, count=np.array(counts), **track.columns)[order]


def _chords(track: Track) -> Events:
    """A mark without a label is where a chord ends, and has no name."""
    names = []
    for at, text in enumerate(track.texts):
        try:
            names.append(text and chord_spelt(text))
        except ValueError as error:
            raise InputError(about(track.locate(at), error)) from error
        if track.offset[at] < track.onset[at]:
            raise InputError(about(track.locate(at), message("layers.no_length")))
    rows = Events.of(onset=track.onset, offset=track.offset, chord=names, **track.columns)
    return rows.in_order()
