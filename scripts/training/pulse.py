"""The pulse network, and how it learns the counts of real soleares from their verses' times."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from flamenco_ast.model import Array, Features
from flamenco_ast.model.compas import FREE, beat_runs
from flamenco_ast.stages._compas import hearing, inputs
from flamenco_ast.stages._compas.hearing import BEAT, COUNTINGS, KIND_NAMES, KINDS, STRIDE
from flamenco_ast.stages._compas.inputs import HOP_S
from scripts.training.fitting import binary_loss, fit
from scripts.training.networks import TimeConv, predict
from scripts.training.pulse_examples import Example
from scripts.training.takes import choose

_FRAMES, _BATCH = 448, 16
_UNKNOWN = -100
_CHROMAS = (inputs.BASS, inputs.TREBLE, inputs.SUNG)


class PulseNetwork(nn.Module):
    """Attacks frame by frame, around slower layers that hear six seconds to either side."""

    inputs = inputs.INPUTS

    def __init__(self, fine: int = 32, coarse: int = 72) -> None:
        super().__init__()
        self.dropout = nn.Dropout2d(0.08)
        self.first = TimeConv(self.inputs, fine)
        self.local = _dilated(fine, (2,))
        self.gather = nn.Linear(STRIDE * fine, coarse)
        self.context = _dilated(coarse, (1, 2, 4, 8, 16, 1, 3, 9))
        self.spread = nn.Linear(coarse, STRIDE * fine)
        self.settle = _dilated(fine, (1, 4))
        self.beat = nn.Linear(fine, 1)
        self.counts = nn.Linear(coarse, STRIDE * (len(hearing.CURVES) - 1))

    def forward(self, curves: Tensor) -> Tensor:
        batch = len(curves)
        fine = self._through(self.local, _rows(self.first(_image(curves))))
        coarse = self.gather(torch.relu(fine).reshape(batch, -1, self.gather.in_features))
        coarse = torch.relu(self._through(self.context, coarse, self.dropout))
        fine = fine + self.spread(coarse).reshape(batch, -1, self.beat.in_features)
        beat = self.beat(torch.relu(self._through(self.settle, fine)))
        counts = self.counts(coarse).reshape(batch, -1, len(hearing.CURVES) - 1)
        return torch.cat([beat, counts], dim=2)

    @staticmethod
    def _through(layers: nn.ModuleList, rows: Tensor, dropout: nn.Module | None = None) -> Tensor:
        x = _image(rows)
        for layer in layers:
            x = x + layer(dropout(torch.relu(x)) if dropout else torch.relu(x))
        return _rows(x)


def _dilated(channels: int, dilations: Sequence[int]) -> nn.ModuleList:
    return nn.ModuleList(TimeConv(channels, channels, dilation=d, gain=0.4) for d in dilations)


def _image(rows: Tensor) -> Tensor:
    return rows[:, None].permute(0, 3, 1, 2)


def _rows(image: Tensor) -> Tensor:
    return image[:, :, 0].transpose(1, 2)


def listen(network: PulseNetwork, example: Example) -> Features:
    return hearing.listen(partial(predict, network), example.inputs.astype(np.float32))


def train_pulse(
    rng: np.random.Generator,
    network: PulseNetwork,
    shares: Sequence[tuple[Sequence[Example], float]],
    *,
    steps: int,
    rate: float,
    checkpoint: Path | None = None,
) -> PulseNetwork:
    chances = np.array([share for _, share in shares])

    def losses() -> Tensor:
        sources = rng.choice(len(shares), _BATCH, p=chances / chances.sum())
        crops = [_crop(rng, choose(rng, shares[source][0])) for source in sources]
        heard, beats, counts, kinds = (
            torch.from_numpy(np.stack(x)) for x in zip(*crops, strict=True)
        )
        logits = network(heard)
        count_losses = [
            _class_loss(logits[kinds == kind][..., counting.columns], counts[kinds == kind])
            for kind, counting in enumerate(COUNTINGS)
        ]
        kind_loss = _class_loss(logits[..., KINDS], kinds[:, None].expand_as(counts))
        class_losses = (
            torch.stack([torch.stack(count_losses).sum(), 0.5 * kind_loss]) / counts.numel()
        )
        return torch.cat([4 * binary_loss(logits[..., BEAT], beats)[None], class_losses])

    fit(network, losses, steps=steps, rate=rate, decay=0.1, checkpoint=checkpoint)
    return network


def _class_loss(logits: Tensor, classes: Tensor) -> Tensor:
    flat = logits.flatten(0, 1).T[None]  # torch is faster with the classes in rows
    return functional.cross_entropy(
        flat, classes.reshape(1, -1), reduction="sum", label_smoothing=0.02
    )


def _crop(rng: np.random.Generator, example: Example) -> tuple[Array, Array, Array, Array]:
    """A stretch at another speed: its inputs, beats, counts and kind of cycle."""
    speed = np.exp(rng.uniform(-1, 1) * (0.22 if example.name else 0.1))
    last = len(example.inputs) - 1
    start = rng.uniform(-30, max(last - speed * _FRAMES, 0) + 30)
    places: Array = start + speed * np.arange(_FRAMES)
    inside, lower = (places >= 0) & (places < last), places.astype(int).clip(0, last - 1)
    first = lower[0]
    rows = example.inputs[first : lower[-1] + 2].astype(np.float32)
    share = np.asarray(places % 1, np.float32)[:, None]
    before, after = rows[lower - first], rows[lower - first + 1]
    heard = _varied(rng, before + share * (after - before)) * inside[:, None]
    beats, counts = _targets(example, HOP_S * places)
    beats[~inside], counts[~inside] = np.nan, _UNKNOWN
    kind = FREE if example.palo == FREE else hearing.counting_of(example.palo).name
    return heard, beats, counts, np.array(KIND_NAMES.index(kind))


def _varied(rng: np.random.Generator, heard: Array) -> Array:
    """With other colours, a wrong tonic now and then, and without some of what could be heard."""
    heard *= np.asarray(rng.lognormal(0, 0.15, heard.shape[1]), np.float32)
    heard[:, inputs.LEVELS] += rng.normal(0, 0.15, 8).astype(np.float32)
    if rng.random() < 0.1:
        by = choose(rng, (5, 7, 5, 7, 4, 11, int(rng.integers(12))))
        for columns in _CHROMAS:
            heard[:, columns] = np.roll(heard[:, columns], by, axis=1)
    for columns, chance in zip((*_CHROMAS, inputs.LEVELS), (0.15, 0.1, 0.4, 0.15), strict=True):
        heard[:, columns] *= rng.random() > chance
    if rng.random() < 0.5:
        first = rng.integers(_FRAMES)
        heard[first : first + rng.integers(10, 60)] = 0
    return heard


def _targets(example: Example, times: Array) -> tuple[Array, Array]:
    beats, counts = np.full(len(times), np.nan, np.float32), np.full(len(times), _UNKNOWN)
    if example.beats is None:
        return beats, counts
    for run in beat_runs(example.beats):
        onsets, numbers = example.beats.onset[run], example.beats.columns["count"][run]
        inside = (times >= onsets[0]) & (times < onsets[-1])
        rows = onsets.searchsorted(times[inside], "right") - 1
        apart_s = np.minimum(times[inside] - onsets[rows], onsets[rows + 1] - times[inside])
        beats[inside], counts[inside] = np.exp(-0.5 * (apart_s / HOP_S) ** 2), numbers[rows] - 1
    return beats, counts
