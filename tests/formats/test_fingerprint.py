"""What changes a recording's fingerprint, and what must not."""

import struct

import av
import pytest

from flamenco_ast.formats.audio import fingerprint
from tests.core.encoding import encode, tone

RATE = 16_000
COVER = b"\xff\xfb\x90\x00" * 3000  # passes for frames of MP3


def remux(source, target, container=None):
    with av.open(source) as old, av.open(target, "w", container) as new:
        new.metadata.update(title="Soleá", artist="Talega " * 500)
        stream = new.add_stream_from_template(old.streams.audio[0])
        for packet in (each for each in old.demux(audio=0) if each.dts is not None):
            packet.stream = stream
            new.mux(packet)
    return target


@pytest.mark.parametrize(
    ("codec", "first", "second"),
    [
        ("pcm_s16le", "wav", "wav"),
        ("pcm_s16le", "wav", "mka"),
        ("mp3", "mp3", "mp3"),
        ("mp3", "mp3", "wav"),
        ("flac", "flac", "flac"),
        ("flac", "flac", "ogg"),
        ("libopus", "opus", "mka"),
        ("aac", "aac", "m4a"),
        ("aac", "m4a", "mp4"),
    ],
)
def test_new_tags_and_another_container_change_nothing(tmp_path, codec, first, second):
    old = encode(tmp_path / f"a.{first}", tone(220, 1, RATE), RATE, codec=codec)
    other = encode(tmp_path / f"b.{first}", tone(221, 1, RATE), RATE, codec=codec)
    new = remux(old, tmp_path / f"c.{second}")
    assert old.read_bytes() != new.read_bytes()
    assert fingerprint(old) == fingerprint(new) != fingerprint(other)


def id3v2(content, *, footer=False):
    size = bytes(len(content) >> shift & 127 for shift in (21, 14, 7, 0))
    rest = b"\4\0" + (b"\x10" if footer else b"\0") + size
    return b"ID3" + rest + content + (b"3DI" + rest) * footer


def ape(content):
    def edge(flags):
        return b"APETAGEX" + struct.pack("<4I8x", 2000, len(content) + 32, 0, flags)

    return edge(0xA0000000) + content + edge(0x80000000)


ID3V1 = b"TAG" + b"Debla".ljust(125, b"\0")
LYRICS = b"LYRICSBEGINLYR00002ay000021LYRICS200"


@pytest.mark.parametrize("codec", ["mp3", "flac", "aac"])
@pytest.mark.parametrize(
    "after", [b"", ID3V1, ape(COVER) + LYRICS + ID3V1, id3v2(COVER, footer=True)], ids=len
)
def test_tags_around_a_bare_stream_change_nothing(tmp_path, codec, after):
    path = encode(tmp_path / f"a.{codec}", tone(220, 1, RATE), RATE, codec=codec)
    before = fingerprint(path)
    path.write_bytes(id3v2(bytes(10) + COVER) + path.read_bytes() + after)
    assert fingerprint(path) == before


def test_a_chunk_after_the_samples_changes_nothing_and_one_sample_does(tmp_path):
    path = encode(tmp_path / "a.wav", tone(220, 1, RATE), RATE)
    before, content = fingerprint(path), path.read_bytes()
    body = content[8:] + b"id3 " + struct.pack("<I", len(id3v2(COVER))) + id3v2(COVER)
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    assert fingerprint(path) == before
    path.write_bytes(content[:-2] + b"\1\1")
    assert fingerprint(path) != before
