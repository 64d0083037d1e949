"""The nominal pitch of Gómez et al. (2012, section 3.2): the semitone of highest likelihood Lc."""

import numpy as np

from flamenco_ast.model import Notes, PitchTrack, Segments, Signal, Tuning
from flamenco_ast.stages._short_notes import likeliest_note, steadiness, tuned_semitones
from flamenco_ast.stages.base import stage
from flamenco_ast.stages.labelling._notes import tuned_notes, voiced_segments


@stage(version=1, gives="notes")
def likeliest(segments: Segments, pitch: PitchTrack, tuning: Tuning, signal: Signal) -> Notes:
    """The semitone that lies closest to each segment's steady frames."""
    segments = voiced_segments(segments, pitch)
    semitones, weights = tuned_semitones(pitch, tuning), steadiness(pitch)
    spans = (pitch.span(*interval) for interval in segments.intervals)
    midi = np.array([likeliest_note(semitones[span], weights[span]) for span in spans])
    return tuned_notes(segments, midi, pitch, tuning, signal)
