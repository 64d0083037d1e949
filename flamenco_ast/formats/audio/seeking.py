"""Reading a stretch of a long recording without decoding what comes before it.

The samples lie on the clock of `decode_blocks`. FFmpeg's own seeking keeps to it where a format
stamps its frames. In an MP3 it only guesses, so there the frames are counted.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Protocol

import av
import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.audio._clock import Clock, Event
from flamenco_ast.formats.audio._mp3_frames import frame_samples, unbroken_runs
from flamenco_ast.formats.audio._opening import Track, opened, pieces_of
from flamenco_ast.formats.audio._samples import blocks
from flamenco_ast.formats.audio._structure import Piece
from flamenco_ast.model import Array, Audio

_STAMPED = frozenset({"flac", "matroska", "mov", "ogg"})
_STAMPED_PCM = _STAMPED | {"aiff", "caf", "w64", "wav"}
_RUN_UP_S = 1.0  # a decoder needs the frames before those that are wanted
_JITTER_S = 0.02
_EDGE_FRAMES = 40  # decoded on either side of damage, to learn how long it lasts
_LONGEST_DAMAGE_BYTES = 1 << 20


class _Route(Protocol):
    def blocks_before(self, time_s: float) -> Iterator[tuple[float, Audio]]:
        """Blocks from some time before `time_s`, each with the time at which the first begins."""


class Seeker:
    """Thread-safe. Raises InputError for a file that cannot be opened."""

    def __init__(self, path: Path) -> None:
        pieces = pieces_of(path)
        self._route: _Route | None = None
        with opened(path, pieces[0]) as track:
            codec = track.stream.codec_context.name
            if len(pieces) > 1:
                return
            if track.format in ("mp3", "wav") and codec.startswith("mp3"):
                self._route = _CountedFrames(track)
            elif track.format in (_STAMPED_PCM if codec.startswith("pcm_") else _STAMPED):
                self._route = _Timestamps(path, track.piece)

    def read(self, start_s: float, end_s: float) -> Audio | None:
        """The stretch, or as much as there is of it. None if only decoding can find its place."""
        parts, position = [], 0
        try:
            for from_s, block in self._route.blocks_before(start_s) if self._route else ():
                first, last = (round((t - from_s) * block.rate) for t in (start_s, end_s))
                parts.append(block.samples[:, max(first - position, 0) : last - position])
                position += block.samples.shape[1]
                if position >= last:
                    break
        except InputError:  # damage, which decoding knows how to pass
            return None
        if not parts or not np.isfinite(samples := np.hstack(parts)).all():
            return None
        return Audio(samples, block.rate)


class _CountedFrames:
    """When each frame of an MP3 begins. Its start and any damage are timed by decoding them."""

    def __init__(self, track: Track) -> None:
        self._path, self._piece = track.path, track.piece
        rate = track.stream.codec_context.sample_rate
        runs = unbroken_runs(track.file, track.piece, rate=rate, shortest=3 * _EDGE_FRAMES)
        # Damage is measured in frames of the mean size so far, which an excerpt must share.
        sizes = {size for run in runs for size in np.unique(np.diff(run[_EDGE_FRAMES:])).tolist()}
        is_constant = max(sizes, default=0) - min(sizes, default=0) <= 1
        self._bytes, self._times_s = np.zeros(1, int), np.zeros(1)
        for run in runs if is_constant else runs[:1]:
            inner, last = run[_EDGE_FRAMES:-_EDGE_FRAMES], int(self._bytes[-1])
            if last and inner[0] - last > _LONGEST_DAMAGE_BYTES:
                break
            between_s = sum(block.duration_s for block in self._decode(last, int(inner[0])))
            self._add(inner, self._times_s[-1] + between_s, frame_samples(rate) / rate)
        self._is_whole = track.piece.stop - self._bytes[-1] <= _LONGEST_DAMAGE_BYTES

    def blocks_before(self, time_s: float) -> Iterator[tuple[float, Audio]]:
        if self._is_whole or time_s <= self._times_s[-1]:
            at = max(int(self._times_s.searchsorted(time_s - _RUN_UP_S)) - 1, 0)
            for block in self._decode(int(self._bytes[at]), self._piece.stop):
                yield float(self._times_s[at]), block

    def _add(self, starts: Array, first_s: float, frame_s: float) -> None:
        self._bytes = np.r_[self._bytes, starts]
        self._times_s = np.r_[self._times_s, first_s + frame_s * np.arange(len(starts))]

    def _decode(self, start: int, stop: int) -> Iterator[Audio]:
        part = Piece(start, stop) if start else replace(self._piece, stop=stop)
        with opened(self._path, part) as track:
            yield from blocks(Clock().follow(track))


class _Timestamps:
    def __init__(self, path: Path, piece: Piece) -> None:
        self._path, self._piece = path, piece

    def blocks_before(self, time_s: float) -> Iterator[tuple[float, Audio]]:
        with opened(self._path, self._piece) as track:
            first = next(track.container.decode(track.stream), None)
            if first is None or first.time is None or not track.stream.time_base:
                return
            origin_s = min(s for s in (track.origin_s(), first.time) if s is not None)
            wanted_s = origin_s + time_s - _RUN_UP_S
            if wanted_s <= first.time:
                yield from self._from_the_start()
                return
            track.container.seek(int(wanted_s / track.stream.time_base), stream=track.stream)
            frames = track.container.decode(track.stream)
            # The first frames after a seek may be cut short without their stamps saying so.
            first = next((f for f in frames if (f.time or 0) >= wanted_s + _RUN_UP_S / 4), None)
            if first is not None and (from_s := (first.time or 0) - origin_s) <= time_s:
                for block in blocks(_with_gaps(chain([first], frames), origin_s + from_s)):
                    yield from_s, block

    def _from_the_start(self) -> Iterator[tuple[float, Audio]]:
        with opened(self._path, self._piece) as track:
            for block in blocks(Clock().follow(track)):
                yield 0.0, block


def _with_gaps(frames: Iterable[av.AudioFrame], due_s: float) -> Iterator[Event]:
    """`due_s` is the stamp of the first."""
    for frame in frames:
        if (stamp_s := frame.time) is not None and abs(stamp_s - due_s) > _JITTER_S:
            yield float(stamp_s - due_s)
            due_s = stamp_s
        due_s += frame.samples / frame.sample_rate
        yield frame
