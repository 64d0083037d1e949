"""The contour network: every note's onset and pitch, from the pitch contour alone.

It never hears the audio, so it cannot learn that only synthetic voices have melismas.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from flamenco_ast.model import Array
from flamenco_ast.stages._neural.inputs import bridged, contour_inputs
from flamenco_ast.stages._neural.spectra import HOP_S
from flamenco_ast.synthesis.melody import Melody
from scripts.training.fitting import binary_loss, event_curve, fit
from scripts.training.melismas import Contour, sing_contour
from scripts.training.networks import CurveNetwork, forward
from scripts.training.resinging import excerpt
from scripts.training.takes import Take, choose

_FRAMES = 256
_REAL_SHARE = 0.2
#: Further from its note than this, a frame is a consonant or a scoop and says nothing of pitch.
_REACH_SEMITONES = 2.5


def make_examples(
    rng: np.random.Generator, melodies: Sequence[Melody], solos: Sequence[Take], *, count: int
) -> tuple[Array, Array]:
    """Inputs and targets of `count` contours, end to end."""
    inputs, targets = [], []
    for _ in range(count):
        if rng.random() < _REAL_SHARE:
            contour = real_contour(rng, choose(rng, solos))
        else:
            contour = simulated_contour(rng, choose(rng, melodies))
        contour = mistracked(rng, contour)
        inputs.append(contour_inputs(contour.midi, contour.voiced))
        targets.append(_targets(contour))
    return np.concatenate(inputs), np.concatenate(targets).astype(np.float32)


def simulated_contour(rng: np.random.Generator, melody: Melody) -> Contour:
    """A transcription at a new speed, at times upside down so that it is not learnt by heart."""
    melody = excerpt(rng, melody, tempo=rng.uniform(0.9, 1.15), centre_midi=0)
    midi = melody.midi * (-1 if rng.random() < 0.25 else 1)
    wobble = np.cumsum(rng.normal(0, 0.012, 2 * len(midi)).clip(-0.02, 0.02))
    edges = np.unique(np.append(melody.onset, melody.offset).round(6))
    moved = np.maximum.accumulate(edges + wobble[: len(edges)] - 0.004 * np.arange(len(edges)))
    moved += 0.004 * np.arange(len(edges))
    onset, offset = (np.interp(each, edges, moved) for each in (melody.onset, melody.offset))
    return sing_contour(rng, Melody(onset, offset, midi))


def real_contour(rng: np.random.Generator, take: Take) -> Contour:
    """Twelve seconds of plain singing, faster than it was sung."""
    assert take.outline is not None
    tempo, labelled = rng.uniform(0.9, 1.7), HOP_S * np.arange(len(take.midi))
    start_s = rng.uniform(0, max(0, labelled[-1] - 12 * tempo))
    times = start_s + tempo * np.arange(0, 12, HOP_S)
    voiced = np.interp(times, labelled, take.voicing == 1, right=0) > 0.5
    onset, offset = ((each - start_s) / tempo for each in (take.outline.onset, take.outline.offset))
    notes = Melody(onset, offset, take.outline.midi)
    return Contour(np.interp(times, labelled, take.midi), voiced, notes)


def mistracked(rng: np.random.Generator, contour: Contour) -> Contour:
    """With a tracker's jitter, lost frames and wrong ones."""
    frames = len(contour.midi)
    roughness = rng.uniform(0, 0.06) * np.exp(0.8 * np.sin(np.cumsum(rng.normal(0, 0.2, frames))))
    midi, voiced = contour.midi + roughness * rng.standard_normal(frames), contour.voiced.copy()
    for start in rng.integers(frames, size=rng.integers(6)):
        span = slice(start, start + rng.integers(1, 5))
        if rng.random() < 0.5:
            voiced[span] = False
        else:
            midi[span] += rng.normal(0, 1.2)
    return Contour(midi, voiced, contour.notes)


def _targets(contour: Contour) -> Array:
    """The onset curve, and how far the note's pitch lies from the contour."""
    notes, times = contour.notes, HOP_S * np.arange(len(contour.midi))
    shift = notes.midi[notes.note_at(times)] - bridged(contour.midi, contour.voiced)
    known = contour.voiced & notes.sounding(times) & (np.abs(shift) < _REACH_SEMITONES)
    return np.column_stack([event_curve(notes.onset, times), np.where(known, shift, np.nan)])


def train_contours(
    rng: np.random.Generator, examples: tuple[Array, Array], *, steps: int
) -> CurveNetwork:
    dilations = (1, 2, 4, 8, 16, 32, 1, 2, 4, 8)
    network = CurveNetwork(examples[0].shape[1], 2, channels=64, dilations=dilations)
    fit(network, lambda: simulated_losses(rng, network, examples), steps=steps, rate=4e-3)
    return network


def simulated_losses(
    rng: np.random.Generator,
    network: CurveNetwork,
    examples: tuple[Array, Array],
    *,
    batch: int = 16,
) -> Tensor:
    rows = rng.integers(len(examples[0]) - _FRAMES, size=(batch, 1)) + np.arange(_FRAMES)
    x, y = (torch.from_numpy(each[rows]) for each in examples)
    return contour_losses(forward(network, x), y)


def contour_losses(outputs: Tensor, targets: Tensor) -> Tensor:
    """Of the onsets, and of the shift where it is known."""
    known = ~targets[..., 1].isnan()
    shift = functional.smooth_l1_loss(outputs[..., 1][known], targets[..., 1][known], beta=0.1)
    return torch.stack([3 * binary_loss(outputs[..., 0], targets[..., 0]), shift])
