"""Times follow the file's own clock, and only real loss is warned of."""

import struct
from fractions import Fraction

import av
import numpy as np
import pytest

from flamenco_ast.errors import InputError
from flamenco_ast.formats import audio as decoding
from flamenco_ast.messages import code_of
from flamenco_ast.pipeline import recording
from tests.core.encoding import encode

RATE = 16000
COVER = np.random.default_rng(0).bytes(30_000)
ID3V1 = b"TAG" + b"x" * 125


def ape(flags):
    return b"APETAGEX" + struct.pack("<IIII8x", 2000, len(COVER) + 32, 1, flags)


TAGS = {
    "list": b"LIST\x42\0\0\0INFO" + bytes(62) + ID3V1,
    "id3v2": b"ID3\3\0\0" + bytes(len(COVER) >> n & 127 for n in (21, 14, 7, 0)) + COVER,
    "ape": ape(0xA0000000) + COVER + ape(0x80000000) + ID3V1,
    "ape without a header": COVER + ape(0),
    "lyrics": b"LYRICSBEGIN" + b"ay " * 3000 + b"009011LYRICS200" + ID3V1,
    "padding": bytes(9000),
}


def beep(rate=RATE, channels=1):
    """Three seconds of hiss, with a beep at 2 s."""
    times = np.arange(3 * rate) / rate
    hiss = 0.01 * np.random.default_rng(0).standard_normal(len(times))
    return [hiss + 0.5 * np.sin(2000 * np.pi * times) * (abs(times - 2.1) < 0.1)] * channels


def heard(path):
    """When it beeps, and the codes of the warnings."""
    warnings = []
    audio = decoding.join_blocks(decoding.decode_blocks(path, warn=warnings.append))
    loud = np.flatnonzero(abs(audio.samples[0]) > 0.15) / audio.rate
    return loud[np.diff(loud, prepend=-9) > 0.5].tolist(), list(map(code_of, warnings))


def mux(path, *, stamp=lambda time_s: time_s, video_s=0, codec="pcm_s16le", silent_first=False):
    """The beep, with a timestamp of `stamp(t)` on the sound of time t."""
    with av.open(str(path), "w") as output:
        picture = output.add_stream("mpeg4", rate=5, width=32, height=32) if video_s else None
        tracks = [output.add_stream(codec, RATE, layout="mono") for _ in range(1 + silent_first)]
        tracks[-1].disposition = av.stream.Disposition.default.value
        for track in tracks:
            samples = np.float32(beep()) * (track is tracks[-1])
            for start in range(0, 3 * RATE, 1024):
                frame = av.AudioFrame.from_ndarray(samples[:, start : start + 1024], "flt", "mono")
                frame.sample_rate, frame.time_base = RATE, Fraction(1, RATE)
                frame.pts = round(RATE * stamp(start / RATE))
                output.mux(track.encode(frame))
            output.mux(track.encode())
        for index in range(5 * video_s):
            frame = av.VideoFrame(32, 32, "yuv420p")
            frame.pts = index
            output.mux(picture.encode(frame))
    return path


def without_xing(path, samples, rate, **settings):
    with av.open(str(path), "w", options={"write_xing": "0", "id3v2_version": "0"}) as output:
        layout = ("mono", "stereo")[len(samples) - 1]
        track = output.add_stream("libmp3lame", rate, settings, layout=layout)
        frame = av.AudioFrame.from_ndarray(np.float32(samples), "fltp", layout)
        frame.sample_rate = rate
        output.mux(track.encode(frame) + track.encode())
    return path


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "aac"), ("a.mkv", "pcm_s16le")])
def test_sound_that_starts_after_the_picture(tmp_path, name, codec):
    path = mux(tmp_path / name, stamp=lambda t: t + 2, video_s=6, codec=codec)
    assert heard(path) == (pytest.approx([4], abs=0.01), [])


def test_a_picture_that_outlasts_the_sound_is_no_truncation(tmp_path):
    assert heard(mux(tmp_path / "a.mkv", video_s=9)) == (pytest.approx([2], abs=0.01), [])


@pytest.mark.parametrize(
    ("stamp", "beep_s", "warnings"),
    [
        (lambda t: t + 1.5 * (t > 1), 3.5, ["audio.gaps"]),
        (lambda t: t + 90 * (t > 1), 92, ["audio.gaps"]),
        (lambda t: 1.04 * t, 2.08, []),
        (lambda t: 0.96 * t, 1.92, []),
        (lambda t: t + 0.03 * (round(t / 0.064) % 2), 2, []),
        (lambda t: t + 100, 2, []),
    ],
    ids=["pause", "long pause", "slow clock", "fast clock", "jitter", "cut from a stream"],
)
def test_timestamps_are_followed(tmp_path, stamp, beep_s, warnings):
    path = mux(tmp_path / "a.mka", stamp=stamp)
    assert heard(path) == (pytest.approx([beep_s], abs=0.025), warnings)


