"""Gathering decoded frames into blocks of float samples, in the first frame's rate and layout."""

from collections.abc import Iterable, Iterator
from typing import Any

import av
import numpy as np

from flamenco_ast.data import Array, Audio
from flamenco_ast.formats.audio._clock import Event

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
    """Copies each frame once. Only one in another rate, layout or rare format is resampled."""

    def __init__(self, first: av.AudioFrame) -> None:
        self.full: list[Audio] = []
        self._rate = first.sample_rate if first.sample_rate <= _HIGHEST_KEPT_RATE else _REDUCED_RATE
        self._layout, self._channels = first.layout, first.layout.nb_channels
        self._source: tuple[str, int, int] | None = None
        self._resampler: av.AudioResampler | None = None
        self._block, self._filled = self._new_block(), 0
        self._to_drop = 0

    def add(self, frame: av.AudioFrame) -> None:
        source = frame.format.name, frame.layout.nb_channels, frame.sample_rate
        if source != self._source:  # as where MP3s were joined, or a broadcast changes programme
            self._start(source)
        if self._resampler is None:
            self._copy(frame)
            return
        frame.pts = None
        try:
            converted = self._resampler.resample(frame)
        except ValueError:  # as many channels as before, in other places
            self._start(source)
            converted = self._resampler.resample(frame)
        for each in converted:
            self._copy(each)

    def shift(self, by_s: float) -> Iterator[Audio]:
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

    def _start(self, source: tuple[str, int, int]) -> None:
        self._drain()
        self._source = format, channels, rate = source
        is_plain = format.removesuffix("p") in _PLAIN and (
            channels <= _MOST_PLANES or not format.endswith("p")
        )
        if not is_plain or (channels, rate) != (self._channels, self._rate):
            self._resampler = av.AudioResampler("flt", self._layout, self._rate, _BLOCK_SAMPLES)

    def _drain(self) -> None:
        resampler, self._resampler, self._source = self._resampler, None, None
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
