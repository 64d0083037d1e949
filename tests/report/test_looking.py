"""What the review page and the index show in Chromium."""

from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast.model import Notes, Transcription
from flamenco_ast.web.index import IndexEntry, write_index
from tests.report.song import HOSTILE, melody, song


def has(colours, wanted, *, within=45):
    return np.abs(colours - wanted).max(axis=1).min() < within


def test_each_layer_is_drawn_where_it_belongs(review):
    assert has(review.colours(2.0, 60), [255, 255, 255]), "the voice"
    assert has(review.colours(2.9, 53), [180, 140, 242], within=70), "the guitar"
    review.page.get_by_label("Voice").uncheck()
    review.page.get_by_label("Spectrogram").uncheck()
    assert has(review.colours(2.1, 60), [128, 99, 46], within=10), "a note"
    assert has(review.colours(3.75, 62), [86, 49, 48], within=10), "a doubtful note"
    review.page.get_by_label("Spectrogram").check()
    review.wait_until("spectrogram.isSettled")
    review.press("Control+a", "Delete")
    assert review.colours(2.1, 60)[:, 2].min() > 150, "the spectrogram"
    assert review.colours(2.1, 61.5)[:, 2].max() < 50
    assert review.colours(2.7, 60)[:, 2].max() < 50


def test_zooming_scrolling_and_the_overview(review):
    review.page.mouse.move(*review.point(2.0, 55))
    x = review.ask("view.x(2)")
    review.page.keyboard.down("Control")
    for _ in range(4):
        review.page.mouse.wheel(0, -100)
    review.page.keyboard.up("Control")
    review.settle()
    assert review.ask("view.seconds") < 4
    assert review.ask("view.x(2)") == pytest.approx(x, abs=2)
    review.page.locator("#overview").click(position={"x": 1350, "y": 20})
    assert review.ask("view.end") == pytest.approx(6)
    review.button("All")
    assert review.ask("[view.start, view.end]") == pytest.approx([0, 6])


def test_doubtful_notes_are_stepped_through_under_either_naming(review):
    review.button("Next to check")
    assert review.text("#selection").startswith("B♭3 · 0:01.00 to 0:01.50")
    review.page.select_option("#naming", "solfege")
    review.button("Confirm")
    review.press("n")
    assert review.text("#selection").startswith("Re4")
    assert review.text("#finding-place") == "1 of 1"
    assert review.text("#facts") == "0:06 · 5 notes · La4 = 447.7 Hz (+30 cents)"


def test_mistakes_are_highlighted_stepped_through_and_settled_by_editing(open_page):
    reference = melody([(0, 1, 57), (1, 2, 60), (3, 4, 62), (5, 6, 64), (7, 8, 60)])
    estimate = melody([(0, 1, 58), (1, 1.5, 60), (1.5, 2, 60), (3, 4, 60), (7, 8, 60)])
    review = open_page(Transcription(estimate, duration_s=9), reference=reference)
    review.page.select_option("#findings", "only_bad_pitch")
    assert review.colours(3.4, 55)[:, 0].min() > review.colours(7.4, 55)[:, 0].min() + 20
    visited = []
    for key in "nnnp":
        review.press(key)
        visited += review.ask("session.chosen.map((note) => note.onset)")
    assert visited == [0, 3, 0, 3]
    review.press("ArrowUp", "ArrowUp")
    assert "Only bad pitch (1)" in review.text("#findings")
    review.page.select_option("#findings", "split")
    review.press("n", "m")
    review.page.select_option("#findings", "not_detected")
    review.press("n", "a")
    assert [row[:2] for row in review.rows()] == reference.intervals.tolist()
    assert "Not detected (0)" in review.text("#findings")


def test_names_and_warnings_stay_text(open_page, tmp_path):
    hostile = replace(song(tmp_path), title=HOSTILE, warnings=(HOSTILE + "\udcff",))
    review = open_page(hostile)
    assert review.text("h1") == HOSTILE
    assert review.page.title().startswith(HOSTILE)
    assert HOSTILE in review.text("#notice")
    assert review.page.locator("img").count() == 0


def test_a_page_without_notes_takes_new_ones(open_page, tmp_path):
    review = open_page(song(tmp_path, Notes.empty(), duration_s=0.05))
    review.press("ArrowRight", "n", "s", "m", "z", "End", "Home", "a")
    assert len(review.saved_notes()) == 1


def test_the_index_sorts_filters_and_links(context, song_page, tmp_path):
    page = tmp_path / "a #1?" / "soleá 100%.html"
    page.parent.mkdir()
    page.write_bytes(song_page.read_bytes())
    entries = [
        IndexEntry(name=HOSTILE, page=None, status="failed", remarks=[HOSTILE]),
        IndexEntry(name="Soleá 10", page=page, status="ok", note_count=100, duration_s=61),
        IndexEntry(name="Soleá 9", page=page, status="ok", note_count=20, tuning_cents=-3.2),
    ]
    write_index(tmp_path / "index.html", entries)
    index = context.new_page()
    index.goto((tmp_path / "index.html").as_uri())
    names = index.locator("tbody tr:visible td:first-child").all_inner_texts
    for heading, expected in [
        ("Notes", ["Soleá 9", "Soleá 10", HOSTILE]),
        ("Notes", ["Soleá 10", "Soleá 9", HOSTILE]),
        ("Recording", [HOSTILE, "Soleá 9", "Soleá 10"]),
    ]:
        index.get_by_role("button", name=heading).click()
        assert names() == expected
    index.get_by_role("searchbox").fill("solea 9")
    assert names() == ["Soleá 9"]
    index.get_by_role("link", name="Soleá 9").click()
    index.get_by_role("heading", name="song").wait_for()
