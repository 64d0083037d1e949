"""What becomes of work in hand when the app ends, or its folder is taken from under it."""

import io
import shutil
import signal
import subprocess
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from urllib.parse import unquote

import httpx
import pytest

import flamenco_ast
from flamenco_ast.app.signals import on_console_event
from scripts.app_process import running_app
from tests.app.client import PATIENCE_S, App, until

posix = pytest.mark.skipif(sys.platform == "win32", reason="it sends signals")


@contextmanager
def own_process(folder, home):
    with (
        running_app(folder, "--port", "0", home=home, stderr=subprocess.PIPE) as running,
        httpx.Client(base_url=running.address, timeout=PATIENCE_S, trust_env=False) as client,
    ):
        yield running.process, App(running.address, client)


@contextmanager
def half_copied(app, name):
    release = threading.Event()

    def chunks():
        yield b"RIFF"
        release.wait(PATIENCE_S)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(app.drop, name, chunks())
        try:
            until(lambda: app.news()["copying"] == [name])
            yield
        finally:
            release.set()


def raise_first_note(app, editor):
    """Returns its new pitch."""
    notes = app.ask("GET", editor + "notes")
    columns = notes["document"]["notes"]
    columns["midi"][0] += 12
    columns["hz"][0] *= 2
    app.ask("PUT", editor + "notes", base=notes["version"], document=notes["document"])
    return columns["midi"][0]


def first_pitch(path):
    return flamenco_ast.read_notes(path).midi[0]


@pytest.fixture
def midi(archive):
    flamenco_ast.convert(archive / "transcriptions" / "soleá.notes.csv", "midi")
    return archive / "transcriptions" / "soleá.mid"


@posix
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM", "SIGINT"])
def test_a_signal_renews_exports_and_names_what_was_not_copied(archive, home, midi, name):
    with own_process(archive, home) as (process, app):
        editor = app.editor("soleá")
        with half_copied(app, "taranta.wav"):
            pitch = raise_first_note(app, editor)
            for _ in range(2 if name == "SIGHUP" else 1):  # from the terminal, and from its shell
                process.send_signal(getattr(signal, name))
            assert process.wait(PATIENCE_S) == 0
        said = process.stderr.read().splitlines()[2:]
    assert said == ["warning: taranta.wav was not copied into the folder. Add it again."]
    assert first_pitch(midi) == pitch
    assert {path.name for path in archive.iterdir()} == {"1958", "soleá.wav", "transcriptions"}


def test_windows_is_kept_waiting_when_its_console_closes():
    stopped, ended = threading.Event(), threading.Event()
    assert not on_console_event(0, stopped.set, ended)  # Ctrl+C is Python's to handle
    assert not stopped.is_set()
    with ThreadPoolExecutor(1) as pool:
        handled = pool.submit(on_console_event, 2, stopped.set, ended)
        stopped.wait(PATIENCE_S)
        was_waiting = not handled.done()
        ended.set()
    assert (was_waiting, handled.result()) == (True, True)


def test_quit_answers_once_exports_are_renewed_and_says_what_is_not_done(app, midi):
    with half_copied(app, "taranta.wav"):
        pitch = raise_first_note(app, app.editor("soleá"))
        (undone,) = app.ask("POST", "quit")["undone"]
        assert first_pitch(midi) == pitch
    assert undone.startswith("taranta.wav was not copied")


def test_exports_that_a_killed_app_left_stale_are_renewed_at_the_next_start(start, archive, midi):
    (archive / "transcriptions" / "soleá.notes.csv").write_text("onset,offset,midi\n1,2,72\n")
    start(archive).settled()
    until(lambda: first_pitch(midi) == 72)


def test_a_renamed_folder_is_not_made_again_and_its_editors_go_on(app, archive):
    editor, id = app.editor("soleá"), app.row("soleá")["id"]
    notes = app.ask("GET", editor + "notes")
    raise_first_note(app, editor)
    renamed = archive.rename(archive.with_name("archivo de Jerez"))
    for refusal in (
        app.request("PUT", editor + "notes", base=notes["version"], document=notes["document"]),
        app.request("PUT", app.path("labels"), id=id, column="Palo", value="soleá"),
        app.request("POST", app.path("export"), ids=[id], formats=["midi"]),
        app.request("POST", app.path("transcription")),
        app.drop("cd1/taranta.wav", b"RIFF"),
    ):
        assert "renamed" in refusal.json()["error"]
        assert refusal.json()["renamedTo"] == str(renamed)
    assert app.ask("POST", "folders", path=str(renamed))["id"] == app.folder["id"]  # for drafts
    pitch = raise_first_note(app, editor)
    assert first_pitch(renamed / "transcriptions" / "soleá.notes.csv") == pitch
    assert not archive.exists()
    archive.mkdir()
    assert app.ask("POST", "folders", path=str(archive))["id"] != app.folder["id"]


def test_results_that_are_moved_away_are_not_made_afresh_unasked(app, archive):
    app.settled()
    shutil.move(archive / "transcriptions", archive.parent)
    until(lambda: app.news()["pending"] == 2)
    assert not (archive / "transcriptions").exists()


def test_an_export_that_lacks_a_recording_says_so_even_in_its_zip(app, archive):
    (archive / "transcriptions" / "soleá.musicxml").write_text("laid out by hand")
    ids = [row["id"] for row in app.settled()["rows"].values()]
    app.ask("POST", app.path("export"), ids=ids, formats=["musicxml"])
    exported = app.settled()["exported"]
    assert (exported["whole"], exported["total"]) == (1, 2)
    packed = app.http.get(app.path("export"))
    assert unquote(packed.headers["content-disposition"]).endswith("(incomplete, 1 of 2).zip")
    assert zipfile.ZipFile(io.BytesIO(packed.content)).namelist() == ["1958/debla.musicxml"]


def test_two_apps_on_one_folder_see_each_others_labels_and_corrections(start, archive):
    first, second = start(archive), start(archive)
    id, editor = first.row("soleá")["id"], second.editor("soleá")
    stale = second.ask("GET", editor + "notes")
    for app, column, value in ((first, "Palo", "inédito"), (second, "Singer", "Talega")):
        app.ask("PUT", app.path("labels"), id=id, column=column, value=value)
    pitch = raise_first_note(first, editor)
    late = second.request(
        "PUT", editor + "notes", base=stale["version"], document=stale["document"]
    )
    assert (late.status_code, late.json()["document"]["notes"]["midi"][0]) == (409, pitch)
    assert first.news()["labels"]["cells"] == {id: ["inédito", "Talega"]}
