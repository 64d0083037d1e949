"""The end of a phrase, where the voice fades or lets go, the guitar closes and people shout."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import soxr

from flamenco_ast.model import Array
from flamenco_ast.stages._neural.spectra import HOP, levelled
from flamenco_ast.synthesis.voice import add_at
from scripts.training.takes import Take, choose

_FRAMES = 288
_SUNG_FRAMES = (110, 220)
#: The chances of a release, of a shout as the phrase ends, and of one more at any time.
_RELEASED, _SHOUTED, _SHOUTED_AGAIN = 0.22, 0.5, 0.2


@dataclass(frozen=True)
class Ending:
    """The mixture with its singer's labels, and the frames of any release and any shout."""

    take: Take
    released: Array
    shouted: Array


def ending(rng: np.random.Generator, take: Take, guitar: Array, shouts: Sequence[Take]) -> Ending:
    end = int(rng.integers(*_SUNG_FRAMES))
    sung, released = _leading_up(rng, take, end), np.zeros(_FRAMES, bool)
    if rng.random() < _RELEASED:
        sung, released = _released(rng, sung, end)
    sung = _faded(rng, sung, end)
    samples = sung.samples + _closing(rng, guitar, end)
    starts = [end + rng.integers(-50, 40), rng.integers(_FRAMES)]
    shouted = np.zeros(_FRAMES, bool)
    for start in np.compress(rng.random(2) < (_SHOUTED, _SHOUTED_AGAIN), starts):
        shout = soxr.resample(choose(rng, shouts).samples, 2 ** rng.uniform(-0.3, 0.3), 1, "LQ")
        add_at(samples, _gain(rng.uniform(-12, 4)) * shout, start * HOP)
        shouted[start : start + len(shout) // HOP + 4] = True
    return Ending(Take(levelled(samples), sung.midi, sung.voicing), released, shouted)


def _gain(db: Array | float) -> Array:
    return np.float32(10) ** np.asarray(db / 20, np.float32)


def _leading_up(rng: np.random.Generator, take: Take, end: int) -> Take:
    """An excerpt whose frame `end` is sung: most often, well into a held note."""
    voiced = take.voicing == 1
    moved = np.abs(np.convolve(take.midi, np.repeat([1, -1], 12) / 12)[: len(voiced)])
    held = np.convolve(voiced & (moved < 0.6), np.ones(30) / 30)[: len(voiced)]
    weights = voiced * (0.02 + held**4) + 1e-9
    first = rng.choice(len(voiced), p=weights / weights.sum()) - end
    return _played(take, np.arange(first * HOP, (first + _FRAMES) * HOP))


def _played(take: Take, places: Array) -> Take:
    """The take at these places, counted in samples. Beyond its ends it is silent."""
    samples = np.interp(places, np.arange(len(take.samples)), take.samples, 0, 0)
    frames, labelled = places[::HOP] / HOP, np.arange(len(take.midi))
    midi = np.interp(frames, labelled, take.midi) + 12 * np.log2(np.gradient(places)[::HOP])
    voicing = np.interp(frames, labelled, take.voicing, 0, 0).round()
    return Take(levelled(samples.astype(np.float32)), midi, voicing)


def _released(rng: np.random.Generator, take: Take, end: int) -> tuple[Take, Array]:
    """Sliding away in the frames before `end`, by playing them ever slower."""
    length = rng.integers(8, 26)
    share = ((np.arange(_FRAMES * HOP) / HOP - end) / length + 1).clip(0, 1)
    fall = rng.uniform(3, 12) * share ** rng.uniform(0.7, 1.6)
    return _played(take, np.cumsum(2 ** (-fall / 12))), fall[::HOP] > 0.7


def _faded(rng: np.random.Generator, take: Take, end: int) -> Take:
    """Dying away towards `end`. After a rest the singing may go on."""
    frames, resumes = np.arange(_FRAMES), end + rng.integers(30, 250)
    dying = (1 + (frames - end) / rng.uniform(10, 130)).clip(0, 1) * (frames < resumes)
    resting = (frames > end) & (frames < resumes)
    gains = _gain(-rng.uniform(0, 22) * dying) * ~resting
    envelope = np.interp(np.arange(_FRAMES * HOP) / HOP, frames, gains).astype(np.float32)
    return Take(take.samples * envelope, take.midi, np.where(resting, 0, take.voicing))


def _closing(rng: np.random.Generator, guitar: Array, end: int) -> Array:
    """A guitar that comes forward as the voice ends, at times wavering as on a worn record."""
    frames = np.arange(_FRAMES * HOP) / HOP
    flutter = rng.uniform(0, 0.02) * (rng.random() < 0.4) * np.sin(frames * rng.uniform(0.1, 0.8))
    places = rng.integers(len(guitar)) + np.cumsum(1 + flutter)
    played = np.interp(places % len(guitar), np.arange(len(guitar)), guitar).astype(np.float32)
    held_back = ((end - rng.uniform(0, 80) - frames) / 30).clip(0, 1)
    return levelled(played) * _gain(rng.uniform(-16, 0) - rng.uniform(0, 12) * held_back)
