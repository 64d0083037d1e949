"""Gathering decoded frames into blocks of float samples, in the first frame's rate and layout."""

from collections.abc import Iterable, Iterator
from typing import Any

import av
import numpy as np

from flamenco_ast.formats.audio._clock import Event
from flamenco_ast.model import Array, Audio

_HIGHEST_KEPT_RATE, _REDUCED_RATE = 48_000, 44_100
_BLOCK_SAMPLES = 1 << 16
_MOST_PLANES = 7  # some releases of PyAV read past the end of eight
#: The sample formats that are copied without FFmpeg's resampler: type, and the value of full scale.
_PLAIN = {"flt": (np.float32, 1), "s16": (np.int16, 2**15), "s32": (np.int32, 2**31)}


def blocks(events: Iterable[Event]) -> Iterator[Audio]:
    """The frames as blocks, with silence inserted and overlaps dropped where the clock says so."""
    gatherer, shift_s = None, 0.0
    for event in events:
        if isinstance(event, float):
            shift_s += event
            continue
        gatherer = gatherer or _Gatherer(event)
        if shift_s:
            yield from gatherer.shift(shift_s)
            shift_s = 0.0
        gatherer.add(event)
        while gatherer.full:
            yield gatherer.full.pop(0)
    if gatherer:
        yield from gatherer.finish()


class _Gatherer:
    """Queues frames in FFmpeg, as a call from Python costs more than a frame's samples do.

    Only those in another rate, layout or rare format are resampled.
    """

    def __init__(self, first: av.AudioFrame) -> None:
        self.full: list[Audio] = []
        self._rate = first.sample_rate if first.sample_rate <= _HIGHEST_KEPT_RATE else _REDUCED_RATE
        self._layout, self._channels = first.layout, first.layout.nb_channels
        self._queue = av.AudioFifo()
        self._resampler: av.AudioResampler | None = None
        self._block, self._filled = self._new_block(), 0
        self._to_drop = 0

    def add(self, frame: av.AudioFrame) -> None:
        frame.pts = None
        try:
            self._queue.write(frame)
        except ValueError:  # as where MP3s were joined, or a broadcast changes programme
            self._drain()
            self._queue.write(frame)
        if self._queue.samples >= _BLOCK_SAMPLES:
            self._convert_queue()

    def shift(self, by_s: float) -> Iterator[Audio]:
        self._convert_queue()
        count = round(by_s * self._rate) - self._to_drop
        self._to_drop = max(-count, 0)
        if count > 0:
            self._drain()
        for start in range(0, count, _BLOCK_SAMPLES):
            self._write([np.zeros(min(count - start, _BLOCK_SAMPLES))] * self._channels)
            while self.full:
                yield self.full.pop(0)

    def finish(self) -> Iterator[Audio]:
        self._drain()
        yield from self.full
        if self._filled:
            yield Audio(self._block[:, : self._filled], self._rate)

    def _convert_queue(self) -> None:
        if (frame := self._queue.read()) is None:
            return
        frame.pts = None
        if self._resampler is None and not self._is_plain(frame):
            self._resampler = av.AudioResampler("flt", self._layout, self._rate)
        for each in self._resampler.resample(frame) if self._resampler else [frame]:
            self._copy(each)

    def _is_plain(self, frame: av.AudioFrame) -> bool:
        format, channels = frame.format.name, frame.layout.nb_channels
        return (
            format.removesuffix("p") in _PLAIN
            and (channels <= _MOST_PLANES or not format.endswith("p"))
            and (channels, frame.sample_rate) == (self._channels, self._rate)
        )

    def _drain(self) -> None:
        """Take all that is held back, and be ready for frames of another kind."""
        self._convert_queue()
        resampler, self._resampler, self._queue = self._resampler, None, av.AudioFifo()
        for frame in resampler.resample(None) if resampler else ():
            self._copy(frame)

    def _copy(self, frame: av.AudioFrame) -> None:
        name, count = frame.format.name, frame.samples
        dtype, full_scale = _PLAIN[name[:3]]
        planes: Any = frame.planes
        rows: list[Array] | Array
        if name.endswith("p"):
            rows = [np.frombuffer(plane, dtype, count) for plane in planes]
        else:
            packed = np.frombuffer(planes[0], dtype, count * self._channels)
            rows = packed.reshape(count, self._channels).T
        if full_scale != 1:
            rows = np.multiply(rows, 1 / full_scale, dtype=np.float32)
        self._write(rows)

    def _write(self, rows: list[Array] | Array) -> None:
        count = len(rows[0])
        start = min(self._to_drop, count)
        self._to_drop -= start
        while start < count:
            stop = min(count, start + _BLOCK_SAMPLES - self._filled)
            end = self._filled + stop - start
            for channel, row in enumerate(rows):
                self._block[channel, self._filled : end] = row[start:stop]
            start, self._filled = stop, end
            if end == _BLOCK_SAMPLES:
                self.full.append(Audio(self._block, self._rate))
                self._block, self._filled = self._new_block(), 0

    def _new_block(self) -> Array:
        return np.empty((self._channels, _BLOCK_SAMPLES), np.float32)
