"""Notes. A new column is a field of `Notes` and a line of `COLUMNS`."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from flamenco_ast.dsp.units import hz_to_midi, midi_to_hz
from flamenco_ast.model.arrays import Array
from flamenco_ast.model.events import Events
from flamenco_ast.model.layer import Column
from flamenco_ast.model.tuning import Tuning

DEFAULT_VELOCITY = 80

_DOUBTFUL_CONFIDENCE, _DOUBTFUL_SEMITONES = 0.5, 0.5
_SAME_CENTS = 1.0
_MOST_GROUPS = 10**6

COLUMNS = (
    Column("midi", int, least=1, most=127, required=True),
    Column("pitch_hz", float, least=8.42, most=12911, required=True),  # MIDI 0.5 to 127.5
    Column("sung_hz", float, least=0, most=12911, editable=False),
    Column("velocity", int, least=1, most=127),
    Column("confidence", float, least=0, most=1, editable=False),
    Column("label", marks="placed"),
    Column("phrase", int, least=1, most=_MOST_GROUPS, numbers_runs=True),
    Column("syllable", int, least=1, most=_MOST_GROUPS, numbers_runs=True),
    Column("degree", editable=False),
    Column("ornament", bool),
    Column("chosen_mode"),
    Column("piece", int, least=1, most=_MOST_GROUPS, editable=False),
    Column("copla", int, least=1, most=_MOST_GROUPS, numbers_runs=True),
    Column("line", int, least=1, most=_MOST_GROUPS, numbers_runs=True),
    Column("cents", float, decimals=0, editable=False),
    Column("unsure", bool),
    Column("placed", bool),
    Column("split", bool),
)


@dataclass(frozen=True, eq=False)
class Notes(Events):
    """Notes in order of onset.

    `midi` is a whole number; `pitch_hz` is the pitch assigned, in the recording's own tuning;
    `sung_hz` is the pitch measured; `velocity` runs from 1 to 127 and `confidence` from 0 to 1.
    `label` is a person's text for each note, such as its syllable.

    `flamenco_ast.melody` fills in the next four. `phrase` numbers the tercios and `syllable` the
    syllables, each from 1 through the whole recording, with 0 for not yet known. `degree` names the
    step of the mode, such as "1" or "#3", and `ornament` is true of notes that only decorate.
    `chosen_mode` is a person's word on the mode of the piece that the note is in: "A3 flamenco".
    `piece` is the number of that piece's row in the table of pieces, from 1. `cents` is how far
    above that piece's final the note was sung.

    `copla` and `line` number the coplas and the lines of verse, from 1 through the whole recording,
    with 0 for a note that is in none. Notes under which a verse was laid also have three marks:
    `unsure` in a line that may be in the wrong place, `placed` where a person put the syllable, and
    `split` where a note was cut from the one before to give its syllable a note of its own.
    """

    midi: Array
    pitch_hz: Array
    sung_hz: Array
    velocity: Array
    confidence: Array | None = None
    label: Array | None = None
    phrase: Array | None = None
    syllable: Array | None = None
    degree: Array | None = None
    ornament: Array | None = None
    chosen_mode: Array | None = None
    piece: Array | None = None
    copla: Array | None = None
    line: Array | None = None
    cents: Array | None = None
    unsure: Array | None = None
    placed: Array | None = None
    split: Array | None = None

    @classmethod
    def from_hz(cls, onset: ArrayLike, offset: ArrayLike, hz: ArrayLike) -> "Notes":
        """Notes of which only the times and the pitch are known."""
        onset, offset, hz = (np.asarray(column, dtype=float) for column in (onset, offset, hz))
        midi = np.round(hz_to_midi(hz)).astype(int)
        return cls(onset, offset, midi, hz, hz, np.full(len(hz), DEFAULT_VELOCITY))

    @classmethod
    def from_midi(cls, onset: ArrayLike, offset: ArrayLike, midi: ArrayLike) -> "Notes":
        """As `from_hz`, from MIDI numbers that may be fractional."""
        return cls.from_hz(onset, offset, midi_to_hz(midi))

    @classmethod
    def empty(cls) -> "Notes":
        return cls.from_hz([], [], [])

    @property
    def tuning_cents(self) -> Array:
        """How far each note's `pitch_hz` lies above its `midi` at A4 = 440 Hz."""
        return 100 * (hz_to_midi(self.pitch_hz) - self.midi)

    def retuned(self, before: Tuning, after: Tuning) -> "Notes":
        """With the pitches that were tempered in one tuning in another. Those as sung stay."""
        middles = self.intervals.mean(axis=1)
        old, new = before.cents_at(middles), after.cents_at(middles)
        is_tempered = abs(self.tuning_cents - old) <= _SAME_CENTS
        moves = is_tempered & (abs(new - old) >= 0.01)
        if not moves.any() or 2 * is_tempered.sum() < (self.pitch_hz == self.sung_hz).sum():
            return self
        tempered_hz = midi_to_hz(self.midi + new / 100)
        return replace(self, pitch_hz=np.where(moves, tempered_hz, self.pitch_hz))

    @property
    def doubtful(self) -> Array:
        """Whether each note is worth checking by ear.

        One without a confidence is if it was sung nearer to another semitone.
        """
        is_off = np.abs(hz_to_midi(self.sung_hz) - hz_to_midi(self.pitch_hz)) > _DOUBTFUL_SEMITONES
        if self.confidence is None:
            return is_off
        return np.where(np.isnan(self.confidence), is_off, self.confidence < _DOUBTFUL_CONFIDENCE)
