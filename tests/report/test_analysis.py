"""Tercios, syllables, mode, tuning, jaleos and lyrics, on the page and in the file it saves."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.formats import notes_csv
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.melody import analyse, choose_mode
from flamenco_ast.melody.analysis import with_cents
from flamenco_ast.melody.verse import lay_verse
from flamenco_ast.messages import message
from flamenco_ast.model import Mode, Transcription
from tests.report.song import HOSTILE, SOLEA


@pytest.fixture
def solea(open_page):
    return open_page(SOLEA)


def read_back(review):
    return analyse(with_notes(replace(SOLEA, set_aside=None), review.saved_notes()))


@pytest.mark.parametrize("known", [SOLEA, choose_mode(SOLEA, "G#3 minor")], ids=["found", "chosen"])
def test_the_analysis_is_saved_byte_for_byte_as_the_pipeline_writes_it(open_page, known):
    assert open_page(known).save().read_bytes() == notes_csv.render(with_cents(known))


def test_corrections_keep_tercios_syllables_and_degrees_true(solea):
    solea.press("ArrowRight", "s", "ArrowUp")
    solea.click(3.25, 62)
    solea.press("Delete")
    notes = solea.saved_notes()
    assert notes.phrase.tolist() == [1, 1, 1, 1, 1, 2, 2, 2]
    assert notes.syllable.tolist() == [1, 1, 2, 2, 3, 4, 5, 5]
    assert notes.degree.tolist() == ["1", "2", "2", "3", "2", "3", "2", "1"]
    assert np.flatnonzero(notes.ornament).tolist() == [3]


def test_tercios_syllables_and_ornaments_are_marked_and_unmarked(solea):
    solea.press("ArrowRight", "ArrowRight", "b", "o", "ArrowRight", "y", "o")
    solea.press("Control+ArrowRight", "Control+ArrowRight", "b")
    notes = read_back(solea).notes
    assert notes.phrase.tolist() == [1, 2, 2, 2, 2, 2, 2, 2]
    assert notes.syllable.tolist() == [1, 2, 3, 4, 5, 5, 6, 6]
    assert np.flatnonzero(notes.ornament).tolist() == [1]


def test_a_chosen_final_renames_the_rows_and_is_kept(solea):
    solea.press("ArrowRight", "ArrowRight")
    assert solea.text("#selection").startswith("B♭3 · degree 2")
    solea.press("f")
    solea.page.get_by_role("combobox", name="Mode").select_option("major")
    solea.page.get_by_role("combobox", name="Final").select_option(label="F♯3")
    assert solea.text("#selection").startswith("A♯3 · degree 3")
    assert read_back(solea).mode == Mode("major", 54, 1.0, chosen=True)
    solea.button("Let the analysis decide again")
    assert "Flamenco mode on A" in solea.text("#facts")
    assert solea.saved_notes().chosen_mode is None


@pytest.mark.parametrize(("renaming", "steps"), [(False, 0), (True, 1)])
def test_another_tuning_moves_the_notes_but_not_what_was_sung(solea, renaming, steps):
    solea.press("ArrowRight", "c", "f")
    solea.page.get_by_label("Rename uncorrected").set_checked(renaming)
    solea.page.get_by_label("Cents from 440 Hz").fill("-45")
    solea.press("Enter")
    saved = read_back(solea)
    assert saved.tuning.cents == pytest.approx(-45, abs=0.01)
    assert (saved.notes.midi - SOLEA.notes.midi).tolist() == [0, *[steps] * 7]
    assert_allclose(saved.notes.pitch_hz, midi_to_hz(saved.notes.midi - 0.45), atol=0.001)
    assert_allclose(saved.notes.sung_hz, SOLEA.notes.sung_hz, atol=0.001)


def test_a_jaleo_is_taken_back_and_a_note_set_aside(solea, open_page):
    solea.page.select_option("#findings", "aside")
    solea.button("Next to check")
    assert solea.text("#selection").startswith("2 notes set aside (jaleo)")
    solea.button("Take back")
    solea.click(0.75, 57)
    solea.button("Set aside")
    notes = solea.saved_notes()
    assert notes.midi.tolist() == [58, 60, 58, 66, 63, 62, 60, 58, 57]
    assert notes.label is None
    again = open_page(replace(SOLEA, notes=notes))
    assert again.ask("session.melody.aside.map((note) => note.reason)") == ["string"]


def test_lyrics_advance_by_syllable_and_fire_no_shortcut(solea):
    rows = solea.rows()
    solea.press("ArrowRight", "t")
    solea.type("mas que-ré ")
    solea.click(4.25, 58)
    solea.type("de+a")
    solea.button("Notes")
    solea.press("Delete", "ArrowUp")
    solea.page.get_by_label("Skip the notes").uncheck()
    solea.type("sí mas y mas")
    assert solea.rows() == rows
    assert solea.labels() == ["mas", "que-", "", "ré", "", "", "sí", "mas y mas"]
    assert "no more notes" in solea.text("#notice")


def test_each_letter_is_kept_at_once_and_a_syllable_is_undone_whole(solea):
    solea.press("t")
    solea.page.keyboard.insert_text(HOSTILE)
    solea.type(" de+a")
    solea.reload()
    assert solea.saved_notes().label.tolist()[:2] == [HOSTILE, "de‿a"]
    solea.button("Undo")
    assert solea.labels()[:2] == [HOSTILE, ""]


def test_a_verse_is_laid_under_the_syllables_unless_it_is_too_long(solea):
    solea.button("Lyrics")
    verse = solea.page.get_by_label("paste the whole verse")
    verse.fill("no tengo más que decirte " * 30)
    solea.button("Lay it from the selected note on")
    assert "more syllables" in solea.text("#verse-problem")
    verse.fill("Mi niña (bis)\nsola")
    solea.button("Lay it from the selected note on")
    assert solea.labels() == ["Mi", "ni-", "", "ña", "so-", "", "la", ""]
    assert "“(bis)”" in solea.text("#verse-problem")
    verse.fill(text := "no tengo más\n\nque decirte esta noche")
    solea.button("Lay it from the selected note on")
    saved, laid = solea.saved_notes(), lay_verse(lay_verse(SOLEA.notes, "Mi niña\nsola"), text)
    for name in ("onset", "label", "syllable", "line", "copla", "split"):
        assert saved.columns[name].tolist() == laid.columns[name].tolist(), name


def test_it_follows_the_browser_into_spanish_and_switches_back(context, open_page):
    context.add_init_script("Object.defineProperty(navigator, 'languages', { value: ['es-ES'] })")
    warning = message("common.no_such_file")
    review = open_page(replace(SOLEA, warnings=(warning,)), reference=SOLEA.notes)
    assert "8 notas · Modo flamenco sobre La" in review.text("#facts")
    assert "no existe el archivo" in review.text("#notice")
    review.button("Ayuda")
    assert "Mayús+↑" in review.text("#help")
    review.press("Escape")
    review.page.get_by_label("Idioma").select_option("en")
    assert warning in review.text("#notice")
    review.reload()
    assert "Flamenco mode on A" in review.text("#facts")


def test_plain_notes_get_tercios_only_once_a_person_marks_one(open_page):
    plain = replace(SOLEA.notes, phrase=None, syllable=None, degree=None, ornament=None)
    review = open_page(Transcription(plain))
    review.press("ArrowRight", "ArrowRight", "b")
    notes = review.saved_notes()
    assert notes.phrase.tolist() == [1, *[2] * 7]
    assert notes.ornament is None
