"""Real syllables sung again along other melodies by the WORLD vocoder, so the notes are known."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyworld

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array
from flamenco_ast.stages._neural.spectra import HOP_S, RATE, levelled
from flamenco_ast.synthesis import voice
from flamenco_ast.synthesis.melody import Melody
from scripts.training.takes import Take

#: Gives the pitch, in MIDI numbers, at the times asked for.
Singer = Callable[[Array], Array]

_DONOR_S = 16.0
_TAKE_S = 12.0
_ATTACK_S, _RELEASE_S = 0.1, 0.06
#: A note of a melisma belongs to the outline if it is held this long.
_HELD_S = 0.3


@dataclass(frozen=True)
class Donor:
    """A singer's syllables: spectral envelope, noisiness, and pitch around each note's own."""

    syllables: Melody
    log_envelope: Array
    aperiodicity: Array
    inflection: Array
    voiced: Array


def analyse_donor(take: Take) -> Donor:
    assert take.outline is not None
    notes = take.outline
    kept = notes.offset < notes.onset[0] + _DONOR_S
    notes = Melody(notes.onset[kept], notes.offset[kept], notes.midi[kept])
    times = np.arange(0, notes.offset[-1] + 0.2, HOP_S)[: len(take.midi)]
    midi, voiced = take.midi[: len(times)], take.voicing[: len(times)] != 0
    samples, hz = take.samples.astype(float), midi_to_hz(midi) * voiced
    envelope = pyworld.cheaptrick(samples, hz, times, RATE)
    aperiodicity = pyworld.d4c(samples, hz, times, RATE, threshold=0.0)
    inflection = (midi - notes.midi[notes.note_at(times + 0.06)]).clip(-4, 1)
    log_envelope = np.log(envelope + 1e-12).astype(np.float32)
    return Donor(notes, log_envelope, aperiodicity.astype(np.float32), inflection, voiced)


def excerpt(
    rng: np.random.Generator, melody: Melody, *, tempo: float, centre_midi: float
) -> Melody:
    """Some seconds of a melody at another speed and pitch, with its long rests shortened."""
    first = rng.integers(max(1, len(melody.midi) - 15))
    durations = (melody.offset - melody.onset)[first:] / tempo
    gaps = np.append(0.3, (melody.onset[1:] - melody.offset[:-1])[first:].clip(0, 0.7) / tempo)
    offset = np.cumsum(gaps + durations)
    kept = slice(max(2, np.searchsorted(offset, _TAKE_S)))
    midi = melody.midi[first:][kept]
    midi = (midi - np.median(midi)).clip(-10, 10) + centre_midi
    return Melody((offset - durations)[kept], offset[kept], midi)


def slurred(rng: np.random.Generator, melody: Melody, *, share: float) -> Melody:
    """Join a share of the notes to the next, where the pitch changes."""
    near = melody.onset[1:] - melody.offset[:-1] < 0.25
    join = near & (np.abs(np.diff(melody.midi)) > 0.8) & (rng.random(len(near)) < share)
    offset = np.where(join, melody.onset[1:], melody.offset[:-1])
    return replace(melody, offset=np.append(offset, melody.offset[-1]))


def merged(melody: Melody, starts: Array) -> Melody:
    """Each note that `starts` marks, lengthened over the unmarked ones after it."""
    ends = np.append(starts[1:], True)
    return Melody(melody.onset[starts], melody.offset[ends], melody.midi[starts])


def resing_cante(rng: np.random.Generator, donor: Donor, melody: Melody) -> Take:
    melody = excerpt(rng, melody, tempo=rng.uniform(0.85, 1.2), centre_midi=rng.uniform(53, 70))
    held = melody.offset - melody.onset >= _HELD_S
    take = resing(rng, donor, melody, _singer(rng, melody, 15, 95), press=rng.uniform(0, 1))
    return replace(take, outline=merged(melody, melody.starts_syllable | held))


def resing_song(rng: np.random.Generator, donor: Donor, melody: Melody) -> Take:
    centre_midi = np.median(donor.syllables.midi) + rng.uniform(-5, 5)
    melody = excerpt(rng, melody, tempo=rng.uniform(1, 1.7), centre_midi=max(centre_midi, 48))
    melody = slurred(rng, melody, share=rng.uniform(0.1, 0.7))
    return resing(rng, donor, melody, _singer(rng, melody, 0, 35), press=0.0)


def formant_cante(rng: np.random.Generator, melody: Melody) -> Take:
    """The project's own synthetic singer, on a real melody."""
    melody = excerpt(rng, melody, tempo=rng.uniform(0.8, 1.2), centre_midi=rng.uniform(50, 72))
    times = np.arange(0, melody.offset[-1] + 0.3, voice.HOP_S)
    midi = voice.contour(melody, times, rng, vibrato_cents=rng.uniform(0, 70))
    samples = voice.sing(melody, midi, rng, length=int(times[-1] * RATE), rate=RATE)
    starts = melody.starts_syllable | (melody.offset - melody.onset >= _HELD_S)
    return _take(samples, times, midi, melody.sounding(times), merged(melody, starts))


