"""The onset network: where the notes of the melody's outline sound, begin and end."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from flamenco_ast.model import Array
from flamenco_ast.stages._neural import spectra
from flamenco_ast.stages._neural.inputs import onset_inputs
from flamenco_ast.stages._neural.tracking import track_voice
from scripts.training.fitting import binary_loss, event_curve, fit
from scripts.training.networks import CurveNetwork, PitchNetwork, forward, predict
from scripts.training.pitch import Source, draw
from scripts.training.scenes import Backing, Scene
from scripts.training.takes import Take
from scripts.training.views import View, paired_losses

_SCENE_FRAMES, _FRAMES, _BATCH = 256, 176, 16
_STEADINESS = 2.0


def make_examples(
    rng: np.random.Generator,
    pitch_network: PitchNetwork,
    sources: Sequence[Source],
    backing: Backing,
    *,
    count: int,
) -> tuple[Array, Array]:
    """Inputs and targets of scenes as the pitch network hears them, errors included."""
    inputs, targets = [], []
    for _ in range(count):
        take, scene = draw(rng, sources, backing, frames=_SCENE_FRAMES)
        heard = spectra.analyse(scene.samples, hop=scene.hop)
        voice = track_voice(predict(pitch_network, heard.fine))
        inputs.append(onset_inputs(heard, voice).astype(np.float16))
        targets.append(_targets(take, scene).astype(np.float16))
    return np.stack(inputs), np.stack(targets)


def _targets(take: Take | None, scene: Scene) -> Array:
    """Sounding, onset and offset. Without notes, only a clear voice or its absence is known."""
    if take is None or take.outline is None:
        silent = np.convolve(scene.voicing != 0, np.ones(9), mode="same") == 0
        held = np.convolve(scene.voicing == 1, np.ones(7), mode="same") == 7
        steady = held & (np.abs(np.gradient(scene.midi)) < 0.4)
        events = np.where(silent, 0, np.nan)
        return np.column_stack([np.where(steady, 1, events), events, events])
    notes, times = take.outline, scene.times
    edges = [event_curve(each, times) for each in (notes.onset, notes.offset)]
    return np.column_stack([notes.sounding(times), *edges])


def new_network(inputs: int) -> CurveNetwork:
    dilations = (1, 2, 4, 8, 1, 2, 4, 16, 1, 2)
    return CurveNetwork(inputs, 3, channels=96, dilations=dilations, dropout=0.1)


def train_onsets(
    rng: np.random.Generator,
    network: CurveNetwork,
    examples: tuple[Array, Array],
    recordings: Sequence[Sequence[View]] = (),
    *,
    steps: int,
    rate: float,
    checkpoint: Path | None = None,
) -> CurveNetwork:
    """On scenes with known notes, and to be steady on the views of any `recordings`."""
    inputs, weights = examples[0], torch.tensor([1.0, 3.0, 2.0])

    def losses() -> Tensor:
        rows, start = rng.integers(len(inputs), size=_BATCH), rng.integers(_SCENE_FRAMES - _FRAMES)
        x, y = (torch.from_numpy(each[rows, start : start + _FRAMES]).float() for each in examples)
        logits = forward(network, recoloured(x))
        known = weights * torch.stack([binary_loss(logits[..., i], y[..., i]) for i in range(3)])
        if not recordings:
            return known
        misses, apart = paired_losses(rng, network, recordings)
        return torch.cat([known, weights * misses, _STEADINESS * weights * apart])

    fit(network, losses, steps=steps, rate=rate, decay=0.1, checkpoint=checkpoint)
    return network


def recoloured(inputs: Tensor) -> Tensor:
    """Another timbre at no cost: the mel bands stretched, tilted and partly hidden."""
    bands = torch.arange(spectra.MEL_BANDS).float()
    a, b, c, d, e = torch.rand(5, len(inputs), 1, 1)
    source = (bands * (0.88 + 0.24 * a)).round().clamp(max=len(bands) - 1).long()
    mel = inputs[..., : len(bands)].gather(2, source.expand(-1, inputs.shape[1], -1))
    mel = (mel + 0.3 * torch.sin(0.3 * b * bands + 7 * c)).clamp(min=-1)
    hidden = (bands - len(bands) * d).abs() < 12 * e - 5
    mel = torch.where(hidden, mel.mean(dim=1, keepdim=True), mel)
    return torch.cat([mel, inputs[..., len(bands) :]], dim=2)