@pytest.mark.parametrize("rates", [(16000, 48000), (48000, 16000)])
@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mp3", None),
        ("a.aac", "aac"),
        ("a.wav", "pcm_s16le"),
        ("a.aiff", "pcm_s16be"),
        ("a.flac", "flac"),
        ("a.opus", "libopus"),
        ("a.m4a", "aac"),
        ("a.mkv", "flac"),
    ],
)
def test_joined_files_keep_time_through_changes_of_rate_and_layout(tmp_path, name, codec, rates):
    path, content, expected, elapsed_s = tmp_path / name, b"", [], 0
    for channels, rate in enumerate(rates, 1):
        if codec:
            encode(path, beep(rate, channels), rate, codec=codec)
        else:
            without_xing(path, beep(rate, channels), rate)
        expected.append(elapsed_s + heard(path)[0][0])
        elapsed_s += decoding.measure_duration(path)
        content += path.read_bytes()
    path.write_bytes(content)
    assert heard(path) == (pytest.approx(expected, abs=0.005), [])


@pytest.mark.parametrize("tag", TAGS)
@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.mp3", None),
        ("a.aac", "aac"),
        ("a.wav", "libmp3lame"),
        ("a.wav", "pcm_s16le"),
        ("a.flac", "flac"),
        ("a.opus", "libopus"),
    ],
)
def test_a_tag_after_the_sound_is_neither_damage_nor_sound(tmp_path, name, codec, tag):
    path = tmp_path / name
    encode(path, beep(), RATE, codec=codec) if codec else without_xing(path, beep(), RATE)
    beeps, _ = heard(path)
    path.write_bytes(path.read_bytes() + TAGS[tag])
    assert heard(path) == (beeps, [])


def test_tags_between_joined_files_take_no_time(tmp_path):
    path = without_xing(tmp_path / "a.mp3", beep(), RATE)
    (first,), length_s = heard(path)[0], decoding.measure_duration(path)
    path.write_bytes(path.read_bytes() + ID3V1 + TAGS["id3v2"] + path.read_bytes())
    assert heard(path) == (pytest.approx([first, first + length_s], abs=0.04), [])


def test_a_ruined_end_is_still_reported(tmp_path):
    path = without_xing(tmp_path / "a.mp3", beep(), RATE)
    path.write_bytes(path.read_bytes() + b"\x55" * 20_000)
    assert heard(path)[1] == ["audio.unreadable_after"]


def test_a_length_guessed_from_the_bit_rate_is_not_believed(tmp_path, monkeypatch):
    loud = np.random.default_rng(0).uniform(-0.1, 0.1, 3 * 44100)
    samples = [np.concatenate([np.zeros(2 * 44100), loud])]
    path = without_xing(tmp_path / "a.mp3", samples, 44100, flags="+qscale", global_quality="236")
    assert decoding.probe_duration(path) > 7
    assert (decoding.stated_duration(path), heard(path)[1]) == (None, [])
    monkeypatch.setattr(recording, "LIMIT_S", 6)
    recording.Recording(path, start_s=0, end_s=None)


@pytest.mark.parametrize(
    ("name", "codec", "mark", "offset", "layout"),
    [
        ("a.wav", "pcm_s16le", b"data", 4, "<I"),
        ("a.wav", "libmp3lame", b"data", 4, "<I"),
        ("a.aiff", "pcm_s16be", b"SSND", 4, ">I"),
        ("a.caf", "pcm_s16le", b"data", 4, ">Q"),
        ("a.w64", "pcm_s16le", b"data", 16, "<Q"),
        ("a.rf64", "pcm_s16le", b"ds64", 16, "<Q"),
    ],
)
def test_sound_past_the_length_in_the_header_is_read(tmp_path, name, codec, mark, offset, layout):
    path = tmp_path / name
    options = {"container": "wav", "options": {"rf64": "always"}} if name == "a.rf64" else {}
    beeps, _ = heard(encode(path, beep(), RATE, codec=codec, **options))
    content = bytearray(path.read_bytes())
    struct.pack_into(layout, content, content.index(mark) + offset, len(content) // 24 * 8)
    path.write_bytes(content)
    assert heard(path) == (beeps, ["audio.longer_than_header"])
    assert decoding.probe_duration(path) == pytest.approx(3, abs=0.2)


def test_the_default_track_is_read_and_the_other_is_mentioned(tmp_path):
    path = mux(tmp_path / "a.mka", silent_first=True)
    assert heard(path) == (pytest.approx([2], abs=0.01), ["audio.several_tracks"])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("list.wav", "ffconcat version 1.0\nfile a.aac\n"),
        ("list.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\na.aac\n#EXT-X-ENDLIST\n"),
        ("list.m3u", "a.aac\n"),
    ],
)
def test_a_playlist_opens_no_other_file(tmp_path, name, text):
    assert decoding.starts_like_a_recording(encode(tmp_path / "a.aac", beep(), RATE, codec="aac"))
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="is a playlist"):
        decoding.read_audio(tmp_path / name)
