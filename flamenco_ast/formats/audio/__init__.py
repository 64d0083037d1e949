"""Decoding whatever FFmpeg decodes, through PyAV, on the file's own time axis.

`_structure` reads what FFmpeg overlooks in a file's bytes, `_opening` opens it and chooses a sound
track, `_clock` places the decoded frames in time, and `_samples` gathers them into blocks.
`_tags` reads what the file says of itself, and `_fingerprint` hashes its sound alone.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.audio._fingerprint import fingerprint
from flamenco_ast.formats.audio._opening import Track, opened, pieces_of
from flamenco_ast.formats.audio._structure import starts_like_a_recording
from flamenco_ast.formats.audio._tags import read_tags
from flamenco_ast.messages import about, message
from flamenco_ast.model import Audio

if TYPE_CHECKING:
    from av import AudioFrame

__all__ = [
    "AUDIO_SUFFIXES",
    "DECODER_VERSION",
    "decode_blocks",
    "fingerprint",
    "join_blocks",
    "measure_duration",
    "probe_duration",
    "probe_rate",
    "read_audio",
    "read_tags",
    "starts_like_a_recording",
    "stated_duration",
]

#: What a search of a folder takes for a recording. A file named outright may have any suffix.
AUDIO_SUFFIXES = frozenset(
    """.3g2 .3ga .3gp .3gpp .aa3 .aac .ac3 .adt .adts .aif .aifc .aiff .alac .amr .ape .asf .at3 .au
    .avi .awb .bw64 .bwf .caf .dff .divx .dsf .dss .dts .dv .eac3 .ec3 .f4a .f4v .flac .flv .gsm
    .m2a .m2t .m2ts .m4a .m4b .m4r .m4v .mka .mkv .mlp .mov .mp1 .mp2 .mp3 .mp4 .mpa .mpc .mpe .mpeg
    .mpg .mpga .mts .mxf .oga .ogg .ogm .ogv .ogx .oma .opus .qcp .qt .qta .ra .rf64 .rm .rmvb .shn
    .snd .sph .spx .tak .thd .ts .tta .vob .voc .w64 .wav .wave .weba .webm .wma .wmv .wtv
    .wv""".split()
)
#: Enters every cache key: raise it when the same file would decode to other samples.
DECODER_VERSION = 3

Warn = Callable[[str], None]


def read_audio(path: Path, *, start_s: float = 0.0, end_s: float | None = None) -> Audio:
    """A whole recording, or a stretch of it, in memory."""
    return join_blocks(decode_blocks(path, start_s=start_s, end_s=end_s))


def join_blocks(blocks: Iterable[Audio], *, expected_s: float = 0.0) -> Audio:
    """One or more blocks as one. Up to `expected_s`, no sample is copied or held twice."""
    rest = iter(blocks)
    first = next(rest)
    channels, length = len(first.samples), 0
    samples = np.empty((channels, round(expected_s * first.rate)), np.float32)
    for block in chain([first], rest):
        end = length + block.samples.shape[1]
        if end > samples.shape[1]:  # Room that is never written takes no memory.
            samples, filled = np.empty((channels, 2 * end), np.float32), samples[:, :length]
            samples[:, :length] = filled
            del filled
        samples[:, length:end] = block.samples
        length = end
    return Audio(samples[:, :length], first.rate)


def probe_duration(path: Path) -> float | None:
    """The length in seconds, found quickly. Without a header it is a guess from the bit rate."""
    return _total(path, Track.estimated_s)


def stated_duration(path: Path) -> float | None:
    """The length in seconds that the file's header gives, if it gives one."""
    return _total(path, Track.stated_s)


def measure_duration(path: Path) -> float:
    """The length in seconds, by decoding it all."""
    return sum(block.duration_s for block in decode_blocks(path))


def probe_rate(path: Path) -> int:
    """The sample rate that the file itself has, even one so high that decoding lowers it."""
    with opened(path, pieces_of(path)[0]) as track:
        return track.stream.codec_context.sample_rate


def decode_blocks(
    path: Path, *, start_s: float = 0.0, end_s: float | None = None, warn: Warn = lambda _: None
) -> Iterator[Audio]:
    """Consecutive blocks of one rate and channel count: at least one, or else an InputError.

    It never seeks, as compressed formats do not seek to the sample.
    """
    from flamenco_ast.formats.audio._samples import blocks

    position, found = 0, False
    for block in blocks(_frames_and_gaps(path, warn)):
        first = round(start_s * block.rate) - position
        last = None if end_s is None else round(end_s * block.rate) - position
        if last is not None and last <= 0 and found:
            return
        position += block.samples.shape[1]
        decoded_s = position / block.rate
        samples = block.samples[:, max(first, 0) : last]
        if not np.isfinite(samples).all():
            raise InputError(about(path, message("audio.not_finite", time_s=decoded_s)))
        if first < block.samples.shape[1]:
            found = True
            yield Audio(samples, block.rate)
    if not position:
        raise InputError(about(path, message("audio.no_sound")))
    if not found:
        raise InputError(about(path, message("audio.ends_early", end_s=decoded_s, start_s=start_s)))


def _frames_and_gaps(path: Path, warn: Warn) -> Iterator["AudioFrame | float"]:
    from flamenco_ast.formats.audio._clock import Clock

    clock = Clock()
    try:
        for piece in pieces_of(path):
            try:
                with opened(path, piece) as track:
                    yield from clock.follow(track)
            except InputError:
                if not piece.start:
                    raise
                clock.lose_the_rest()
                break
    finally:  # also when only a stretch is read
        for warning in clock.warnings():
            warn(warning)


def _total(path: Path, length_of: Callable[[Track], float | None]) -> float | None:
    total_s = 0.0
    for piece in pieces_of(path):
        try:
            with opened(path, piece) as track:
                length_s = length_of(track)
        except InputError:
            if not piece.start:
                raise
            break
        if not length_s:
            return None
        total_s += length_s
    return total_s
