"""A stretch that is sought has the samples that decoding from the start gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flamenco_ast.formats.audio import read_audio
from flamenco_ast.formats.audio.seeking import Seeker
from flamenco_ast.web.stream import Stream

RATE, LENGTH_S = 22_050, 30


def encoded(path, codec, format=None):
    import av

    noise = np.random.default_rng(0).normal(0, 3000, (1, LENGTH_S * RATE)).astype(np.int16)
    frame = av.AudioFrame.from_ndarray(noise, format="s16", layout="mono")
    frame.sample_rate = RATE
    with av.open(str(path), "w", format=format) as file:
        stream = file.add_stream(codec, rate=RATE, layout="mono")
        file.mux([*stream.encode(frame), *stream.encode(None)])
    return path


def assert_on_the_clock(read, path, tolerance=1e-4):
    whole = read_audio(path).samples
    for start_s in (25, 0, 3, 28):
        wanted = whole[:, start_s * RATE : (start_s + 1) * RATE]
        assert_allclose(read(start_s, start_s + 1).samples, wanted, atol=tolerance)


@pytest.mark.parametrize(
    ("codec", "format"), [("mp3", "mp3"), ("mp3", "wav"), ("flac", "flac"), ("pcm_s16le", "wav")]
)
def test_seeking_keeps_to_the_sample(tmp_path, codec, format):
    path = encoded(tmp_path / "tape", codec, format)
    assert_on_the_clock(Seeker(path).read, path)


@pytest.mark.parametrize("junk", [bytes(3000), b"TAG" + b" " * 125], ids=["hole", "tag"])
def test_damage_in_an_mp3_moves_nothing_after_it(tmp_path, junk):
    path = encoded(tmp_path / "tape.mp3", "mp3")
    content = path.read_bytes()
    middle = len(content) // 2
    path.write_bytes(content[:middle] + junk + content[middle + len(junk) :])
    assert_on_the_clock(Seeker(path).read, path)


def test_a_format_that_cannot_be_sought_is_decoded(tmp_path):
    path = encoded(tmp_path / "tape.mp2", "mp2")
    assert Seeker(path).read(25, 26) is None
    stream = Stream(path)
    assert_on_the_clock(stream.read, path, tolerance=1e-3)
    stream.close()
