"""Predominant melody: section II-A2 of Kroher & Gómez (2016), by Essentia's Melodia.

`string_damping_db`, `min_salience`, `sure_salience` and `min_level` are ours, and off by default.
"""

from dataclasses import dataclass
from types import ModuleType
from typing import Self

import numpy as np
from pydantic import model_validator

from flamenco_ast.dsp.damping import damp_steady_partials
from flamenco_ast.dsp.framing import frame_rms, frames
from flamenco_ast.model import Array, PitchTrack, Signal
from flamenco_ast.stages._checks import require_order
from flamenco_ast.stages.base import Params, param, stage

_RATE = 44100
_USED_BAND = 0.9  # of what a sample rate can hold; converters and codecs cut the rest
_LOUD_PERCENTILE = 95
_STRONG_PERCENTILE = 90


class MelodiaParams(Params):
    window_samples: int = param(
        4096, "Analysis window, at 44.1 kHz.", ge=512, le=16384, multiple_of=2
    )
    hop_samples: int = param(128, "Step between frames, at 44.1 kHz.", ge=32, le=1024)
    min_hz: float = param(120.0, "A contour that goes below this is dropped whole.", ge=55)
    max_hz: float = param(720.0, "A contour that goes above this is dropped whole.", le=1760)
    voicing_tolerance: float = param(
        0.2, "Standard deviations below the mean salience that a contour may lie.", ge=-1, le=1.4
    )
    equal_loudness: bool = param(False, "Weight the spectrum as the ear does, before tracking.")
    min_level: float = param(
        0.0, "Frames with less than this share of the loud ones' RMS are unvoiced.", ge=0, lt=1
    )
    max_slope_cents_per_s: float = param(27562.5, "A steeper step ends a contour.", gt=0)
    bandwidth_hz: float = param(
        22050.0, "Higher partials may be left out, which is faster.", ge=4000
    )
    string_damping_db: float = param(
        0.0, "How much steady partials, such as a guitar's, are damped first.", ge=0, le=60
    )
    min_salience: float = param(
        0.0, "Contours with less than this share of the strong ones' salience go.", ge=0, lt=1
    )
    sure_salience: float = param(
        0.0,
        "For a voice alone: a frame with this share of the loud ones' salience is never too weak, "
        "and voicing_tolerance is not used. 0 leaves both to Melodia.",
        ge=0,
        le=1,
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order(self, "min_hz", "max_hz")
        return self


@dataclass(frozen=True)
class _Framed:
    """Samples, with the window and the hop at their rate."""

    samples: Array
    rate: int
    size: int
    hop: int


@stage(version=3, gives="pitch", libraries=("essentia",))
def melodia(signal: Signal, params: MelodiaParams) -> PitchTrack:
    """Follow the predominant melody with Melodia (Salamon & Gómez 2012)."""
    sound = _prepared(signal, params)
    hz, salience = (_lone_melody if params.sure_salience else _predominant_melody)(sound, params)
    confidence = salience / (salience.max(initial=0) or 1)
    pitch = PitchTrack(hz.astype(float), confidence.astype(float), params.hop_samples / _RATE)
    if not hz.any():
        return pitch
    strong = np.percentile(salience[hz > 0], _STRONG_PERCENTILE)
    # Melodia's own voicing spares any contour that wavers, as the remains of damped strings do.
    pitch = pitch.where(salience >= params.min_salience * strong)
    return _without_quiet(pitch, sound, params) if params.min_level else pitch


def _prepared(signal: Signal, params: MelodiaParams) -> _Framed:
    """The sound at the lowest rate that holds its band and keeps the frames where they are."""
    needed_rate = min(_USED_BAND * signal.rate, 2 * params.bandwidth_hz)
    size, hop = params.window_samples, params.hop_samples
    divisors = (n for n in (4, 2) if _RATE / n >= needed_rate and size % (2 * n) == hop % n == 0)
    divisor = next(divisors, 1)
    if params.equal_loudness:
        full = np.ascontiguousarray(signal.resampled(_RATE).samples, dtype=np.float32)
        signal = Signal(_quiet_essentia().EqualLoudness(sampleRate=_RATE)(full), _RATE)
    rate = _RATE // divisor
    samples = np.ascontiguousarray(signal.resampled(rate).samples, dtype=np.float32)
    if params.string_damping_db:
        samples = damp_steady_partials(samples, rate=rate, depth_db=params.string_damping_db)
    return _Framed(samples, rate, size // divisor, hop // divisor)


def _predominant_melody(sound: _Framed, params: MelodiaParams) -> tuple[Array, Array]:
    """The pitch and the salience of each frame."""
    return _quiet_essentia().PredominantPitchMelodia(
        sampleRate=sound.rate,
        frameSize=sound.size,
        hopSize=sound.hop,
        minFrequency=params.min_hz,
        maxFrequency=params.max_hz,
        voicingTolerance=params.voicing_tolerance,
        pitchContinuity=params.max_slope_cents_per_s / 1000,
    )(sound.samples)


def _lone_melody(sound: _Framed, params: MelodiaParams) -> tuple[Array, Array]:
    """As `_predominant_melody`, but no note is lost for being a little weaker than the rest.

    Melodia drops the peaks, and then the contours, that lie some standard deviations under the
    recording's mean salience. Among equally loud notes that deviation is tiny, and some always do.
    So the strong frames are all scaled to one salience, and the second test is left out.
    """
    essentia = _quiet_essentia()
    peaks = _salience_peaks(sound, params)
    tops = np.array([saliences.max(initial=0) for _, saliences in peaks])
    if not tops.any():
        return tops, tops
    sure = params.sure_salience * np.percentile(tops[tops > 0], _LOUD_PERCENTILE)
    timing = {"sampleRate": sound.rate, "hopSize": sound.hop}
    bins, saliences, starts_s, duration_s = essentia.PitchContours(
        pitchContinuity=params.max_slope_cents_per_s / 1000, **timing
    )(
        [bins.tolist() for bins, _ in peaks],
        [(each / max(top, sure)).tolist() for (_, each), top in zip(peaks, tops, strict=True)],
    )
    if not len(bins):
        return 0 * tops, 0 * tops
    return essentia.PitchContoursMonoMelody(
        minFrequency=params.min_hz, maxFrequency=params.max_hz, **timing
    )([each.tolist() for each in bins], [each.tolist() for each in saliences], starts_s, duration_s)


def _salience_peaks(sound: _Framed, params: MelodiaParams) -> list[tuple[Array, Array]]:
    """For each frame, the bins and the heights of the peaks of Melodia's salience function."""
    essentia = _quiet_essentia()
    window = essentia.Windowing(type="hann", zeroPadding=3 * sound.size)
    spectrum = essentia.Spectrum(size=4 * sound.size)
    partials = essentia.SpectralPeaks(
        sampleRate=sound.rate, minFrequency=1, maxFrequency=20000, orderBy="magnitude"
    )
    salience = essentia.PitchSalienceFunction()
    peaks = essentia.PitchSalienceFunctionPeaks(
        minFrequency=params.min_hz, maxFrequency=params.max_hz
    )
    return [
        peaks(salience(*partials(spectrum(window(frame.copy())))))
        for frame in frames(sound.samples, size=sound.size, hop=sound.hop)
    ]


def _without_quiet(pitch: PitchTrack, sound: _Framed, params: MelodiaParams) -> PitchTrack:
    """At a high voicing tolerance Melodia follows any hum through the singer's pauses."""
    rms = frame_rms(sound.samples, size=sound.size, hop=sound.hop)
    rms = rms.take(np.arange(len(pitch)), mode="clip")
    return pitch.where(rms >= params.min_level * np.percentile(rms[pitch.voiced], _LOUD_PERCENTILE))


def _quiet_essentia() -> ModuleType:
    import essentia

    essentia.log.infoActive = essentia.log.warningActive = False
    import essentia.standard

    return essentia.standard
