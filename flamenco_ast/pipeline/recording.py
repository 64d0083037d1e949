"""A recording as the runner sees it: a hash, and parts that are decoded only when needed."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise, takewhile
from math import inf, isfinite
from pathlib import Path

import numpy as np

from flamenco_ast.errors import ConfigError, InputError
from flamenco_ast.files import sha256
from flamenco_ast.formats.audio import decode_blocks, join_blocks, probe_duration, stated_duration
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Audio
from flamenco_ast.pipeline import cutting
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.entry import Entry
from flamenco_ast.pipeline.keys import decoding_versions, digest
from flamenco_ast.stages.parts import Span

#: The longest stretch that one run transcribes. The pitch track and the outputs grow with it.
LIMIT_S = 8 * 3600

_CUTS_VERSION = 1
_POWER_FRAME = 2048
_DITHER_PEAK, _DITHER_LEVELS = 4.5 / 2**15, 9


@dataclass(frozen=True)
class Cuts:
    """What one pass over the samples shows: the edges of the parts, and which hold sound."""

    rate: int
    edges: Array
    audible: Array


@dataclass(frozen=True)
class Part:
    key: str
    span: Span
    audible: bool
    load: Callable[[], Audio]


class Recording:
    """A file or samples in memory, or a stretch of either. Parts load fastest in order."""

    def __init__(self, source: Path | Audio, *, start_s: float, end_s: float | None) -> None:
        check_span(start_s, end_s)
        self._source, self._start_s, self._end_s = source, start_s, end_s
        self.name = str(source) if isinstance(source, Path) else message("audio.the_samples")
        length_s = probe_duration(source) if isinstance(source, Path) else source.duration_s
        self._expected_s = max(min(length_s or 0, end_s or inf) - start_s, 0)
        # A guess from the bit rate can be several times too long.
        if self._expected_s > LIMIT_S and (isinstance(source, Audio) or stated_duration(source)):
            self._check_length(self._expected_s)
        self.sha256 = sha256(source) if isinstance(source, Path) else _samples_hash(source)
        self._key = digest(self.sha256, decoding_versions(), float(start_s), end_s and float(end_s))
        self.warnings: list[str] = []
        self._pending: Audio | None = None
        self._stream: Iterator[Audio] | None = None
        self._position = 0

    def parts(self, cache: Cache) -> list[Part]:
        limits = cutting.LONGEST_WHOLE_S, cutting.SHORTEST_PART_S, cutting.LONGEST_PART_S
        key = digest("cuts", _CUTS_VERSION, limits, self._key)
        entry = cache.get(key, {"cuts": Cuts})
        if entry is None:
            entry = self._scanned()
            self.warnings += filter(None, [cache.put(key, entry)])
        self.warnings += entry.warnings
        self._cuts: Cuts = entry.values["cuts"]
        return self._parts_between(self._cuts.edges)

    def parts_at(self, borders_s: Array) -> list[Part]:
        """After `parts`: cut at these times of the file, and elsewhere only where it must be."""
        cuts = self._cuts
        borders = np.round((borders_s - self._start_s) * cuts.rate).astype(int)
        return self._parts_between(cutting.with_borders(cuts.edges, borders, cuts.rate))

    def _parts_between(self, edges: Array) -> list[Part]:
        return [self._part(first, last) for first, last in pairwise(edges.tolist())]

    def _part(self, first: int, last: int) -> Part:
        cuts = self._cuts
        overlapped = (cuts.edges[:-1] < last) & (cuts.edges[1:] > first)
        return Part(
            key=digest(self._key, first, last),
            span=Span(self._start_s + first / cuts.rate, (last - first) / cuts.rate),
            audible=bool(cuts.audible[overlapped].any()),
            load=lambda: self._read(first, last, cuts.rate),
        )

    def _scanned(self) -> Entry:
        """Decode everything once. An ordinary track is kept, so that it is not decoded again."""
        warnings: list[str] = []
        levels = _Levels()

        def measured(block: Audio) -> Audio:
            levels.add(block)
            self._check_length(levels.duration_s)
            return block

        blocks = map(measured, self._blocks(warnings.append))
        if isinstance(self._source, Path) and self._expected_s <= cutting.LONGEST_WHOLE_S:
            first = next(blocks)
            more = takewhile(lambda _: levels.duration_s <= cutting.LONGEST_WHOLE_S, blocks)
            expected_s = 1.1 * self._expected_s + 1
            self._pending = join_blocks(chain([first], more), expected_s=expected_s)
        if levels.duration_s > cutting.LONGEST_WHOLE_S:
            self._pending = None
        for _ in blocks:
            pass
        return Entry({"cuts": levels.cuts()}, tuple(warnings))

    def _read(self, first: int, last: int, rate: int) -> Audio:
        if self._pending and (first, last) == (0, self._pending.samples.shape[1]):
            whole, self._pending = self._pending, None
            return whole
        if first < self._position:
            self._pending, self._stream, self._position = None, None, 0
        return join_blocks(self._between(first, last), expected_s=(last - first) / rate)

    def _between(self, first: int, last: int) -> Iterator[Audio]:
        while self._position < last:
            block, self._pending = self._pending or self._next_block(), None
            start, stop = max(first - self._position, 0), last - self._position
            if stop < block.samples.shape[1]:
                self._pending = Audio(block.samples[:, stop:], block.rate)
            self._position += min(stop, block.samples.shape[1])
            if start < block.samples.shape[1]:
                yield Audio(block.samples[:, start:stop], block.rate)

    def _next_block(self) -> Audio:
        self._stream = self._stream or self._blocks(lambda _: None)
        if (block := next(self._stream, None)) is None:
            raise InputError(about(self.name, message("audio.changed")))
        return block

    def _blocks(self, warn: Callable[[str], None]) -> Iterator[Audio]:
        source, start_s, end_s = self._source, self._start_s, self._end_s
        if isinstance(source, Path):
            yield from decode_blocks(source, start_s=start_s, end_s=end_s, warn=warn)
            return
        last = None if end_s is None else round(end_s * source.rate)
        samples = source.samples[:, round(start_s * source.rate) : last]
        if not samples.size:
            raise InputError(about(self.name, message("audio.no_samples")))
        for start in range(0, samples.shape[1], source.rate):
            yield Audio(samples[:, start : start + source.rate], source.rate)

    def _check_length(self, duration_s: float) -> None:
        if duration_s > LIMIT_S:
            raise InputError(about(self.name, message("audio.too_long", hours=LIMIT_S / 3600)))


class _Levels:
    """The power of a recording over time, and which of its blocks hold sound."""

    def __init__(self) -> None:
        self.duration_s = 0.0
        self._rate = self._length = 0
        self._ends: list[int] = []
        self._sounding: list[bool] = []
        self._centres: list[Array] = []
        self._power: list[Array] = []

    def add(self, block: Audio) -> None:
        channels, count = block.samples.shape
        starts = np.arange(0, count, _POWER_FRAME)
        sizes, short = np.diff(starts, append=count), -count % _POWER_FRAME
        filled = np.pad(block.samples, ((0, 0), (0, short))) if short else block.samples
        framed = filled.reshape(channels, len(starts), _POWER_FRAME)
        self._power.append(np.einsum("cfn,cfn->f", framed, framed) / sizes)
        self._centres.append(self._length + starts + sizes / 2)
        self._rate, self._length = block.rate, self._length + count
        self._ends.append(self._length)
        self._sounding.append(_holds_sound(block.samples))
        self.duration_s = self._length / self._rate

    def cuts(self) -> Cuts:
        times, power = np.hstack(self._centres) / self._rate, np.hstack(self._power)
        cuts_s = cutting.cut_points(times, power, self.duration_s)
        edges = np.array([0, *(round(cut * self._rate) for cut in cuts_s), self._length])
        blocks = np.searchsorted(self._ends, edges)
        audible = [any(self._sounding[first : last + 1]) for first, last in pairwise(blocks)]
        return Cuts(self._rate, edges, np.array(audible))


def check_span(start_s: float, end_s: float | None) -> None:
    if not (isfinite(start_s) and start_s >= 0):
        raise ConfigError(message("audio.bad_start", start_s=start_s))
    if end_s is not None and not (isfinite(end_s) and end_s > start_s):
        raise ConfigError(message("audio.bad_end", start_s=start_s, end_s=end_s))


def _samples_hash(audio: Audio) -> str:
    hashed = hashlib.sha256(f"{audio.rate} {audio.samples.shape}".encode())
    hashed.update(np.ascontiguousarray(audio.samples).data)
    return hashed.hexdigest()


def _holds_sound(samples: Array) -> bool:
    """Faint sound takes many values; silence takes one, or a few if it is dithered."""
    if not samples.size:
        return False
    for some in (samples[:, ::64], samples):  # nearly always, a few of them settle it
        if np.ptp(some, axis=1).max() > 2 * _DITHER_PEAK:
            return True
    steps = np.count_nonzero(np.diff(np.sort(samples)), axis=1)
    return bool(steps.max() >= _DITHER_LEVELS)
