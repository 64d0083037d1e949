"""A recording as the app's editor asks for it: any piece of sound or spectrogram, at any time."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from flamenco_ast.errors import InputError
from flamenco_ast.formats.audio import read_audio
from flamenco_ast.formats.audio.seeking import Seeker
from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.model import Array, Audio
from flamenco_ast.report import spectrogram
from flamenco_ast.report.sound import PEAK, in_phase
from flamenco_ast.web import media
from flamenco_ast.web.decoded import DecodedCopy

_LEVEL_FROM_S = 60  # a concert's level is set by its start, so that it plays before it is all read


class _Survey(NamedTuple):
    seeker: Seeker
    peak: float
    rms: float


class Stream:
    """Pieces of `media.PIECE_S` seconds, counted from the start of the file. Thread-safe."""

    def __init__(self, source: Path) -> None:
        self._source, self._lock = source, threading.Lock()
        self._survey: _Survey | None = None
        self._copy: DecodedCopy | None = None
        threading.Thread(target=self._prepare, daemon=True).start()

    def sound(self, index: int) -> bytes:
        """A WAV file at `media.RATE`.

        Raises IndexError past the end, and InputError if the recording cannot be read that far.
        """
        samples = self._piece(index, media.RATE, margin=0)
        gain = PEAK / (max(self._surveyed().peak, float(np.abs(samples).max(initial=0))) or 1)
        return encode_wav([gain * samples[np.newaxis]], rate=media.RATE, channels=1)

    def tile(self, index: int) -> bytes:
        """The spectrogram of the same piece, as a JPEG file."""
        window = self._piece(index, spectrogram.RATE, margin=spectrogram.MARGIN)
        return media.to_jpeg(media.tile(window, rms=self._surveyed().rms))

    def read(self, start_s: float, end_s: float) -> Audio:
        """Any stretch. It is shorter, or empty, at the recording's end."""
        audio = self._surveyed().seeker.read(start_s, end_s)
        return self._decoded().read(start_s, end_s) if audio is None else audio

    def close(self) -> None:
        """Free the disk, if the recording had to be decoded."""
        if self._copy:
            self._copy.close()

    def _prepare(self) -> None:
        with suppress(InputError):  # whoever asks for a piece is told
            self.read(0, 1)

    def _surveyed(self) -> _Survey:
        with self._lock:
            if self._survey is None:
                start = _mixed(read_audio(self._source, end_s=_LEVEL_FROM_S))
                levels = float(np.abs(start).max()), float(np.sqrt(np.mean(start**2)))
                self._survey = _Survey(Seeker(self._source), *levels)
            return self._survey

    def _decoded(self) -> DecodedCopy:
        with self._lock:
            self._copy = self._copy or DecodedCopy(self._source)
            return self._copy

    def _piece(self, index: int, rate: int, *, margin: int) -> Array:
        """A piece at `rate`, with `margin` samples on either side; the last one is shorter."""
        if index < 0:
            raise IndexError(index)
        # Whole seconds are whole samples at every rate, so the pieces join exactly.
        first_s, last_s = index * media.PIECE_S - 1, (index + 1) * media.PIECE_S + 1
        audio = self.read(max(first_s, 0), last_s)
        left_s = audio.duration_s - (index > 0)
        if left_s <= 0:
            raise IndexError(index)
        padded = np.pad(_mixed(audio), (audio.rate * (index == 0), audio.rate))
        length = min(media.PIECE_S * rate, round(left_s * rate))
        return soxr.resample(padded, audio.rate, rate)[rate - margin : rate + length + margin]


def _mixed(audio: Audio) -> Array:
    """The first channel keeps its sign, so that stretches mixed one by one join."""
    signs = in_phase(audio.samples @ audio.samples.T)
    return (signs * signs[0] / len(signs)).astype(np.float32) @ audio.samples
