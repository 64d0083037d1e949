"""A recording as the app's editor asks for it: any piece of sound or spectrogram, at any time."""

import tempfile
import threading
from pathlib import Path

import numpy as np
import soxr

from flamenco_ast.errors import InputError, reason
from flamenco_ast.formats.audio import decode_blocks
from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.messages import about
from flamenco_ast.model import Array, Transcription
from flamenco_ast.report import spectrogram
from flamenco_ast.report.sound import PEAK, in_phase
from flamenco_ast.web import media

_LEVEL_FROM_S = 60  # a concert's level is set by its start, so that it plays before it is all read
_STORED = np.dtype(np.float16)  # as fine as the page needs, with room for any level


class Stream:
    """Pieces of `media.PIECE_S` seconds, counted from the start of the file. Thread-safe.

    Compressed sound does not seek to the sample, so a thread decodes the recording once into a
    temporary file, and a piece is given as soon as that thread has passed it.
    """

    def __init__(self, transcription: Transcription) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives until `close`
        self._progress = threading.Condition()
        self._rate, self._length = media.RATE, 0
        self._peak, self._energy, self._surveyed = 0.0, 0.0, 0
        self._error: InputError | None = None
        self._is_done = transcription.source is None
        if transcription.source is not None:
            threading.Thread(target=self._decode, args=[transcription.source], daemon=True).start()

    def sound(self, index: int) -> bytes:
        """A WAV file at `media.RATE`.

        Raises IndexError past the end, and InputError if the recording cannot be read that far.
        """
        samples = self._piece(index, media.RATE, margin=0)
        gain = PEAK / (max(self._peak, float(np.abs(samples).max(initial=0))) or 1)
        return encode_wav([gain * samples[np.newaxis]], rate=media.RATE, channels=1)

    def tile(self, index: int) -> bytes:
        """The spectrogram of the same piece, as a JPEG file."""
        window = self._piece(index, spectrogram.RATE, margin=spectrogram.MARGIN)
        return media.to_jpeg(media.tile(window, rms=(self._energy / self._surveyed) ** 0.5))

    def close(self) -> None:
        """Stop decoding and free the disk. Every piece is then past the end."""
        with self._progress:
            self._length, self._is_done = 0, True
            self._file.close()
            self._progress.notify_all()

    def _decode(self, source: Path) -> None:
        products = np.zeros((1, 1))
        try:
            for block in decode_blocks(source):
                products = products + block.samples @ block.samples.T
                mixed = in_phase(products).astype(np.float32) @ block.samples
                with self._progress:
                    if self._is_done:
                        return
                    self._append(mixed / len(products), block.rate)
        except InputError as error:
            self._error = error
        except OSError as error:  # no room for the temporary file
            self._error = InputError(about(source, reason(error)))
        finally:
            with self._progress:
                self._is_done = True
                self._progress.notify_all()

    def _append(self, samples: Array, rate: int) -> None:
        self._file.seek(self._length * _STORED.itemsize)
        self._file.write(samples.astype(_STORED).tobytes())
        self._rate, self._length = rate, self._length + len(samples)
        if self._surveyed < _LEVEL_FROM_S * rate:
            self._peak = max(self._peak, float(np.abs(samples).max(initial=0)))
            self._energy += float(samples @ samples)
            self._surveyed += len(samples)
        self._progress.notify_all()

    def _piece(self, index: int, rate: int, *, margin: int) -> Array:
        """A piece at `rate`, with `margin` samples on either side; the last one is shorter."""
        # Whole seconds are whole samples at every rate, so the pieces join exactly.
        first_s, last_s = index * media.PIECE_S - 1, (index + 1) * media.PIECE_S + 1
        with self._progress:
            needed_s = max(last_s, _LEVEL_FROM_S)
            self._progress.wait_for(lambda: self._is_done or self._length >= needed_s * self._rate)
            first, last = first_s * self._rate, min(last_s * self._rate, self._length)
            if index < 0 or first + self._rate >= last:
                raise self._error or IndexError(index)
            self._file.seek(max(first, 0) * _STORED.itemsize)
            stored = self._file.read((last - max(first, 0)) * _STORED.itemsize)
        samples = np.frombuffer(stored, _STORED).astype(np.float32)
        padded = np.pad(samples, (max(-first, 0), self._rate))
        length = min(media.PIECE_S * rate, round((last - first - self._rate) * rate / self._rate))
        return soxr.resample(padded, self._rate, rate)[rate - margin : rate + length + margin]
