"""The vocal detector's two mixtures, from singing that is mixed here with guitar."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve
from sklearn.decomposition import PCA

from flamenco_ast.dsp.smoothing import moving_average
from flamenco_ast.model import Array, Signal
from flamenco_ast.stages.vocal_detection._gmm import HOP_S, features
from scripts.systems.clips import RATE, Clip, at_speed, coloured, peaked
from scripts.systems.mixtures import fit_mixture
from scripts.training.accompaniment import guitar_take, read_strings
from scripts.training.takes import choose, files, read_samples

_COMPONENTS = 16
_SOLO_S = 6.0
_CLEAR_OF_NOTES_S = 0.3
_EVERY = 4  # Neighbouring frames share most of their features.


def accompanied(
    clips: Iterable[Clip], open_corpus: Path, rng: np.random.Generator
) -> Iterator[Clip]:
    """Each clip over guitar that also plays alone before and after it, in some room."""
    strings = read_strings(open_corpus / "nylon")
    takes = [read_samples(path) for path in files(open_corpus / "guitar", "*.flac")]
    takes += [guitar_take(rng, strings) for _ in range(5 * len(takes))]
    for clip in clips:
        voice = np.pad(clip.signal.samples, int(_SOLO_S * RATE))
        guitar = _guitar(takes, len(voice), rng)
        guitar *= clip.signal.samples.std() / guitar.std() * 10 ** (-rng.uniform(-2, 12) / 20)
        solo = np.pad(np.zeros(len(clip.signal.samples)), int(_SOLO_S * RATE), constant_values=1)
        mix = coloured(voice, rng, spread_db=4) + guitar * (1 + rng.uniform(0, 1) * solo)
        yield Clip(peaked(_in_a_room(mix, rng)), clip.notes.shifted(_SOLO_S))


def _guitar(takes: list[Array], length: int, rng: np.random.Generator) -> Array:
    played: list[Array] = []
    while sum(map(len, played)) < length:
        take = Signal(choose(rng, takes)[: 12 * RATE], RATE)
        played.append(at_speed(take, round(rng.uniform(0.9, 1.25), 2)).samples)
    return coloured(np.concatenate(played)[:length], rng, spread_db=5)


def _in_a_room(samples: Array, rng: np.random.Generator) -> Array:
    tail = rng.standard_normal(RATE) * 1000 ** (-np.arange(RATE) / RATE / rng.uniform(0.2, 1.2))
    echo = fftconvolve(samples, tail / np.linalg.norm(tail))[: len(samples)]
    return samples + rng.uniform(0, 0.5) * echo


def fit_vocal_gmm(mixes: Iterable[Clip]) -> dict[str, Array]:
    """The features are decorrelated first, which suits mixtures with diagonal covariances."""
    voice, guitar = (np.vstack(part) for part in zip(*map(_examples, mixes), strict=True))
    both = np.vstack([voice, guitar])
    pca = PCA(whiten=True, svd_solver="full").fit(both / both.std(axis=0))
    rotation = pca.components_.T / np.sqrt(pca.explained_variance_) / both.std(axis=0)[:, None]
    return {
        "rotation": rotation,
        **fit_mixture(voice @ rotation, components=_COMPONENTS).to_arrays("voice"),
        **fit_mixture(guitar @ rotation, components=_COMPONENTS).to_arrays("guitar"),
    }


def _examples(mix: Clip) -> tuple[Array, Array]:
    """The frames within a note, and those well clear of any."""
    points = features(mix.signal)
    sung = mix.sung(HOP_S * np.arange(len(points)))
    near = moving_average(sung.astype(float), width=2 * _CLEAR_OF_NOTES_S / HOP_S) > 0
    return points[sung][::_EVERY], points[~near][:: _EVERY // 2]
