"""What the strings sound in each frame: the spectrum's peaks that are no harmonics of the voice."""

from typing import NamedTuple

import numpy as np

from flamenco_ast.dsp.framing import magnitude_blocks
from flamenco_ast.dsp.units import hz_to_midi, midi_to_hz
from flamenco_ast.model import Array, PitchTrack, Signal

_RATE, _SIZE, _HOP = 4000, 1024, 200
HOP_S = _HOP / _RATE

#: Five octaves from C2. Partials count less and less around the last of these notes.
_MIDI, _FADING_MIDI = np.arange(36, 96), 90
#: The bass, which mostly plays roots, and all above it.
_REGISTERS = np.stack([_MIDI < 54, _MIDI >= 54])
_BINS, _AROUND_BINS = slice(17, 480), 12
#: A peak counts from the first of these heights over the bins around it, in nepers, and fully
#: from the second.
_PROMINENCES = (0.6, 2.1)
#: The voice hides its harmonics this long before and after it sings them, and this widely.
_VOICE_REACH_S, _VOICE_WIDTH_HZ = 0.1, 7.0
#: Hum and a record's rumble lie lower, so only peaks above this note tell the tuning.
_LOWEST_TUNED_MIDI = 48
#: A singer this near the guitar's tuning is taken to follow it.
_FOLLOWING_CENTS = 25
#: A hidden string still shows this much, since the voice's track is not exact.
_LEAK = 0.05
#: A frame with this share of the usual strength counts half.
_WEAK = 0.3


class Strings(NamedTuple):
    """A row for each frame."""

    #: Of shape (frames, 2 registers, 12 pitch classes). A frame's add up to 1 at most.
    chroma: Array
    #: Likewise: how well each could be heard beside the voice. The twelve average 1.
    audible: Array
    #: From 0 to 1, how suddenly the sound grows.
    attack: Array
    #: The peaks that agree with one tuning, less those that do not: about 1 for a guitar, else 0.
    in_tune: Array


class _Peaks(NamedTuple):
    frame: Array
    hz: Array
    weight: Array


def hear_strings(signal: Signal, pitch: PitchTrack, sung_cents: float) -> Strings:
    """`sung_cents` is the tuning in which the notes are named, and the chords should be too."""
    samples = signal.resampled(_RATE).samples
    count = len(samples) // _HOP + 1
    frame, hz, weight = _peaks(samples / np.sqrt(np.mean(samples**2) + 1e-12))
    lowest_hz, highest_hz = _sung_range_hz(pitch, count)
    weight = weight * ~_is_harmonic(hz, lowest_hz[frame], highest_hz[frame])
    midi = hz_to_midi(hz)
    votes = weight * (midi > _LOWEST_TUNED_MIDI)
    cents = _tuning_cents(midi, votes, sung_cents)
    midi -= cents / 100
    fit = np.cos(2 * np.pi * midi)
    cells = frame * len(_MIDI) + (midi.round().astype(int) - _MIDI[0]).clip(0, len(_MIDI) - 1)
    notes = np.bincount(cells, weight * (1 + fit) / 2, count * len(_MIDI)).reshape(count, -1)
    notes_hz = midi_to_hz(_MIDI + cents / 100).astype(np.float32)
    free = ~_is_harmonic(notes_hz, lowest_hz[:, None], highest_hz[:, None])
    notes = notes * free / (1 + np.exp((_MIDI - _FADING_MIDI) / 5))
    strength = notes.sum(axis=1) + 1e-9
    level = np.pad(np.log(strength + 0.2 * strength.mean()), 1, mode="edge")
    return Strings(
        _folded(notes / (strength + _WEAK * strength.mean())[:, None]),
        _audible(notes, free),
        (level[2:] - level[:-2]).clip(0, 1),
        np.bincount(frame, votes * fit, count),
    )


def _peaks(samples: Array) -> _Peaks:
    """Each weighs the root of its amplitude, so that one loud string does not hide the others."""
    found, first, width = [], 0, 2 * _AROUND_BINS + 1
    for block in magnitude_blocks(samples, size=_SIZE, hop=_HOP):
        logs = np.log(block[:, _BINS.start - _AROUND_BINS : _BINS.stop + _AROUND_BINS] + 1e-3)
        sums = logs.cumsum(axis=1)
        floor = (sums[:, width:-1] - sums[:, : -width - 1]) / width
        logs = logs[:, _AROUND_BINS:-_AROUND_BINS]
        before, top, after = logs[:, :-2], logs[:, 1:-1], logs[:, 2:]
        frames, bins = peak = np.nonzero(
            (top > before) & (top >= after) & (top > floor + _PROMINENCES[0])
        )
        before, top, after = before[peak], top[peak], after[peak]
        places = _BINS.start + 1 + bins + (after - before) / (2 * (top - before + (top - after)))
        prominence = (top - floor[peak]).clip(*_PROMINENCES) - _PROMINENCES[0]
        weight = np.sqrt(np.exp(top) * 4 / _SIZE) * prominence
        found.append((first + frames, places * _RATE / _SIZE, weight))
        first += len(block)
    return _Peaks(*map(np.concatenate, zip(*found, strict=True)))


def _sung_range_hz(pitch: PitchTrack, count: int) -> tuple[Array, Array]:
    """The voice's lowest and highest pitch around each frame; the highest is 0 where it rests."""
    reach = round(_VOICE_REACH_S / pitch.hop_s)
    middles = ((np.arange(count) * HOP_S - pitch.start_s) / pitch.hop_s).round().astype(int)
    padded = np.pad(pitch.hz.astype(np.float32), 1)
    hz = padded.take(1 + middles + np.arange(-reach, reach + 1)[:, None], mode="clip")
    return np.where(hz > 0, hz, _RATE).min(axis=0), hz.max(axis=0)


def _is_harmonic(hz: Array, lowest_hz: Array, highest_hz: Array) -> Array:
    """Whether it is a multiple of any pitch between these two."""
    return np.floor((hz + _VOICE_WIDTH_HZ) / lowest_hz) * highest_hz >= hz - _VOICE_WIDTH_HZ


def _tuning_cents(midi: Array, weight: Array, sung_cents: float) -> float:
    """A guitar a quarter tone out could be named up or down, and then goes with the singer."""
    cents = float(np.angle(weight @ np.exp(2j * np.pi * midi))) * 100 / (2 * np.pi)
    apart = (cents - sung_cents + 50) % 100 - 50
    return sung_cents + apart if abs(apart) <= _FOLLOWING_CENTS else cents


def _audible(notes: Array, free: Array) -> Array:
    """A hidden note matters as much as this recording usually sounds around its height."""
    sounded, chances = (np.convolve(a.sum(axis=0), np.hanning(15), "same") for a in (notes, free))
    audible = _folded((free + _LEAK) * (sounded / (chances + 1) + 1e-9))
    return audible / audible.mean(axis=2, keepdims=True)


def _folded(notes: Array) -> Array:
    folding = _REGISTERS[:, None] & (np.arange(12)[:, None] == _MIDI % 12)
    return (notes @ folding.reshape(-1, len(_MIDI)).T.astype(float)).reshape(-1, 2, 12)
