"""What the pulse network learns from: made-up toques, sounds without compás, and real soleares."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
import soxr

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array, Events, PitchTrack, Signal
from flamenco_ast.model.compas import FREE
from flamenco_ast.stages._compas.inputs import HOP_S, RATE, pulse_inputs
from flamenco_ast.stages._neural import spectra
from scripts.singers import to_learn_from
from scripts.toques.sound import Kit, make_toque, recorded, sing
from scripts.training import views
from scripts.training.networks import CurveNetwork, PitchNetwork
from scripts.training.takes import Take, choose, files, read_samples
from scripts.verses import last_words

_TOQUE_S = 24.0
_PALO_SHARES = {
    "solea": 0.25, "alegrias": 0.1, "bulerias": 0.13, "seguiriya": 0.12, "tangos": 0.11,
    "tientos": 0.07, "fandangos": 0.07, "sevillanas": 0.07, FREE: 0.08,
}  # fmt: skip
_WHOLE = (*range(2, 13), 1)
#: The counts that each kind of `recut` keeps. In four, the chords change on the first of a bar.
_RECUTS: dict[str, list[tuple[int, ...]]] = {
    "solea": [_WHOLE],
    FREE: [_WHOLE],
    "four": [(6, 7, 8, 9, 10, 11, 12, 1), (3, 4, 5, 6, 10, 11, 12, 1), (3, 7, 8, 9, 10, 11, 1, 2)],
}


@dataclass(frozen=True)
class Example:
    inputs: Array
    palo: str
    beats: Events | None = None  #: None if they are not known.
    name: str = ""
    #: When the last word of each line of its verse is sung.
    words_s: Array = field(default_factory=lambda: np.zeros(0))
    worn: Array | None = None


def toques(
    rng: np.random.Generator, kit: Kit, voices: Sequence[Take], count: int, *, has_guitar: bool
) -> list[Example]:
    shares = {k: v for k, v in _PALO_SHARES.items() if has_guitar or k != FREE}
    chances, examples = np.array([*shares.values()]), []
    make = partial(make_toque, duration_s=_TOQUE_S, strummed=0.55, has_guitar=has_guitar, rate=RATE)
    for palo in rng.choice(list(shares), count, p=chances / chances.sum()).tolist():
        is_sung = rng.random() < (0.85 if has_guitar else 0.4)
        voice_db = rng.uniform(-2, 13) if is_sung else -100
        signal, pitch, beats = make(rng, palo, kit, voices, voice_db=voice_db)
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


def soleares(
    rng: np.random.Generator, corpus: Path, tracker: PitchNetwork, onsets: CurveNetwork
) -> list[Example]:
    examples = []
    for path in to_learn_from(files(corpus / "archive", "*.mp3")):
        signal = Signal(read_samples(path), spectra.RATE)
        heard = views.hear(tracker, signal.samples)
        pitch = heard.track(heard.curves(onsets)[:, 0])
        words_s, worn = last_words(corpus / "verses" / path.name), wear(rng, signal, pitch)
        examples.append(Example(_heard(signal, pitch), "solea", None, path.stem, words_s, worn))
    return examples


def wear(rng: np.random.Generator, signal: Signal, pitch: PitchTrack) -> Array:
    """The inputs of a poor copy, whose counts are known from the good one."""
    samples = recorded(rng, signal.resampled(RATE).samples, RATE)
    hiss = rng.standard_normal(len(samples), np.float32) * 10 ** (rng.uniform(-26, -10) / 20)
    return _heard(Signal(samples + hiss, RATE), _with_lapses(rng, pitch))


def recut(rng: np.random.Generator, solea: Example, palo: str) -> Example:
    """An aligned soleá's cycles in another order: whole, cut to two bars of four, or in scraps.

    Without these, the sound of a real guitar would be enough to tell a cycle of twelve.
    """
    assert solea.beats is not None
    frames, counts = np.round(solea.beats.onset / HOP_S).astype(int), solea.beats.columns["count"]
    spans: dict[int, list[Array]] = {count: [] for count in range(1, 13)}
    for first in np.flatnonzero(counts[: max(len(counts) - 12, 0)] == 2):
        if (np.diff(counts[first : first + 13]) % 12 == 1).all():
            for row in range(first, first + 12):
                spans[counts[row]].append(np.arange(frames[row], frames[row + 1]))
    if not spans[1]:
        return solea
    kept = choose(rng, _RECUTS[palo])
    cycles = rng.integers(len(spans[1]), size=8)
    beats = [spans[count][cycle] for cycle in cycles for count in kept]
    if palo == FREE:
        beats = [_stretched(rng, beat) for beat in beats if rng.random() < 0.75]
    onsets = HOP_S * np.cumsum([0, *map(len, beats[:-1])])
    numbers = np.resize(kept if palo == "solea" else np.arange(1, 5), len(beats))
    known = None if palo == FREE else Events.of(onset=onsets, count=numbers)
    return Example(solea.inputs[np.concatenate(beats)], palo, known, solea.name)


def _stretched(rng: np.random.Generator, frames: Array) -> Array:
    """A beat that is cut short, or whose sound rings on."""
    length = round(len(frames) * rng.lognormal(0.1, 0.45))
    ringing = np.r_[frames[3:-2], frames[3:-2][::-1]] if len(frames) > 5 else frames
    return np.r_[frames[:3], np.resize(ringing, max(length - 3, 1))]


def _heard(signal: Signal, pitch: PitchTrack) -> Array:
    return pulse_inputs(signal, pitch).astype(np.float16)


def _with_lapses(rng: np.random.Generator, pitch: PitchTrack) -> PitchTrack:
    """As a tracker gives it: a little off, and deaf now and then."""
    heard = np.repeat(rng.random(len(pitch) // 12 + 1) > rng.uniform(0, 0.12), 12)[: len(pitch)]
    return replace(pitch, hz=pitch.hz * rng.lognormal(0, 0.004, len(pitch))).where(heard)
