"""Contour filtering: section II-A3 of Kroher & Gómez (2016), eqs. 3 to 6."""

import numpy as np

from flamenco_ast.dsp.framing import magnitude_blocks
from flamenco_ast.model import Array, PitchTrack, Segments, Signal
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.contour_filter._removal import (
    FilteredPitch,
    in_regions,
    majority,
    on_pitch_frames,
    remove_contours,
)
from flamenco_ast.stages.contour_filter._sustain import sustain

_RATE = 44100
_EDGES_HZ = (0, 50, 100, 150, 200, 300, 400, 510, 630, 770, 920, 1080, 1270)
_DECIMATION = 8  # the bands end at 1270 Hz, so an eighth of the rate gives the same bins
_MIN_EXAMPLES_S = 0.25


class BarkGaussiansParams(Params):
    window_samples: int = param(1024, "Analysis window, at 44.1 kHz.", ge=1024, le=16384)
    hop_samples: int = param(128, "Step between frames, at 44.1 kHz.", ge=32, le=4096)
    energy_exponent: float = param(
        0.5, "Power of the band energies. The paper's 1 takes quiet singing for guitar.", gt=0, le=1
    )
    regularisation: float = param(
        1e-6, "Share of each band's variance added to both covariances.", gt=0, le=1
    )
    smoothing_s: float = param(1.0, "Length of the moving average on the decision.", ge=0, le=30)
    voice_bias: float = param(0.0, "Added to the voice's log-likelihood in eq. 5.")
    min_vocal_share: float = param(
        0.0, "A contour with no more than this share of vocal frames is removed.", ge=0, lt=1
    )
    min_sustain: float = param(
        0.0,
        "Melody whose partials rise for less than this share of the time is an example of guitar, "
        "not of voice. 0 takes all melody for voice, as the paper does.",
        ge=0,
        le=1,
    )
    sustain_context_s: float = param(3.0, "Time over which that share is taken.", gt=0, le=30)


@stage(version=3, gives=("pitch", "rejected"))
def bark_gaussians(
    signal: Signal, pitch: PitchTrack, params: BarkGaussiansParams, vocal: Segments | None = None
) -> FilteredPitch:
    """Remove the contours that sound like the frames without melody, by two Gaussians.

    After a vocal detection stage, no frame outside its regions is vocal, or an example of voice.
    """
    possible = np.ones(len(pitch), dtype=bool) if vocal is None else in_regions(pitch, vocal)
    melody = pitch.voiced & possible
    if params.min_sustain and melody.any():
        melody &= sustain(signal, pitch, context_s=params.sustain_context_s) >= params.min_sustain
    if min(melody.sum(), (~melody).sum()) * pitch.hop_s < _MIN_EXAMPLES_S:
        return remove_contours(pitch, melody, min_share=params.min_vocal_share)
    features = bark_energies(signal, pitch, params) ** params.energy_exponent
    ridge = params.regularisation * features.var(axis=0) + 1e-20
    voice, guitar = (log_likelihood(features, features[m], ridge=ridge) for m in (melody, ~melody))
    likelier = voice + params.voice_bias >= guitar  # eq. 5
    sung = majority(likelier, window_s=params.smoothing_s, hop_s=pitch.hop_s)
    return remove_contours(pitch, sung & possible, min_share=params.min_vocal_share)


def bark_energies(signal: Signal, pitch: PitchTrack, params: BarkGaussiansParams) -> Array:
    """Eq. 3 at each frame of `pitch`, over half-open bands: an array of (frames, 12)."""
    rate = _RATE // _DECIMATION
    size, hop = params.window_samples // _DECIMATION, params.hop_samples // _DECIMATION
    edges = np.round(np.array(_EDGES_HZ) * size / rate).astype(int)  # eq. 1
    blocks = magnitude_blocks(signal.resampled(rate).samples, size=size, hop=hop)
    bands = [np.add.reduceat(block[:, : edges[-1]] ** 2, edges[:-1], axis=1) for block in blocks]
    return on_pitch_frames(np.concatenate(bands), pitch, hop_s=hop / rate).astype(float)


def log_likelihood(features: Array, examples: Array, *, ridge: Array) -> Array:
    """The logarithm of eq. 4, for the Gaussian that fits `examples` best."""
    covariance = np.cov(examples.T, bias=True) + np.diag(ridge)
    centred = features - examples.mean(axis=0)
    distances = np.einsum("ij,ij->i", centred @ np.linalg.inv(covariance), centred)
    return -(distances + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2
