"""The lanes in Chromium: the pieces, the tercios, and layers that web/ has never heard of."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.formats import layer_table, notes_csv
from flamenco_ast.melody.analysis import with_cents
from flamenco_ast.model import Column, Events, Layer, Mode, Notes, Piece, Pieces, declared_layers
from flamenco_ast.model.layers import PIECES
from tests.report.song import HOSTILE, SOLEA, melody

PALMAS = Layer(
    "palmas",
    (
        Column("stroke", choices=("sorda", "clara"), required=True),
        Column("force", int, least=1, most=5),
    ),
    points=True,
)
_FLAT = melody([(7, 7.5, 60), (7.5, 8.5, 59)], cents=-40)
#: Two cantes 70 cents apart, with speech between them.
RECITAL = replace(
    SOLEA,
    notes=Notes.concatenate([SOLEA.notes, _FLAT]),
    pieces=Pieces([Piece(0.5, 5.5, SOLEA.mode, tuning_cents=30), Piece(7, 8.5, tuning_cents=-40)]),
    unsung_pieces=Pieces([Piece(6, 6.8, kind="speech")]),
    duration_s=9.0,
)


@pytest.fixture
def palmas(monkeypatch):
    monkeypatch.setitem(declared_layers(), "palmas", PALMAS)


def test_a_plug_ins_layer_is_corrected_undone_kept_and_downloaded(palmas, open_page):
    rows = Events.of(onset=[1, 2, 3], stroke=["sorda"] * 3, force=[1, 2, 3], mano=[HOSTILE, "", ""])
    review = open_page(SOLEA.with_layers(palmas=rows))
    review.drag_in_lane("palmas", 1, 1.5)
    review.press("ArrowRight", "Delete", "ArrowRight", "Delete", "Control+z")
    review.click_lane("palmas", 4, click_count=2)
    review.page.get_by_label("Stroke").select_option("clara")
    review.enter("Force", "9")
    assert "Force is 9, but should be from 1 to 5" in review.text("#row-fields")
    review.enter("Force", "4")
    review.reload()
    path = review.save("palmas")
    saved = layer_table.read(PALMAS, path)
    assert_allclose(saved.onset, [1.5, 3, 4], atol=0.011)
    assert saved.columns["stroke"].tolist() == ["sorda", "sorda", "clara"]
    assert saved.columns["force"].tolist() == [1, 3, 4]
    assert saved.columns["mano"].tolist() == [HOSTILE, "", ""]
    assert path.read_bytes() == layer_table.render(PALMAS, saved)


def test_pieces_are_split_named_joined_moved_and_tuned_each_by_itself(open_page):
    review = open_page(RECITAL)
    assert_allclose(review.ask("session.notes.map((note) => note.bend)"), 0, atol=0.001)
    review.click_lane("pieces", 2.8)
    review.press("s", "f")
    review.enter("Title", "Remate")
    review.enter("Cents from 440 Hz", "-60")
    assert "should be from -50 to 50" in review.text("#row-panel")
    review.enter("Cents from 440 Hz", "10")
    review.press("Escape")
    review.drag_in_lane("pieces", 6.79, 6.49)
    pieces = Pieces.from_rows(layer_table.read(PIECES, review.save("pieces")))
    assert [(p.kind, p.tuning_cents) for p in pieces] == [
        *[("cante", 30), ("cante", 10), ("speech", None), ("cante", -40)]
    ]
    assert_allclose([p.end_s for p in pieces], [2.8, 5.5, 6.5, 8.5], atol=0.011)
    notes, cents = review.saved_notes(), np.repeat([30, 10, -40], [4, 4, 2])
    assert_allclose(notes.pitch_hz, midi_to_hz(RECITAL.notes.midi + cents / 100), atol=0.002)

    review.click_lane("pieces", 1)
    review.press("m")
    joined = Pieces.from_rows(layer_table.read(PIECES, review.save("pieces")))[0]
    assert (joined.start_s, joined.end_s, joined.cells["title"]) == (0.5, 5.5, "Remate")
    assert joined.mode == Mode("flamenco", 57, 0.9)


def test_tercios_are_dragged_split_and_joined_in_their_lane(open_page):
    review = open_page(SOLEA)
    review.drag_in_lane("tercios", 3.01, 4.0)
    assert review.saved_notes().phrase.tolist() == [1] * 6 + [2] * 2
    review.click_lane("tercios", 1.0, click_count=2)
    assert review.saved_notes().phrase.tolist() == [1] + [2] * 5 + [3] * 2
    review.press("m")
    assert review.saved_notes().phrase.tolist() == [1] + [2] * 7
    assert len(review.rows()) == 8


def test_own_columns_and_syllables_ride_along_through_every_edit(open_page):
    notes = SOLEA.notes.with_columns(label=["ay", *[""] * 7], id=list("abcdefgh"))
    review = open_page(replace(SOLEA, notes=notes))
    assert review.save().read_bytes() == notes_csv.render(with_cents(replace(SOLEA, notes=notes)))
    review.press("ArrowRight", "x")
    assert layer_table.read(declared_layers()["set_aside"], review.save("set_aside")).extra[
        "lyric"
    ].tolist() == ["ay", "", "", ""]
    review.press("v", "ArrowUp", "s", "ArrowRight", "m")
    saved = review.saved_notes()
    assert saved.extra["id"].tolist() == ["a", "a", "b / c", *"defgh"]
    assert saved.label[0] == "ay"


def test_undo_in_one_tab_leaves_the_others_change(review, open_page, song_page):
    second = open_page(song_page)
    review.press("ArrowRight", "ArrowUp")
    second.wait_until("session.notes[0].midi === 58")
    second.press("ArrowRight", "ArrowRight", "Delete")
    review.wait_until("session.notes.length === 4")
    review.press("Control+z", "Control+z")
    assert [row[2] for row in review.rows()] == [57, 60, 62, 57]
