"""A coarse description of the sound, five times a second."""

from itertools import pairwise

import numpy as np

from flamenco_ast.dsp.framing import magnitude_blocks
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array, Features, Signal
from flamenco_ast.stages.base import stage

_HOP_S = 0.2
_EDGES_HZ = np.r_[30, np.geomspace(60, 5000, 14), 7000, 10000]
#: Partials are sought here, where even a wax record has them.
_LOWEST_HZ, _HIGHEST_HZ = 100, 2000
#: A partial has this many times the geometric mean of the power around it, which noise seldom has.
_PROMINENCE, _AROUND_HZ = 12, 100
_SILENT_POWER = 1e-12

#: The power of all that sounds, and of its partials, in dB.
LEVELS = ("level_db", "tonal_db")
#: The level of each band, in dB.
BANDS = tuple(f"band_{round(hz)}_db" for hz in _EDGES_HZ[:-1])
#: The partials' shares of each third of a semitone, from C up. They show both key and tuning.
CHROMA = tuple(f"chroma_{third}" for third in range(36))


@stage(version=1, gives="timbre")
def bands(signal: Signal) -> Features:
    """Measure the level of each band, and the pitch classes of the partials."""
    hop = round(_HOP_S * signal.rate)
    size = 2 ** round(np.log2(hop))
    hz = np.fft.rfftfreq(size, 1 / signal.rate)
    blocks = magnitude_blocks(signal.samples, size=size, hop=hop)
    top = hz.searchsorted(_EDGES_HZ[-1])
    rows = [_described((block[:, :top] / size) ** 2, hz) for block in blocks]
    return Features(np.vstack(rows, dtype=np.float32), LEVELS + BANDS + CHROMA, hop / signal.rate)


def _described(power: Array, hz: Array) -> Array:
    """A row of features for each row of a power spectrogram."""
    edges = hz.searchsorted(list(_EDGES_HZ)).clip(max=power.shape[1])
    in_bands = np.column_stack([power[:, a:b].sum(axis=1, dtype=float) for a, b in pairwise(edges)])
    first, last = hz.searchsorted([_LOWEST_HZ, _HIGHEST_HZ])
    middle = power[:, first:last] + _SILENT_POWER / 1000
    frames, bins, strength = _partials(middle, reach=round(_AROUND_HZ / 2 / hz[1]))
    thirds = 3 * hz_to_midi((first + bins) * hz[1])
    below, roots = thirds.astype(int), np.sqrt(strength)
    chroma = np.zeros((len(power), len(CHROMA)))
    for step, share in ((0, 1 - (thirds - below)), (1, thirds - below)):
        np.add.at(chroma.ravel(), 36 * frames + (below + step) % 36, share * roots)
    chroma /= chroma.sum(axis=1, keepdims=True).clip(_SILENT_POWER)
    tonal = np.bincount(frames, strength, len(power))
    powers = np.column_stack([middle.sum(axis=1), tonal, in_bands])
    return np.hstack([10 * np.log10(powers + _SILENT_POWER), chroma])


def _partials(power: Array, reach: int) -> tuple[Array, Array, Array]:
    """The frame, the fractional bin and the power of each peak that stands out."""
    logs, width = np.log(power), 2 * reach + 1
    sums = np.pad(logs, ((0, 0), (reach + 1, reach)), mode="reflect").cumsum(axis=1, dtype=float)
    floor = ((sums[:, width:] - sums[:, :-width]) / width + np.log(_PROMINENCE))[:, 1:-1]
    before, top, after = logs[:, :-2], logs[:, 1:-1], logs[:, 2:]
    frames, bins = peak = np.nonzero((top > before) & (top > after) & (top > floor))
    before, top, after = before[peak], top[peak], after[peak]
    shift = (after - before) / (2 * (top - before) + 2 * (top - after))
    return frames, bins + 1 + shift, np.exp(before) + np.exp(top) + np.exp(after)
