"""The phone network. No sound of its material is timed, so it aligns and learns in turn."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor
from torch.nn import functional

from flamenco_ast.model import Array
from flamenco_ast.stages._words.listening import network_inputs
from flamenco_ast.stages._words.path import best_path
from flamenco_ast.stages._words.phones import PHONES, REST
from flamenco_ast.stages._words.scores import Costs, frame_scores
from scripts.training import disguises
from scripts.training.fitting import fit
from scripts.training.lyrics import UNKNOWN, Clip, spread_evenly
from scripts.training.networks import PhoneNetwork, predict

_BATCH, _FRAMES = 16, 128
_SPEECH_ROUNDS, _VERSE_ROUNDS = 4, 2
#: A frame this far from any change of phone teaches little, and counts for so much.
_STEADY_FRAMES, _STEADY_WEIGHT = 4, 0.3
#: The text is known to be sung, and a young network hears too little to drop any of it.
_COSTS = Costs(
    unsung_line=60,
    dropped_tail=1.5,
    dropped_soft=5,
    dropped_head=10,
    hold=0.1,
    melismatic=2,
    between=0,
    no_text=0.3,
    onset=1.0,
)


def new_network() -> PhoneNetwork:
    return PhoneNetwork(filters=16, channels=112, dilations=(1, 2, 4, 1, 2, 8))


def align_speech(rng: np.random.Generator, clips: Sequence[Clip], *, steps: int) -> list[Clip]:
    """From an even spread, by networks too small to learn their mistakes by heart."""
    clips = [spread_evenly(clip) for clip in clips]
    for _ in range(_SPEECH_ROUNDS):
        network = PhoneNetwork(filters=4, channels=48, dilations=(1,))
        train_phones(rng, network, clips, [], steps=steps, rate=1.5e-2)
        clips = [aligned(network, clip) for clip in clips]
    return clips


def align_verses(
    rng: np.random.Generator,
    verses: Sequence[Clip],
    prompts: Sequence[Clip],
    backings: Sequence[Array],
    *,
    steps: int,
) -> list[Clip]:
    """First by what the prompts teach. Then each half teaches a network that aligns the other."""

    def taught(clips: Sequence[Clip]) -> PhoneNetwork:
        network = PhoneNetwork(filters=8, channels=64, dilations=(1, 2, 4))
        return train_phones(rng, network, clips, backings, steps=steps, rate=1e-2)

    network = taught(prompts)
    verses = [aligned(network, clip) for clip in verses]
    for half in _VERSE_ROUNDS * (0, 1):
        network = taught([*verses[half::2], *prompts[half::2]])
        verses[1 - half :: 2] = [aligned(network, clip) for clip in verses[1 - half :: 2]]
    return verses


def train_phones(
    rng: np.random.Generator,
    network: PhoneNetwork,
    clips: Sequence[Clip],
    backings: Sequence[Array],
    *,
    steps: int,
    rate: float = 8e-3,
    checkpoint: Path | None = None,
) -> PhoneNetwork:
    """With no `backings`, the clips are heard as they are."""
    phones = np.concatenate([clip.phones for clip in clips])
    weights = _weights(phones)
    counts = np.bincount(phones.clip(0), weights, len(PHONES)) + 1
    onsets = 2 * sum(len(clip.onsets) for clip in clips) + 1
    network.chance[:] = torch.from_numpy(np.log(np.append(counts, onsets) / counts.sum()))
    batches = _batches(rng, clips, backings)

    def losses() -> Tensor:
        inputs, phones, onsets, weights = next(batches)
        logits = network(inputs) + network.chance
        wrong = functional.cross_entropy(
            logits[..., :-1].flatten(0, 1), phones.flatten(), reduction="none", label_smoothing=0.03
        )
        missed = functional.binary_cross_entropy_with_logits(logits[..., -1], onsets, weights)
        return torch.stack([(wrong * weights.flatten()).mean(), missed]) / weights.mean().clamp(0.1)

    fit(network, losses, steps=steps, rate=rate, decay=0.1, checkpoint=checkpoint)
    return network


def _weights(phones: Array) -> Array:
    changes = np.diff(phones, prepend=UNKNOWN) != 0
    near = ndimage.maximum_filter1d(changes, 2 * _STEADY_FRAMES)
    return (np.where(near, 1, _STEADY_WEIGHT) * (phones != UNKNOWN)).astype(np.float32)


def _batches(
    rng: np.random.Generator, clips: Sequence[Clip], backings: Sequence[Array]
) -> Iterator[list[Tensor]]:
    """Every clip in a new disguise, cut into rows and shuffled; and so again."""
    played = np.concatenate(backings) if backings else None
    while True:
        examples = [_example(rng, clips[i], played) for i in rng.permutation(len(clips))]
        joined = [np.concatenate(each) for each in zip(*examples, strict=True)]
        rows = np.arange(max(len(joined[0]) // _FRAMES, _BATCH) * _FRAMES).reshape(-1, _FRAMES)
        rows %= len(joined[0])
        worth = joined[-1][rows].mean(axis=1) + 1e-6  # guitar alone is soon learned
        rows = rows[np.argsort(rng.exponential(size=len(rows)) / worth**2)]
        for first in range(0, max(1, int(0.7 * len(rows)) - _BATCH), _BATCH):
            yield [torch.from_numpy(each[rows[first : first + _BATCH]]) for each in joined]


def _example(
    rng: np.random.Generator, clip: Clip, played: Array | None
) -> tuple[Array, Array, Array, Array]:
    frames = np.arange(len(clip.phones))
    if played is None:
        inputs = network_inputs(clip.bands)
    else:
        frames = disguises.hurried(rng, clip.phones)
        inputs = disguises.masked(
            rng, network_inputs(disguises.disguised(rng, clip.bands, frames, played))
        )
    onsets = np.zeros(len(frames) + 1, np.float32)
    onsets[np.searchsorted(frames, clip.onsets)] = 1
    onsets = np.convolve(onsets, np.array([0.5, 1, 0.5], np.float32))[1:-2].clip(max=1)
    return inputs, clip.phones[frames].clip(0), onsets, _weights(clip.phones[frames])


def aligned(network: PhoneNetwork, clip: Clip) -> Clip:
    """With the phones of the best path. What is voiced but has no text stays unknown."""
    heard = predict(network, network_inputs(clip.bands))
    ratios = heard[:, : len(PHONES)]
    voiced = clip.bands.hz > 0
    silent = ~ndimage.maximum_filter1d(voiced, 9)
    ratios[voiced, REST] -= 2
    ratios[silent, 1:] -= 2
    scores = frame_scores(heard, np.zeros(len(heard)), _COSTS)
    resting = silent | ~voiced & (ratios.argmax(axis=1) == REST)
    phones, onsets = np.where(resting, REST, UNKNOWN), []
    for steps in best_path(scores, clip.lines, clip.anchors, _COSTS):
        for state, start, stop in steps:
            if state.row < len(PHONES):
                phones[start:stop] = state.row
                onsets += [start] * state.begins
            elif vowel := state.holds:
                # After a breath it may be an "ay", so there the network has to agree.
                held = slice(start, stop)
                sure = (resting[held].cumsum() < 3) | (ratios[held].argmax(axis=1) == vowel)
                phones[held][sure & ~resting[held]] = vowel
    return replace(clip, phones=phones, onsets=np.array(onsets, int))
