"""The tuning of whatever plays while the singer rests."""

import numpy as np

from flamenco_ast.dsp.framing import hann
from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import PitchTrack, Signal

_WINDOW_S, _MOST_WINDOWS = 0.25, 120
_LOWEST_HZ, _HIGHEST_HZ = 120, 1600
#: Rests under the first of these powers, against the whole recording's, hold only hum or echo.
_POWERS = (0.003, 0.03)


def guitar_vote(signal: Signal, pitch: PitchTrack) -> complex:
    """The mean of the rests' spectral peaks on the circle of a semitone.

    Its angle is the tuning. Its length is near 0.6 for a guitar, and near 0 for noise or silence.
    """
    size, frames = round(_WINDOW_S * signal.rate), _WINDOW_S / pitch.hop_s
    resting = pitch.times[moving_average(pitch.voiced, width=frames) == 0]
    starts = (resting * signal.rate).astype(int) - size // 2
    starts = starts[(starts >= 0) & (starts <= len(signal.samples) - size)]
    if not len(starts):
        return 0j
    starts = starts[:: max(round(frames / 2), len(starts) // _MOST_WINDOWS, 1)]
    windows = np.stack([signal.samples[start : start + size] for start in starts])
    loudness = np.mean(windows**2) * len(signal.samples) / (signal.samples @ signal.samples + 1e-20)

    first, last = (round(hz * _WINDOW_S) for hz in (_LOWEST_HZ, _HIGHEST_HZ))
    power = np.abs(np.fft.rfft(windows * hann(size), norm="forward")[:, first:last]) ** 2 + 1e-24
    before, top, after = np.log(power[:, :-2]), np.log(power[:, 1:-1]), np.log(power[:, 2:])
    peak = (top > before) & (top > after)
    places = np.nonzero(peak)[1] + (after - before)[peak] / (4 * top - 2 * before - 2 * after)[peak]
    midi = hz_to_midi((first + 1 + places) * signal.rate / size)
    shares = (power / power.sum(axis=1, keepdims=True))[:, 1:-1][peak]
    vote = shares @ np.exp(2j * np.pi * midi) / max(shares.sum(), 1e-9)
    return complex(vote * np.interp(loudness, _POWERS, (0, 1)))
