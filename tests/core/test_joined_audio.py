"""Files of different formats joined end to end, and clocks that start late."""

import pytest

from flamenco_ast.formats import audio as decoding
from tests.core.encoding import encode
from tests.core.test_audio_clock import RATE, beep, heard, mux

CODECS = {
    "wav": "pcm_s16le",
    "aiff": "pcm_s16be",
    "mp3": "libmp3lame",
    "flac": "flac",
    "ogg": "libopus",
    "m4a": "aac",
    "mkv": "flac",
}


@pytest.fixture(scope="module")
def contents(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    found = {s: encode(folder / f"a.{s}", beep(), RATE, codec=c) for s, c in CODECS.items()}
    found["wrapped"] = encode(folder / "b.wav", beep(), RATE, codec="libmp3lame")
    bare = {"id3v2_version": "0"}
    found["untagged"] = encode(folder / "b.mp3", beep(), RATE, codec="libmp3lame", options=bare)
    return {name: path.read_bytes() for name, path in found.items()}


@pytest.mark.parametrize(
    "formats",
    [
        *(f"{first} mp3 wav" for first in ("wrapped", "wav", "aiff", "flac", "ogg", "m4a", "mkv")),
        "wav untagged flac",
        "mp3 m4a ogg",
        "flac wav mkv",
    ],
)
def test_joined_files_of_different_formats_are_read_in_turn(tmp_path, contents, formats):
    (tmp_path / "side").write_bytes(b"".join(contents[name] for name in formats.split()))
    times_s, warnings = heard(tmp_path / "side")
    assert (times_s, warnings) == (pytest.approx([2, 5, 8], abs=0.25), [])


@pytest.mark.parametrize("suffix", ["mka", "nut", "mov"])
def test_a_clock_that_starts_at_ten_hours_adds_nothing_to_the_length(tmp_path, suffix):
    mux(path := tmp_path / f"take.{suffix}", stamp=lambda time_s: time_s + 36000)
    assert decoding.probe_duration(path) == pytest.approx(3, abs=0.1)
    assert heard(path) == (pytest.approx([2], abs=0.01), [])
