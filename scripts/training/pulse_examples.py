"""What the pulse network learns from: made-up toques, sounds without compás, and real soleares."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import soxr

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array, Events, PitchTrack, Signal
from flamenco_ast.model.compas import FREE
from flamenco_ast.stages._compas.inputs import RATE, pulse_inputs
from flamenco_ast.stages._neural import spectra
from flamenco_ast.stages.pitch.neural import NeuralPitchParams, neural
from scripts.singers import to_learn_from
from scripts.toques.sound import Kit, make_toque, recorded, sing
from scripts.training.takes import Take, files, read_samples
from scripts.verses import last_words

_TOQUE_S = 24.0
_PALO_SHARES = {
    "solea": 0.25, "alegrias": 0.1, "bulerias": 0.13, "seguiriya": 0.12, "tangos": 0.11,
    "tientos": 0.07, "fandangos": 0.07, "sevillanas": 0.07, FREE: 0.08,
}  # fmt: skip


@dataclass(frozen=True)
class Example:
    inputs: Array
    palo: str
    beats: Events | None = None  #: None if they are not known.
    name: str = ""
    #: When the last word of each line of its verse is sung.
    words_s: Array = field(default_factory=lambda: np.zeros(0))


def toques(rng: np.random.Generator, kit: Kit, voices: Sequence[Take], count: int) -> list[Example]:
    examples = []
    for palo in rng.choice(list(_PALO_SHARES), count, p=list(_PALO_SHARES.values())).tolist():
        is_sung = rng.random() < 0.85
        voice_db = rng.uniform(-2, 13) if is_sung else -100
        signal, pitch, beats = make_toque(
            rng, palo, kit, voices, duration_s=_TOQUE_S, voice_db=voice_db, strummed=0.55, rate=RATE
        )
        pitch = _with_lapses(rng, pitch).where(np.array(is_sung))
        examples.append(Example(_heard(signal, pitch), palo, beats))
    return examples


def unaccompanied(rng: np.random.Generator, voices: Sequence[Take], count: int) -> list[Example]:
    """Singing or talk alone, which has no compás however steady it is."""
    examples = []
    for _ in range(count):
        samples, pitch = sing(rng, voices, round(_TOQUE_S * RATE), RATE)
        signal = Signal(recorded(rng, samples, RATE), RATE)
        examples.append(Example(_heard(signal, _with_lapses(rng, pitch)), FREE))
    return examples


def songs(rng: np.random.Generator, takes: Sequence[Take], bands: Sequence[Array]) -> list[Example]:
    """Pop songs, nearly all in four, so that not all that is really played counts as twelve."""
    examples = []
    for first in range(0, len(takes), 4):
        pairs = list(zip(takes[first : first + 4], bands[first : first + 4], strict=True))
        ends = [(len(take.midi) - 1) * spectra.HOP for take, _ in pairs]
        mixes = [t.samples[:end] + b[:end] for (t, b), end in zip(pairs, ends, strict=True)]
        samples = recorded(rng, soxr.resample(np.concatenate(mixes), spectra.RATE, RATE), RATE)
        hz = np.concatenate([(midi_to_hz(t.midi) * (t.voicing == 1))[:-1] for t, _ in pairs])
        pitch = PitchTrack(hz, np.ones(len(hz)), spectra.HOP_S)
        examples.append(Example(_heard(Signal(samples, RATE), pitch), "four"))
    return examples


def soleares(corpus: Path) -> list[Example]:
    paths = to_learn_from(files(corpus / "archive", "*.mp3"))
    return [_solea(path, last_words(corpus / "verses" / path.name)) for path in paths]


def _solea(path: Path, words_s: Array) -> Example:
    signal = Signal(read_samples(path), spectra.RATE)
    inputs = _heard(signal, neural(signal, NeuralPitchParams()).pitch)
    return Example(inputs, "solea", None, path.stem, words_s)


def _heard(signal: Signal, pitch: PitchTrack) -> Array:
    return pulse_inputs(signal, pitch).astype(np.float16)


def _with_lapses(rng: np.random.Generator, pitch: PitchTrack) -> PitchTrack:
    """As a tracker gives it: a little off, and deaf now and then."""
    heard = np.repeat(rng.random(len(pitch) // 12 + 1) > rng.uniform(0, 0.12), 12)[: len(pitch)]
    return replace(pitch, hz=pitch.hz * rng.lognormal(0, 0.004, len(pitch))).where(heard)
