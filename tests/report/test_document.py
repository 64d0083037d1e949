"""What passes between the app and its editor: the document, and the streamed sound."""

import io
import json
from dataclasses import replace

import numpy as np
import pytest
import scipy
import soxr
from PIL import Image

from flamenco_ast.errors import InputError
from flamenco_ast.formats import notes_csv
from flamenco_ast.formats.exports import OWN_FORMATS
from flamenco_ast.melody import choose_mode
from flamenco_ast.messages import entries
from flamenco_ast.model import Transcription
from flamenco_ast.web import media
from flamenco_ast.web.document import from_document, to_document
from flamenco_ast.web.stream import Stream
from tests.report.song import HOSTILE, NOTES, RATE, SOLEA, melody, write_wav

LABELLED = replace(SOLEA, notes=replace(SOLEA.notes, label=np.array([HOSTILE, *"-ñ+", *[""] * 4])))


@pytest.mark.parametrize(
    "known",
    [
        LABELLED,
        choose_mode(SOLEA, "G#3 minor"),
        choose_mode(SOLEA, "none"),
        Transcription(NOTES),
        Transcription(melody([])),
    ],
)
def test_a_document_gives_back_the_same_file(known):
    document = json.loads(json.dumps(to_document(known), allow_nan=False))
    again = from_document(Transcription(melody([])), document)
    assert to_document(again) == document
    assert notes_csv.render(again) == notes_csv.render(known)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("onset", [5, 4, 3, 2, 1]),
        ("offset", [0] * 5),
        ("midi", [60] * 4),
        ("midi", [600] * 5),
        ("hz", [float("nan")] * 5),
        ("label", [None] * 5),
        ("colour", [""] * 5),
    ],
)
def test_a_broken_document_is_refused(column, values):
    document = to_document(Transcription(NOTES))
    document["notes"][column] = values
    with pytest.raises(InputError, match="not the notes of a review page"):
        from_document(SOLEA, document)


def test_every_format_has_a_title_for_the_editor():
    assert {f"page.format_{name.replace('-', '_')}" for name in OWN_FORMATS} <= set(entries("page"))


@pytest.fixture
def noise(tmp_path):
    """25 s of it in channels of opposite phase, and its stream."""
    samples = scipy.signal.lfilter(
        [0.02], [1, -0.9], np.random.default_rng(0).normal(size=25 * RATE)
    )
    stream = Stream(Transcription(NOTES, source=write_wav(tmp_path / "a.wav", [samples, -samples])))
    yield samples, stream
    stream.close()


def test_streamed_pieces_join_to_the_whole_recording_in_any_order(noise):
    samples, stream = noise
    last, first = (scipy.io.wavfile.read(io.BytesIO(stream.sound(n)))[1] for n in (1, 0))
    expected = soxr.resample(samples, RATE, media.RATE)
    assert (len(first), len(last)) == (20 * media.RATE, 5 * media.RATE)
    assert abs(np.corrcoef(np.append(first, last), expected)[0, 1]) > 0.999
    assert Image.open(io.BytesIO(stream.tile(1))).size == (2000, 600)


@pytest.mark.parametrize("index", [-1, 2])
def test_there_is_no_piece_outside_the_recording(noise, index):
    with pytest.raises(IndexError):
        noise[1].sound(index)


def test_a_recording_that_cannot_be_read_says_why(tmp_path):
    stream = Stream(Transcription(NOTES, source=tmp_path / "gone.wav"))
    with pytest.raises(InputError, match=r"gone\.wav"):
        stream.tile(0)
    stream.close()
