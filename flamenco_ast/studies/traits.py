"""A singer's way in one recording: where its lines rest, how it is tuned, and its traits.

NaN or None stands for what cannot be measured.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flamenco_ast.melody.phrases import time_held
from flamenco_ast.melody.summary import summarise
from flamenco_ast.model import Array, Notes, PitchTrack
from flamenco_ast.studies.intonation import cents_above_sung_final, quantile, tones_of
from flamenco_ast.studies.values import Version
from flamenco_ast.studies.vibrato import measure_vibrato

#: What follows the last pitch that is held this long, so near the end of a line, is its release.
_RESTING_S, _ENDING_S = 0.25, 1.0
_STRAY_SHARE = 0.005  # of the sung time, at either end of the range


class Traits(NamedTuple):
    vibrato_rate_hz: float | None
    vibrato_width_cents: float | None
    vibrato_share: float | None
    notes_per_syllable: float | None
    ornament_share: float | None
    range_semitones: int | None
    notes_per_s: float | None  #: Of singing, without the rests.
    tempo: float | None  #: Of the compás, in counts a minute.


@dataclass(frozen=True, eq=False)
class Measured:
    version: Version
    modes: Array  #: For each note, the name of its piece's mode; empty if that has none.
    cadences: Array  #: For each of the version's lines, the row of the note on which it rests.
    tones: Array  #: The rows of the notes whose intonation can be told.
    cents: Array  #: For each of those notes, above the final as it is sung; NaN for the others.
    traits: Traits


def measure(version: Version) -> Measured:
    """Reads the contour, and keeps nothing of it."""
    known, notes = version.transcription, version.notes
    pieces = known.pieces.index_at(notes.onset)
    names = [each.mode.name or "" for each in known.pieces or [known]]
    modes = np.where(np.isnan(version.height), "", np.array(names)[pieces])
    held_s = time_held(notes)
    cadences = np.array([_resting_row(notes, held_s, line) for line in version.lines], int)
    contour, tones = version.read_contour(), tones_of(version)
    cents = cents_above_sung_final(version, tones, contour)
    return Measured(version, modes, cadences, tones, cents, _traits(version, contour))


def _resting_row(notes: Notes, held_s: Array, line: slice) -> int:
    rows = np.arange(line.start, line.stop)
    ending = rows[notes.offset[line] >= notes.offset[line].max() - _ENDING_S]
    resting = ending[held_s[ending] >= _RESTING_S]
    return int(resting[-1] if len(resting) else ending[held_s[ending].argmax()])


def _traits(version: Version, contour: PitchTrack | None) -> Traits:
    notes, summary = version.notes, summarise(version.transcription)
    vibrato = measure_vibrato(notes, contour)
    per_syllable, tempo = summary["notes_per_syllable"], summary["tempo"]
    return Traits(
        vibrato_rate_hz=vibrato.rate_hz,
        vibrato_width_cents=vibrato.width_cents,
        vibrato_share=vibrato.share,
        notes_per_syllable=float(per_syllable) if per_syllable else None,
        ornament_share=None if notes.ornament is None else float(notes.ornament.mean()),
        range_semitones=_range_semitones(version),
        notes_per_s=len(notes) / sung_s if (sung_s := float(notes.duration.sum())) else None,
        tempo=float(tempo) if tempo else None,
    )


def _range_semitones(version: Version) -> int:
    """Of the piece with most notes, since a concert's may be in any keys."""
    pieces = version.transcription.pieces.index_at(version.notes.onset)
    main = version.notes[pieces == np.bincount(pieces).argmax()]
    low, high = (quantile(main.midi, main.duration, s) for s in (_STRAY_SHARE, 1 - _STRAY_SHARE))
    return round(high - low)
