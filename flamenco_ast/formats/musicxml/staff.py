"""Where the notes of one piece stand: transposition, clef, key signature and accidentals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flamenco_ast.melody.spelling import Pitch, Spelling
from flamenco_ast.model import Mode, Notes
from flamenco_ast.model.chords import POSITIONS, cejilla_frets


class Clef(NamedTuple):
    sign: str
    line: int
    octave_change: int
    middle_midi: int  #: The pitch on the middle line.


_TREBLE, _TENOR, _BASS = Clef("G", 2, 0, 71), Clef("G", 2, -1, 59), Clef("F", 4, 0, 50)


@dataclass(frozen=True)
class Staff:
    mode: Mode  #: As it sounds.
    clef: Clef
    spelling: Spelling  #: Of the written pitches.
    shift: int | None = None  #: Semitones from sounding to written pitch, if a final was chosen.

    def pitch(self, sounding_midi: int) -> Pitch:
        return self.spelling.pitch(sounding_midi + (self.shift or 0))

    def accidentals(self, pitches: list[Pitch]) -> list[bool]:
        """Which notes of one line need a printed accidental."""
        in_force: dict[tuple[str, int], int] = {}
        needed = []
        for step, alter, octave in pitches:
            needed.append(alter != in_force.get((step, octave), self.spelling.in_signature(step)))
            in_force[step, octave] = alter
        return needed


def choose_staff(notes: Notes, mode: Mode, final_class: int | None = None) -> Staff:
    """The staff that keeps the notes nearest its lines, as they sound or on another final.

    A transposed melody is always in a treble clef, so that its final is at the same place in the
    scores of different singers. With no mode there is no final to move.
    """
    centre = float(np.mean(notes.midi)) if len(notes) else _TREBLE.middle_midi
    if final_class is None or mode.name is None or mode.tonic_midi is None:
        clef = min(_TREBLE, _TENOR, _BASS, key=lambda clef: abs(centre - clef.middle_midi))
        return Staff(mode, clef, Spelling.of(mode, notes))
    shift = (final_class - mode.tonic_midi + 6) % 12 - 6
    clef = min(_TREBLE, _TENOR, key=lambda clef: abs(centre + shift - clef.middle_midi))
    shift += 12 * round((clef.middle_midi - centre - shift) / 12)
    return Staff(mode, clef, Spelling.of_mode(mode.name, final_class), shift)


def easiest_final(mode: Mode) -> int | None:
    """That of por arriba or of por medio, whichever needs the lower cejilla."""
    if mode.tonic_midi is None:
        return None
    frets = cejilla_frets(mode.tonic_midi)
    return POSITIONS[min(frets, key=frets.__getitem__)]
