"""A verse in the app: dropped beside its recording, or pasted in the editor."""

import os

import pytest

from flamenco_ast import read_notes
from tests.app.client import until
from tests.verses.conftest import ear  # noqa: F401


def saved(archive):
    return read_notes(archive / "transcriptions" / "soleá.notes.csv")


def words(archive):
    notes = saved(archive)
    return [] if notes.label is None else [label for label in notes.label if label]


@pytest.mark.slow
def test_a_dropped_verse_is_laid_and_a_bad_one_is_told_of(app, archive):
    editor, verse = app.editor("soleá"), archive / "soleá.verse.txt"
    assert app.drop(verse.name, "mare mía".encode()).is_success
    os.utime(verse, (1, 1))
    until(lambda: app.ask("GET", editor + "notes") and words(archive))
    assert words(archive) == ["ma-", "re", "mí-", "a"]
    assert len(app.settled()["rows"]) == 2
    verse.write_text("[Letra]")
    os.utime(verse, (2, 2))
    assert "soleá.verse.txt: the verse has no words" in until(lambda: app.news()["problems"])[0]


@pytest.mark.parametrize(
    "asked", [{"text": ""}, {"text": "ay", "rows": [3, 9999]}, {"move": [0, 1]}, {}], ids=str
)
def test_what_cannot_be_laid_is_refused_in_words(app, ear, asked):  # noqa: F811
    editor = app.editor("soleá")
    document = app.ask("GET", editor + "notes", layers=1)["document"]
    answer = app.request("POST", editor + "verse", document=document, **asked)
    assert answer.is_client_error
    assert answer.json()["error"]


@pytest.mark.slow
def test_a_pasted_verse_is_aligned_and_again_around_a_placed_syllable(app, archive, page, ear):  # noqa: F811
    onset = saved(archive).onset
    ear.times, ear.unsung = {"ma-": onset[1], "re": onset[3], "sí": onset[-1]}, {"sí"}
    page.goto(app.address + app.editor("soleá"))
    page.get_by_role("button", name="Letra", exact=True).click()
    page.locator("#verse").fill("mare\n\nsí")
    page.get_by_role("button", name="Ajustarla al cante").click()
    page.get_by_text("El verso 2 de la letra es dudoso").wait_for()
    assert until(lambda: words(archive)) == ["ma-", "re", "sí"]
    page.get_by_title("Poner «ma-»").click()
    until(lambda: saved(archive).placed.any())
    assert (ear.anchors, ear.listened) == ({0: onset[0]}, 1)
    page.get_by_title("Pulse si está bien").click()
    until(lambda: not saved(archive).unsure.any())
    notes = saved(archive)
    assert (notes.label[notes.placed].tolist(), notes.copla.max()) == (["ma-", "sí"], 2)
