"""A tape is searched piece by piece."""

import json
from dataclasses import replace

import numpy as np
import pytest

import flamenco_ast as fa
from flamenco_ast.model import Piece, Pieces
from tests.search.tunes import sing, tercios

#: Triana, Alcalá and Cádiz, each in a key and a tuning of its own.
SUNG = {3: 50, 1: 58.4, 2: 64}


@pytest.fixture
def tape(archive):
    """It opens with speech, so its sung pieces are 2, 3 and 4."""
    columns, pieces = [], []
    for start_s, (style, final) in zip((100, 200, 300), SUNG.items(), strict=True):
        notes = sing(tercios(style), final=int(final), tempo=1.1)
        pitch_hz = notes.pitch_hz * 2 ** (final % 1 / 12)
        columns.append((notes.onset + start_s, notes.offset + start_s, notes.midi, pitch_hz))
        mode = fa.Mode("flamenco", int(final), 1.0, chosen=True)
        pieces.append(Piece(start_s, start_s + 50, mode, tuning_cents=100 * (final % 1)))
    onset, offset, midi, pitch_hz = map(np.concatenate, zip(*columns, strict=True))
    notes = replace(fa.Notes.from_midi(onset, offset, midi), pitch_hz=pitch_hz, sung_hz=pitch_hz)
    every = Pieces([Piece(0, 90, kind="speech"), *pieces])
    recital = fa.Transcription(notes, duration_s=400).with_layers(pieces=every.rows())
    fa.save(fa.analyse(recital), archive / "tape", ["csv", "json"])
    return archive / "tape.notes.csv"


def test_each_piece_is_matched_in_its_own_key_and_tuning(archive, tape):
    for _ in ("read", "from the index"):
        matches = fa.similar(archive / "alcalá_ana.notes.csv", archive, limit=20)
        first, *others = (match for match in matches if match.recording == "tape")
        assert (first.piece, first.is_near) == (3, True)
        assert first.transposition == pytest.approx(58.4 - 62, abs=0.2)
        assert 200 < first.start_s < first.end_s < 250
        assert {(match.piece, match.is_near) for match in others} == {(2, False), (4, False)}


def test_one_piece_is_a_query_and_is_not_similar_to_itself(cli, archive, tape, labels, tmp_path):
    asked = ["similar", tape, "--piece", 4, "--in", archive, "--limit", 20]
    done = cli(*asked, "--labels", labels, "--json")
    matches = json.loads(done.stdout)
    assert {m["recording"].partition("_")[0] for m in matches[:3]} == {"cádiz"}
    assert {m["piece"] for m in matches if m["recording"] == "tape"} == {2, 3}
    assert "Proposed: cádiz" in done.stderr
    assert "tape, piece 3" in cli(*asked).stdout


def test_a_place_says_which_piece_it_lies_in(archive, tape):
    places = fa.find(archive / "triana_juan.notes.csv", archive, start_s=0, end_s=7)
    assert next(place for place in places if place.recording == "tape").piece == 2
    first, second, *_ = fa.find(tape, archive, piece=3)
    assert (first.recording, first.piece) == ("tape", 3)
    assert second.recording.startswith("alcalá")


def test_a_whole_tape_finds_its_copy(archive, tape):
    for suffix in (".notes.csv", ".json"):
        (archive / f"copy{suffix}").write_bytes((archive / f"tape{suffix}").read_bytes())
    best = fa.similar(tape, archive)[0]
    assert (best.recording, best.piece, best.distance) == ("copy", None, pytest.approx(0, abs=0.05))


def test_a_piece_that_is_not_sung_is_refused(archive, tape):
    with pytest.raises(fa.InputError, match="tape: has no sung piece 1; choose among 2, 3, 4"):
        fa.similar(tape, archive, piece=1)


def test_an_alignment_draws_the_piece(archive, tape):
    other = archive / "cádiz_ana.notes.csv"
    picture = fa.draw_alignment(other, tape, pieces=(None, 4), format="svg").decode()
    assert "moved by -2.0 semitones" in picture


def test_the_index_follows_a_corrected_table_of_pieces(archive, tape, monkeypatch):
    def pieces():
        matches = fa.similar(archive / "alcalá_ana.notes.csv", archive, limit=20)
        return {match.piece for match in matches if match.recording == "tape"}

    monkeypatch.setattr("flamenco_ast.collection.index._SETTLED_NS", 0)
    assert pieces() == {2, 3, 4}
    (archive / "tape.pieces.csv").write_text("onset,offset,kind\n100,150,cante\n200,350,cante\n")
    assert pieces() == {1, 2}
