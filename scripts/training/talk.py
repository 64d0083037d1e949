"""The talk network: whether the tracker follows singing, speech, a shout, a string or a release.

Its examples are scenes as the pitch network hears them, errors included. Every kind passes through
the same rooms and equipment, so that the sound of a collection gives nothing away.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor
from torch.nn import functional

from flamenco_ast.model import Array
from flamenco_ast.stages._neural import spectra
from flamenco_ast.stages._neural.inputs import MOTION, ONSET_INPUTS, onset_inputs
from flamenco_ast.stages._neural.talk import KINDS, softmax
from flamenco_ast.stages._neural.tracking import Voice, track_voice
from scripts.training import endings
from scripts.training.fitting import fit
from scripts.training.networks import CurveNetwork, PitchNetwork, forward, predict
from scripts.training.onsets import recoloured
from scripts.training.pitch import Source, draw
from scripts.training.scenes import Backing, Scene, stage_scene
from scripts.training.takes import Take, choose

SUNG, SPEECH, JALEO, STRING, RELEASE = range(len(KINDS))
UNKNOWN = -1

_SCENE_FRAMES, _FRAMES, _BATCH = 256, 448, 12
#: Where a voice is less likely than this there is no note, and so nothing to tell.
_LEAST_VOICING = 0.3
#: The shares of examples that lack the mel bands, and that have only the contour.
_WITHOUT_MEL, _WITHOUT_SOUND = 0.25, 0.15


@dataclass(frozen=True)
class Line:
    """A row a frame: the network's inputs, and the kind of what is tracked, or `UNKNOWN`."""

    inputs: Array
    kinds: Array


@dataclass(frozen=True)
class Material:
    cante: Sequence[Line]
    songs: Sequence[Line]
    speech: Sequence[Line]
    jaleos: Sequence[Line]
    endings: Sequence[Line]


@dataclass(frozen=True)
class Listener:
    """Stages each kind of example and labels what the pitch network follows in it."""

    rng: np.random.Generator
    network: PitchNetwork
    backing: Backing

    def recording(self, take: Take) -> Line:
        inputs, voice = self._hear(take.samples, spectra.HOP)
        return _line(inputs, voice, np.where(take.voicing == 1, SUNG, UNKNOWN))

    def alone(self, sources: Sequence[Source], kind: int) -> Line:
        """One voice of this kind."""
        scene = draw(self.rng, sources, self.backing, frames=_SCENE_FRAMES)[1]
        inputs, voice = self._hear(scene.samples, scene.hop)
        return _line(inputs, voice, np.where(scene.voicing == 1, kind, UNKNOWN))

    def ending(self, take: Take, guitars: Sequence[Array], shouts: Sequence[Take]) -> Line:
        """A phrase's end, over one of these `guitars` or else the backing's.

        The tracker is made eager, as it is on real records, which are new to it.
        """
        rng = self.rng
        guitar = choose(rng, guitars or choose(rng, self.backing.guitars))
        made = endings.ending(rng, take, guitar, shouts)
        scene = stage_scene(
            rng, made.take, self.backing, frames=_SCENE_FRAMES, accompanied=0.1, worn=0.25
        )
        inputs, voice = self._hear(scene.samples, scene.hop, eagerness=rng.uniform(0, 2.5))
        rows = (scene.times / spectra.HOP_S).round().astype(int).clip(max=len(made.shouted) - 1)
        return _line(
            inputs, voice, followed(voice.midi, scene, made.released[rows], made.shouted[rows])
        )

    def _hear(self, samples: Array, hop: int, eagerness: float = 0.0) -> tuple[Array, Voice]:
        heard = spectra.analyse(samples, hop=hop)
        logits = predict(self.network, heard.fine)
        logits[:, -1] += eagerness
        voice = track_voice(logits)
        return onset_inputs(heard, voice), voice


def _line(inputs: Array, voice: Voice, kinds: Array) -> Line:
    kinds = np.where(voice.voicing > _LEAST_VOICING, kinds, UNKNOWN)
    return Line(inputs.astype(np.float16), kinds.astype(np.int8))


