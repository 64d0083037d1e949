"""Typed notes or degrees, and where they are sung.

A typed pattern has no rhythm, so it is matched note by note, in any key. A sung note between two
of its notes costs by its length, which lets ornaments pass.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flamenco_ast.errors import InputError
from flamenco_ast.melody.scales import SCALES
from flamenco_ast.messages import message
from flamenco_ast.model import Array, ModeName, Notes
from flamenco_ast.search.melodies import MODES, Melodies, Melody
from flamenco_ast.search.passages import Place, apart

NEAR = 0.2  #: The distance up to which a place counts: one wrong note in five.
MOST_NOTES = 64
WRITTEN_FINAL = 64  #: Flamenco is named and published on E.

_SOLFA = ("do", "re", "mi", "fa", "sol", "la", "si")
_NAMES = {
    name: step
    for names in (_SOLFA, "cdefgab")
    for name, step in zip(names, SCALES["major"], strict=True)
}
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii")
#: Steps of the scale above the final. As in summary.csv, 8 is its octave and -2 the second below.
_DEGREES = {
    **{numeral: steps for steps, numeral in enumerate((*_NUMERALS, "viii"))},
    **{str(steps + 1): steps for steps in range(15)},
    **{str(steps - 1): steps for steps in range(-7, 0)},
}
_SIGNS = {"": 0, "♮": 0, "#": 1, "b": -1}
_LEAP = r"(?P<leap>['_]?)"
_NOTE = re.compile(rf"(?P<name>{'|'.join(_NAMES)})(?P<sign>[#b♮]?)(?:(?P<octave>[0-8])|{_LEAP})")
_DEGREE = re.compile(rf"(?P<sign>[#b♮]?)(?P<name>{'|'.join(_DEGREES)}){_LEAP}")
_LOOKALIKES = str.maketrans("♯\u2019\u2018\u00b4`\u2032\u2212\u2013\u2014", "#'''''---", "º°ª")
#: Other spellings, each with ours, in the order in which they are replaced.
_RESPELLINGS = (
    (r"\b([A-G]) +b(?=\d?\b)", r"\1b"),  # among capitals, a small b is no note
    (rf"(?i)\b({'|'.join(_SOLFA)})[ -]+b(?=\d?\b)", r"\1b"),
    (r"(?i)(?<=[a-z]) +([#♭♮])(?!\w)", r"\1"),
    (r"(?i)[ -]*(?:bemol|flat)", "b"),
    (r"(?i)[ -]*(?:sostenido|sharp)", "#"),
    (r"(?i)[ -]*(?:becuadro|natural)", "♮"),
    (r"♭", "b"),
    (r"(?i)(?<![\w#♮])(\d+|[iv]+)([#b♮])(?!\w)", r"\2\1"),
    (r"(?<![\w'#♮])-([#b♮])(?=\d)", r"\1-"),
)
#: A hyphen parts two words, unless it stands before a number and after none.
_WORD = re.compile(r"(?:(?<![\w'#♮])[#b♮]?-(?=\d))?[^\s,;|/.…>→-]+")

_WRONG = 32  # the cost of a note that is a semitone off, or missing
_PASSED_S = 0.45  # a note that long costs as much to pass over
_BRIEF_S, _BRIEF = 0.1, 3
_REST_S, _REST = 0.6, 20
_BARRED = 4000
_OFF_DEGREE, _OFF_WRITTEN = 0.3, 0.02
_FEWEST_TO_OMIT = 4
_HEADS = (4, 10)
_CELLS = 30_000_000  # for each step after the first
_LOT, _CHUNK = 200_000, 8192

_Found = tuple[Array, Array, Array, Array]  # see `_matches`


class _Token(NamedTuple):
    name: str
    sign: str
    octave: str
    leap: str


@dataclass(frozen=True)
class Pattern:
    """Notes or degrees as they were typed."""

    text: str
    tokens: tuple[_Token, ...]
    in_degrees: bool

    @property
    def has_octave(self) -> bool:
        return any(token.octave for token in self.tokens)

    def midi(self, mode: ModeName = "flamenco") -> Array:
        """Each note nearest to the one before, unless it says otherwise. Degrees are over E."""
        named = next((token for token in self.tokens if token.octave), None)
        pitches = [self._pitch(named, mode) if named else WRITTEN_FINAL + 2]
        # Where some degrees lie outside the final's octave, the others lie in it.
        are_placed = self.in_degrees and any(_DEGREES[t.name] not in range(7) for t in self.tokens)
        for token in self.tokens:
            pitch = self._pitch(token, mode)
            if token.leap or not (token.octave or are_placed):
                pitch = pitches[-1] + _folded(pitch - pitches[-1])
                pitch += 12 * (token.leap == "'" and pitch <= pitches[-1])
                pitch -= 12 * (token.leap == "_" and pitch >= pitches[-1])
            pitches.append(pitch)
        sung = np.array(pitches[1:])
        return sung[np.diff(sung, prepend=sung[0] - 1) != 0]

    def notes(self, mode: ModeName = "flamenco") -> Notes:
        """Half a second each."""
        midi = self.midi(mode)
        onset = np.arange(len(midi)) / 2
        return Notes.from_midi(onset, onset + 0.5, midi)

    def _pitch(self, token: _Token, mode: ModeName) -> int:
        if not self.in_degrees:
            return 12 * (int(token.octave or 4) + 1) + _NAMES[token.name] + _SIGNS[token.sign]
        octaves, steps = divmod(_DEGREES[token.name], 7)
        step = SCALES[mode][steps]
        # Harmony books write b2 and b6 for what the mode has flat already.
        is_flat = token.sign == "b" and step < SCALES["major"][steps]
        return WRITTEN_FINAL + 12 * octaves + step + (0 if is_flat else _SIGNS[token.sign])


def parse_pattern(text: str) -> Pattern:
    """Read notes such as "la sol# fa mi" or "A3 G F E", or degrees such as "4 #3 2 1" or "IV II I".

    Raises:
        InputError: If a word is neither, or there are too few or too many.
    """
    spelt = " ".join(text.translate(_LOOKALIKES).split())
    for other, ours in _RESPELLINGS:
        spelt = re.sub(other, ours, spelt)
    words = _WORD.findall(spelt.lower())
    # "b3" is a degree or a note, so the other words decide.
    in_degrees = sum(bool(_DEGREE.fullmatch(w)) - bool(_NOTE.fullmatch(w)) for w in words) > 0
    tokens = []
    for word in words:
        if not (match := (_DEGREE if in_degrees else _NOTE).fullmatch(word)):
            raise InputError(message("search.not_a_note", word=word[:40]))
        tokens.append(_Token(**{"octave": ""} | match.groupdict("")))
    pattern = Pattern(" ".join(text.split()), tuple(tokens), in_degrees)
    if not tokens or not 2 <= len(pattern.midi()) <= MOST_NOTES:
        raise InputError(message("search.pattern_length", most=MOST_NOTES))
    return pattern


def share_of_notes(text: str) -> float:
    """How many of its words could be notes or degrees."""
    words = _WORD.findall(text.lower())
    return sum(bool(_NOTE.fullmatch(w) or _DEGREE.fullmatch(w)) for w in words) / (len(words) or 1)


def find_pattern(pattern: Pattern, melodies: Melodies, count: int) -> list[Place]:
    """At most `count` places that do not overlap, best first, whether near or not.

    Degrees are those of each recording's own mode. The same intervals on other degrees come after,
    since the final may have been misheard.
    """
    found = list(_candidates(pattern, melodies, 0, 4 * count))
    places, length = _best(found, melodies, count), len(pattern.midi())
    if length < _FEWEST_TO_OMIT or (len(places) == count and places[-1].distance <= 1 / length):
        return places
    # The first note sets the key, so one that is wrong has to be left out.
    return _best([*found, *_candidates(pattern, melodies, 1, 4 * count)], melodies, count)


def _candidates(pattern: Pattern, melodies: Melodies, omitted: int, count: int) -> Iterator[_Found]:
    """Those of each mode in each lot of melodies."""
    notes, edges = melodies.joined, melodies.note_edges
    lots = np.unique(np.append(edges[edges.searchsorted(range(0, len(notes), _LOT))], len(notes)))
    for start, stop in pairwise(lots):
        modes = notes.mode[start:stop].clip(0) * pattern.in_degrees
        for number, mode in enumerate(MODES):
            if len(rows := start + np.flatnonzero(modes == number)):
                yield _matches(pattern, mode, omitted, _Sung.of(melodies, rows), notes, count)


def _best(found: list[_Found], melodies: Melodies, count: int) -> list[Place]:
    notes = melodies.joined
    distances, first, last, shifts = (np.concatenate(part) for part in zip(*found, strict=True))
    owners = np.searchsorted(melodies.note_edges, first, "right") - 1

    def places() -> Iterator[Place]:
        for row in np.lexsort((first, distances)):
            times_s = float(notes.onset[first[row]]), float(notes.offset[last[row]])
            distance = float(distances[row])
            yield Place(int(owners[row]), *times_s, distance, float(shifts[row]), distance <= NEAR)

    return apart(places(), count)


class _Sung(NamedTuple):
    """Notes with their repetitions joined, and what each costs."""

    first: Array  #: Its first and last row in the collection's notes.
    last: Array
    midi: Array
    to_pass: Array
    to_match: Array
    to_reach: Array

    @classmethod
    def of(cls, melodies: Melodies, rows: Array) -> "_Sung":
        notes = melodies.joined
        midi, onset, offset = notes.midi[rows], notes.onset[rows], notes.offset[rows]
        opens = np.diff(rows, prepend=-2) != 1
        opens[rows.searchsorted(melodies.note_edges[melodies.note_edges <= rows[-1]])] = True
        rested = onset - np.roll(offset, 1) > _REST_S
        starts = np.flatnonzero(opens | rested | (midi != np.roll(midi, 1)))
        ends = np.append(starts[1:], len(midi)) - 1
        lengths_s = offset[ends] - onset[starts]
        return cls(
            rows[starts],
            rows[ends],
            midi[starts].astype(np.int16),
            (lengths_s * (_WRONG / _PASSED_S)).clip(1, 1.5 * _WRONG).astype(np.int16),
            (lengths_s < _BRIEF_S) * np.int16(_BRIEF),
            opens[starts] * np.int16(_BARRED) + rested[starts] * np.int16(_REST),
        )

    def windows(self, width: int) -> list[Array]:
        """The last four columns, each as a view of shape (width, starts)."""
        padded = (np.pad(column, (0, width - 1), constant_values=_BARRED) for column in self[2:])
        return [sliding_window_view(column, width).T for column in padded]


def _matches(
    pattern: Pattern, mode: ModeName, omitted: int, sung: _Sung, notes: Melody, count: int
) -> _Found:
    """The distance, first and last note and transposition of the best matches.

    The first `omitted` notes of the pattern count as wrong.
    In a large collection, only the starts that fit the first few notes best are followed further.
    """
    midi, starts = pattern.midi(mode)[omitted:], np.arange(len(sung.first))
    shifts = sung.midi - np.int16(midi[0])
    has_mode = notes.mode[sung.first] >= 0
    on_degree = has_mode & (_folded(notes.height[sung.first] + (WRITTEN_FINAL - midi[0])) == 0)
    if pattern.in_degrees:
        surcharge = np.where(has_mode, _OFF_DEGREE, _OFF_WRITTEN) * ~on_degree
    else:
        surcharge = _OFF_WRITTEN * ~(on_degree | (_folded(shifts) == 0))

    for head in (midi[:length] for length in _HEADS if length < len(midi) or length == _HEADS[0]):
        longer = next((n for n in _HEADS if len(head) < n < len(midi)), len(midi))
        kept = len(sung.first) * _CELLS // (len(notes) * longer * _width(longer)) + 1
        if kept < len(starts):
            rough = _tried(head, sung, starts, 2 * len(head))[0] + surcharge[starts]
            starts = np.sort(starts[np.argpartition(rough, kept)[:kept]])
    distances, ends = _tried(midi, sung, starts, _width(len(midi)), with_ends=True)
    distances = (distances * len(midi) + omitted) / (len(midi) + omitted) + surcharge[starts]
    best = np.argsort(distances, kind="stable")[:count]
    starts, ends = starts[best], (starts + ends)[best]
    shifts = shifts[starts] if pattern.has_octave else _folded(shifts[starts])
    return distances[best], sung.first[starts], sung.last[ends], shifts


def _width(length: int) -> int:
    """The most sung notes that a pattern of this length may be spread over."""
    return 3 * length + 4


def _tried(
    typed: Array, sung: _Sung, starts: Array, width: int, *, with_ends: bool = False
) -> tuple[Array, Array]:
    """The distance from each start and, if wanted, how many notes later the match ends."""
    windows, is_all = sung.windows(width), len(starts) == len(sung.first)
    least, ends = np.zeros(len(starts)), np.zeros(len(starts), int)
    for first in range(0, len(starts), _CHUNK):
        part = slice(first, first + _CHUNK)
        columns = (each[:, part if is_all else starts[part]] for each in windows)
        table = _align(typed, *map(np.ascontiguousarray, columns))
        least[part] = table.min(axis=0)
        if with_ends:
            ends[part] = table.argmin(axis=0)
    return least / (_WRONG * len(typed)), ends


def _align(typed: Array, midi: Array, to_pass: Array, to_match: Array, to_reach: Array) -> Array:
    """The cost of the pattern from the first note of each window to each of its others."""
    heights, wanted = midi - midi[0], (typed - typed[0]).tolist()
    matched = np.full(midi.shape, _BARRED, np.int16)
    matched[0] = to_match[0]
    entering, far = to_reach[1:] + to_match[1:], np.full_like(heights[1:], 3)
    for held, height in pairwise(wanted):
        # Coming back to the note in hand, as after a mordent, is free.
        passing = to_pass * (heights != held) + to_reach
        for note in range(1, len(matched)):
            np.minimum(matched[note], matched[note - 1] + passing[note], out=matched[note])
        wrong = np.minimum(2 * np.abs(heights[1:] - height), far) * (_WRONG // 2)
        advanced = matched[:-1] + entering + wrong
        matched += _WRONG
        np.minimum(matched[1:], advanced, out=matched[1:])
    return matched


def _folded(semitones: Any) -> Any:
    """To within a tritone."""
    return semitones - (semitones + 5) // 12 * 12
