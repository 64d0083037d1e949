"""What a musicologist hears in notes: mode and final, tercios, syllables and ornaments.

These are plain functions on any notes, automatic, corrected or imported. docs/melody.md has the
methods.
"""

from flamenco_ast.melody.analysis import analyse, choose_mode, semitones_above_final
from flamenco_ast.melody.ornaments import outline
from flamenco_ast.melody.summary import SUMMARY_COLUMNS, intonation, summarise

__all__ = [
    "SUMMARY_COLUMNS",
    "analyse",
    "choose_mode",
    "intonation",
    "outline",
    "semitones_above_final",
    "summarise",
]
