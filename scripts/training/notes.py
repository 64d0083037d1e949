"""The note network: where every note sounds, begins and ends, as most views of real cante have it.

Its teacher is the decoder, run on the mean of what the other networks make of each view. Takes
whose notes are known keep it from leaving out a semitone's turn, or from taking a scoop for one.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from flamenco_ast.model import Array, Segments
from flamenco_ast.stages._neural.contour import Reading
from flamenco_ast.stages._neural.decoder import SNAP_FRAMES, Peaks
from flamenco_ast.stages._neural.spectra import HOP_S
from flamenco_ast.stages.segmentation import neural as segmentation
from scripts.training import views as viewing
from scripts.training.fitting import event_curve, fit
from scripts.training.networks import CurveNetwork
from scripts.training.views import View

#: It writes more notes than the product should, since the pull to be steady drops the faintest.
_TEACHER = segmentation.NeuralSegmentationParams(
    release_s=0, brevity_weight=4, onset_threshold=0.35
)
#: Neighbours this near in pitch are one note, unless a syllable has this much evidence.
_SAME_SEMITONES, _SYLLABLE_EVIDENCE = 0.4, 0.3
_STEADINESS = 4.5
#: How many entries the recordings share out among themselves, to be drawn evenly.
_LOTS = 4000

#: The views of each recording, with the note network's inputs and targets.
Examples = Sequence[Sequence[View]]


def known_examples(
    views: Sequence[View], notes: Segments, onsets: nn.Module, contours: nn.Module
) -> list[View]:
    """The views of a recording whose `notes` are known."""
    return [_example(view, _outline(view, onsets), notes, contours) for view in views]


def agreed_examples(
    views: Sequence[View], onsets: nn.Module, committee: nn.Module, contours: nn.Module
) -> list[View]:
    """The views of a recording, with the notes that the decoder finds in their mean."""
    outlined, heard = [(view, _outline(view, onsets)) for view in views], []
    for view, outline in outlined:
        reading, _, voiced = view.reading(committee, outline.sounding)
        ornament = segmentation.ornament_onsets(reading, _TEACHER)
        centre = (reading.centre - view.semitones) * reading.weight
        heard.append(np.column_stack([*outline, ornament, centre, reading.weight, voiced]))
    notes = _decoded(viewing.consensus(views, heard))
    return [_example(view, outline, notes, contours) for view, outline in outlined]


def _outline(view: View, onsets: nn.Module) -> segmentation.Curves:
    return segmentation.Curves(*view.curves(onsets).T)


def _example(
    view: View, outline: segmentation.Curves, notes: Segments, contours: nn.Module
) -> View:
    reading, _, _ = view.reading(contours, outline.sounding)
    inputs = segmentation.note_inputs(view.track(outline.sounding), reading, outline, _TEACHER)
    return replace(view, inputs=inputs, targets=_targets(notes, view.times))


def _decoded(means: Array) -> Segments:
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
    shares: Sequence[tuple[Examples, float]],
    *,
    steps: int,
    checkpoint: Path | None = None,
) -> CurveNetwork:
    """On several kinds of recording, each with its share of the batches."""
    recordings = [kind[i % len(kind)] for kind, share in shares for i in range(int(_LOTS * share))]
    inputs = recordings[0][0].inputs.shape[1]
    network = CurveNetwork(inputs, 3, channels=64, dilations=(1, 2, 4, 8, 16, 1, 2), dropout=0.05)
    weights = torch.tensor([1.0, 3.0, 1.5])

    def losses() -> Tensor:
        misses, apart = viewing.paired_losses(rng, network, recordings)
        return torch.cat([weights * misses, _STEADINESS * weights * apart])

    fit(network, losses, steps=steps, rate=4e-3, decay=0.1, checkpoint=checkpoint)
    return network
