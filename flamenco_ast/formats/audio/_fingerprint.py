"""A hash of a recording's sound alone, which its tags and its container do not enter."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from flamenco_ast.errors import InputError
from flamenco_ast.formats.audio._opening import Track, opened, pieces_of
from flamenco_ast.formats.audio._structure import Bytes

#: Bare streams of frames, whose readers take a tag at the end for more of them.
_BARE = frozenset("aac ac3 dts eac3 flac mp3".split())


def fingerprint(path: Path) -> str:
    """Of every byte of the coded sound. Nothing is decoded, so encoding it again gives another.

    Records keep it: a change to what is hashed would part re-tagged files from their results.
    """
    hashed = hashlib.sha256()
    for piece in pieces_of(path):
        try:
            with opened(path, piece) as track:
                codec = track.stream.codec_context
                hashed.update(f"{codec.sample_rate} {len(codec.layout.channels)} ".encode())
                is_bare = track.format in _BARE
                stop = _before_tags(track.file, piece.stop) if is_bare else piece.stop
            with opened(path, replace(piece, stop=stop)) as track:
                for content in _coded_sound(track):
                    hashed.update(content)
        except InputError:
            if not piece.start:
                raise
            break
    return hashed.hexdigest()


def _coded_sound(track: Track) -> Iterator[bytes]:
    """As far as it can be read. A frame of AAC has a header in some containers only."""
    import av

    is_aac = track.stream.codec_context.name == "aac"
    with suppress(av.FFmpegError, IndexError):
        for content in map(bytes, track.container.demux(track.stream)):
            if is_aac and content[:2] in (b"\xff\xf0", b"\xff\xf1", b"\xff\xf8", b"\xff\xf9"):
                yield content[7 if content[1] & 1 else 9 :]
            else:
                yield content


def _before_tags(file: Bytes, stop: int) -> int:
    while 0 < (length := _last_tag_length(file, stop)) < stop:
        stop -= length
    return stop


def _last_tag_length(file: Bytes, stop: int) -> int:
    """That of an APE, Lyrics3, ID3v2 or ID3v1 tag that ends here, or else 0."""
    end = file.at(stop - 32, 32)
    if len(end) < 32:
        return 0
    if end.startswith(b"APETAGEX"):
        return int.from_bytes(end[12:16], "little") + (32 if end[23] & 0x80 else 0)
    if end.endswith(b"LYRICS200") and end[-15:-9].isdigit():
        return int(end[-15:-9]) + 15
    if end[-10:-6] == b"3DI\4":
        return 20 + sum(byte << 7 * place for place, byte in enumerate(end[:-5:-1]))
    return 128 if file.at(stop - 128, 3) == b"TAG" else 0
