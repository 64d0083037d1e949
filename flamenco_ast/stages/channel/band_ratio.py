"""Channel selection: section II-A1 of Kroher & Gómez (2016), eqs. 1 and 2."""

from typing import Self

import numpy as np
from pydantic import model_validator

from flamenco_ast.model import Array, Audio, Channel
from flamenco_ast.stages._checks import require_order
from flamenco_ast.stages.base import Params, param, stage
from flamenco_ast.stages.channel._survey import clean_channels, single, spread_frames


class BandRatioParams(Params):
    guitar_low_hz: float = param(80.0, "Bottom of the lower band (f11).", ge=0)
    guitar_high_hz: float = param(400.0, "Top of the lower band (f12).", gt=0)
    voice_low_hz: float = param(500.0, "Bottom of the upper band (f21).", ge=0)
    voice_high_hz: float = param(6000.0, "Top of the upper band (f22).", gt=0)
    window_s: float = param(0.0929, "Analysis window: 4096 samples at 44.1 kHz.", ge=0.01, le=1)
    zero_padding: int = param(2, "Length of the transform over that of the window (m).", ge=1, le=8)
    max_frames: int = param(600, "Frames averaged, spread evenly over the recording.", ge=1)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        require_order(self, "guitar_low_hz", "guitar_high_hz")
        require_order(self, "voice_low_hz", "voice_high_hz")
        return self


@stage(version=3, gives="channel")
def band_ratio(audio: Audio, params: BandRatioParams) -> Channel:
    """Listen to the channel where the voice's band is strongest against the guitar's."""
    clean = clean_channels(audio)
    if len(clean) == 1:
        return single(audio, clean[0])
    ratios = [mean_band_ratio_db(audio.samples[index], audio.rate, params) for index in clean]
    return single(audio, clean[np.argmax(ratios)])


def mean_band_ratio_db(samples: Array, rate: int, params: BandRatioParams) -> float:
    """Eq. 2, averaged over the frames that are not silent.

    The paper first divides each frame by its maximum, which cancels in the ratio.
    """
    size = round(params.window_s * rate)
    fft_size = params.zero_padding * 2 ** round(np.log2(size))
    frames = spread_frames(samples, size=size, count=params.max_frames)
    spectra = np.abs(np.fft.rfft(frames, n=fft_size))

    def band(low_hz: float, high_hz: float) -> Array:
        low, high = (round(hz * fft_size / rate) for hz in (low_hz, high_hz))  # eq. 1
        return spectra[:, low + 1 : high].sum(axis=1)

    voice = band(params.voice_low_hz, params.voice_high_hz)
    guitar = band(params.guitar_low_hz, params.guitar_high_hz)
    sounding = (voice > 0) & (guitar > 0)
    return 20 * np.log10(voice[sounding] / guitar[sounding]).mean() if sounding.any() else -np.inf
