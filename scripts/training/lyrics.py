"""What the phone network learns from: sung verses, spoken prompts, and those prompts sung."""

import gzip
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyworld

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.melody.verse import divide_verse
from flamenco_ast.model import Array, Signal
from flamenco_ast.stages._neural import spectra
from flamenco_ast.stages._neural.spectra import HOP, RATE, levelled
from flamenco_ast.stages._words.listening import HOP_S, Bands, measure_bands, voice_hz
from flamenco_ast.stages._words.path import Anchor
from flamenco_ast.stages._words.phones import PHONES, REST, VOWELS, Syllable, pronounce
from flamenco_ast.synthesis.voice import smooth
from scripts.singers import to_learn_from, validates_words
from scripts.training.networks import PitchNetwork, predict
from scripts.training.resinging import wander
from scripts.training.takes import files, read_samples
from scripts.verses import read_verse

#: Where Debian's asterisk-core-sounds-es and asterisk-core-sounds-es-g722 put their files.
SHARED = Path("/usr/share")
PROMPTS = "asterisk/sounds/es_MX_f_Allison"
TRANSCRIPT = "doc/asterisk-core-sounds-es/core-sounds-es.txt.gz"
_PROMPT = re.compile(r"^([\w/-]+): *([^\W\d][^\d\[\]()<>*#\n]{3,160})$", re.MULTILINE)
UNKNOWN = -1


@dataclass(frozen=True)
class Clip:
    """A voice with its words. Once aligned, each row has a phone, and some begin a syllable."""

    bands: Bands
    lines: list[list[Syllable]]
    anchors: Mapping[int, Anchor] = field(default_factory=dict)
    phones: Array = field(default_factory=lambda: np.zeros(0, int))
    onsets: Array = field(default_factory=lambda: np.zeros(0, int))


def read_verses(corpus: Path, tracker: PitchNetwork) -> list[Clip]:
    clips = []
    for path in to_learn_from(files(corpus / "verses", "*.mp3")):
        if not validates_words(path.name):
            samples, (lines, times) = read_samples(path), read_verse(path)
            hz = voice_hz(predict(tracker, spectra.fine_spectrum(samples)))
            bands = measure_bands(samples, hz)
            clips.append(Clip(bands, [pronounce(line) for line in lines], _anchors(times)))
    return clips


def _anchors(times: list[tuple[int, float]]) -> dict[int, Anchor]:
    """Loose ones: a word's time is model-labelled, and often that of the melisma before it."""
    before = {i - 1: Anchor((t - 1.5) / HOP_S, (t + 0.1) / HOP_S, 0.3) for i, t in times if i}
    return before | {i: Anchor((t - 0.4) / HOP_S, (t + 0.5) / HOP_S, 0.15) for i, t in times}


def read_prompts(shared: Path) -> list[tuple[Array, Clip]]:
    """The samples and the words of each prompt that is spelt out in full."""
    prompts = []
    for name, text in _PROMPT.findall(gzip.decompress((shared / TRANSCRIPT).read_bytes()).decode()):
        if (path := shared / PROMPTS / f"{name}.g722").exists():
            samples = read_samples(path)
            lines = [pronounce(line) for line in divide_verse(text)]
            if 1.5 < sum(map(len, lines)) * RATE / len(samples) < 8:  # or the text is another's
                times = spectra.HOP_S * np.arange(len(samples) // HOP + 1)
                hz = pyworld.dio(samples.astype(float), RATE, 110, 450, 2, 1000 * times[1], 4)[0]
                prompts.append((samples, Clip(measure_bands(samples, hz), lines)))
    return prompts


def read_backings(corpus: Path, open_corpus: Path) -> list[Array]:
    """The bands of guitars and of pop groups, with no voice."""
    groups = map(read_audio, files(corpus / "mir1k_train", "*.wav")[::4])
    played = [levelled(Signal(x.samples[0], x.rate).resampled(RATE).samples) for x in groups]
    guitars = [*files(open_corpus / "guitar", "*.flac"), *3 * [corpus / "extra/guitar.mp3"]]
    played += map(read_samples, guitars)
    return [measure_bands(samples, np.zeros(0)).mixture for samples in played]


def sung(rng: np.random.Generator, samples: Array, said: Clip) -> Clip:
    """A prompt by the WORLD vocoder: in another throat, on a tune, and with its vowels held."""
    hz = said.bands.hz.repeat(2).astype(float)
    phones, frames = said.phones.repeat(2), np.arange(len(hz))
    envelope = np.log(pyworld.cheaptrick(samples.astype(float), hz, spectra.HOP_S * frames, RATE))
    is_vowel = (phones >= VOWELS.start) & (phones < VOWELS.stop)
    syllables = np.searchsorted(2 * said.onsets, frames, side="right")
    holds = np.exp(rng.normal(rng.uniform(0.2, 1.2), 0.7, len(said.onsets) + 1)).clip(0.8, 12)
    inside = is_vowel & (np.roll(phones, 1) == phones) & (np.roll(phones, -1) == phones)
    stretches = np.where(inside, holds[syllables], rng.uniform(0.85, 1.4))
    places = np.interp(np.arange(stretches.sum() // 2 * 2), stretches.cumsum() - 1, frames)
    rows = places.round().astype(int)

    midi = _tune(rng, syllables[rows])
    hz = midi_to_hz(midi) * ((hz > 0) | is_vowel)[rows]
    bins = np.arange(envelope.shape[1])
    throat = (bins * rng.uniform(0.95, 1.27)).astype(int).clip(max=bins[-1])
    mouth = np.sin(bins / rng.uniform(8, 30) + rng.uniform(0, 6))
    envelope = envelope[rows][:, throat] + 0.5 * np.outer(wander(rng, len(rows), 0.1), mouth)
    noisiness = np.tile((bins / bins[-1]) ** rng.uniform(0.7, 3), (len(rows), 1)).clip(1e-3, 0.99)
    envelope = np.ascontiguousarray(np.exp(envelope))
    voice = pyworld.synthesize(hz, envelope, noisiness, RATE, 1000 * spectra.HOP_S)
    bands = measure_bands(levelled(voice[: len(rows) * HOP - 1].astype(np.float32)), hz)
    onsets = np.searchsorted(rows[::2], 2 * said.onsets).clip(max=len(bands.hz) - 1)
    return Clip(bands, said.lines, phones=phones[rows[::2]], onsets=onsets)


def _tune(rng: np.random.Generator, syllables: Array) -> Array:
    """A pitch for each frame, which may move at a syllable and within one."""
    count = len(syllables)
    moves = (np.diff(syllables, prepend=0) > 0) | (rng.random(count) < rng.uniform(0, 0.08))
    steps = np.cumsum(moves * rng.integers(-2, 3, count))
    shake = np.sin(2 * np.pi * rng.uniform(5, 7) * spectra.HOP_S * np.arange(count))
    steps = (steps - steps.mean()).clip(-6, 6)
    return rng.uniform(48, 68) + smooth(steps, 0.02) + rng.uniform(0, 0.6) * shake


def spread_evenly(clip: Clip) -> Clip:
    """A first guess at a short prompt: its sounds share the time in which anything is heard."""
    power = clip.bands.mixture.sum(axis=1)
    heard = np.flatnonzero(power > 1e-3 * power.mean())
    sounds = [PHONES.index(x) for line in clip.lines for each in line for x in "".join(each[:3])]
    phones = np.full(len(power), REST)
    phones[heard] = np.array(sounds)[np.arange(len(heard)) * len(sounds) // len(heard)]
    return replace(clip, phones=phones)
