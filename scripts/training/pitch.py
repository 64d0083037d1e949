"""The pitch network: the voice's pitch and presence, taught on mixtures."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from flamenco_ast.stages._neural import spectra
from scripts.training.fitting import binary_loss, fit
from scripts.training.networks import PitchNetwork, forward
from scripts.training.scenes import Backing, Scene, stage_scene
from scripts.training.takes import Take, choose

#: A batch is staged and learnt from in halves, each on its own core.
_HALF_BATCH, _FRAMES = 3, 144
_TARGET_SEMITONES = 0.22


@dataclass(frozen=True)
class Source:
    """Takes of one kind (none for the backing alone), their share, and how they are staged."""

    takes: Sequence[Take]
    share: float
    tempo: tuple[float, float] = (0.9, 1.2)
    accompanied: float = 0.75
    worn: float = 0.35


def draw(
    rng: np.random.Generator, sources: Sequence[Source], backing: Backing, *, frames: int
) -> tuple[Take | None, Scene]:
    shares = np.array([source.share for source in sources])
    source = sources[rng.choice(len(sources), p=shares / shares.sum())]
    take = choose(rng, source.takes) if source.takes else None
    return take, stage_scene(
        rng,
        take,
        backing,
        frames=frames,
        tempo=rng.uniform(*source.tempo),
        accompanied=source.accompanied,
        worn=source.worn,
    )


def train_pitch(
    rng: np.random.Generator,
    network: PitchNetwork,
    sources: Sequence[Source],
    backing: Backing,
    *,
    steps: int,
    rate: float,
    checkpoint: Path | None = None,
) -> PitchNetwork:
    def losses(rng: np.random.Generator) -> Tensor:
        scenes = [draw(rng, sources, backing, frames=_FRAMES)[1] for _ in range(_HALF_BATCH)]
        rows = [(spectra.fine_spectrum(s.samples, hop=s.hop), s.midi, s.voicing) for s in scenes]
        fine, midi, voicing = (
            torch.from_numpy(np.stack(c)).float() for c in zip(*rows, strict=True)
        )
        logits = forward(network, fine)
        voicing_loss = 2 * binary_loss(logits[..., -1], voicing)
        return torch.stack([_pitch_loss(logits[..., :-1], midi, voicing == 1), voicing_loss])

    halves = [partial(losses, each) for each in rng.spawn(2)]
    fit(network, *halves, steps=steps, rate=rate, checkpoint=checkpoint)
    return network


def _pitch_loss(logits: Tensor, midi: Tensor, voiced: Tensor) -> Tensor:
    """The divergence from a narrow Gaussian around the true pitch."""
    distance = (torch.from_numpy(spectra.PITCH_BINS_MIDI).float() - midi[..., None]).abs()
    log_target = (-0.5 * (distance / _TARGET_SEMITONES).clamp(max=8) ** 2).log_softmax(-1)
    divergence = (log_target.exp() * (log_target - logits.log_softmax(-1))).sum(-1)
    return (divergence * voiced).sum() / voiced.sum().clamp(min=100)
