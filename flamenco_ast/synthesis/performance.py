"""A whole synthetic performance, with the notes and the pitch that were sung."""

from dataclasses import dataclass

import numpy as np

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.model import Array, Audio, Notes, PitchTrack, Signal
from flamenco_ast.synthesis.guitar import accompany, play
from flamenco_ast.synthesis.melody import Melody, compose
from flamenco_ast.synthesis.voice import HOP_S, contour, sing

_PEAK = 0.8
#: The gains of the voice and of the guitar in each channel: the singer stands to the left.
_STEREO = np.array([[0.85, 0.5], [0.5, 0.85]])


@dataclass(frozen=True)
class Performance:
    """Stereo `audio`, the `voice` and `guitar` that it mixes, and what the voice sang."""

    audio: Audio
    voice: Signal
    guitar: Signal
    notes: Notes
    pitch: PitchTrack

    @property
    def signal(self) -> Signal:
        """Both channels as one, at a peak of 1, as a stage receives them."""
        mono = self.audio.samples.sum(axis=0)
        return Signal(mono / (np.abs(mono).max(initial=0) or 1), self.audio.rate)


def synthesise(
    seed: int = 0,
    *,
    duration_s: float = 8.0,
    rate: int = 44100,
    voice: bool = True,
    guitar: bool = True,
    final_midi: int = 57,
    tuning_cents: float = 0.0,
    vibrato_cents: float = 35.0,
    voice_to_guitar_db: float = 8.0,
) -> Performance:
    """Cante in the Phrygian mode on `final_midi`; the same arguments give the same samples.

    With guitar, the singer rests for the first fifth and the last tenth of the time.
    `vibrato_cents` is the swing to either side of a held note.
    """
    melody_rng, voice_rng, guitar_rng = np.random.default_rng(seed).spawn(3)
    length, final = round(duration_s * rate), final_midi + tuning_cents / 100
    start_s, rest_s = (0.2 * duration_s, 0.1 * duration_s) if guitar else (0.2, 0.2)
    end_s = duration_s - rest_s if voice else 0.0
    melody = compose(melody_rng, start_s=start_s, end_s=end_s, final_midi=final)
    sung, hz = _sing(melody, voice_rng, vibrato_cents=vibrato_cents, length=length, rate=rate)
    played = np.zeros(length)
    if guitar:
        played = _play(melody, guitar_rng, final_midi=final, length=length, rate=rate)
        played *= 10 ** (-voice_to_guitar_db / 20)
    stems = np.stack([sung, played])
    stems *= _PEAK / (np.abs(stems).sum(axis=0).max(initial=0) or 1)
    return Performance(
        audio=Audio((_STEREO @ stems).astype(np.float32), rate),
        voice=Signal(stems[0].astype(np.float32), rate),
        guitar=Signal(stems[1].astype(np.float32), rate),
        notes=Notes.from_midi(melody.onset, melody.offset, melody.midi),
        pitch=PitchTrack(hz, (hz > 0).astype(float), HOP_S),
    )


def _sing(
    melody: Melody, rng: np.random.Generator, *, vibrato_cents: float, length: int, rate: int
) -> tuple[Array, Array]:
    """The voice's samples, and its pitch in hertz."""
    times = HOP_S * np.arange(int(length / rate / HOP_S) + 1)
    if not len(melody.midi):
        return np.zeros(length), np.zeros(len(times))
    midi = contour(melody, times, rng, vibrato_cents=vibrato_cents)
    samples = sing(melody, midi, rng, length=length, rate=rate)
    return samples, midi_to_hz(midi) * melody.sounding(times)


def _play(
    melody: Melody, rng: np.random.Generator, *, final_midi: float, length: int, rate: int
) -> Array:
    """The guitar's samples, as loud as the voice."""

    def solo(time_s: float) -> bool:
        return not np.any((melody.onset - 0.2 < time_s) & (time_s < melody.offset + 0.1))

    plucks = accompany(rng, duration_s=length / rate, final_midi=final_midi, solo=solo)
    samples = play(plucks, rng, length=length, rate=rate)
    return 0.85 * samples / (samples.std() or 1)
