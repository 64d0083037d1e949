"""Melodies packed for searching: a few bytes for each note, and many recordings end to end."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.melody.analysis import semitones_above_final
from flamenco_ast.melody.scales import SCALES
from flamenco_ast.model import Array, Notes, Transcription
from flamenco_ast.search.alignment import COST, FULL_WEIGHT, SEMITONE, Contour

TRACK_RATE = 10  #: Frames a second of `Melody.track`.
FEWEST_NOTES = 3  #: Anything shorter is no melody.
MODES = tuple(SCALES)  #: What `Melody.mode` counts.

_CORRECTED_SEMITONES = 0.75  # a note this far from what was measured has been given another pitch
_LONGEST_NOTE_S = 10.0
_SLIVER_S = 0.005  # what rounding a time may catch of a neighbouring note
LEGATO_S = 0.35  # a shorter rest is a consonant, and counts as part of its note
_BREATH_S = (0.1, 1.0)  # from no breath to a certain one
_BREATH_REACH_S = 0.6
_BEFORE_BREATH, _AFTER_BREATH = 1.5, -0.5
_INSIDE_PHRASE = 10.0
_HEAVIEST = 3.0


@dataclass(frozen=True, eq=False)
class Melody:
    """What a search needs of one recording: columns for its notes, and its finest contour."""

    onset: Array
    offset: Array
    pitch: Array  #: As sung, in units of `SEMITONE`.
    midi: Array
    confidence: Array  #: In hundredths.
    tercios: Array  #: The number of each note's, or 0 for notes that were typed.
    mode: Array  #: An index of `MODES`, or -1.
    height: Array  #: Semitones above the final, where there is a mode.
    piece: Array  #: The number of each note's, as in the table of pieces.
    track: Array  #: `Contour.pitch` at `TRACK_RATE`.
    breath: Array  #: `Contour.breath` likewise, a quarter as large.

    @classmethod
    def of(cls, transcription: Transcription) -> Self:
        """From an analysed transcription that has notes."""
        notes = transcription.notes
        named = hz_to_midi(notes.pitch_hz)
        sung = hz_to_midi(notes.sung_hz)
        pitch = np.where(np.abs(sung - named) <= _CORRECTED_SEMITONES, sung, named)
        sure = np.ones(len(notes)) if notes.confidence is None else notes.confidence
        phrase = np.zeros(len(notes)) if notes.phrase is None else notes.phrase
        modes = [piece.mode for piece in transcription.pieces] or [transcription.mode]
        codes = np.array([MODES.index(mode.name) if mode.name else -1 for mode in modes])
        height = semitones_above_final(transcription)
        in_piece = transcription.pieces.index_at(notes.onset)
        mode = np.where(np.isnan(height), -1, codes[in_piece])
        kinds = (piece.kind for piece in transcription.every_piece)
        numbers = [number for number, kind in enumerate(kinds, start=1) if kind == "cante"]
        return cls._with_track(
            notes.onset.astype(np.float32),
            notes.offset.astype(np.float32),
            np.round(SEMITONE * pitch.clip(0, 127)).astype(np.int16),
            notes.midi.clip(0, 127).astype(np.int8),
            np.round(100 * np.nan_to_num(sure, nan=1).clip(0.05, 1)).astype(np.int8),
            phrase.clip(max=np.iinfo(np.int16).max).astype(np.int16),
            mode.astype(np.int8),
            np.nan_to_num(height).clip(-127, 127).astype(np.int8),
            np.array(numbers or [1], np.int16)[in_piece],
        )

    @classmethod
    def of_notes(cls, notes: Notes) -> Self:
        """With no mode."""
        return cls.of(Transcription(notes))

    @classmethod
    def _with_track(cls, *columns: Array) -> Self:
        unfilled = cls(*columns, *np.zeros((2, 0)))
        contour = unfilled.contour(TRACK_RATE)
        return replace(unfilled, track=contour.pitch, breath=(contour.breath // 4).astype(np.int8))

    def __len__(self) -> int:
        return len(self.onset)

    def between(self, start_s: float, end_s: float) -> "Melody":
        """The notes that sound between two times, cut to fit. There must be some."""
        rows = self.sounding(start_s, end_s)
        onset, offset, *others = (getattr(self, name)[rows] for name in _NOTE_COLUMNS)
        return self._with_track(onset.clip(start_s), offset.clip(max=end_s), *others)

    def by_piece(self) -> dict[int, "Melody"]:
        """Each piece that has a melody, by its number. Apart, each is searched in its own key."""
        numbers, counts = np.unique(self.piece, return_counts=True)
        if len(numbers) == 1 or counts.max() < FEWEST_NOTES:
            return {int(numbers[0]): self}
        rows = {int(number): self.piece == number for number in numbers[counts >= FEWEST_NOTES]}
        return {
            number: self._with_track(*(getattr(self, name)[own] for name in _NOTE_COLUMNS))
            for number, own in rows.items()
        }

    @property
    def extent_s(self) -> tuple[float, float]:
        return float(self.onset[0]), float(self.offset.max())

    def sounding(self, start_s: float, end_s: float) -> Array:
        return (self.offset > start_s + _SLIVER_S) & (self.onset < end_s - _SLIVER_S)

    def tercio_edges(self) -> Array:
        """The row on which each tercio begins, and the number of rows."""
        return np.flatnonzero(np.diff(self.tercios, prepend=-1, append=-1))

    @cached_property
    def rests_after(self) -> Array:
        return np.append(self.onset[1:] - self.offset[:-1], np.inf)

    @cached_property
    def edges_s(self) -> Array:
        """Where each note begins, and the last ends, once the rests are left out."""
        lengths_s = (
            self.offset - self.onset + np.where(self.rests_after < LEGATO_S, self.rests_after, 0)
        )
        return np.append(0, lengths_s.clip(1e-3, _LONGEST_NOTE_S).cumsum())

    def times_at(self, shares: Array, *, ending: bool = False) -> Array:
        """The times in the recording at which these shares of the singing have passed."""
        sung_s = shares * self.edges_s[-1]
        note = self.notes_at(shares, ending=ending)
        return np.minimum(self.onset[note] + sung_s - self.edges_s[note], self.offset[note])

    def notes_at(self, shares: Array, *, ending: bool = False) -> Array:
        """Likewise the notes. Between two, `ending` takes the earlier."""
        return np.searchsorted(
            self.edges_s[1:-1], shares * self.edges_s[-1] + (-1e-6 if ending else 1e-6)
        )

    def contour(self, rate: float) -> Contour:
        """At `rate` frames a second. Each is the mean of its notes, which smooths ornaments."""
        edges_s = self.edges_s
        frames_s = np.linspace(0, edges_s[-1], max(2, round(rate * edges_s[-1])) + 1)
        centres_s = (frames_s[1:] + frames_s[:-1]) / 2

        def means(values: Array) -> Array:
            area = np.append(0, (values * np.diff(edges_s)).cumsum())
            return np.diff(np.interp(frames_s, edges_s, area)) / frames_s[1]

        weight = means((self.confidence / 100) ** 1.5)
        weight = (weight / weight.mean()).clip(1 / FULL_WEIGHT, _HEAVIEST)
        phrases_s = edges_s[:-1][np.append(True, self.rests_after[:-1] >= LEGATO_S)]
        openings = (phrases_s / frames_s[1]).astype(int)[:, None] + [-1, 0, 1]
        inside = np.full(len(centres_s), COST * _INSIDE_PHRASE)
        inside[openings.clip(0, len(inside) - 1)] = 0
        channels = means(self.pitch), COST * self._breaths(centres_s), FULL_WEIGHT * weight, inside
        return Contour(*(np.round(channel).astype(np.int16) for channel in channels))

    def _breaths(self, sung_s: Array) -> Array:
        """Marks cadences, so that they are matched to cadences. A doubtful breath counts less."""
        reach = self.edges_s[1:] / _BREATH_REACH_S
        strength = np.log(np.interp(self.rests_after, _BREATH_S, (1e-9, 1)))
        ahead = np.maximum.accumulate((strength - reach)[::-1])[::-1]
        behind = np.append(-np.inf, np.maximum.accumulate(strength + reach))
        note, now = np.searchsorted(self.edges_s[1:-1], sung_s), sung_s / _BREATH_REACH_S
        return _BEFORE_BREATH * np.exp(ahead[note] + now) + _AFTER_BREATH * np.exp(
            behind[note] - now
        )


_FRAME_COLUMNS = ("track", "breath")
_NOTE_COLUMNS = tuple(each.name for each in fields(Melody) if each.name not in _FRAME_COLUMNS)


@dataclass(frozen=True, eq=False)
class Melodies:
    """Many melodies as one, so that a search is a few passes over long arrays."""

    joined: Melody
    note_edges: Array  #: Where each begins in the notes' columns, and the last ends.
    frame_edges: Array  #: Likewise in the track.

    @classmethod
    def join(cls, melodies: Sequence[Melody]) -> Self:
        """There must be at least one."""
        columns = (
            np.concatenate([getattr(melody, name) for melody in melodies])
            for name in (*_NOTE_COLUMNS, *_FRAME_COLUMNS)
        )
        return cls(
            Melody(*columns),
            np.cumsum([0, *map(len, melodies)]),
            np.cumsum([0, *(len(melody.track) for melody in melodies)]),
        )

    def grouped(self, edges: Array) -> Self:
        """With the melodies from each of these indices to the next as one."""
        return type(self)(self.joined, self.note_edges[edges], self.frame_edges[edges])

    def __len__(self) -> int:
        return len(self.note_edges) - 1

    def __getitem__(self, index: int) -> Melody:
        notes = slice(self.note_edges[index], self.note_edges[index + 1])
        frames = slice(self.frame_edges[index], self.frame_edges[index + 1])
        return Melody(
            *(getattr(self.joined, name)[notes] for name in _NOTE_COLUMNS),
            *(getattr(self.joined, name)[frames] for name in _FRAME_COLUMNS),
        )


def pooled(track: Array, factor: int) -> Array:
    """The mean of every `factor` frames. A remainder is filled up with the last frame."""
    if factor == 1:
        return track
    total = np.zeros(-(-len(track) // factor), np.int32)
    for first in range(factor):
        part = track[first::factor]
        total[: len(part)] += part
        total[len(part) :] += track[-1]
    total //= factor
    return total.astype(np.int16)
