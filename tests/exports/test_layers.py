"""Every layer, and each piece's own title and tuning, in the exports."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
from numpy.testing import assert_allclose

from flamenco_ast import ConfigError, InputError, convert, read_notes, save
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.outputs.rendering import cropped, render
from tests.exports.recital import RECITAL

pytestmark = pytest.mark.usefixtures("palmas")


def test_audacity_has_the_other_layers_after_the_notes():
    lines = render("audacity", RECITAL).decode().splitlines()
    assert lines[0] == "1.000000\t2.000000\tA3 -20c"
    assert [line.split("\t")[2] for line in lines[6:]] == [
        "[set_aside] jaleo",
        "[pieces] cante A3 flamenco Soleá",
        "[pieces] speech",
        "[pieces] cante C4 major Alegrías",
        "[tercios] 1",
        "[tercios] 2",
        "[palmas] 12",
        "[palmas] 3",
    ]


def test_a_stretch_crops_every_layer():
    part = cropped(RECITAL, 7, 12.5)
    assert {name: rows.intervals.tolist() for name, rows in part.layers.items()} == {
        "notes": [[11, 12], [12, 12.5]],
        "set_aside": [],
        "pieces": [[7, 9], [10, 12.5]],
        "tercios": [[11, 12.5]],
        "palmas": [[11.5, 11.5]],
    }
    assert (part.mode.name, part.tuning.cents, part.notes.phrase[0]) == ("major", 30, 2)
    assert_allclose(part.notes.pitch_hz, RECITAL.notes.pitch_hz[3:5])


def test_each_piece_of_a_score_has_its_own_title_and_tuning():
    score = ElementTree.fromstring(render("musicxml", RECITAL))
    assert [each.text for each in score.iter("words") if "Hz" in each.text] == [
        "Soleá. Flamenco mode on A3, written as it sounds (A4 = 434.9 Hz)",
        "Alegrías. Major mode on C4, written as it sounds (A4 = 447.7 Hz)",
    ]
    credits = [each.text.strip() for each in score.iter("credit-words")]
    assert credits == ["En Cádiz", "La Perla, cantiñas, 1962"]


def test_midi_and_jams_say_what_is_known_of_the_recording(tmp_path):
    [track] = mido.MidiFile(*save(RECITAL, tmp_path / "a", "midi")).tracks
    assert (track.name, track[1].text) == ("En Cádiz", "La Perla, cantiñas, 1962")
    jam = json.loads(render("jams", RECITAL))
    assert [jam["file_metadata"][key] for key in ("title", "artist")] == ["En Cádiz", "La Perla"]
    assert jam["sandbox"] == {"palo": "cantiñas", "year": "1962"}


def test_one_piece_is_written_beside_the_whole(tmp_path):
    table, _, whole = save(RECITAL, tmp_path / "a", "csv,json,musicxml")
    before = table.read_bytes(), whole.read_bytes()
    score, notes = convert(table, "musicxml,csv", piece=3)
    assert (score.name, notes.name) == ("a.piece-3.musicxml", "a.piece-3.notes.csv")
    assert (table.read_bytes(), whole.read_bytes()) == before
    assert read_notes(notes).midi.tolist() == [60, 64, 60]
    title, subtitle = (each.text for each in ElementTree.parse(score).iter("credit-words"))
    assert title.endswith(": Alegrías")
    assert subtitle.endswith("(A4 = 447.7 Hz)")


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"piece": 4}, InputError, "a: there is no piece 4: it has 3"),
        ({"piece": 0}, ConfigError, "numbered from 1"),
        ({"piece": 1, "end_s": 2}, ConfigError, "either --piece, or --start"),
    ],
)
def test_a_piece_that_cannot_be_meant(tmp_path, options, error, cause):
    table, _ = save(RECITAL, tmp_path / "a", "csv,json")
    with pytest.raises(error, match=cause):
        convert(table, "musicxml", **options)


def retuned(transcription, cents):
    pieces = transcription.layers["pieces"].with_columns(tuning=[-20, np.nan, cents])
    return transcription.with_layers(pieces=pieces)


def test_a_stored_tuning_moves_the_notes_of_its_piece_but_not_pitches_as_sung():
    assert_allclose(retuned(RECITAL, -5).notes.tuning_cents, [-20] * 3 + [-5] * 3)
    hz = RECITAL.notes.pitch_hz * [1.01, 0.99, 1, 1.02, 1, 0.98]
    as_sung = replace(RECITAL, notes=replace(RECITAL.notes, pitch_hz=hz, sung_hz=hz))
    assert_allclose(retuned(as_sung, -5).notes.pitch_hz, hz)


def test_a_tuning_that_only_the_notes_carry_goes_to_their_piece_and_yields_to_a_stored_one():
    notes = replace(retuned(RECITAL, 12).notes, sung_hz=RECITAL.notes.sung_hz)
    inferred = with_notes(RECITAL, notes)
    assert [piece.tuning_cents for piece in inferred.pieces] == [-20, 12]
    assert_allclose(retuned(inferred, 40).notes.tuning_cents, [-20] * 3 + [40] * 3)


def test_a_transcription_of_notes_alone_has_nothing_more():
    alone = Transcription(Notes.from_midi([0], [1], [57]))
    assert [each["namespace"] for each in json.loads(render("jams", alone))["annotations"]] == [
        "note_hz"
    ]
