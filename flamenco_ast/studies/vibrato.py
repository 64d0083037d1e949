"""The rate and width of a singer's vibrato, from the contour of the held notes.

A sinusoid on a slope is fitted by least squares to every window of 0.4 s that lies within one
pitch. Where it explains most of the movement, the window has vibrato. The medians over those are
the recording's rate and width, so a long note counts for more than a short one.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.melody.phrases import time_held
from flamenco_ast.model import Array, Notes, PitchTrack

#: A best fit at either end is a slower or faster movement, and no vibrato.
_RATES_HZ = np.arange(3.5, 9.51, 0.05)
_WINDOW_S, _STEP_S = 0.4, 0.05
_GLIDE_S = 0.04  # at either end of a note
_COARSEST_HOP_S = 0.03
_LEAST_EXPLAINED = 0.7
_LEAST_WIDTH_CENTS = 15.0
_FEWEST_WINDOWS = 5


class Vibrato(NamedTuple):
    """What cannot be measured is None."""

    rate_hz: float | None = None
    width_cents: float | None = None  #: From trough to crest.
    share: float | None = None  #: Of the time on held notes, how much has vibrato.


def measure_vibrato(notes: Notes, contour: PitchTrack | None) -> Vibrato:
    if contour is None or contour.hop_s > _COARSEST_HOP_S:
        return Vibrato()
    size = round(_WINDOW_S / contour.hop_s)
    hz = contour.hz[np.fromiter(_starts(notes, contour, size), int)[:, None] + np.arange(size)]
    if len(hz := hz[(hz > 0).all(axis=1)]) < _FEWEST_WINDOWS:
        return Vibrato()
    rate_hz, width_cents, explained = _fit(100 * hz_to_midi(hz), contour.hop_s)
    found = (explained >= _LEAST_EXPLAINED) & (width_cents >= _LEAST_WIDTH_CENTS)
    found &= (rate_hz > _RATES_HZ[0]) & (rate_hz < _RATES_HZ[-1])
    if found.sum() < _FEWEST_WINDOWS:
        return Vibrato(share=float(found.mean()))
    medians = (float(np.median(each[found])) for each in (rate_hz, width_cents))
    return Vibrato(next(medians), next(medians), float(found.mean()))


def _starts(notes: Notes, contour: PitchTrack, size: int) -> Iterator[int]:
    """The first frame of each window. A pitch may be held over several syllables."""
    began_s = (notes.offset - time_held(notes)).round(4)
    for onset_s, offset_s in dict(zip(began_s, notes.offset, strict=True)).items():
        span = contour.span(onset_s + _GLIDE_S, offset_s - _GLIDE_S)
        yield from range(span.start, span.stop - size + 1, round(_STEP_S / contour.hop_s))


def _fit(cents: Array, hop_s: float) -> tuple[Array, Array, Array]:
    """For each row: the best rate, its width, and the share that it explains beyond the slope."""
    without_slope, waves, inverses = _bases(cents.shape[1], hop_s)
    rest = cents @ without_slope
    amplitudes = np.tensordot(rest, inverses, (1, 2))
    energy = (amplitudes * np.tensordot(rest, waves, (1, 1))).sum(axis=2)
    rows, best = np.arange(len(rest)), energy.argmax(axis=1)
    explained = energy[rows, best] / (rest**2).sum(axis=1).clip(1e-9)
    return _RATES_HZ[best], 2 * np.hypot(*amplitudes[rows, best].T), explained


@lru_cache(maxsize=4)
def _bases(size: int, hop_s: float) -> tuple[Array, Array, Array]:
    """The projection that removes a line; a sine and cosine of each rate; and their inverses."""
    times = hop_s * np.arange(size)
    line = np.vander(times, 2)
    without_slope = np.eye(size) - line @ np.linalg.pinv(line)
    phases = 2 * np.pi * np.outer(_RATES_HZ, times)
    waves = without_slope @ np.stack([np.sin(phases), np.cos(phases)], axis=2)
    return without_slope, waves, np.linalg.pinv(waves)
