"""The 10 ms frames on which the likelihood-based segmenters work, whatever the tracker's hop."""

import numpy as np

from flamenco_ast.dsp.bands import band_power
from flamenco_ast.model import Array, PitchTrack, Signal

HOP_S = 0.01

_RATE, _SIZE, _BANDS = 11200, 384, 24
_RANGE_DB = 40.0  # Below the loud bands, where the levels flatten out.
_REACH = 2


def regridded(pitch: PitchTrack, signal: Signal) -> PitchTrack:
    """The track's nearest frame every 10 ms from time 0, for as long as the signal lasts."""
    times = HOP_S * np.arange(int(signal.duration_s / HOP_S) + 1)
    nearest = np.round((times - pitch.start_s) / pitch.hop_s).astype(int).clip(-1, len(pitch))
    # Both ends of the clipped range fall on the unvoiced frame that is appended.
    hz, confidence = (np.append(curve, 0)[nearest] for curve in (pitch.hz, pitch.confidence))
    return PitchTrack(hz, confidence, HOP_S)


def level_rise_db(signal: Signal, frames: int) -> Array:
    """The mean rise of the mel bands in the 40 ms around each frame.

    Both a louder sound and another vowel raise some bands. Falls are left out, as a note's own
    decay is no sign of a new one.
    """
    samples = signal.resampled(_RATE).samples
    power = band_power(samples, rate=_RATE, size=_SIZE, hop=round(HOP_S * _RATE), bands=_BANDS)
    floor = max(np.percentile(power.max(axis=1), 95), 1e-12) * 10 ** (-_RANGE_DB / 10)
    levels = 10 * np.log10(1 + power / floor)
    before, after = ((np.arange(frames) + by).clip(0, len(levels) - 1) for by in (-_REACH, _REACH))
    return (levels[after] - levels[before]).clip(0).mean(axis=1)
