"""What flows between all other parts: frozen values that carry their own time axis.

Times are in seconds, pitch is in hertz, and 0 Hz means unvoiced. A transcription is layers on one
clock: `layer` says how one is declared, `layers` declares ours, and `events` holds their rows.
"""

from flamenco_ast.model.arrays import Array
from flamenco_ast.model.curves import Features, PitchTrack
from flamenco_ast.model.events import Events, Segments
from flamenco_ast.model.layer import Column, Layer
from flamenco_ast.model.layers import declared_layers
from flamenco_ast.model.notes import DEFAULT_VELOCITY, Notes
from flamenco_ast.model.pieces import Mode, ModeName, Piece, Pieces
from flamenco_ast.model.sound import Audio, Channel, Signal
from flamenco_ast.model.transcription import Transcription
from flamenco_ast.model.tuning import Tuning

__all__ = [
    "DEFAULT_VELOCITY",
    "Array",
    "Audio",
    "Channel",
    "Column",
    "Events",
    "Features",
    "Layer",
    "Mode",
    "ModeName",
    "Notes",
    "Piece",
    "Pieces",
    "PitchTrack",
    "Segments",
    "Signal",
    "Transcription",
    "Tuning",
    "declared_layers",
]
