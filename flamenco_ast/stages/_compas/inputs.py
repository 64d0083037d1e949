"""What the pulse network hears: the guitar's attacks and harmony, with the voice taken out.

All is relative to the recording's own spectrum, tuning and tonic, so that a wax record with the
cejilla on the fifth fret reads like any other. A row is a frame of `HOP_S`.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from flamenco_ast.dsp.framing import magnitude_blocks
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.model import Array, PitchTrack, Signal

RATE, HOP = 8000, 256
HOP_S = HOP / RATE

#: The columns: of each band, of each semitone above the tonic, and whether and how high one sings.
ATTACKS, LEVELS = slice(0, 8), slice(8, 16)
BASS, TREBLE, SUNG = slice(16, 28), slice(28, 40), slice(40, 52)
VOICE = slice(52, 54)
INPUTS = VOICE.stop

_ATTACK_SIZE, _CHROMA_SIZE = 512, 2048
_BAND_EDGES_HZ = (60, 140, 260, 450, 750, 1200, 1800, 2700, 3800)
_REGISTER_EDGES_HZ = (75, 260, 1600)
#: A partial of the voice covers this share of its frequency, beside the window's own width.
_PARTIAL_WIDTH = 0.02
_STEPS = 36  # of an octave, before the tuning is known

#: How much each semitone above the tonic sounds in the bass, the treble and the voice: in the
#: flamenco mode, and in the major.
_PROFILES = np.array([
    [[6, 4, 0, 1, 2, 2, 0, 4, 3, 0, 1, 1], [5, 2, 1, 1, 3, 3, 0, 6, 3, 0, 1, 1],
     [8, 4, 0, 1, 3, 4, 1, 3, 2, 0, 0, 2]],
    [[6, 0, 2, 0, 2, 2, 0, 6, 0, 1, 0, 2], [4, 0, 3, 0, 3, 2, 0, 6, 0, 1, 0, 3],
     [4, 0, 3, 0, 4, 3, 0, 3, 0, 2, 0, 1]],
], float)  # fmt: skip
_MODE_WEIGHTS, _SOURCE_WEIGHTS = (1, 0.85), (1, 1, 0.8)


def pulse_inputs(signal: Signal, pitch: PitchTrack) -> Array:
    """Of shape (frames, `INPUTS`). Both count from the same start."""
    samples = signal.resampled(RATE).samples
    count = len(samples) // HOP + 1
    attacks = _resampled(_attacks(samples, pitch), 2 * count, step=1)
    attacks = (attacks[::2] + attacks[1::2]) / 2
    fine = _resampled(_chroma(samples, pitch), count, step=0.5).reshape(count, 2, _STEPS)
    hz = _hz_at(pitch, HOP_S * np.arange(count))
    voiced, midi = hz > 0, hz_to_midi(hz.clip(1))
    harmony = _above_tonic(fine, midi, voiced)
    height = np.tanh((midi - np.median(midi[voiced])) / 5) if voiced.any() else voiced
    return np.column_stack([attacks, harmony, voiced, height * voiced]).astype(np.float32)


def _resampled(rows: Array, count: int, *, step: float) -> Array:
    """`count` rows that lie `step` rows apart, in halves at most."""
    places = step * np.arange(count)
    before, after = (rows.take(f(places).astype(int), 0, mode="clip") for f in (np.floor, np.ceil))
    return (before + after) / 2


def _hz_at(pitch: PitchTrack, times: Array) -> Array:
    frames = np.round((times - pitch.start_s) / pitch.hop_s).astype(int)
    return np.r_[0, pitch.hz, 0].astype(np.float32).take(frames + 1, mode="clip")


def _spectra(
    samples: Array, pitch: PitchTrack, *, size: int, top_hz: float, glances: tuple[float, ...]
) -> Iterator[tuple[Array, Array]]:
    """Blocks of magnitudes as shares of the usual ones, and which bins are clear of the voice.

    The voice is looked up at `glances`, in windows' lengths from each frame's centre.
    """
    hop, done = size // 4, 0
    hz = np.fft.rfftfreq(size, 1 / RATE).astype(np.float32)
    hz = hz[hz <= top_hz]
    usual = _usual_spectrum(samples, size)[: len(hz)]
    width_hz = 1.5 * hz[1] + _PARTIAL_WIDTH * hz
    for block in magnitude_blocks(samples, size=size, hop=hop):
        clear = np.ones((len(block), len(hz)), bool)
        for glance in glances:
            sung_hz = _hz_at(pitch, (hop * (done + np.arange(len(block))) + glance * size) / RATE)
            f0 = sung_hz[sung_hz > 0, None]
            apart_hz = np.abs(hz - f0 * np.rint(hz / f0).clip(1))
            clear[sung_hz > 0] &= apart_hz > np.minimum(width_hz, 0.3 * f0)
        done += len(block)
        yield block[:, : len(hz)] / usual, clear


def _usual_spectrum(samples: Array, size: int) -> Array:
    """The recording's colour, too smooth to hold its notes. An empty band is not raised."""
    sparse = np.vstack(list(magnitude_blocks(samples, size=size, hop=2 * size)))
    mean = np.sqrt(sparse).mean(axis=0) ** 2
    smooth = _mean_around(mean[None], reach=size // 64)[0]
    return smooth + np.float32(0.01 * smooth.mean() + 1e-9)


def _mean_around(rows: Array, *, reach: int) -> Array:
    width = 2 * reach + 1
    sums = np.pad(rows, ((0, 0), (reach + 1, reach)), mode="edge").cumsum(axis=1)
    return (sums[:, width:] - sums[:, :-width]).clip(0) / width


def _attacks(samples: Array, pitch: PitchTrack) -> Array:
    """Each band's rise and level, twice a frame.

    A rise is over the strongest neighbouring bin, which ignores vibrato (Böck & Widmer 2013).
    """
    bands, rows, last = _bands(), [], None
    top_hz = _BAND_EDGES_HZ[-1]
    for block, clear in _spectra(samples, pitch, size=_ATTACK_SIZE, top_hz=top_hz, glances=(0,)):
        logs = np.log(block + np.float32(0.3))
        widened = logs.copy()
        np.maximum(widened[:, 1:], logs[:, :-1], out=widened[:, 1:])
        np.maximum(widened[:, :-1], logs[:, 1:], out=widened[:, :-1])
        widened = np.vstack([widened[[0, 0]] if last is None else last, widened])
        rises, last = (logs - widened[:-2]).clip(0), widened[-2:]
        weights = clear.astype(np.float32)
        shares = np.tile(weights @ bands + np.float32(0.05), 2)
        rows.append(np.hstack([(rises * weights) @ bands, (logs * weights) @ bands]) / shares)
    curves = np.vstack(rows)
    rises = curves[:, ATTACKS]
    curves[:, ATTACKS] = np.sqrt(rises / (rises.mean(axis=0) + 0.02) + 0.25) - 1
    return curves


@cache
def _bands() -> Array:
    hz = np.fft.rfftfreq(_ATTACK_SIZE, 1 / RATE)
    band = np.digitize(hz[hz <= _BAND_EDGES_HZ[-1]], _BAND_EDGES_HZ)
    inside = band[:, None] == np.arange(1, len(_BAND_EDGES_HZ))
    return (inside / inside.sum(axis=0)).astype(np.float32)


def _chroma(samples: Array, pitch: PitchTrack) -> Array:
    """The partials in each third of a semitone, of the bass and the treble, every other frame."""
    blocks = _spectra(
        samples, pitch, size=_CHROMA_SIZE, top_hz=_REGISTER_EDGES_HZ[-1], glances=(-0.2, 0, 0.2)
    )
    partials = (
        np.sqrt((block - 1.3 * _mean_around(block, reach=10)).clip(0)) * clear
        for block, clear in blocks
    )
    return np.vstack([each @ _classes() for each in partials])


@cache
def _classes() -> Array:
    hz = np.fft.rfftfreq(_CHROMA_SIZE, 1 / RATE)
    hz = hz[hz <= _REGISTER_EDGES_HZ[-1]].clip(1)
    near = _nearness(hz_to_midi(hz), np.arange(_STEPS) * 12 / _STEPS, width=12 / _STEPS)
    near *= (200 / hz[:, None]).clip(max=1) ** 0.5
    register = np.digitize(hz, _REGISTER_EDGES_HZ)[:, None]
    return np.hstack([near * (register == 1), near * (register == 2)]).astype(np.float32)


def _nearness(midi: Array, classes: Array, *, width: float) -> Array:
    """1 where a pitch is of a class, down to 0 at `width` semitones from it."""
    return (1 - np.abs((midi[:, None] - classes + 6) % 12 - 6) / width).clip(0)


def _above_tonic(fine: Array, midi: Array, voiced: Array) -> Array:
    """The semitones of bass, treble and voice, from the tonic that fits them best."""
    steps = np.arange(_STEPS) * 12 / _STEPS
    tuning = np.angle(fine.sum(axis=(0, 1)) @ np.exp(2j * np.pi * steps)) / (2 * np.pi)
    classes = np.arange(12) + tuning
    guitar = fine @ _nearness(steps, classes, width=0.6).astype(np.float32)
    norms = np.linalg.norm(guitar, axis=2, keepdims=True)
    guitar *= 2 / (norms + 0.5 * norms.mean(axis=0) + 1e-6)
    sung = _nearness(midi, classes, width=1) * voiced[:, None]
    chroma = np.concatenate([guitar, sung[:, None]], axis=1, dtype=np.float32)
    return np.roll(chroma, -_tonic(chroma.mean(axis=0)), axis=2).reshape(len(chroma), -1)


def _tonic(means: Array) -> int:
    heard = _standardised(means) * np.array(_SOURCE_WEIGHTS)[:, None]
    profiles = _standardised(_PROFILES) * np.array(_MODE_WEIGHTS)[:, None, None]
    fits = [(np.roll(heard, -tonic, axis=1) * profiles).sum(axis=(1, 2)) for tonic in range(12)]
    return int(np.max(fits, axis=1).argmax())


def _standardised(rows: Array) -> Array:
    centred = rows - rows.mean(axis=-1, keepdims=True)
    return centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-9)
