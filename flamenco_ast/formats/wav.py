"""16-bit WAV."""

import io
import wave
from collections.abc import Iterable

import numpy as np

from flamenco_ast.errors import OutputError
from flamenco_ast.formats.writing import describe
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Transcription


def encode_wav(blocks: Iterable[Array], *, rate: int, channels: int) -> bytes:
    """One file from consecutive blocks of shape (channels, n), which are clipped at ±1."""
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((channels, 2, rate, 0, "NONE", ""))
        for block in blocks:
            file.writeframesraw(np.round(32767 * block.T.clip(-1, 1)).astype(np.int16).tobytes())
    return buffer.getvalue()


def render_voice(transcription: Transcription) -> bytes:
    """The separated voice, from the start of the transcribed stretch."""
    if (voice := transcription.voice) is None:
        raise OutputError(about(describe(transcription), message("annotations.no_voice")))
    peak = np.abs(voice.samples).max(initial=1)
    return encode_wav([voice.samples[np.newaxis] / peak], rate=voice.rate, channels=1)
