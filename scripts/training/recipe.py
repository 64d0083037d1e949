"""The phases of training. Each has its own seed and is kept in the work folder when it is done."""

import copy
import logging
import pickle
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import torch

from flamenco_ast.files import write_atomically
from flamenco_ast.model import Array, Segments
from flamenco_ast.stages._neural import networks
from flamenco_ast.stages._neural.spectra import RATE
from scripts.training import (
    accompaniment,
    archive,
    contours,
    distilling,
    lyrics,
    melismas,
    notes,
    onsets,
    phones,
    pitch,
    pulse_examples,
    pulse_recipe,
    resinging,
    shouts,
    sources,
    speaking,
    talk,
    validation,
    views,
)
from scripts.training.networks import Committee, CurveNetwork, PhoneNetwork, PitchNetwork, to_onnx
from scripts.training.pitch import Source
from scripts.training.pulse import PulseNetwork, train_pulse
from scripts.training.quantising import quantised
from scripts.training.scenes import Backing
from scripts.training.takes import Take, choose, training

T = TypeVar("T")
log = logging.getLogger(__name__)

_CONTOUR_MEMBERS = 3
_SHOUTS = 400


def phase(make: Callable[["Recipe", np.random.Generator], T]) -> Callable[["Recipe"], T]:
    """Run a phase once, on random numbers that no other phase disturbs."""
    name = make.__name__

    @wraps(make)
    def result(recipe: "Recipe") -> T:
        path = recipe.work / f"{name}.pickle"
        if name not in recipe.done and path.exists():
            recipe.done[name] = pickle.loads(path.read_bytes())
        elif name not in recipe.done:
            rng = np.random.default_rng([recipe.seed, zlib.crc32(name.encode())])
            with torch.random.fork_rng():
                torch.manual_seed(rng.integers(2**31))
                recipe.done[name] = make(recipe, rng)
            write_atomically(path, pickle.dumps(recipe.done[name]))
            log.info("%s: done", name)
        return recipe.done[name]

    return result


