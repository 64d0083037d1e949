"""The talk network: which stretches of a pitch contour are speech, and which are shouts.

It never hears the audio, so it cannot learn the few speakers that there are to learn from. Its
examples are spliced from contours as the pitch network tracks them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor

from flamenco_ast.dsp.runs import true_runs
from flamenco_ast.model import Array
from flamenco_ast.stages._neural.contour import at_network_hop
from flamenco_ast.stages._neural.inputs import contour_inputs
from flamenco_ast.stages._neural.tracking import sigmoid
from scripts.training.fitting import binary_loss, fit
from scripts.training.networks import CurveNetwork, PitchNetwork, forward, predict
from scripts.training.pitch import Source, draw
from scripts.training.scenes import Backing
from scripts.training.takes import choose
from scripts.training.views import View, hear

SUNG, SPOKEN, SHOUTED = (0.0, 0.0), (1.0, 0.0), (0.0, 1.0)

_FRAMES, _BATCH = 640, 8


@dataclass(frozen=True)
class Line:
    """A contour, and for each frame whether it is speech and whether a shout (NaN if unknown)."""

    midi: Array
    voiced: Array
    targets: Array

    @classmethod
    def of(cls, view: View, kind: tuple[float, float]) -> "Line":
        midi, voiced = at_network_hop(view.track(np.zeros(len(view.times))))
        return cls(midi, voiced, np.tile(kind, (len(midi), 1)))

    def played(self, frames: Array) -> "Line":
        nearest = frames.round().astype(int).clip(max=len(self.midi) - 1)
        midi = np.interp(frames, np.arange(len(self.midi)), self.midi)
        return Line(midi, self.voiced[nearest], self.targets[nearest])


@dataclass(frozen=True)
class Material:
    cante: Sequence[Line]
    songs: Sequence[Line]
    speech: Sequence[Line]
    shouts: Sequence[Line]


def tracked(
    rng: np.random.Generator,
    network: PitchNetwork,
    sources: Sequence[Source],
    backing: Backing,
    kind: tuple[float, float],
    *,
    count: int,
    frames: int,
) -> list[Line]:
    """The contours of `count` scenes, but those in which the network lost the voice."""
    scenes = (draw(rng, sources, backing, frames=frames)[1] for _ in range(count))
    lines = (Line.of(hear(network, scene.samples), kind) for scene in scenes)
    return [line for line in lines if line.voiced.sum() > 12]


def relabelled(network: CurveNetwork, line: Line) -> Line:
    """Real cante has jaleos in it. Those that a first network finds are no longer called sung."""
    shouted = sigmoid(predict(network, contour_inputs(line.midi, line.voiced)))[:, 1] * line.voiced
    targets = line.targets.copy()
    targets[ndimage.maximum_filter1d(ndimage.uniform_filter1d(shouted, 15), 31) > 0.3] = np.nan
    for run in true_runs(shouted > 0.3):
        if run.stop - run.start >= 16 and shouted[run].mean() > 0.65:
            targets[run] = SHOUTED
    return replace(line, targets=targets)


def splice(rng: np.random.Generator, material: Material) -> Line:
    """Singing and speech by turns, with shouts after and over the singing."""
    parts: list[Line] = []
    while sum(len(part.midi) for part in parts) < _FRAMES:
        kind = rng.choice(3, p=[0.42, 0.3, 0.28])
        line = choose(rng, (material.cante, material.songs, material.speech)[kind])
        tempo = rng.uniform(*((0.85, 1.4), (0.9, 1.9), (0.65, 1.3))[kind])
        part = _excerpt(rng, line, tempo, int(rng.integers(200, 900)))
        parts.append(_scaled(part, rng.uniform(0.45, 1.3) if kind == 2 else 1.0))
        if kind != 2 and rng.random() < 0.55:
            parts[-1] = _with_shout(rng, parts[-1], choose(rng, material.shouts))
        rest = int(rng.integers(8, 70) if rng.random() < 0.8 else rng.integers(250))
        parts.append(Line(np.zeros(rest), np.zeros(rest, bool), np.zeros((rest, 2))))
    columns = zip(*((part.midi, part.voiced, part.targets) for part in parts), strict=True)
    return Line(*(np.concatenate(column)[:_FRAMES] for column in columns))


def _excerpt(rng: np.random.Generator, line: Line, tempo: float, frames: int) -> Line:
    start = rng.uniform(0, max(0, len(line.midi) - frames * tempo))
    return line.played(np.arange(start, len(line.midi) - 1, tempo)[:frames])


def _scaled(line: Line, factor: float) -> Line:
    """Around 0, and with its intervals wider or narrower."""
    middle = np.median(line.midi[line.voiced]) if line.voiced.any() else 0
    return replace(line, midi=(line.midi - middle) * factor)


def _with_shout(rng: np.random.Generator, line: Line, shout: Line) -> Line:
    """A shout where a phrase ends, as most are, and at times anywhere."""
    first, last = np.flatnonzero(shout.voiced)[[0, -1]]
    shout = shout.played(np.arange(first, last, rng.uniform(0.7, 1.25)))
    shout = _scaled(shout, rng.uniform(0.75, 1.2))
    ends = [run.start for run in true_runs(~line.voiced) if run.stop - run.start > 25]
    start = choose(rng, ends) + rng.integers(-30, 30) if ends else rng.integers(len(line.midi))
    rows = slice(max(start, 0), max(start, 0) + len(shout.midi))
    midi, voiced, targets = line.midi.copy(), line.voiced.copy(), line.targets.copy()
    room = len(midi[rows])
    midi[rows] = shout.midi[:room] + rng.normal(-2, 3.5)
    voiced[rows], targets[rows] = shout.voiced[:room], shout.targets[:room]
    return Line(midi, voiced, targets)


def train_talk(
    rng: np.random.Generator, material: Material, *, steps: int, checkpoint: Path | None = None
) -> CurveNetwork:
    dilations = (1, 2, 4, 8, 16, 32, 64, 1, 2)
    network = CurveNetwork(6, 2, channels=40, dilations=dilations, dropout=0.05)

    def losses() -> Tensor:
        lines = [splice(rng, material) for _ in range(_BATCH)]
        x = np.stack([contour_inputs(line.midi, line.voiced) for line in lines])
        y = np.stack([np.where(line.voiced[:, None], line.targets, np.nan) for line in lines])
        logits, targets = forward(network, torch.from_numpy(x)), torch.from_numpy(y).float()
        return torch.stack([binary_loss(logits[..., i], targets[..., i]) for i in range(2)])

    fit(network, losses, steps=steps, rate=4e-3, checkpoint=checkpoint)
    return network
