"""Note post-processing: section II-B3 of Kroher & Gómez (2016)."""

from dataclasses import replace

import numpy as np

from flamenco_ast.model import Notes
from flamenco_ast.stages.base import Params, param, stage


class LimitsParams(Params):
    min_duration_s: float = param(0.05, "Shorter notes are removed.", ge=0)
    below_median_semitones: float = param(8.0, "Notes further below the median are removed.", ge=0)
    above_median_semitones: float = param(
        8.0, "Notes further above the median are moved down an octave.", ge=0
    )


@stage(version=1, gives="notes")
def limits(notes: Notes, params: LimitsParams) -> Notes:
    """Remove notes that are too short or too low, and move those too high down an octave."""
    notes = notes[notes.duration.round(9) >= params.min_duration_s]
    if not len(notes):
        return notes
    height = notes.midi - np.median(notes.midi)
    octaves = (height > params.above_median_semitones).astype(int)
    lowered = replace(
        notes,
        midi=notes.midi - 12 * octaves,
        pitch_hz=notes.pitch_hz / 2**octaves,
        sung_hz=notes.sung_hz / 2**octaves,
    )
    return lowered[height >= -params.below_median_semitones]
