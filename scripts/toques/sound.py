"""From strokes to sound: a guitar and palmas under a voice, in a room, on a record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from scipy import fft

from flamenco_ast.dsp.units import LETTERS, midi_to_hz
from flamenco_ast.model import Array, Events, PitchTrack, Signal
from flamenco_ast.model.compas import FREE
from flamenco_ast.stages._neural.spectra import HOP_S, RATE, levelled
from flamenco_ast.synthesis.voice import add_at
from scripts.toques.patterns import FLAMENCO, Chart, Chord, make_chart
from scripts.toques.playing import Guitarist, Stroke, palmas, percussion, tones_of
from scripts.training.accompaniment import read_strings
from scripts.training.takes import Take, choose, files, read_samples

_RING_S, _RELEASE_S = 1.6, 0.02
_KNOCKS = {"golpe": "cajon", "sorda": "sorda", "clara": "clara"}
_COLOUR_KNOTS_HZ = np.geomspace(60, 8000, 9)


@dataclass(frozen=True)
class Kit:
    """Recorded sounds at `RATE`, each from its attack and at a peak of 1."""

    strums: Mapping[Chord, list[Array]]  #: Their roots count from C.
    strings: Mapping[int, Array]
    knocks: Mapping[str, list[Array]]


class Toque(NamedTuple):
    signal: Signal
    pitch: PitchTrack
    beats: Events


def read_kit(strums: Path, nylon: Path, extra: Path) -> Kit:
    chords: dict[Chord, list[Array]] = {}
    for path in files(strums, "*_*.wav"):
        name = path.name.split("_")[0]
        chord = Chord(LETTERS.index(name[0].upper()), name.endswith("m"))
        chords.setdefault(chord, []).append(_from_attack(read_samples(path)))
    knocks = {
        kind: [_from_attack(read_samples(path)) for path in files(extra, f"{name}_*.wav")]
        for kind, name in _KNOCKS.items()
    }
    strings = {midi: _from_attack(each) for midi, each in read_strings(nylon).items()}
    return Kit(chords, strings, knocks)


def _from_attack(samples: Array) -> Array:
    peak = np.abs(samples).max()
    return samples[np.argmax(np.abs(samples) > 0.15 * peak) :][: round(2.5 * RATE)] / peak


def make_toque(
    rng: np.random.Generator,
    palo: str,
    kit: Kit,
    voices: Sequence[Take],
    *,
    duration_s: float,
    voice_db: float,
    strummed: float = 1.0,
    has_guitar: bool = True,
    rate: int = RATE,
) -> Toque:
    """`strummed` is the chance of recorded strums, rather than chords built of single strings."""
    chart, length = make_chart(rng, palo, duration_s), round(duration_s * rate)
    player = _Player(rng, kit, chart, rate, is_strummed=rng.random() < strummed)
    voice, pitch = sing(rng, voices, length, rate)
    sung = np.convolve(pitch.voiced, np.hanning(63) / 31, "same")
    ducked = np.interp(np.arange(length) / rate, pitch.times, 1 - rng.uniform(0, 0.5) * sung)
    strokes = Guitarist(rng, chart).strokes() if has_guitar else percussion(rng, chart)
    backing = levelled(player.play(list(strokes), length) * ducked)
    if palo != FREE and rng.random() < (0.25 if palo in ("solea", "seguiriya") else 0.6):
        backing += _gain(rng.uniform(-14, 3)) * player.play(list(palmas(rng, chart)), length)
    mixed = recorded(rng, backing + _gain(voice_db) * voice, rate)
    beats = Events.of(onset=chart.times[:-1], count=chart.counts.astype(int))
    return Toque(Signal(mixed, rate), pitch, beats[: 0 if palo == FREE else None])


class _Player:
    """Sounds the strokes of one toque, with the cejilla on some fret and in some tuning."""

    def __init__(
        self, rng: np.random.Generator, kit: Kit, chart: Chart, rate: int, *, is_strummed: bool
    ) -> None:
        self._rng, self._kit, self._chart, self._rate = rng, kit, chart, rate
        self._capo = rng.uniform(-0.5, 6.5)
        self._shape = int(rng.choice([40, 45]))  # por arriba or por medio
        self._nail, self._damping = rng.uniform(0, 3), rng.uniform(0, 3)
        self._sound = cache(self._sound_of)
        self._is_strummed, self._snaps = is_strummed, rng.random() < 0.8

    def play(self, strokes: list[Stroke], length: int) -> Array:
        """A chord rings until the next one, and a note until the harmony changes."""
        rng, rate, track = self._rng, self._rate, np.zeros(length, np.float32)
        fade = np.linspace(1, 0, round(_RELEASE_S * rate), dtype=np.float32)
        next_strum_s, next_change_s, later, later_s = np.inf, np.inf, None, np.inf
        for stroke in sorted(strokes, reverse=True):
            at_s = self._chart.time_at(stroke.place) + rng.normal(0, 0.007)
            end_s = np.inf
            if stroke.kind not in _KNOCKS:
                next_change_s = next_change_s if stroke.chord == later else later_s
                end_s = min(next_strum_s, next_change_s)
                next_strum_s = next_strum_s if stroke.kind == "note" else at_s
                later, later_s = stroke.chord, at_s
            ring = round((np.clip(end_s - at_s, 0, _RING_S) + _RELEASE_S) * rate)
            variant = 0 if stroke.kind == "note" else int(rng.integers(2))
            sound = self._sound(stroke.kind, stroke.chord, stroke.semitones, variant)[:ring]
            sound = sound * np.float32(stroke.force * rng.lognormal(0, 0.17))
            sound[-len(fade) :] *= fade[-len(sound) :]
            if at_s >= 0:
                add_at(track, sound, round(at_s * rate))
        return levelled(track)

    def _sound_of(self, kind: str, chord: Chord, semitones: int, variant: int) -> Array:
        if kind in _KNOCKS:
            return self._shifted(choose(self._rng, self._kit.knocks[kind]), self._rng.normal(0, 2))
        if kind == "note":
            return 0.6 * self._string(semitones)
        return self._strum(chord) if self._is_strummed else self._strings(chord, kind)

    def _shifted(self, samples: Array, semitones: float) -> Array:
        return soxr.resample(samples, RATE * 2 ** (semitones / 12), self._rate, "LQ")

    def _string(self, semitones: int) -> Array:
        midi = self._shape + self._capo + semitones
        nearest = min(self._kit.strings, key=lambda each: abs(each - midi))
        sound = self._shifted(self._kit.strings[nearest], midi - nearest)
        sound = sound + self._nail * np.diff(sound, prepend=sound[:1])
        return sound * np.exp(-self._damping / self._rate * np.arange(len(sound), dtype=np.float32))

    def _strum(self, chord: Chord) -> Array:
        """The recorded chord of its quality that lies nearest, at the speed that gives its root."""
        shifts = {
            each: (self._shape + chord.root - each.root + 6) % 12 - 6
            for each in self._kit.strums
            if each.is_minor == chord.is_minor
        }
        nearest = min(shifts, key=lambda each: abs(shifts[each]))
        sound = choose(self._rng, self._kit.strums[nearest])
        sound = self._shifted(sound, shifts[nearest] + self._capo)
        return _snapped(sound, self._rate, self._damping) if self._snaps else sound

    def _strings(self, chord: Chord, kind: str) -> Array:
        """With the open strings that flamencos leave in: over II, and the ninth over I."""
        rng = self._rng
        tones = [tone for tone in tones_of(chord) if tone >= chord.root % 12][:6]
        if self._chart.scale == FLAMENCO and chord.root < 4 and rng.random() < 0.6:
            tones = [*tones[:4], 19, 24] if chord.root else [*tones, 13]
        sound, apart_s = np.zeros(round(_RING_S * self._rate), np.float32), rng.uniform(2e-3, 9e-3)
        for order, tone in enumerate(tones[:1:-1] if kind == "up" else tones):
            string = rng.uniform(0.3, 0.7) * self._sound("note", Chord(0), tone, 0)
            add_at(sound, string, round(order * apart_s * self._rate))
        return sound


def _snapped(strum: Array, rate: int, damping: float) -> Array:
    """Most recorded strums take a tenth of a second or more. A flamenco's is over at once."""
    brightness = np.abs(np.diff(strum[: rate // 2]))
    strum = strum[np.argmax(brightness > 0.6 * brightness.max()) :]
    times = np.arange(len(strum), dtype=np.float32) / rate
    return strum * (0.6 + 0.6 * np.exp(-times / 0.06)) * np.exp(-damping * times)


def sing(
    rng: np.random.Generator, voices: Sequence[Take], length: int, rate: int
) -> tuple[Array, PitchTrack]:
    """Takes in a key and time of their own, with rests between them."""
    samples, hz = np.zeros(length, np.float32), np.zeros(int(length / rate / HOP_S) + 1)
    frame, rest_s = int(rng.uniform(0, 3) / HOP_S), rng.uniform(0.3, 5)
    while frame < len(hz):
        take = choose(rng, voices)
        add_at(samples, soxr.resample(take.samples, RATE, rate, "LQ"), round(frame * HOP_S * rate))
        add_at(hz, midi_to_hz(take.midi) * (take.voicing == 1), frame)
        frame += len(take.midi) + int(rng.exponential(rest_s) / HOP_S)
    return samples, PitchTrack(hz, np.ones(len(hz)), HOP_S)


def recorded(rng: np.random.Generator, samples: Array, rate: int) -> Array:
    """With a room's echo, a colour and noise. Four in ten have the narrow band of an old record."""
    size, is_old = fft.next_fast_len(len(samples) + rate, real=True), rng.random() < 0.4
    hz = fft.rfftfreq(size, 1 / rate).clip(1).astype(np.float32)
    tail = rng.standard_normal(rate) * 10 ** (-3 * np.arange(rate) / rate / rng.uniform(0.2, 1.5))
    tail *= _gain(rng.uniform(-22, -2)) / np.linalg.norm(tail)
    tail[0] = 1
    colour = np.interp(hz, _COLOUR_KNOTS_HZ, 10 ** rng.normal(0, 0.2, len(_COLOUR_KNOTS_HZ)))
    if is_old:
        colour /= (1 + (rng.uniform(100, 400) / hz) ** 3) * (1 + (hz / rng.uniform(2e3, 5e3)) ** 4)
    response = fft.rfft(tail.astype(np.float32), size) * colour.astype(np.float32)
    heard = levelled(fft.irfft(fft.rfft(samples.astype(np.float32), size) * response, size))
    noise_db = rng.uniform(-36, -17) if is_old else rng.uniform(-60, -28)
    return heard[: len(samples)] + _gain(noise_db) * rng.standard_normal(len(samples), np.float32)


def _gain(db: float) -> np.float32:
    return np.float32(10 ** (db / 20))
