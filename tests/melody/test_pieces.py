"""The analysis keeps the pieces that it is given."""

from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast.melody import analyse, choose_mode, intonation, summarise
from flamenco_ast.model import Mode, Piece, Pieces, Transcription, Tuning
from tests.melody.test_analysis import SOLEA, concert, sing


def with_pieces(notes, *pieces):
    return analyse(Transcription(notes).with_layers(pieces=Pieces(pieces).rows()))


def test_joined_and_named_pieces_stay_so():
    [piece] = with_pieces(concert(), Piece(0, 200, cells={"title": "Soleá", "mine": "x"})).pieces
    assert (piece.start_s, piece.end_s, piece.cells) == (0, 200, {"title": "Soleá", "mine": "x"})


def test_notes_are_numbered_by_the_rows_of_all_pieces_and_only_cantes_have_degrees():
    pieces = (
        Piece(0, 4.4, kind="speech"),
        Piece(4.4, 45),
        Piece(45, 49, kind="guitar"),
        Piece(49, 200),
    )
    heard = with_pieces(concert(), *pieces)
    assert np.bincount(heard.notes.piece).tolist() == [0, 10, 66, 0, 114]
    assert ((heard.notes.degree == "") == (heard.notes.piece == 1)).all()
    assert [piece.mode.tonic_midi for piece in heard.every_piece] == [None, 57, None, 54]
    assert sum(len(each.cents) for each in intonation(heard, at_s=10)) == 66


def test_half_a_choice_in_the_table_is_completed():
    heard = with_pieces(sing(SOLEA), Piece(0, 30, Mode(None, 57, chosen=True)))
    assert (heard.mode.name, heard.mode.tonic_midi, heard.mode.chosen) == ("flamenco", 57, True)


def test_each_piece_reports_its_own_tuning():
    tuning = Tuning(5, np.array([0, 45, 46, 200]), np.array([-25, -25, 35, 35]))
    heard = analyse(Transcription(concert(), tuning))
    assert summarise(heard)["piece_tunings"] == "#1 -20, #2 +40"
    stated = Piece(0, 45, tuning_cents=-31), Piece(45, 49, kind="speech"), Piece(49, 200)
    assert summarise(with_pieces(concert(), *stated))["piece_tunings"] == "#1 -31, #3 +0"


@pytest.mark.parametrize(("start_s", "end_s"), [(0, 9), (4, 13), (2, 38), (30, 70), (60, None)])
def test_a_mode_for_a_stretch_changes_only_that_stretch(start_s, end_s):
    before = analyse(concert())
    after = choose_mode(before, "C4 major", start_s=start_s, end_s=end_s)
    middles = before.notes.intervals.mean(axis=1)
    inside = (middles >= start_s) & (middles < (end_s or np.inf))
    in_c = choose_mode(before, "C4 major").notes.degree
    wanted = np.where(inside, in_c, before.notes.degree).tolist()
    assert after.notes.degree.tolist() == analyse(after).notes.degree.tolist() == wanted


def test_notes_alone_remember_their_pieces():
    notes = with_pieces(sing(SOLEA * 2), Piece(0, 17.5), Piece(17.5, 99)).notes
    blanked = replace(notes, piece=np.where(np.arange(len(notes)) % 9, notes.piece, 0))
    assert analyse(blanked).notes.piece.tolist() == notes.piece.tolist()
