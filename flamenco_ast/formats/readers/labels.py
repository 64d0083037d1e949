"""Notes from stretches of time whose text starts with a pitch, as in Audacity and Praat."""

import numpy as np
from numpy.typing import ArrayLike

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers.checks import (
    Locate,
    checked_hz,
    checked_notes,
    label_column,
)
from flamenco_ast.formats.readers.pitch_names import Pitch, parse_pitch
from flamenco_ast.formats.readers.tuning import whole_midi
from flamenco_ast.formats.table import quoted
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes


def labelled_notes(onset: ArrayLike, offset: ArrayLike, texts: list[str], locate: Locate) -> Notes:
    pitches = [named_pitch(text, locate, index) for index, text in enumerate(texts)]
    hz = checked_hz([pitch.midi for pitch in pitches], locate)
    keys = np.array([pitch.key for pitch in pitches])
    midi = whole_midi(keys, hz, np.column_stack([onset, offset]))
    label = label_column([pitch.rest for pitch in pitches], locate)
    return checked_notes(onset, offset, hz, locate, midi=midi, label=label)


def named_pitch(text: str, locate: Locate, index: int) -> Pitch:
    if pitch := parse_pitch(text):
        return pitch
    raise InputError(about(locate(index), message("annotations.not_a_name", text=quoted(text))))
