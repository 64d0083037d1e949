"""SiPTH's note labelling (Molina et al. 2015, section V).

The velocity is the note's mean power, on the scale that every labelling method here shares.

Ours: a tuning stage, if there is one, moves the semitones that the paper fixes at A4 = 440 Hz; and
`rounded: false` keeps eq. 6's value as the note's pitch in hertz.
"""

from dataclasses import replace

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi, midi_to_hz
from flamenco_ast.model import Array, Notes, PitchTrack, Segments, Signal, Tuning
from flamenco_ast.stages._periodicity import power
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.labelling._notes import tuned_notes, voiced_segments


class TrimmedMeanParams(Params):
    alpha: float = param(
        0.3, "Share of frames left out at each extreme; 0.5 gives the median.", ge=0, le=0.5
    )
    rounded: bool = param(True, "Whether pitch_hz is the nearest semitone, or the mean itself.")


@stage(version=1, gives="notes")
def trimmed_mean(
    segments: Segments,
    pitch: PitchTrack,
    signal: Signal,
    params: TrimmedMeanParams,
    tuning: Tuning | None = None,
) -> Notes:
    """The energy-weighted mean of each segment's pitch, without its highest and lowest frames."""
    segments, tuning = voiced_segments(segments, pitch), tuning or Tuning()
    semitones, energy = hz_to_midi(pitch.hz), power(signal, pitch)
    spans = (pitch.span(*interval) for interval in segments.intervals)
    precise = np.array([_trimmed_mean(semitones[s], energy[s], params.alpha) for s in spans])
    midi = np.round(precise - tuning.cents_at(segments.intervals.mean(axis=1)) / 100)
    notes = tuned_notes(segments, midi, pitch, tuning, signal)
    return notes if params.rounded else replace(notes, pitch_hz=midi_to_hz(precise))


def _trimmed_mean(semitones: Array, energy: Array, alpha: float) -> float:
    """Eq. 6, over the voiced frames."""
    count = np.count_nonzero(~np.isnan(semitones))
    trimmed = int(alpha * (count if count % 2 else count - 1))
    kept = np.argsort(semitones)[trimmed : count - trimmed]  # NaN sorts last.
    return float(np.average(semitones[kept], weights=energy[kept] + 1e-20))
