"""One steady contour network, from a committee's mean reading of many views of real cante."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from flamenco_ast.model import Array
from flamenco_ast.stages._neural.inputs import contour_inputs
from scripts.training import views as viewing
from scripts.training.contours import contour_losses, simulated_losses
from scripts.training.fitting import fit
from scripts.training.networks import CurveNetwork, forward
from scripts.training.views import INNER, Pairs, View

#: Of agreeing on onsets, and on the pitch over about the length of a brief note.
_ONSET_STEADINESS, _PITCH_STEADINESS, _NOTE_FRAMES = 4.0, 4.0, 7
#: A view whose contour lies this far from the others' pitch has followed something else.
_REACH_SEMITONES = 2.5


def make_examples(views: Sequence[View], onsets: nn.Module, committee: nn.Module) -> list[View]:
    """The views of one recording, with the contour network's inputs and the agreed targets."""
    read = [view.reading(committee, view.curves(onsets)[:, 0]) for view in views]
    heard = [
        np.column_stack([each.onset, (each.centre - view.semitones) * each.weight, each.weight])
        for view, (each, _, _) in zip(views, read, strict=True)
    ]
    taught, examples = viewing.taught(views, viewing.consensus(views, heard)), []
    for view, (_, midi, voiced) in zip(taught, read, strict=True):
        assert view.targets is not None
        onset, centre, weight = view.targets.T
        shift = centre / weight.clip(1e-6) + view.semitones - midi
        shift[~voiced | (np.abs(shift) > _REACH_SEMITONES)] = np.nan
        targets = np.column_stack([onset, shift])
        examples.append(replace(view, inputs=contour_inputs(midi, voiced), targets=targets))
    return examples


def distil(
    rng: np.random.Generator,
    network: CurveNetwork,
    simulated: tuple[Array, Array],
    recordings: Sequence[Sequence[View]],
    *,
    steps: int,
    checkpoint: Path | None = None,
) -> CurveNetwork:
    """The simulated contours, whose notes are known, keep it from growing vague to be steady."""

    def losses() -> Tensor:
        pairs = Pairs.drawn(rng, recordings)
        outputs = forward(network, pairs.inputs)
        errors = outputs[..., 1:] - pairs.targets[..., 1:].nan_to_num()
        errors = errors * ~pairs.targets[..., 1:].isnan()
        return torch.cat(
            [
                simulated_losses(rng, network, simulated, batch=8),
                contour_losses(outputs[:, INNER], pairs.targets[:, INNER]),
                _ONSET_STEADINESS * pairs.disagreement(outputs[..., :1].sigmoid()),
                _PITCH_STEADINESS * pairs.disagreement(errors, blur=_NOTE_FRAMES),
            ]
        )

    fit(network, losses, steps=steps, rate=2e-3, checkpoint=checkpoint)
    return network
