"""Versions made ready to be aligned: on one final, and in an order that owes nothing to names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from flamenco_ast.model import Array, Mode, ModeName
from flamenco_ast.search.alignment import SEMITONE, Contours, costs
from flamenco_ast.search.melodies import Melody
from flamenco_ast.search.similarity import BY_TERCIOS, RATE, Comparer
from flamenco_ast.studies.values import Version

#: E4, C4 and A3, on which these modes need no key signature.
_FINALS: dict[ModeName, int] = {"flamenco": 64, "major": 60, "minor": 57}
_FINE_SHIFTS = np.array([0, -0.25, 0.25, -0.5, 0.5])
_OTHER_FINAL = 1.12  # how much better a version must fit on another final than its own


@dataclass(frozen=True, eq=False)
class Voice:
    """A version whose pitches count from a final."""

    version: Version
    melody: Melody
    height: Array  #: Of each note, in whole semitones.
    moved: int = 0  #: How far above the final its own one now lies.

    @classmethod
    def of(cls, version: Version) -> Self:
        """On its own final. It must have a mode."""
        melody, midi = Melody.of(version.transcription), version.notes.midi
        on_main_final = midi - version.transcription.mode.tonic_midi
        height = np.where(np.isnan(version.height), on_main_final, version.height).astype(int)
        off = melody.pitch - SEMITONE * midi
        pitch = SEMITONE * height + off - round(np.median(off))
        return cls(version, replace(melody, pitch=pitch), height)

    @property
    def singer(self) -> str | Version:
        return self.version.singer or self.version

    def raised(self, semitones: int, fine: float = 0.0) -> "Voice":
        pitch = self.melody.pitch + round(SEMITONE * (semitones + fine))
        melody = replace(self.melody, pitch=pitch)
        return Voice(self.version, melody, self.height + semitones, self.moved + semitones)


def voices_of(versions: Sequence[Version]) -> list[Voice]:
    """Sorted by their notes, so that no tie is ever settled by a name."""
    voices = map(Voice.of, versions)
    return sorted(voices, key=lambda v: (v.melody.pitch.tolist(), v.melody.edges_s.tolist()))


def distances_between(melodies: Sequence[Melody]) -> tuple[Array, Array]:
    """The plain distances, and the semitones from each row's melody up to each column's."""
    distances, shifts = np.zeros((2, len(melodies), len(melodies)))
    pairs = np.triu_indices(len(melodies), 1)
    distances[pairs], shifts[pairs] = Comparer.of(melodies).distances(*pairs)
    return distances + distances.T, shifts - shifts.T


def shares_of(voices: Sequence[Voice]) -> Array:
    """The say of each: the versions of one singer have one vote between them."""
    counts = Counter(voice.singer for voice in voices)
    return np.array([1 / counts[voice.singer] for voice in voices])


def in_key_of(model: Voice, voice: Voice, likely: float) -> Voice:
    """On its own final, in any octave, unless it fits the model clearly better `likely` higher."""
    whole = np.repeat([12 * round(likely / 12), 0, round(likely)], len(_FINE_SHIFTS))
    fine = np.tile(_FINE_SHIFTS, 3)
    shifts = np.round(SEMITONE * (whole + fine))
    both = Contours.join([each.melody.contour(RATE) for each in (voice, model)])
    own, other = (both.take(np.full(len(shifts), row)) for row in (0, 1))
    misfit = costs(own, other, shifts, BY_TERCIOS) + costs(other, own, -shifts, BY_TERCIOS)
    best = np.argmin(misfit * np.where(whole % 12, _OTHER_FINAL, 1))
    return voice.raised(int(whole[best]), fine[best])


def common_final(voices: Sequence[Voice]) -> tuple[int, Mode]:
    """Of voices in one key: how high most have their final, and their mode as it is written."""
    heard = [(v.moved, v.version.transcription.mode.name or "flamenco") for v in voices]
    height, name = Counter(heard).most_common(1)[0][0]
    return height, Mode(name, _FINALS[name], 1.0, chosen=True)