def _singer(
    rng: np.random.Generator, melody: Melody, least_cents: float, most_cents: float
) -> Singer:
    """The synthesiser's contour, with a vibrato in this range and slower glides."""
    vibrato_cents = rng.uniform(least_cents, most_cents)

    def contour(times: Array) -> Array:
        midi = voice.contour(melody, times, rng, vibrato_cents=vibrato_cents)
        return voice.smooth(midi, rng.uniform(0.01, 0.1)) + wander(rng, len(times), 0.25) * 0.12

    return contour


def resing(
    rng: np.random.Generator, donor: Donor, melody: Melody, singer: Singer, *, press: float
) -> Take:
    """`press`, from 0 to 1, gives the bright, forced and unsteady sound of cante."""
    times = np.arange(0, melody.offset[-1] + 0.3, voice.HOP_S)
    syllables = merged(melody, melody.starts_syllable)
    source = _donor_frames(rng, donor, syllables, times)
    inside = syllables.sounding(times).astype(float)
    steady = voice.smooth(voice.smooth(inside, 0.14) > 0.999, 0.1)
    audible = voice.smooth(voice.smooth(inside, 0.2) > 0, 0.05)

    midi = singer(times)
    tremolo = (midi - voice.smooth(midi, 0.35)).clip(-1, 1) * rng.uniform(-1, 1)
    midi += voice.smooth(donor.inflection[source.round().astype(int)] * (1 - steady), 0.02)
    voiced = donor.voiced[source.round().astype(int)] & (audible > 0.5) | (steady > 0.5)

    level = tremolo + (0.2 + 0.6 * press) * wander(rng, len(times), 0.15)
    envelope = _rows(donor.log_envelope, source) + _colour(rng, len(times), press=press)
    envelope += (level + np.log(audible**2 + 1e-5))[:, None]
    noisiness = _rows(donor.aperiodicity, source) ** rng.uniform(1 - 0.6 * press, 1.2)
    noisiness[voiced, :8] = noisiness[voiced, :8].clip(max=0.3)
    hz = midi_to_hz(midi + 0.15 * press * rng.standard_normal(len(times))) * voiced
    samples = pyworld.synthesize(hz, np.exp(envelope), noisiness, RATE, 1000 * voice.HOP_S)
    return _take(samples, times, midi, voiced, melody)


def wander(rng: np.random.Generator, frames: int, width_s: float) -> Array:
    """Smooth noise of unit variance."""
    noise = voice.smooth(rng.standard_normal(frames + 400), width_s)[200:-200]
    return noise / noise.std()


def _donor_frames(rng: np.random.Generator, donor: Donor, syllables: Melody, times: Array) -> Array:
    """Where each moment comes from: vowels are stretched, and their edges keep their speed."""
    count = len(donor.syllables.midi)
    chosen = (rng.integers(count) + np.arange(len(syllables.midi))) % count
    lent = donor.syllables.onset[chosen], donor.syllables.offset[chosen]
    shorter_s = np.minimum(lent[1] - lent[0], syllables.offset - syllables.onset)
    attack_s, release_s = (np.minimum(edge, shorter_s / 3) for edge in (_ATTACK_S, _RELEASE_S))
    gaps_s = syllables.onset[1:] - syllables.offset[:-1]
    before_s, after_s = np.append(1, gaps_s), np.append(gaps_s, 1)

    def anchors(onset: Array, offset: Array) -> Array:
        lead, tail = (0.65 * before_s).clip(max=0.1), (0.3 * after_s).clip(max=0.05)
        edges = [onset - lead, onset + attack_s, offset - release_s, offset + tail]
        return np.column_stack(edges).ravel()

    target, source = anchors(syllables.onset, syllables.offset), anchors(*lent)
    between = np.searchsorted(target, times) % 4 == 0
    nearest = np.abs(times[:, None] - target).argmin(axis=1)
    source_s = np.where(between, source[nearest], np.interp(times, target, source))
    return (source_s / HOP_S).clip(0, len(donor.voiced) - 1.001)


def _rows(table: Array, positions: Array) -> Array:
    below, fraction = positions.astype(int), (positions % 1)[:, None]
    return table[below] * (1 - fraction) + table[below + 1] * fraction


def _colour(rng: np.random.Generator, frames: int, *, press: float) -> Array:
    """Changes to the log envelope: a weak fundamental, a singer's formant and a moving mouth."""
    hz = np.linspace(0, RATE / 2, 513)
    ring = np.exp(-(((hz - rng.uniform(2300, 3400)) / 700) ** 2))
    pressed = press * (2.5 * ring - 4 * np.exp(-((hz / 450) ** 2)))
    mouth = np.sin(hz / rng.uniform(150, 400) + rng.uniform(0, 6))
    return pressed + (0.2 + 0.6 * press) * np.outer(wander(rng, frames, 0.4), mouth)


def _take(samples: Array, times: Array, midi: Array, voiced: Array, outline: Melody) -> Take:
    frames = np.arange(0, times[-1], HOP_S)
    voicing = np.interp(frames, times, voiced).round()
    return Take(
        levelled(samples.astype(np.float32)), np.interp(frames, times, midi), voicing, outline
    )
