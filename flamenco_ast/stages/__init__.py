"""The methods of transcription: one subpackage per step, one module per method.

`stages/STEP/METHOD.py` defines one function decorated with `stage`; nothing else registers it.
Loading a config imports the modules that it names, so they import heavy libraries on first use.
"""

from flamenco_ast.model import (
    Audio,
    Channel,
    Column,
    Events,
    Features,
    Layer,
    Mode,
    Notes,
    Piece,
    Pieces,
    PitchTrack,
    Segments,
    Signal,
    Tuning,
)
from flamenco_ast.stages.base import Params, param, progress, stage, warn
from flamenco_ast.stages.slots import Slot

__all__ = [
    "Audio",
    "Channel",
    "Column",
    "Events",
    "Features",
    "Layer",
    "Mode",
    "Notes",
    "Params",
    "Piece",
    "Pieces",
    "PitchTrack",
    "Segments",
    "Signal",
    "Slot",
    "Tuning",
    "param",
    "progress",
    "stage",
    "warn",
]
