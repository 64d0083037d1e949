"""Corrections that a browser holds for a page open in the page that takes its place.

draft_format_1.json is what the first release's page of `song` held, what it left in Chromium after
some corrections and one undo, and the file that it then saved. draft_format_2.json is the same of
release 0.2 and `SOLEA`, with what its app left unsaved after the same corrections.
"""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from flamenco_ast.formats import notes_csv
from flamenco_ast.melody import analyse
from flamenco_ast.melody.analysis import with_cents
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.web import page
from tests.report.driver import Review
from tests.report.song import NOTES, SOLEA, data_of, melody, song


def as_page(data):
    return f'<script id="data" type="application/json">{json.dumps(data)}</script>'.encode()


RELEASE, SECOND = (
    json.loads(Path(__file__).with_name(f"draft_format_{n}.json").read_text("utf-8")) for n in "12"
)
OLD_PAGE = as_page(RELEASE["page"])
DRAFT = [[0.5, 1, 58], [1.5, 2, 60], [2, 2.5, 60], [3.5, 4, 62], [4.5, 5.5, 57]]
RETRANSCRIBED = melody([(0.52, 1.48, 57), (1.48, 2.5, 60), (4.5, 5.4, 57)], confidence=[0.8] * 3)


def fill_storage(context, stored):
    """Once, as a release left it."""
    is_first = "location.protocol === 'file:' && !localStorage.length"
    context.add_init_script(f"if ({is_first}) Object.assign(localStorage, {json.dumps(stored)})")


@pytest.fixture
def old_browser(context):
    fill_storage(context, RELEASE["localStorage"])


@pytest.mark.usefixtures("old_browser")
def test_the_same_notes_find_their_draft_with_its_undo_and_redo(review):
    assert review.text("#save-state") == "Unsaved changes"
    assert review.save().read_text("utf-8") == RELEASE["csv"]
    review.press("Control+y")
    review.reload()
    assert review.rows()[3] == [3.5, 4, 61]
    review.press(*["Control+z"] * 5)
    assert [row[2] for row in review.rows()] == NOTES.midi.tolist()
    assert RELEASE["localStorage"].items() <= review.page.evaluate("({...localStorage})").items()


@pytest.mark.usefixtures("old_browser")
@pytest.mark.parametrize(
    "known_by", [{"replaces": OLD_PAGE}, {"earlier": [NOTES]}], ids=["page", "notes"]
)
def test_the_draft_opens_whole_over_newer_automatic_notes(open_page, tmp_path, known_by):
    review = open_page(analyse(song(tmp_path, RETRANSCRIBED)), **known_by)
    assert review.rows() == DRAFT
    notes = review.saved_notes()
    assert notes.label[0] == "ay"
    assert notes.phrase.all()
    review.press(*["Control+z"] * 5)
    assert [row[0] for row in review.rows()] == RETRANSCRIBED.onset.tolist()


@pytest.mark.usefixtures("old_browser")
@pytest.mark.parametrize("confidence", [1, 0.9], ids=["on a page", "in a spreadsheet"])
def test_a_draft_never_erases_corrections_that_are_in_the_file(open_page, tmp_path, confidence):
    last = melody([(4.5, 5.8, 55)], confidence=[confidence])
    corrected = Notes.concatenate([NOTES[:4], last])
    review = open_page(song(tmp_path, corrected), replaces=OLD_PAGE)
    assert review.rows() == [*DRAFT[:4], [4.5, 5.8, 55]]


@pytest.mark.usefixtures("old_browser")
def test_a_draft_is_handed_on_from_page_to_page_and_taken_in_once(open_page, tmp_path):
    second = open_page(song(tmp_path, RETRANSCRIBED), replaces=OLD_PAGE)
    second.wait_until("session.notes.length === 5")
    second.ask("session.select([session.notes.at(-1)])")
    second.button("Delete")
    second.wait_until("session.notes.length === 4")
    later = replace(RETRANSCRIBED, offset=RETRANSCRIBED.offset - 0.01)
    third = open_page(song(tmp_path, later), replaces=(tmp_path / "page.html").read_bytes())
    assert third.rows() == DRAFT[:4]


def without_cents(table):
    """The last column, which the second release did not write."""
    return "".join(f"{line.rpartition(',')[0]}\n" for line in table.splitlines())


@pytest.mark.parametrize("is_at_hand", [True, False])
def test_a_draft_of_the_second_release_opens_whole(context, open_page, is_at_hand):
    fill_storage(context, SECOND["localStorage"])
    replaces = as_page(SECOND["page"]) if is_at_hand else None
    review = open_page(SOLEA, replaces=replaces)
    assert without_cents(review.save().read_text("utf-8")) == SECOND["csv"]
    review.press("Control+y")
    assert review.rows()[-1] == [4.5, 5.5, 56]
    review.press(*["Control+z"] * 8)
    assert review.save().read_bytes() == notes_csv.render(with_cents(SOLEA))


def test_what_the_second_releases_app_left_unsaved_opens_whole(browser, tmp_path):
    served = page.render_served(
        SOLEA, version="1", identity="folder/recording", library_url="#", formats=[]
    )
    (tmp_path / "editor.html").write_bytes(served)
    with browser.new_context(offline=True) as context:
        fill_storage(context, SECOND["appStorage"])
        review = Review(context.new_page(), tmp_path / "editor.html", tmp_path)
        tables = dict(review.ask("(await import('tables.js')).toTables(session.melody)"))
    assert without_cents(tables["notes"]) == SECOND["csv"]


def remembered(made):
    """The keys of the pages that a page has replaced."""
    return [each["draftKey"] for each in data_of(made)["earlier"] if "supposed" not in each]


@pytest.mark.parametrize(
    "content", [b"", b"<html>", OLD_PAGE[:-40] + b"</script>", OLD_PAGE.replace(b"notes", b"x")]
)
def test_what_is_no_page_has_no_draft(content):
    assert remembered(page.render(Transcription(NOTES, title="song"), replaces=content)) == []


def test_the_page_of_another_recording_hands_on_no_draft():
    first = page.render(Transcription(NOTES, title="debla", audio_sha256="a"))
    other = Transcription(RETRANSCRIBED, title="debla", audio_sha256="b")
    assert remembered(page.render(other, replaces=first)) == []
    assert remembered(page.render(other, replaces=OLD_PAGE)) == []
    assert len(remembered(page.render(replace(other, audio_sha256="a"), replaces=first))) == 1


def test_a_page_remade_many_times_stays_small_and_remembers_the_first():
    made = OLD_PAGE
    for step in range(1, 9):
        made = page.render(Transcription(NOTES.shifted(step / 100), title="song"), replaces=made)
    assert remembered(made)[3:] == [f"1/{RELEASE['page']['fingerprint']}"]
