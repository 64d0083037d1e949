"""What passes between the app and its editor: the document, and the streamed sound."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy
import soxr
from PIL import Image

from flamenco_ast.errors import InputError
from flamenco_ast.formats import notes_csv
from flamenco_ast.formats.exports import OWN_FORMATS
from flamenco_ast.melody import choose_mode
from flamenco_ast.melody.analysis import with_cents
from flamenco_ast.messages import entries
from flamenco_ast.model import Piece, Pieces, Transcription
from flamenco_ast.web import document, document_0_2, media
from flamenco_ast.web.stream import Stream
from tests.report.song import HOSTILE, NOTES, RATE, SOLEA, melody, write_wav

LABELLED = replace(SOLEA, notes=replace(SOLEA.notes, label=np.array([HOSTILE, *"-ñ+", *[""] * 4])))


@pytest.mark.parametrize(
    "known",
    [
        with_cents(LABELLED),
        choose_mode(SOLEA, "G#3 minor"),
        choose_mode(SOLEA, "none"),
        Transcription(NOTES),
        Transcription(melody([])),
    ],
)
@pytest.mark.parametrize("form", [document, document_0_2])
def test_a_document_gives_back_the_same_file(known, form):
    sent = json.loads(json.dumps(form.to_document(known), allow_nan=False))
    other = known.notes.with_columns(midi=known.notes.midi + 1, label=None, phrase=None)
    again = form.from_document(Transcription(other, known.tuning), sent)
    assert form.to_document(again) == sent
    assert notes_csv.render(again) == notes_csv.render(known)


@pytest.mark.parametrize(
    ("column", "values", "cause"),
    [
        ("onset", [0.5, 0.4, 1.5, 3.5, 4.5], "Notes, row 2, at 0.40 s: it begins earlier"),
        ("offset", [0.5, 1.5, 2.5, 4, 5.5], "row 1, at 0.50 s: it should end after it begins"),
        ("midi", [60] * 4, r"review page \(notes.midi"),
        ("midi", [60.5] * 5, r"review page \(notes.midi"),
        ("midi", [10**30] * 5, r"review page \(notes.midi"),
        ("midi", [600] * 5, "midi is 600, but should be from 1 to 127"),
        ("pitch_hz", [float("nan")] * 5, "pitch_hz is empty"),
        ("label", [None] * 5, r"review page \(notes.label"),
        ("label", ["a" * 11_000_000, *[""] * 4], "too large"),
        ("onset", [0] * 200_001, "too large"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_broken_document_is_refused_with_its_cause(column, values, cause):
    sent = document.to_document(Transcription(NOTES))
    sent["layers"]["notes"][column] = values
    with pytest.raises(InputError, match=cause):
        document.from_document(SOLEA, sent)


def test_the_document_of_0_2_is_as_that_release_gave_it():
    fixture = json.loads(Path(__file__).with_name("draft_format_2.json").read_text("utf-8"))
    assert document_0_2.to_document(SOLEA) == fixture["page"]["document"]


def test_saving_a_document_of_0_2_keeps_what_it_has_no_place_for():
    notes = SOLEA.notes.with_columns(own=list("abcdefgh"))
    known = replace(SOLEA, notes=notes, unsung_pieces=Pieces([Piece(5.6, 6, kind="speech")]))
    sent = document_0_2.to_document(known)
    sent["notes"] = {name: cells[1:] for name, cells in sent["notes"].items()}
    sent["pieces"][0] |= {"mode": "minor", "chosen": True}
    saved = document_0_2.from_document(known, sent)
    assert saved.notes.extra["own"].tolist() == list("bcdefgh")
    assert (saved.mode.name, saved.unsung_pieces[0].end_s) == ("minor", 6)
    sent["notes"]["colour"] = [""] * 7
    with pytest.raises(InputError, match="colour"):
        document_0_2.from_document(known, sent)


def test_every_format_has_a_title_for_the_editor():
    assert {f"page.format_{name.replace('-', '_')}" for name in OWN_FORMATS} <= set(entries("page"))


@pytest.fixture
def noise(tmp_path):
    """25 s of it in channels of opposite phase, and its stream."""
    samples = scipy.signal.lfilter(
        [0.02], [1, -0.9], np.random.default_rng(0).normal(size=25 * RATE)
    )
    stream = Stream(write_wav(tmp_path / "a.wav", [samples, -samples]))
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
    stream = Stream(tmp_path / "gone.wav")
    with pytest.raises(InputError, match=r"gone\.wav"):
        stream.tile(0)
    stream.close()
