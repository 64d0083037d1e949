"""Two short cantes in different tunings with speech between them, and a plug-in's layer."""

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Column, Events, Layer, Mode, Notes, Piece, Pieces, Transcription

PALMAS = Layer("palmas", (Column("count", int),), points=True, jams="beat")

_PIECES = Pieces(
    [
        Piece(0, 5, Mode("flamenco", 57, 1, True), "cante", -20, {"title": "Soleá"}),
        Piece(6, 9, kind="speech"),
        Piece(10, 14, Mode("major", 60, 1, True), "cante", 30, {"title": "Alegrías"}),
    ]
)
_ONSET, _MIDI = np.array([1, 2, 3, 11, 12, 13]), np.array([57, 58, 57, 60, 64, 60])
_NOTES = Notes.from_midi(_ONSET, _ONSET + 1, _MIDI).with_columns(
    sung_hz=midi_to_hz(_MIDI + 0.1), phrase=[1, 1, 1, 2, 2, 2], syllable=[1, 1, 2, 3, 4, 4]
)
RECITAL = Transcription(
    _NOTES,
    title="a",
    duration_s=14,
    metadata={"title": "En Cádiz", "singer": "La Perla", "palo": "cantiñas", "year": "1962"},
).with_layers(
    pieces=_PIECES.rows(),
    set_aside=Notes.from_midi([4], [4.5], [70]).with_columns(label=["jaleo"]),
    palmas=Events.of(onset=[1.5, 11.5], count=[12, 3]),
)
