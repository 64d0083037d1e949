"""The note network: where every note sounds, begins and ends, as most views of real cante have it.

Its teacher is the decoder, run on the mean of what the other networks make of each view.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from flamenco_ast.data import Array, Segments
from flamenco_ast.stages._neural.contour import Reading
from flamenco_ast.stages._neural.decoder import SNAP_FRAMES, Peaks
from flamenco_ast.stages._neural.spectra import HOP_S
from flamenco_ast.stages.segmentation import neural as segmentation
from scripts.training import views as viewing
from scripts.training.fitting import event_curve, fit
from scripts.training.networks import CurveNetwork
from scripts.training.views import View

_TEACHER = segmentation.NeuralSegmentationParams(release_s=0, brevity_weight=6)
#: Neighbours this near in pitch are one note, unless a syllable has this much evidence.
_SAME_SEMITONES, _SYLLABLE_EVIDENCE = 0.55, 0.3


def make_examples(views: Sequence[View], onsets: nn.Module, contours: nn.Module) -> list[View]:
    """The views of one recording, with the note network's inputs and targets."""
    examples, heard = [], []
    for view in views:
        outline = segmentation.Curves(*view.curves(onsets).T)
        reading, _, voiced = view.reading(contours, outline.sounding)
        inputs = segmentation.note_inputs(view.track(outline.sounding), reading, outline, _TEACHER)
        examples.append(replace(view, inputs=inputs))
        ornament = segmentation.ornament_onsets(reading, _TEACHER)
        centre = (reading.centre - view.semitones) * reading.weight
        heard.append(np.column_stack([*outline, ornament, centre, reading.weight, voiced]))
    notes = _agreed_notes(viewing.consensus(views, heard))
    return [replace(view, targets=_targets(notes, view.times)) for view in examples]


def _agreed_notes(means: Array) -> Segments:
    sounding, syllable, offset, ornament, centre, weight, voiced = means.T
    reading = Reading(ornament, centre / weight.clip(1e-6), weight * (voiced > 0.5))
    either = 1 - (1 - syllable) * (1 - ornament)
    notes = segmentation.decode(reading, segmentation.Curves(sounding, either, offset), _TEACHER)
    if not len(notes):
        return notes
    peaks = Peaks.of(syllable)
    evidence = np.array([peaks.snap(at / HOP_S, within=SNAP_FRAMES)[1] for at in notes.onset])
    starts = evidence >= _SYLLABLE_EVIDENCE
    starts[0] = True
    starts[1:] |= np.abs(np.diff(reading.levels(notes))) > _SAME_SEMITONES
    starts[1:] |= notes.onset[1:] > notes.offset[:-1]
    return Segments(notes.onset[starts], notes.offset[np.roll(starts, -1)])


def _targets(notes: Segments, times: Array) -> Array:
    sounding = notes.onset.searchsorted(times) > notes.offset.searchsorted(times)
    return np.column_stack([sounding, *(event_curve(each, times) for each in notes.intervals.T)])


def train_notes(
    rng: np.random.Generator,
    recordings: Sequence[Sequence[View]],
    *,
    steps: int,
    steadiness: float = 3.0,
    checkpoint: Path | None = None,
) -> CurveNetwork:
    inputs = recordings[0][0].inputs.shape[1]
    network = CurveNetwork(inputs, 3, channels=64, dilations=(1, 2, 4, 8, 16, 1, 2), dropout=0.05)
    weights = torch.tensor([1.0, 3.0, 1.5])

    def losses() -> Tensor:
        misses, apart = viewing.paired_losses(rng, network, recordings)
        return torch.cat([weights * misses, steadiness * weights * apart])

    fit(network, losses, steps=steps, rate=4e-3, decay=0.1, checkpoint=checkpoint)
    return network
