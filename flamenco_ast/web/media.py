"""The recording as the review page carries it: pieces of sound, each with its spectrogram.

The page decodes only the pieces near the cursor, so a whole concert takes it little memory.
"""

import io
from typing import Any

import av
import numpy as np
from PIL import Image

from flamenco_ast.model import Array
from flamenco_ast.report import spectrogram
from flamenco_ast.report.sound import Sound
from flamenco_ast.web.assembly import to_base64

RATE = 32_000
PIECE_S = 20
_MARGIN = 2048  # keeps the codec's rough edges out of what is played
# Browsers disagree by tens of milliseconds on how much of an MP3's start is the encoder's delay.
# So each piece opens with a pulse in silence, which the page finds and never plays.
_LEADER, _PULSE_AT = 8192, 2048
_HOP = 80
_OVERVIEW_COLUMNS = 4000
_LONG_S = 20 * 60  # from here on, sound and picture are coarser
_SHADES = ((13, 17, 23), (26, 52, 84), (48, 98, 142), (104, 160, 200))  # silent to loud

#: How the page's scripts place the pieces, whether it carries them or the app streams them.
LAYOUT = {
    "rate": RATE,
    "pieceSeconds": PIECE_S,
    "lowest": spectrogram.LOWEST_MIDI,
    "highest": spectrogram.HIGHEST_MIDI,
}


def encode_sound(sound: Sound) -> dict[str, Any]:
    leader = np.zeros(_LEADER, np.float32)
    leader[_PULSE_AT - 8 : _PULSE_AT + 9] = 0.9 * np.hanning(17)
    bit_rate = 96_000 if sound.duration_s < _LONG_S else 48_000
    windows = sound.windows(RATE, length=PIECE_S * RATE, margin=_MARGIN)
    return {
        "pulseWithin": _LEADER - _PULSE_AT,
        "pulseToSound": _LEADER - _PULSE_AT + _MARGIN,
        "pieces": [to_base64(to_mp3(np.append(leader, window), bit_rate)) for window in windows],
    }


def encode_spectrogram(sound: Sound) -> dict[str, Any]:
    """A tile for each piece, and all the tiles side by side in one small picture."""
    hop = _HOP if sound.duration_s < _LONG_S else 2 * _HOP
    length = PIECE_S * spectrogram.RATE
    thumbnail_width = np.clip(round(_OVERVIEW_COLUMNS * PIECE_S / sound.duration_s), 1, 1000)
    tiles, thumbnails = [], []
    for window in sound.windows(spectrogram.RATE, length=length, margin=spectrogram.MARGIN):
        picture = tile(window, rms=sound.rms, hop=hop)
        tiles.append(_jpeg_url(picture))
        thumbnail = picture.resize((int(thumbnail_width), picture.height), Image.Resampling.BOX)
        thumbnails.append(np.asarray(thumbnail))
    return {"tiles": tiles, "whole": _jpeg_url(Image.fromarray(np.hstack(thumbnails)))}


def tile(window: Array, *, rms: float, hop: int = _HOP) -> Image.Image:
    """The spectrogram of one piece with its margins. A short last piece is filled out."""
    levels = spectrogram.levels(window, hop=hop, rms=rms)
    missing = PIECE_S * spectrogram.RATE // hop - levels.shape[1]
    return _picture(np.pad(levels, ((0, 0), (0, missing))))


def to_jpeg(picture: Image.Image) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, "JPEG", quality=75)
    return buffer.getvalue()


def to_mp3(samples: Array, bit_rate: int, rate: int = RATE) -> bytes:
    """MP3 is the one compressed format that every build of every browser decodes."""
    buffer = io.BytesIO()
    frame = av.AudioFrame.from_ndarray(samples[np.newaxis], format="fltp", layout="mono")
    frame.sample_rate = rate
    with av.open(buffer, "w", format="mp3") as container:
        fast = {"compression_level": "7"}
        stream = container.add_stream("mp3", rate, fast, layout="mono", bit_rate=bit_rate)
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return buffer.getvalue()


def _picture(levels: Array) -> Image.Image:
    shades = np.linspace(0, 1, len(_SHADES))
    palette = [np.interp(np.arange(256) / 255, shades, part) for part in np.transpose(_SHADES)]
    return Image.fromarray(
        np.column_stack(palette).astype(np.uint8)[(255 * levels[::-1]).astype(int)]
    )


def _jpeg_url(picture: Image.Image) -> str:
    return f"data:image/jpeg;base64,{to_base64(to_jpeg(picture))}"
