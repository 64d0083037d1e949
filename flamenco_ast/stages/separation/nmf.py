"""Voice separation by percussive, harmonic and vocal NMF (Gómez et al. 2012, section 3.1.2).

The guitar's spectra are learnt where nobody sings (eq. 1), and stay fixed while the voice's are
learnt from the rest (eq. 2). The paper says only which factors are smooth and which are sparse:

    source      in frequency   in time
    percussive  smooth         sparse
    harmonic    sparse         smooth
    vocal       sparse         sparse

Ours: the costs (Virtanen's, which the paper cites), their weights, the ranks and the spectrogram;
a Wiener mask for the synthesis; and new vocal spectra every few seconds, so that neither memory nor
the rank needed grows with length. The voice is at 16 kHz, and silent outside the sung regions.
"""

from itertools import pairwise

import numpy as np
import scipy

from flamenco_ast.dsp.framing import frames, hann
from flamenco_ast.dsp.nmf import Cost, Source, factorise, smoothness, sparseness
from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.messages import message
from flamenco_ast.model import Array, Segments, Signal
from flamenco_ast.stages.base import Params, param, progress, stage, warn

_RATE, _SIZE, _HOP = 16000, 1024, 256
_BINS = _SIZE // 2 + 1
_LEAST_GUITAR_S, _MOST_GUITAR_S = 1.0, 60.0
_EXCERPT_FRAMES = 64


class NmfParams(Params):
    percussive_rank: int = param(4, "Number of percussive spectra.", ge=1, le=500)
    harmonic_rank: int = param(16, "Number of harmonic spectra.", ge=1, le=500)
    vocal_rank: int = param(24, "Number of vocal spectra in each block.", ge=1, le=500)
    smoothness: float = param(0.5, "Weight of the smoothness costs.", ge=0, le=100)
    sparseness: float = param(0.05, "Weight of the sparseness costs.", ge=0, le=100)
    iterations: int = param(40, "Updates of each factorisation.", ge=1, le=1000)
    block_s: float = param(10.0, "Longest stretch that shares its vocal spectra.", ge=1, le=600)


@stage(version=1, gives="signal")
def nmf(signal: Signal, vocal: Segments, params: NmfParams) -> Signal:
    """Learns the guitar where it plays alone, and takes it out of the sung regions."""
    samples = signal.resampled(_RATE).samples
    sung = np.zeros(len(samples), dtype=bool)
    for start, stop in np.round(vocal.intervals * _RATE).astype(int).clip(0):
        sung[start:stop] = True
    if not sung.any():
        return Signal(np.zeros_like(samples), _RATE)
    solo = _guitar_magnitudes(samples, sung)
    if len(solo) * _HOP < _LEAST_GUITAR_S * _RATE:
        warn(message("stages.not_separated", least_s=_LEAST_GUITAR_S))
        return _peaked(samples * sung)
    rng = np.random.default_rng(0)
    guitar, voice = _learn_guitar(solo, params, rng), np.zeros_like(samples)
    for block in _blocks(sung, longest=params.block_s * _RATE):
        start = max(block.start - _SIZE, 0)  # A frame of context hides the joins.
        separated = _voice(samples[start : block.stop + _SIZE], guitar, params, rng)
        voice[block] = separated[block.start - start : block.stop - start]
        progress(block.stop / len(samples))
    return _peaked(voice)


def _guitar_magnitudes(samples: Array, sung: Array) -> Array:
    """The frames with sound and no singing; of too many, excerpts from all over the recording."""
    framed = frames(samples, size=_SIZE, hop=_HOP)
    solo = np.flatnonzero(~frames(sung, size=_SIZE, hop=_HOP).any(axis=1) & framed.any(axis=1))
    every = max(1, int(np.ceil(len(solo) * _HOP / (_MOST_GUITAR_S * _RATE))))
    chosen = solo[np.arange(len(solo)) // _EXCERPT_FRAMES % every == 0]
    return abs(np.fft.rfft(framed[chosen] * hann(_SIZE)))


def _learn_guitar(magnitudes: Array, params: NmfParams, rng: np.random.Generator) -> list[Source]:
    """Eq. 1: the percussive and the harmonic source, with their spectra fixed from here on."""
    smooth, sparse = Cost(smoothness, params.smoothness), Cost(sparseness, params.sparseness)
    sources = [
        Source(_random_spectra(params.percussive_rank, rng), in_time=sparse, in_frequency=smooth),
        Source(_random_spectra(params.harmonic_rank, rng), in_time=smooth, in_frequency=sparse),
    ]
    factors = factorise(magnitudes, sources, rng, iterations=params.iterations)
    return [
        Source(spectra, source.in_time)
        for source, (spectra, _) in zip(sources, factors, strict=True)
    ]


def _voice(
    samples: Array, guitar: list[Source], params: NmfParams, rng: np.random.Generator
) -> Array:
    """Eq. 2, then the vocal share of each bin."""
    transform = scipy.signal.ShortTimeFFT(hann(_SIZE), _HOP, _RATE)
    spectrogram = transform.stft(samples)
    sparse = Cost(sparseness, params.sparseness)
    vocal = Source(_random_spectra(params.vocal_rank, rng), in_time=sparse, in_frequency=sparse)
    factors = factorise(abs(spectrogram.T), [*guitar, vocal], rng, iterations=params.iterations)
    percussive, harmonic, voice = (spectra.T @ gains for spectra, gains in factors)
    mask = voice**2 / (voice**2 + (percussive + harmonic) ** 2 + 1e-20)
    return transform.istft(spectrogram * mask, k1=len(samples))


def _random_spectra(rank: int, rng: np.random.Generator) -> Array:
    return rng.uniform(0.1, 1, (rank, _BINS))


def _blocks(sung: Array, *, longest: float) -> list[slice]:
    """The sung regions, with the long ones cut into equal parts."""
    blocks = []
    for run in true_runs(sung):
        count = int(np.ceil((run.stop - run.start) / longest))
        edges = np.linspace(run.start, run.stop, count + 1).astype(int).tolist()
        blocks += [slice(start, stop) for start, stop in pairwise(edges)]
    return blocks


def _peaked(samples: Array) -> Signal:
    return Signal(samples / (abs(samples).max() or 1), _RATE)