def followed(tracked_midi: Array, scene: Scene, released: Array, shouted: Array) -> Array:
    """The kind of each frame of a track. An octave slip, or the voice's own echo, is unknown."""
    voiced, frames = scene.voicing == 1, np.arange(len(tracked_midi))
    last_sung = scene.midi[np.maximum.accumulate(frames * voiced)]
    astray = np.abs(tracked_midi - last_sung)
    echoes = ndimage.maximum_filter1d(voiced, 25) & (astray < 0.7)
    elsewhere = (scene.voicing == 0) & ~echoes & ~ndimage.maximum_filter1d(scene.voicing != 0, 3)
    elsewhere |= voiced & (astray > 1.5) & (np.abs(astray - 12) > 1)
    cases = [voiced & (astray < 1), elsewhere]
    return np.select(
        cases, [np.where(released, RELEASE, SUNG), np.where(shouted, JALEO, STRING)], UNKNOWN
    )


def relabelled(network: CurveNetwork, line: Line) -> Line:
    """Real cante has jaleos and strings in it. Those that a first network finds are called so."""
    chances = ndimage.uniform_filter1d(softmax(predict(network, line.inputs)), 9, axis=0)
    tracked = line.inputs[:, -1] > _LEAST_VOICING
    kinds = np.where(chances[:, SUNG] < 0.3, UNKNOWN, line.kinds)
    other = tracked & (kinds == UNKNOWN) & (chances[:, SUNG] < 0.3)
    return replace(line, kinds=np.where(other, JALEO + chances[:, JALEO:].argmax(axis=1), kinds))


def splice(rng: np.random.Generator, material: Material) -> Line:
    """Excerpts of any kind, one after another."""
    sets = material.cante, material.songs, material.speech, material.jaleos, material.endings
    inputs: list[Array] = []
    kinds: list[Array] = []
    while sum(map(len, kinds)) < _FRAMES:
        if not kinds or rng.random() < 0.5:
            lines = sets[rng.choice(len(sets), p=[0.16, 0.2, 0.19, 0.07, 0.38])]
        line, frames = choose(rng, lines), int(rng.integers(190, 400))
        start = rng.integers(max(1, len(line.kinds) - frames))
        inputs.append(line.inputs[start : start + frames])
        kinds.append(line.kinds[start : start + frames])
    return Line(np.concatenate(inputs)[-_FRAMES:], np.concatenate(kinds)[-_FRAMES:])


def _deprived(inputs: Tensor) -> Tensor:
    """Some examples lose the mel bands, and some all but the contour, as after another tracker."""
    luck, kept = torch.rand(len(inputs), 1, 1), torch.ones(len(inputs), 1, ONSET_INPUTS)
    kept *= luck > _WITHOUT_SOUND
    kept[..., : spectra.MEL_BANDS] *= luck > _WITHOUT_SOUND + _WITHOUT_MEL
    kept[..., MOTION] = 1
    return inputs * kept


def train_talk(
    rng: np.random.Generator, material: Material, *, steps: int, checkpoint: Path | None = None
) -> CurveNetwork:
    dilations = (1, 2, 4, 8, 16, 32, 64, 1, 2)
    network = CurveNetwork(ONSET_INPUTS, len(KINDS), channels=48, dilations=dilations, dropout=0.05)

    def losses() -> Tensor:
        lines = [splice(rng, material) for _ in range(_BATCH)]
        inputs = torch.from_numpy(np.stack([line.inputs for line in lines])).float()
        kinds = torch.from_numpy(np.concatenate([line.kinds for line in lines])).long()
        logits = forward(network, _deprived(recoloured(inputs))).flatten(0, 1)
        loss = functional.cross_entropy(logits, kinds, ignore_index=UNKNOWN, reduction="sum")
        return loss[None] / (kinds != UNKNOWN).sum().clamp(min=1)

    fit(network, losses, steps=steps, rate=4e-3, checkpoint=checkpoint)
    return network
