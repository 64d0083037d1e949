"""The server's side of the editor."""

import copy
import io
import wave

import numpy as np
import pytest

import flamenco_ast
from flamenco_ast.app.exporter import OFFERED
from tests.app.client import serving


@pytest.fixture
def editor(app):
    return app.editor("soleá")


@pytest.fixture
def notes_file(archive):
    return archive / "transcriptions" / "soleá.notes.csv"


def raised(document, row=0):
    """With one note a semitone higher."""
    document = copy.deepcopy(document)
    document["notes"]["midi"][row] += 1
    document["notes"]["hz"][row] *= 2 ** (1 / 12)
    return document


def save(app, editor, state, document):
    return app.request("PUT", editor + "notes", base=state["version"], document=document)


def versions(app, editor):
    """The kind and the pitches of each."""
    listed = app.ask("GET", editor + "history")
    documents = (app.ask("GET", f"{editor}history/{each['id']}")["document"] for each in listed)
    return [(v["kind"], d["notes"]["midi"]) for v, d in zip(listed, documents, strict=True)]


def test_an_edit_is_on_disk_at_once_and_in_the_exports_by_the_end(archive, notes_file):
    with serving(archive) as app:
        editor = app.editor("soleá")
        state = app.ask("GET", editor + "notes")
        assert app.ask("GET", editor + "notes", unless=state["version"]) is None
        edited = raised(state["document"])
        assert save(app, editor, state, edited).status_code == 200
        assert flamenco_ast.read_notes(notes_file).midi.tolist() == edited["notes"]["midi"]
        assert versions(app, editor) == [("automatic", state["document"]["notes"]["midi"])]
        assert app.row("soleá")["status"] == "edited"
    midi = flamenco_ast.read_notes(notes_file.with_name("soleá.mid")).midi
    assert midi.tolist() == edited["notes"]["midi"]
    assert "soleá.wav,edited" in notes_file.with_name("summary.csv").read_text()


def test_a_second_tab_is_given_the_first_ones_notes_and_overwrites_nothing(app, editor, notes_file):
    state = app.ask("GET", editor + "notes")
    first, second = raised(state["document"], 0), raised(state["document"], 1)
    save(app, editor, state, first)
    answer = save(app, editor, state, second)
    assert answer.status_code == 409
    assert answer.json()["document"]["notes"]["midi"] == first["notes"]["midi"]
    assert flamenco_ast.read_notes(notes_file).midi.tolist() == first["notes"]["midi"]


def test_what_excel_saved_meanwhile_is_shown_and_kept(app, editor, notes_file):
    state = app.ask("GET", editor + "notes")
    notes_file.write_text("onset;offset;midi\n1,5;2,5;64\n")
    conflict = save(app, editor, state, raised(state["document"])).json()
    assert conflict["document"]["notes"]["midi"] == [64]
    assert save(app, editor, conflict, raised(conflict["document"])).status_code == 200
    assert versions(app, editor)[0] == ("outside", [64])


def test_notes_that_no_longer_read_open_as_they_last_did_and_are_kept(app, editor, notes_file):
    notes_file.write_text("onset,offset,midi\n1,2,sixty\n")
    assert "sixty" in app.request("GET", editor + "notes").json()["error"]
    assert "última versión legible" in app.http.get(editor).text.encode().decode("unicode_escape")


def test_a_wrong_request_is_one_line_and_changes_nothing(app, editor, notes_file):
    state, before = app.ask("GET", editor + "notes"), notes_file.read_bytes()
    state["document"]["notes"]["midi"].pop()
    answers = [
        save(app, editor, state, state["document"]),
        app.request("PUT", editor + "notes", base=3, document={}),
        app.http.put(editor + "notes", content=b"[" * 100_000),
        app.request("POST", editor + "redo", start=3, end=2),
        app.request("POST", editor + "redo", start=1, end=2, low=70, high=60),
        app.request("POST", editor + "staff", document={}, width=500, tercios=["a"]),
        app.request("GET", editor + "print", tonic="Z"),
        app.request("GET", editor + "clip", start="nan", end=1),
        app.request("GET", editor + "history/never"),
    ]
    for answer in answers:
        assert answer.status_code in (400, 422)
        assert len(answer.json()["error"].splitlines()) == 1
    assert notes_file.read_bytes() == before


def test_sound_and_spectrogram_come_in_pieces(app, editor):
    for path, length_s in (("sound/0", 8), ("clip?start=1&end=3.5", 2.5)):
        with wave.open(io.BytesIO(app.http.get(editor + path).content)) as sound:
            assert sound.getnframes() / sound.getframerate() == pytest.approx(length_s, abs=0.001)
    assert app.http.get(editor + "tile/0").content.startswith(b"\xff\xd8")
    assert app.http.get(editor + "sound/1").status_code == 404


def test_redoing_a_stretch_heeds_ornaments_and_range_and_saves_nothing(app, editor, notes_file):
    before, automatic = notes_file.read_bytes(), flamenco_ast.read_notes(notes_file)

    def redone(start=0, end=8, **settings):
        answer = app.ask("POST", editor + "redo", start=start, end=end, **settings)
        return answer["document"]["notes"]

    assert redone()["midi"] == automatic.midi.tolist()
    assert len(redone(ornaments=-2)["midi"]) < len(redone(ornaments=2)["midi"])
    stretch = redone(2, 5)
    assert 2 <= min(stretch["onset"]) < max(stretch["offset"]) <= 5
    high = int(np.median(automatic.midi))
    assert max(redone(low=40, high=high)["midi"]) <= high < automatic.midi.max()
    assert notes_file.read_bytes() == before


def test_the_staff_shows_unsaved_notes_and_their_lyrics_as_text(app, editor):
    document = app.ask("GET", editor + "notes")["document"]
    document["notes"]["label"][0] = "<script>"
    svg = app.ask("POST", editor + "staff", document=document, tercios=[1, 1], width=600)["svg"]
    assert 'id="note-0"' in svg
    assert "<script" not in svg


def test_every_format_downloads(app, editor):
    for format in OFFERED:
        answer = app.request("GET", f"{editor}export/{format}", tonic="E", lang="es")
        assert answer.status_code == 200, (format, answer.text)
        assert "filename*=UTF-8''sole%C3%A1." in answer.headers["content-disposition"]
        assert answer.content
    assert app.http.get(editor + "print").content.startswith(b"%PDF")


def test_search_gives_hits_that_open_and_show_their_alignment(app, editor, archive):
    results = archive / "transcriptions"
    (results / "copia.notes.csv").write_bytes((results / "soleá.notes.csv").read_bytes())
    app.ask("PUT", app.path("labels"), id=app.row("copia")["id"], column="Palo", value="caña")
    similar = app.ask("GET", editor + "similar")
    found = app.ask("GET", editor + "find", start=2, end=6)
    typed = app.ask("GET", app.path("find"), notes="la sol fa mi")
    assert [hit["recording"] for hit in similar] == ["copia", "1958/debla"]
    assert (found[0]["recording"], found[0]["labels"]) == ("copia", "caña")
    assert found[0]["start_s"] == pytest.approx(2, abs=1)
    for hit in (similar[0], found[0], typed[0]):
        assert app.http.get(app.origin + hit["url"]).status_code == 200
        assert "<svg" in app.http.get(app.origin + hit["alignment"]).text
