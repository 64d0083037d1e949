import numpy as np
import pytest

from flamenco_ast.messages import code_of
from flamenco_ast.model import (
    Column,
    Events,
    Layer,
    Mode,
    Notes,
    Piece,
    Pieces,
    Transcription,
    Tuning,
)
from flamenco_ast.model.layers import NOTES, PIECES

STRUMS = Layer(
    "strums",
    (Column("way", choices=("up", "down"), required=True), Column("force", float, least=0, most=1)),
    fuses=True,
)
SUNG = Notes.from_midi([0, 1, 10, 11], [1, 2, 11, 12], [57, 58, 60, 59])
TWO = Pieces(
    [
        Piece(0, 4, Mode("flamenco", 57, 0.9), tuning_cents=-20),
        Piece(
            8, 14, Mode("major", 59, 0.5, chosen=True), tuning_cents=30, cells={"title": "Cádiz"}
        ),
    ]
)


def test_a_persons_columns_ride_along():
    notes = SUNG.with_columns(comentario=["a", "b", "c", "d"])
    both = Notes.concatenate([notes[1:3].shifted(1).cropped(2.5), SUNG[3:]])
    assert both.columns["comentario"].tolist() == ["b", "c", ""]
    assert both.onset.tolist() == [2.5, 11, 11]


def test_cropping_keeps_a_point_at_the_start_and_not_one_at_the_end():
    assert Events.of(onset=[0, 1, 2, 3]).cropped(1, 3).onset.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("change", "row", "code"),
    [
        ({"way": ["up", "sideways"]}, 1, "layers.no_choice"),
        ({"way": ["", "up"]}, 0, "layers.blank"),
        ({"way": None}, 0, "layers.blank"),
        ({"force": [np.nan, 1.5]}, 1, "layers.out_of_range"),
        ({"offset": [1.5, 2]}, 1, "layers.overlaps"),
        ({"offset": [0.00001, 2]}, 0, "layers.no_length"),
        ({"onset": [np.nan, 1]}, 0, "layers.not_a_time"),
    ],
)
def test_a_fault_names_its_row(change, row, code):
    rows = Events.of(onset=[0, 1], offset=[1, 2], way=["up", "down"])
    assert not list(STRUMS.faults(rows))
    fault = next(STRUMS.faults(rows.with_columns(**change)))
    assert (fault.row, code_of(fault.cause)) == (row, code)


def test_a_note_that_no_file_could_hold_is_a_fault():
    assert not list(NOTES.faults(SUNG)) + list(NOTES.faults(NOTES.empty()))
    assert next(NOTES.faults(SUNG.with_columns(midi=[57, -3, 60, 59]))).row == 1


def test_rows_that_say_the_same_fuse_across_a_cut():
    first = Events.of(onset=[0, 1], offset=[1, 2], way=["up", "down"])
    second = Events.of(onset=[2, 4], offset=[3, 5], way=["down", "down"])
    assert STRUMS.joined([first, second]).intervals.tolist() == [[0, 1], [1, 3], [4, 5]]


def test_tercios_are_the_numbers_of_the_notes():
    heard = Transcription(SUNG.with_columns(phrase=[1, 1, 2, 2]))
    assert heard.layers["tercios"].intervals.tolist() == [[0, 2], [10, 12]]
    moved = heard.with_layers(tercios=Events.of(onset=[0, 11], offset=[11, 12]))
    assert moved.notes.phrase.tolist() == [1, 1, 1, 2]


def test_pieces_are_one_layer_and_the_sung_ones_a_view_of_it():
    every = Pieces([TWO[0], Piece(5, 7, kind="speech"), TWO[1]])
    heard = Transcription(SUNG).with_layers(pieces=every.rows())
    assert (heard.pieces, heard.every_piece, heard.mode) == (TWO, every, TWO[1].mode)
    assert heard.layers["pieces"].columns["final"].tolist() == ["A3", "", "B3"]
    assert not list(PIECES.faults(heard.layers["pieces"]))


def test_each_piece_has_its_tuning_and_the_drift_stays_around_it():
    drifting = Tuning(5, np.array([0.0, 2.0]), np.array([4.0, 0.0]))
    heard = Transcription(SUNG, drifting).with_layers(pieces=TWO.rows())
    assert heard.tuning.cents == 30
    assert heard.tuning.cents_at(np.array([0, 3, 9])) == pytest.approx([-16, -20, 30])
    corrected = heard.with_layers(pieces=TWO.rows().with_columns(tuning=[-25.0, 30.0]))
    assert corrected.tuning.cents_at(np.array([0, 3, 9])) == pytest.approx([-21, -25, 30])
