"""How each note is written, wherever it stands: pitch, syllable, breath and editorial signs."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.formats.musicxml.passages import Passage
from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.formats.writing import labels
from flamenco_ast.melody.lyrics import Lyric, read_lyrics, syllable_starts
from flamenco_ast.melody.spelling import Pitch
from flamenco_ast.model import Notes, Tuning

_OFF_SEMITONES = 1 / 3


class Sign(NamedTuple):
    row: int  #: In the transcription's notes.
    passage: Passage
    onset_s: float
    offset_s: float
    silence_s: float  #: Until the next note.
    pitch: Pitch
    is_ornament: bool
    begins_syllable: bool
    ends_syllable: bool
    lyric: Lyric | None
    is_prolonged: bool  #: Whether the next note goes on with the same lyric, even after a breath.
    ends_extender: bool  #: Whether it is the last note of a melisma that ends a word.
    ends_tercio: bool  #: Unless it also ends its copla.
    is_doubtful: bool
    leans: int  #: 1 if it is marked as sung high, and -1 as sung low.

    @property
    def begins_passage(self) -> bool:
        return self.row == self.passage.rows[0]

    @property
    def ends_passage(self) -> bool:
        return self.row == self.passage.rows[-1]

    @property
    def begins_section(self) -> bool:
        return self.row == self.passage.section.rows[0]

    @property
    def ends_section(self) -> bool:
        return self.row == self.passage.section.rows[-1]

    @property
    def breathes(self) -> bool:
        """Whether a breath mark follows it even at the end of a staff."""
        return self.ends_tercio and self.passage.is_verse


class Signs:
    """Of notes that are analysed and come one at a time."""

    def __init__(self, notes: Notes, tuning: Tuning, *, editorial: bool) -> None:
        self._notes, self._lyrics = notes, read_lyrics(labels(notes))
        self._begins = syllable_starts(notes, self._lyrics)
        self._silences_s = np.r_[notes.onset[1:], inf][: len(notes)] - notes.offset
        self._doubtful = notes.doubtful & editorial
        tempered = notes.midi + tuning.cents_at(notes.intervals.mean(axis=1)) / 100
        above = hz_to_midi(notes.sung_hz) - tempered
        # A whole semitone or more is the trace of a correction, and no matter of intonation.
        is_off = (abs(above) >= _OFF_SEMITONES) & (abs(above) < 1 - _OFF_SEMITONES / 2) & editorial
        self._leans = np.where(is_off, np.sign(above), 0)

    def of(self, passage: Passage, staff: Staff) -> Iterator[Sign]:
        notes, lyrics, rows, sung = self._notes, self._lyrics, passage.rows, None
        assert notes.phrase is not None
        for row in rows:
            is_last, sung = row == rows[-1], lyrics.get(row, sung)
            is_prolonged = sung is not None and not is_last and row + 1 not in lyrics
            is_extended = row not in lyrics and sung is not None and not sung.word_goes_on
            goes_on = row != passage.section.rows[-1]
            yield Sign(
                row,
                passage,
                float(notes.onset[row]),
                float(notes.offset[row]),
                float(self._silences_s[row]),
                staff.pitch(notes.midi[row]),
                is_ornament=notes.ornament is not None and bool(notes.ornament[row]),
                begins_syllable=row == rows[0] or bool(self._begins[row]),
                ends_syllable=is_last or bool(self._begins[row + 1]),
                lyric=lyrics.get(row),
                is_prolonged=is_prolonged,
                ends_extender=is_extended and not is_prolonged,
                ends_tercio=goes_on and bool(notes.phrase[row + 1] != notes.phrase[row]),
                is_doubtful=bool(self._doubtful[row]),
                leans=int(self._leans[row]),
            )
