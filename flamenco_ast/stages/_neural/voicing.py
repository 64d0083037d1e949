"""Which of the tracked frames are a voice, and which a string."""

import numpy as np

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array, PitchTrack
from flamenco_ast.stages._neural.spectra import HOP_S
from flamenco_ast.stages._neural.tracking import Voice

_STRING_STEP_CENTS = 0.5


def voiced_track(
    voice: Voice, sounding: Array, level_db: Array, *, voicing: float, contour: float
) -> PitchTrack:
    """The contours over the `voicing` threshold that are as sure as `contour` some of the time."""
    either = np.maximum(voice.voicing, sounding)
    sureness, kept = voice.voicing * voice.certainty, np.zeros(len(either), bool)
    for run in true_runs(either > voicing):
        sure = np.mean(sureness[run] >= contour) >= 0.25
        kept[run] = sure and not _rings(voice.midi[run], level_db[run])
    return PitchTrack(midi_to_hz(voice.midi), voice.certainty * either, HOP_S).where(kept)


def _rings(midi: Array, level_db: Array) -> bool:
    """Whether a contour is stiller than a voice can be and dies away, as a lone string does."""
    steps = np.diff(moving_average(midi, width=5))  # the tracker's own jitter is as large
    if len(midi) < 2 or 100 * np.median(np.abs(steps)) >= _STRING_STEP_CENTS:
        return False
    early, late = (np.median(half) for half in np.array_split(level_db, 2))
    return bool(early > late + 0.5)


def string_track(voice: Voice, voiced: Array) -> PitchTrack:
    """Where the network holds one clear pitch for a tenth of a second, and hears no voice."""
    steady = np.zeros(len(voice.midi), bool)
    for run in true_runs((voice.certainty > 0.5) & (np.abs(np.diff(voice.midi, prepend=0)) < 0.3)):
        steady[run] = (run.stop - run.start) * HOP_S >= 0.1
    return PitchTrack(midi_to_hz(voice.midi), voice.certainty, HOP_S).where(steady & ~voiced)
