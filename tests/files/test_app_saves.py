"""The app's saves where Windows gets in their way."""

import asyncio

import pytest

from flamenco_ast.app.folders import Folder
from flamenco_ast.app.uploads import receive
from flamenco_ast.paths import any_length
from tests.app.test_editor import raised, versions
from tests.files.windows import folder_of_length, limit_paths, only_on_windows, open_in_excel

NAME = "Ay, pena..."


@pytest.fixture
def editing(studio, start):
    """Opens a folder with one transcribed recording. Gives the app and the editor's address."""

    def open_in_app(folder):
        recording = studio.record(folder / f"{NAME}.wav", seconds=4)
        assert studio.run(recording, output=folder / "transcriptions").ok
        app = start(folder)
        return app, app.editor(NAME)

    return open_in_app


def correct(app, editor):
    """Raise a note, and have what was there kept. Returns the answer."""
    state = app.ask("GET", editor + "notes")
    values = {"base": state["version"], "document": raised(state["document"])}
    return app.request("PUT", editor + "notes", checkpoint=True, **values)


def first_pitches(app, editor):
    return [pitches[0] for _, pitches in versions(app, editor)]


def test_a_name_that_ends_in_dots_keeps_a_history_past_260_characters(
    editing, tmp_path, monkeypatch
):
    limit_paths(monkeypatch)
    app, editor = editing(any_length(folder_of_length(tmp_path, 240)))
    assert [correct(app, editor).status_code for _ in range(2)] == [200, 200]
    assert first_pitches(app, editor) == [61, 60]
    assert app.http.get(editor + "export/midi").content.startswith(b"MThd")


@only_on_windows
def test_notes_that_excel_holds_are_saved_once_it_closes_them(editing, tmp_path):
    app, editor = editing(tmp_path / "cante")
    correct(app, editor)
    with open_in_excel(tmp_path / "cante" / "transcriptions" / f"{NAME}.notes.csv"):
        for _ in range(3):
            assert "close it in Excel" in correct(app, editor).json()["error"]
        assert first_pitches(app, editor) == [60]
    assert correct(app, editor).status_code == 200
    assert first_pitches(app, editor) == [61, 60]


def test_a_dropped_folder_gets_a_name_that_windows_takes(tmp_path):
    async def chunks():
        yield b"sound"

    arriving = receive(Folder.at(tmp_path), f"Vol. 1.../aux/{NAME}.mp3", chunks(), declared_bytes=5)
    assert asyncio.run(arriving)[0] == tmp_path / "Vol. 1.._" / "_aux" / f"{NAME}.mp3"