@dataclass
class Recipe:
    corpus: Path
    open_corpus: Path
    work: Path
    seed: int = 0
    effort: float = 1.0
    shared: Path = lyrics.SHARED
    done: dict[str, Any] = field(default_factory=dict)

    def scaled(self, full: int) -> int:
        return max(2, round(full * self.effort))

    @phase
    def recordings(self, rng: np.random.Generator) -> sources.Recordings:
        return sources.read_recordings(self.corpus, self.open_corpus)

    @phase
    def synthetic(self, rng: np.random.Generator) -> sources.Synthetic:
        return sources.make_synthetic(rng, self.recordings(), self.scaled)

    @phase
    def jaleos(self, rng: np.random.Generator) -> list[Take]:
        real = self.recordings()
        donors = [resinging.analyse_donor(take) for take in training(real.solfege)[::4]]
        made = [shouts.shout(rng, choose(rng, donors)) for _ in range(self.scaled(_SHOUTS))]
        return made + 6 * real.jaleos

    def backing(self, labelled: Sequence[Take] = ()) -> Backing:
        backing = archive.with_guitar(self.synthetic().backing, labelled)
        return replace(backing, shouts=self.jaleos())

    def known_voices(self) -> list[Source]:
        real, made = self.recordings(), self.synthetic()
        return [
            Source(real.karaoke, 0.7, tempo=(0.9, 1.15), accompanied=0.94, worn=0.15),
            Source(training(real.solfege), 0.08, tempo=(0.9, 1.5)),
            Source(real.lyrics, 0.02),
            Source(real.makam, 0.1, accompanied=0.85),
            Source(made.cantes, 0.14),
            Source(real.talk, 0.02),
            Source(self.jaleos(), 0.03),
            Source([], 0.11),
        ]

    @phase
    def first_pitch(self, rng: np.random.Generator) -> PitchNetwork:
        return self._train_pitch(rng, PitchNetwork(), [], steps=10000, rate=5e-3)

    @phase
    def second_pitch(self, rng: np.random.Generator) -> PitchNetwork:
        teacher = self.first_pitch()
        return self._train_pitch(rng, teacher, self._label(teacher), steps=4000, rate=2.5e-3)

    @phase
    def labelled_archive(self, rng: np.random.Generator) -> list[Take]:
        return self._label(self.second_pitch())

    @phase
    def final_pitch(self, rng: np.random.Generator) -> PitchNetwork:
        labelled = self.labelled_archive()
        return self._train_pitch(rng, self.second_pitch(), labelled, steps=10000, rate=2.5e-3)

    def _label(self, teacher: PitchNetwork) -> list[Take]:
        real = self.recordings()
        return [archive.label(teacher, x) for x in (real.archive | real.festive).values()]

    def _train_pitch(
        self,
        rng: np.random.Generator,
        start: PitchNetwork,
        labelled: list[Take],
        *,
        steps: int,
        rate: float,
    ) -> PitchNetwork:
        cante = Source(labelled, 0.45 if labelled else 0, accompanied=0.6, worn=0.25)
        return pitch.train_pitch(
            rng,
            copy.deepcopy(start),
            [*self.known_voices(), cante],
            self.backing(labelled),
            steps=self.scaled(steps),
            rate=rate,
            checkpoint=self.checkpoint(rng),
        )

    def checkpoint(self, rng: np.random.Generator) -> Path:
        """Named by the phase's own random numbers, so that each phase finds its own."""
        return self.work / f"checkpoint-{rng.integers(2**32):08x}.pickle"

    @phase
    def onset_examples(self, rng: np.random.Generator) -> tuple[Array, Array]:
        real, made, labelled = self.recordings(), self.synthetic(), self.labelled_archive()
        voices = [
            Source(training(real.solfege), 0.54, tempo=(0.9, 1.9), accompanied=0.5, worn=0.2),
            Source(made.songs, 0.12, accompanied=0.4, worn=0.2),
            Source(made.cantes, 0.14, accompanied=0.6),
            Source([*real.karaoke, *real.makam], 0.1, worn=0.2),
            Source(labelled, 0.06, accompanied=0.2, worn=0.1),
            Source([], 0.04),
        ]
        backing, count = replace(self.backing(labelled), shouts=()), self.scaled(4000)
        return onsets.make_examples(rng, self.final_pitch(), voices, backing, count=count)

    @phase
    def first_onsets(self, rng: np.random.Generator) -> CurveNetwork:
        examples = self.onset_examples()
        network, steps = onsets.new_network(examples[0].shape[2]), self.scaled(6000)
        return onsets.train_onsets(
            rng, network, examples, steps=steps, rate=3e-3, checkpoint=self.checkpoint(rng)
        )

    @phase
    def cante_views(self, rng: np.random.Generator) -> list[list[views.View]]:
        real = self.recordings()
        recordings = [*real.archive.values(), *real.festive.values()]
        recordings += [_joined(real.makam[i::12]) for i in range(6)]
        recordings += [_joined(real.karaoke[i::100]) for i in range(12)]
        recordings += [_joined(training(real.solfege)[i::70]) for i in range(8)]
        chosen = rng.permutation(len(recordings))[: self.scaled(len(recordings))]
        return [views.views_of(rng, self.final_pitch(), recordings[i]) for i in chosen]

    @phase
    def onset_network(self, rng: np.random.Generator) -> CurveNetwork:
        teacher, taught = self.first_onsets(), []
        for each in self.cante_views():
            agreed = views.consensus(each, [view.curves(teacher) for view in each])
            taught.append(views.taught(each, agreed))
        return onsets.train_onsets(
            rng,
            copy.deepcopy(teacher),
            self.onset_examples(),
            taught,
            steps=self.scaled(2000),
            rate=1.2e-3,
            checkpoint=self.checkpoint(rng),
        )

    @phase
    def note_examples(self, rng: np.random.Generator) -> notes.Examples:
        teachers = self.onset_network(), self.contour_committee(), self.contour_network()
        return [notes.agreed_examples(each, *teachers) for each in self.cante_views()]

    @phase
    def melisma_examples(self, rng: np.random.Generator) -> notes.Examples:
        real = self.recordings()
        donors = [resinging.analyse_donor(take) for take in training(real.solfege)[::3]]
        melodies = training(real.flamenco_melodies)
        return self._known(rng, melismas.resung(rng, donors, melodies, count=self.scaled(500)))

    @phase
    def solfege_examples(self, rng: np.random.Generator) -> notes.Examples:
        takes = training(self.recordings().solfege)
        return self._known(rng, takes[: self.scaled(len(takes))])

    def _known(self, rng: np.random.Generator, takes: Sequence[Take]) -> notes.Examples:
        """Two views of each take with its own notes, half of the takes over a guitar."""
        real, examples = self.recordings(), []
        teachers = self.onset_network(), self.contour_network()
        guitars = [accompaniment.guitar_take(rng, real.strings) for _ in range(12)]
        guitars += 8 * [real.flamenco_guitar]
        for take in (each for each in takes if len(each.samples) > views.SHORTEST_S * RATE):
            assert take.outline is not None
            guitar = choose(rng, guitars)
            guitar = np.resize(np.roll(guitar, rng.integers(len(guitar))), len(take.samples))
            gain = np.float32(10 ** (rng.uniform(-12, 0) / 20) * (rng.random() < 0.5))
            heard = views.views_of(rng, self.final_pitch(), take.samples + gain * guitar, count=2)
            known = Segments(take.outline.onset, take.outline.offset)
            examples.append(notes.known_examples(heard, known, *teachers))
        return examples

    @phase
    def note_network(self, rng: np.random.Generator) -> CurveNetwork:
        shares = [
            (self.note_examples(), 0.72),
            (self.melisma_examples(), 0.2),
            (self.solfege_examples(), 0.08),
        ]
        steps = self.scaled(9000)
        return notes.train_notes(rng, shares, steps=steps, checkpoint=self.checkpoint(rng))

    @phase
    def calls(self, rng: np.random.Generator) -> list[Take]:
        spoken = training(self.recordings().talk)
        return [speaking.call(rng, choose(rng, spoken)) for _ in range(self.scaled(900))]

    @phase
    def drawls(self, rng: np.random.Generator) -> list[Take]:
        spoken = training(self.recordings().talk)
        return [speaking.drawl(rng, choose(rng, spoken)) for _ in range(self.scaled(700))]

    @phase
    def talk_material(self, rng: np.random.Generator) -> talk.Material:
        real, labelled = self.recordings(), self.labelled_archive()
        # Not the festive cantes, whose long calls would pass for phrases.
        cante = [archive.surely_sung(take) for take in labelled[: len(real.archive)]]
        solfege = training(real.solfege)
        backing = replace(self.backing(labelled), shouts=())
        listener = talk.Listener(rng, self.final_pitch(), backing)
        songs = [
            Source(real.karaoke, 0.5, tempo=(0.9, 1.7), accompanied=0.3, worn=0.2),
            Source(solfege, 0.17, tempo=(1, 2), accompanied=0.3, worn=0.2),
            Source(real.lyrics, 0.08, tempo=(0.9, 1.5), accompanied=0.2, worn=0.1),
            Source(real.makam, 0.05, accompanied=0.3),
            Source(self.synthetic().songs, 0.08, accompanied=0.2),  # or the vocoder would mean talk
            Source(cante, 0.2, tempo=(0.9, 1.5), accompanied=0.2, worn=0.1),
        ]
        speech = [
            Source(training(real.talk), 0.5, tempo=(0.6, 1.15), accompanied=0.2, worn=0.2),
            Source(self.drawls(), 0.5, tempo=(0.85, 1.15), accompanied=0.15, worn=0.2),
        ]
        # A cantaor's own guitarist plays the chords that the tracker really has to tell him from.
        singers = 3 * [[(take, archive.solos(take)) for take in cante]]
        for takes in (real.karaoke, real.makam, self.synthetic().cantes):
            singers.append([(take, []) for take in takes])
        jaleos = [self.jaleos(), self.calls()]
        called = [Source(self.calls(), 1, tempo=(0.85, 1.1), accompanied=1, worn=0.2)]
        return talk.Material(
            cante=[listener.recording(take) for take in cante],
            songs=[listener.alone(songs, talk.SUNG) for _ in range(self.scaled(1500))],
            speech=[listener.alone(speech, talk.SPEECH) for _ in range(self.scaled(1500))],
            jaleos=[listener.alone(called, talk.JALEO) for _ in range(self.scaled(700))],
            endings=[
                listener.ending(*choose(rng, choose(rng, singers)), choose(rng, jaleos))
                for _ in range(self.scaled(4000))
            ],
        )

    @phase
    def first_talk(self, rng: np.random.Generator) -> CurveNetwork:
        return talk.train_talk(rng, self.talk_material(), steps=self.scaled(1500))

    @phase
    def talk_network(self, rng: np.random.Generator) -> CurveNetwork:
        material, steps = self.talk_material(), self.scaled(4000)
        cante = [talk.relabelled(self.first_talk(), line) for line in material.cante]
        material = replace(material, cante=cante)
        return talk.train_talk(rng, material, steps=steps, checkpoint=self.checkpoint(rng))

    @phase
    def contour_committee(self, rng: np.random.Generator) -> Committee:
        """One network's reading of real cante depends on its seed, so several are averaged."""
        examples = (self._contours(rng, 10000) for _ in range(_CONTOUR_MEMBERS))
        steps = self.scaled(6000)
        return Committee([contours.train_contours(rng, each, steps=steps) for each in examples])

    @phase
    def contour_examples(self, rng: np.random.Generator) -> list[list[views.View]]:
        teachers = self.onset_network(), self.contour_committee()
        return [distilling.make_examples(each, *teachers) for each in self.cante_views()]

    @phase
    def contour_network(self, rng: np.random.Generator) -> CurveNetwork:
        return distilling.distil(
            rng,
            copy.deepcopy(self.contour_committee().members[0]),
            self._contours(rng, 5000),
            self.contour_examples(),
            steps=self.scaled(4000),
            checkpoint=self.checkpoint(rng),
        )

    def _contours(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        real = self.recordings()
        melodies, solos = training(real.flamenco_melodies), training(real.solfege)
        return contours.make_examples(rng, melodies, solos, count=self.scaled(count))

    @phase
    def sung_prompts(self, rng: np.random.Generator) -> list[lyrics.Clip]:
        prompts = lyrics.read_prompts(self.shared)
        said = phones.align_speech(rng, [clip for _, clip in prompts], steps=self.scaled(100))
        pairs = zip(prompts, said, strict=True)
        return [lyrics.sung(rng, samples, clip) for (samples, _), clip in pairs]

    @phase
    def backings(self, rng: np.random.Generator) -> list[Array]:
        return lyrics.read_backings(self.corpus, self.open_corpus)

    @phase
    def aligned_verses(self, rng: np.random.Generator) -> list[lyrics.Clip]:
        verses, prompts = lyrics.read_verses(self.corpus, self.final_pitch()), self.sung_prompts()
        return phones.align_verses(rng, verses, prompts, self.backings(), steps=self.scaled(300))

    @phase
    def first_phones(self, rng: np.random.Generator) -> PhoneNetwork:
        return self._train_phones(rng, phones.new_network(), self.aligned_verses(), steps=1200)

    @phase
    def phone_network(self, rng: np.random.Generator) -> PhoneNetwork:
        first = self.first_phones()
        verses = [phones.aligned(first, clip) for clip in self.aligned_verses()]
        return self._train_phones(rng, copy.deepcopy(first), verses, steps=3500)

    def _train_phones(
        self,
        rng: np.random.Generator,
        start: PhoneNetwork,
        verses: list[lyrics.Clip],
        *,
        steps: int,
    ) -> PhoneNetwork:
        return phones.train_phones(
            rng,
            start,
            [*verses, *self.sung_prompts()],
            self.backings(),
            steps=self.scaled(steps),
            checkpoint=self.checkpoint(rng),
        )

    @phase
    def pulse_material(self, rng: np.random.Generator) -> pulse_recipe.Material:
        folders = self.corpus, self.open_corpus
        return pulse_recipe.make_material(rng, *folders, self.recordings(), self.scaled)

    @phase
    def first_pulse(self, rng: np.random.Generator) -> PulseNetwork:
        return pulse_recipe.first_network(rng, self.pulse_material(), self.scaled)

    @phase
    def aligned_soleares(self, rng: np.random.Generator) -> list[pulse_examples.Example]:
        first, material = self.first_pulse(), self.pulse_material()
        real = pulse_examples.soleares(rng, self.corpus, self.final_pitch(), self.onset_network())
        return pulse_recipe.align_soleares(rng, first, material, real, self.scaled)

    @phase
    def second_pulse(self, rng: np.random.Generator) -> PulseNetwork:
        start, material = self.first_pulse(), self.pulse_material()
        return self._train_pulse(rng, start, material, steps=2400, rate=4e-3)

    @phase
    def pulse_network(self, rng: np.random.Generator) -> PulseNetwork:
        """On new toques, since by now it knows the first ones by heart."""
        kit, voices = pulse_recipe.kit_of(self.corpus, self.open_corpus), self.recordings().karaoke
        toques = pulse_examples.toques(rng, kit, voices, self.scaled(700), has_guitar=True)
        material = replace(self.pulse_material(), toques=toques)
        return self._train_pulse(rng, self.second_pulse(), material, steps=1300, rate=2.5e-3)

    def _train_pulse(
        self,
        rng: np.random.Generator,
        start: PulseNetwork,
        material: pulse_recipe.Material,
        *,
        steps: int,
        rate: float,
    ) -> PulseNetwork:
        shares = pulse_recipe.final_shares(rng, material, self.aligned_soleares())
        network, checkpoint = copy.deepcopy(start), self.checkpoint(rng)
        return train_pulse(
            rng, network, shares, steps=self.scaled(steps), rate=rate, checkpoint=checkpoint
        )

    @phase
    def validation_sets(self, rng: np.random.Generator) -> dict[str, list[validation.Clip]]:
        return validation.make_sets(rng, self.recordings(), self.open_corpus)

    def export(self, folder: Path) -> None:
        excerpts = list(self.recordings().archive.values())[::6]
        trained = {
            networks.PITCH: quantised(to_onnx(self.final_pitch()), excerpts),
            networks.ONSETS: to_onnx(self.onset_network()),
            networks.CONTOUR: to_onnx(self.contour_network()),
            networks.NOTES: to_onnx(self.note_network()),
            networks.TALK: to_onnx(self.talk_network()),
            networks.PHONES: to_onnx(self.phone_network()),
            networks.PULSE: to_onnx(self.pulse_network()),
        }
        for weights, content in trained.items():
            write_atomically(folder / weights.name, content)


def _joined(takes: Sequence[Take]) -> Array:
    return np.concatenate([take.samples for take in takes])
