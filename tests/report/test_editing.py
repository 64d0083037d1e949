"""Correcting notes in Chromium, saving them, and reading them back."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flamenco_ast.formats import notes_csv
from flamenco_ast.model import Transcription
from tests.report.song import HOSTILE, NOTES, melody, song, tuned_hz

ROWS = [[0.5, 1.0, 57], [1.0, 1.5, 58], [1.5, 2.5, 60], [3.5, 4.0, 62], [4.5, 5.5, 57]]
PIXEL_S = 0.011


def test_untouched_notes_are_saved_byte_for_byte_as_the_pipeline_writes_them(open_page, tmp_path):
    notes = replace(NOTES, label=np.array([HOSTILE, "", "-ay", "'+", "ñ"]))
    saved = open_page(Transcription(notes, title="soleá")).save()
    assert saved.name == "soleá.notes.csv"
    assert saved.read_bytes() == notes_csv.render(Transcription(notes))


def test_the_mouse_transposes_moves_resizes_adds_and_splits(review):
    review.drag((0.75, 57), (0.77, 55))
    assert review.rows()[0] == [0.5, 1.0, 55], "a wobble must not move the note in time"
    review.drag((3.75, 62), (3.55, 62))
    review.drag((5.495, 57), (5.795, 57))
    review.click(2.8, 64, click_count=2)
    review.click(2.0, 60, click_count=2)
    notes = review.saved_notes()
    assert notes.midi.tolist() == [55, 58, 60, 60, 64, 62, 57]
    assert_allclose(notes.onset, [0.5, 1, 1.5, 2, 2.8, 3.3, 4.5], atol=PIXEL_S)
    assert_allclose(notes.offset, [1, 1.5, 2, 2.5, 3.05, 3.8, 5.8], atol=PIXEL_S)
    assert_allclose(notes.pitch_hz, [tuned_hz(midi) for midi in notes.midi], atol=0.002)
    assert notes.confidence.tolist() == [1, 0.2, 1, 1, 1, 1, 1]


def test_the_keys_do_the_same(review):
    review.press("ArrowRight", "ArrowUp", "Shift+ArrowDown", "q", "q")
    review.press("ArrowRight", "Shift+ArrowRight", "m")
    review.press("ArrowRight", ".", ".", ",", "r", "w")
    review.press("ArrowRight", "s", "Delete")
    assert review.rows() == [[0.48, 1, 46], [1, 2.5, 60], [3.52, 4.02, 62], [4.5, 5, 57]]


def test_a_shared_edge_moves_both_notes_unless_alt_is_held(review):
    review.drag((1.495, 58), (1.695, 58))
    assert_allclose(review.rows()[1:3], [[1, 1.7, 58], [1.7, 2.5, 60]], atol=PIXEL_S)
    review.page.keyboard.down("Alt")
    review.drag((0.995, 57), (0.795, 57))
    assert_allclose(review.rows()[:2], [[0.5, 0.8, 57], [1, 1.7, 58]], atol=PIXEL_S)


def test_a_note_put_over_another_trims_it_and_escape_breaks_off_a_drag(review):
    review.drag((3.75, 62), (2.0, 62), release=False)
    review.press("Delete", "Escape")
    review.page.mouse.up()
    assert review.rows() == ROWS
    review.drag((3.75, 62), (2.0, 62))
    expected = [[1.5, 1.75, 60], [1.75, 2.25, 62], [2.25, 2.5, 60], ROWS[4]]
    assert_allclose(review.rows()[2:], expected, atol=PIXEL_S)


def test_an_added_note_takes_the_pitch_of_the_voice(review):
    review.click(5.0, 57)
    review.button("Delete")
    review.drag((4.5, 64), (5.5, 64))
    review.button("Add")
    notes = review.saved_notes()
    assert_allclose(notes.intervals[-1], [4.5, 5.5], atol=PIXEL_S)
    assert notes.midi[-1] == 57
    assert notes.sung_hz[-1] == pytest.approx(tuned_hz(57), abs=0.1)


def test_any_run_of_keys_leaves_a_valid_melody_and_can_be_undone(review):
    keys = [
        *"sssmaqwer,.cobyJK",
        "Delete",
        "ArrowUp",
        "Shift+ArrowRight",
        "ArrowLeft",
        "ArrowRight",
    ]
    review.press("ArrowRight", *np.random.default_rng(0).choice(keys, 120))
    edited = review.rows()
    onset, offset, _ = np.transpose(edited)
    assert edited != ROWS
    assert (offset > onset).all()
    assert (onset[1:] >= offset[:-1]).all()
    steps = review.ask("session.history.done.length")
    review.press(*["Control+z"] * steps)
    assert review.rows() == ROWS
    assert review.text("#save-state") == ""
    review.press(*["Control+y"] * steps)
    assert review.rows() == edited


def test_unsaved_work_and_its_undo_survive_a_reload(review):
    review.press("ArrowRight", "ArrowUp", "ArrowRight", "Delete")
    review.reload()
    assert review.rows() == [[0.5, 1, 58], *ROWS[2:]]
    assert review.text("#save-state") == "Unsaved changes"
    assert "corrections are back" in review.text("#notice")
    review.button("Undo")
    assert review.saved_notes().midi.tolist() == [58, 58, 60, 62, 57]
    assert review.text("#save-state") == "Saved"
    review.button("Help")
    review.button("Discard all corrections")
    review.reload()
    assert review.rows() == ROWS


def test_a_draft_belongs_to_its_own_notes_and_is_shared_between_tabs(review, open_page, song_page):
    second = open_page(song_page)
    review.press("ArrowRight", "Delete")
    second.page.get_by_text("4 notes").wait_for()
    assert second.rows() == ROWS[1:]
    other = Transcription(melody([(0.5, 1, 64)]), title="song", duration_s=6)
    assert open_page(other).rows() == [[0.5, 1, 64]]


def test_it_says_so_when_the_browser_keeps_nothing(context, open_page, song_page):
    context.add_init_script("Storage.prototype.setItem = () => { throw new Error('full'); }")
    review = open_page(song_page)
    review.press("ArrowRight", "Delete")
    assert "cannot keep your corrections" in review.text("#notice")
    assert len(review.saved_notes()) == 4


def test_notes_without_confidence_are_doubted_by_pitch_and_stay_confirmed(open_page):
    notes = melody(ROWS[:2], sung_hz=[tuned_hz(57.2), tuned_hz(58.7)])
    review = open_page(Transcription(notes))
    review.press("n")
    assert review.ask("session.chosen.map((note) => note.midi)") == [58]
    review.button("Confirm")
    assert_allclose(review.saved_notes().confidence, [np.nan, 1])


def test_a_stretch_keeps_the_files_times_and_the_notes_outside_it(open_page, tmp_path):
    review = open_page(replace(song(tmp_path), start_s=3.0, duration_s=2.8))
    assert review.rows() == ROWS[3:]
    assert "3 notes lie outside" in review.text("#notice")
    review.drag((3.75, 62), (3.75, 64))
    assert review.saved_notes().midi.tolist() == [57, 58, 60, 64, 57]
