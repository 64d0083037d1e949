"""Real singing heard several ways that a listener would not tell apart, to teach steadiness.

The views of a recording differ in speed, delay, colour and noise. A network learns what they say on
average, and to say the same of any two. No labels are needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import soxr
import torch
from torch import Tensor, nn
from torch.nn import functional

from flamenco_ast.model import Array, PitchTrack
from flamenco_ast.stages._neural import spectra
from flamenco_ast.stages._neural.contour import Reading, at_network_hop
from flamenco_ast.stages._neural.inputs import contour_inputs, onset_inputs
from flamenco_ast.stages._neural.spectra import HOP, HOP_S, RATE
from flamenco_ast.stages._neural.tracking import Voice, sigmoid, track_voice
from flamenco_ast.stages._neural.voicing import voiced_track
from flamenco_ast.stages.pitch.neural import NeuralPitchParams
from scripts.training.fitting import binary_loss
from scripts.training.networks import PitchNetwork, forward, predict
from scripts.training.takes import choose

_FRAMES, _PAIRS = 208, 8
#: A shorter recording is no longer than one excerpt, once it is sped up.
SHORTEST_S = 4.0
#: The frames at each end of an excerpt see padding, and differently in each view.
INNER = slice(24, -24)


@dataclass(frozen=True)
class View:
    """A row a frame: its time in the recording, a network's inputs, and its targets if known."""

    times: Array
    semitones: float
    voice: Voice
    level_db: Array
    inputs: Array
    targets: Array | None = None

    def track(self, sounding: Array) -> PitchTrack:
        """As the pitch stage would give it."""
        params = NeuralPitchParams()
        thresholds = {"voicing": params.voicing_threshold, "contour": params.contour_threshold}
        return voiced_track(self.voice, sounding, self.level_db, **thresholds)

    def reading(self, contours: nn.Module, sounding: Array) -> tuple[Reading, Array, Array]:
        """What a contour network reads in the track, with that track's contour and voicing."""
        midi, voiced = at_network_hop(self.track(sounding))
        outputs = predict(contours, contour_inputs(midi, voiced))
        return Reading.of(midi, voiced, outputs), midi, voiced

    def curves(self, network: nn.Module) -> Array:
        return sigmoid(predict(network, self.inputs))


def hear(network: PitchNetwork, samples: Array, *, semitones: float = 0, delay: int = 0) -> View:
    """What the pitch network makes of samples that were transposed and then delayed so much."""
    heard = spectra.analyse(samples)
    voice = track_voice(predict(network, heard.fine))
    times = (HOP * np.arange(len(heard.fine)) - delay) * 2 ** (semitones / 12) / RATE
    inputs = onset_inputs(heard, voice).astype(np.float16)
    return View(times, semitones, voice, heard.level_db, inputs)


def views_of(
    rng: np.random.Generator, network: PitchNetwork, samples: Array, *, count: int = 5
) -> list[View]:
    views = []
    for number, semitones in enumerate(rng.permutation(np.linspace(-0.8, 0.8, count))):
        semitones, delay = semitones + rng.uniform(-0.15, 0.15), int(rng.integers(HOP))
        played = np.pad(soxr.resample(samples, 2 ** (semitones / 12), 1, "MQ"), (delay, 0))
        played[1:] += np.float32(rng.uniform(-0.3, 0.3)) * played[:-1]
        hiss = 10 ** (rng.uniform(-32, -20) / 20) * (number % 2)
        played = spectra.levelled(played) + hiss * rng.standard_normal(len(played), np.float32)
        views.append(hear(network, played, semitones=float(semitones), delay=delay))
    return views


def resampled(curves: Array, source: Array, times: Array) -> Array:
    """Columns given at the `source` times, at other `times`."""
    return np.column_stack([np.interp(times, source, column) for column in curves.T])


def timeline(views: Sequence[View]) -> Array:
    """The frames of the recording itself."""
    return np.arange(0, views[0].times[-1], HOP_S)


def consensus(views: Sequence[View], curves: Sequence[Array]) -> Array:
    """The mean of each view's curves, on the `timeline`."""
    pairs = zip(views, curves, strict=True)
    return np.mean([resampled(each, view.times, timeline(views)) for view, each in pairs], axis=0)


def taught(views: Sequence[View], targets: Array) -> list[View]:
    """The views, with `targets` from the `timeline` at their own frames."""
    return [replace(v, targets=resampled(targets, timeline(views), v.times)) for v in views]


class Pairs(NamedTuple):
    """A batch in which each odd row is another view of the row before."""

    inputs: Tensor
    targets: Tensor
    places: Tensor

    @classmethod
    def drawn(cls, rng: np.random.Generator, recordings: Sequence[Sequence[View]]) -> "Pairs":
        inputs, targets, places = zip(*(_pair(rng, recordings) for _ in range(_PAIRS)), strict=True)
        arrays = np.concatenate(inputs), np.concatenate(targets), np.stack(places)
        return cls(*(torch.from_numpy(each).float() for each in arrays))

    def disagreement(self, curves: Tensor, *, blur: int = 3) -> Tensor:
        """For each of the curves, how far apart two views are once blurred, as a decoder does."""
        curves = functional.avg_pool1d(curves.transpose(1, 2), blur, 1, blur // 2)
        place = self.places[:, None].expand(-1, curves.shape[1], -1)
        below, above = (curves[1::2].gather(2, place.long() + i) for i in (0, 1))
        apart = curves[::2] - torch.lerp(below, above, place.frac())
        return (apart[..., INNER] ** 2 + 1e-4).sqrt().mean(dim=(0, 2)) - 1e-2


def paired_losses(
    rng: np.random.Generator, network: nn.Module, recordings: Sequence[Sequence[View]]
) -> tuple[Tensor, Tensor]:
    """For each output, its loss against the targets and its disagreement between two views."""
    pairs = Pairs.drawn(rng, recordings)
    logits = forward(network, pairs.inputs)
    heads = zip(logits[:, INNER].unbind(2), pairs.targets[:, INNER].unbind(2), strict=True)
    return torch.stack([binary_loss(*head) for head in heads]), pairs.disagreement(logits.sigmoid())


def _pair(
    rng: np.random.Generator, recordings: Sequence[Sequence[View]]
) -> tuple[Array, Array, Array]:
    """One sung moment in two views, and where each frame of the first lies in the second."""
    views = choose(rng, recordings)
    pair = [views[i] for i in rng.permutation(len(views))[:2]]
    weights = pair[0].voice.voicing.astype(float) + 0.1
    moment = rng.choice(pair[0].times, p=weights / weights.sum())
    inputs, targets, times = [], [], []
    for view in pair:
        assert view.targets is not None
        start = np.clip(
            view.times.searchsorted(moment) - _FRAMES // 2, 0, len(view.times) - _FRAMES
        )
        rows = slice(start, start + _FRAMES)
        inputs.append(view.inputs[rows])
        targets.append(view.targets[rows])
        times.append(view.times[rows])
    place = np.interp(times[0], times[1], np.arange(_FRAMES)).clip(max=_FRAMES - 1.01)
    return np.stack(inputs), np.stack(targets), place
