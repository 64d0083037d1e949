"""Stretches of a recording in which we cannot seek, from a copy that is decoded once."""

import tempfile
import threading
from pathlib import Path

import numpy as np

from flamenco_ast.errors import InputError, reason
from flamenco_ast.formats.audio import decode_blocks
from flamenco_ast.messages import about
from flamenco_ast.model import Audio
from flamenco_ast.report.sound import in_phase

_STORED = np.dtype(np.float16)  # as fine as the page needs, with room for any level


class DecodedCopy:
    """A thread writes it as one channel into a temporary file. Thread-safe."""

    def __init__(self, source: Path) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives until `close`
        self._progress = threading.Condition()
        self._rate, self._length, self._is_done = 1, 0, False
        self._error: InputError | None = None
        threading.Thread(target=self._decode, args=[source], daemon=True).start()

    def read(self, start_s: float, end_s: float) -> Audio:
        """As soon as the thread has passed it. It is shorter, or empty, at the recording's end."""
        with self._progress:
            self._progress.wait_for(lambda: self._is_done or self._length >= end_s * self._rate)
            first, last = round(start_s * self._rate), min(round(end_s * self._rate), self._length)
            if first >= last:
                if self._error:
                    raise self._error
                return Audio(np.zeros((1, 0), np.float32), self._rate)
            self._file.seek(first * _STORED.itemsize)
            stored = self._file.read((last - first) * _STORED.itemsize)
        return Audio(np.frombuffer(stored, _STORED).astype(np.float32)[np.newaxis], self._rate)

    def close(self) -> None:
        """Stop decoding and free the disk. Every stretch is then past the end."""
        with self._progress:
            self._length, self._is_done = 0, True
            self._file.close()
            self._progress.notify_all()

    def _decode(self, source: Path) -> None:
        products = np.zeros((1, 1))
        try:
            for block in decode_blocks(source):
                products = products + block.samples @ block.samples.T
                mixed = in_phase(products).astype(np.float32) @ block.samples / len(products)
                with self._progress:
                    if self._is_done:
                        return
                    self._file.seek(self._length * _STORED.itemsize)
                    self._file.write(mixed.astype(_STORED).tobytes())
                    self._rate, self._length = block.rate, self._length + len(mixed)
                    self._progress.notify_all()
        except InputError as error:
            self._error = error
        except OSError as error:  # no room for the temporary file
            self._error = InputError(about(source, reason(error)))
        finally:
            with self._progress:
                self._is_done = True
                self._progress.notify_all()
