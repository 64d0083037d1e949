"""The library's list in Chromium, under ordinary habits."""

import io
import os
import re
import threading

import pytest

from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.results import Results
from tests.app.client import PATIENCE_S, recording, until
from tests.app.window import click, drop, row, shows

_SEEN = """(name) => [...name.children]
  .filter((part) => part.scrollWidth <= part.clientWidth)
  .filter((part) => part.getBoundingClientRect().right <= name.getBoundingClientRect().right + 1)
  .map((part) => part.textContent).join("…")"""


@pytest.fixture
def library(page, app):
    page.goto(app.address)
    shows(page.locator("#count"), "2 grabaciones")
    return page


def labels(archive):
    path = archive / "transcriptions" / "labels.csv"
    return set(path.read_text("utf-8-sig").splitlines()[1:]) if path.exists() else set()


def with_notes(folder, *names):
    for name in names:
        (path := folder / f"{name}.notes.csv").parent.mkdir(parents=True, exist_ok=True)
        path.write_text("onset,offset,midi\n1,2,60\n")
    return folder


def test_a_label_typed_while_its_recording_finishes_is_kept(page, start, archive):
    (archive / "taranta.wav").write_bytes(recording(3, duration_s=2))
    os.utime(archive / "taranta.wav", (0, 0))
    with ResultsFolder(archive / "transcriptions").running(on_wait=lambda: None):
        app = start(archive)
        page.goto(app.address)
        shows(page.locator("#transcribing"), "Esperando")
        row(page, "taranta.wav").get_by_role("gridcell").last.click()
        page.keyboard.type("El Cojo")
    page.locator("#transcribing").wait_for(state="hidden")
    page.keyboard.type(" de Málaga\n")
    shows(row(page, "taranta"), "El Cojo de Málaga")
    until(lambda: labels(archive) == {"taranta.wav,,El Cojo de Málaga"})
    assert row(page, "taranta").get_attribute("aria-selected") == "true"


def test_tab_goes_through_ones_own_cells_and_a_reload_keeps_the_last(library, archive):
    row(library, "1958/debla").get_by_role("gridcell").nth(-2).click()
    for key in (*"debla", "Tab", *"Pavon", "Tab", "Tab", "Shift+Tab", *"solea"):
        library.keyboard.press(key)
    library.reload()
    until(lambda: labels(archive) == {"1958/debla.wav,debla,Pavon", "soleá.wav,solea,"})
    row(library, "1958/debla").get_by_role("gridcell").nth(-2).click()
    for key in ("Escape", "Escape", "Shift+Tab"):
        library.keyboard.press(key)
    assert library.evaluate("document.activeElement.id") == "open-columns"


def test_a_workbook_labels_tracks_by_their_files_and_not_by_its_row_numbers(page, start, tmp_path):
    book, content = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for cells in (("Nº", "Archivo", "Cantaor"), (1, "02.mp3", "Talega"), (2, "01.mp3", "Perrate")):
        book.active.append(cells)
    book.save(content)
    page.goto(start(with_notes(tmp_path / "disc", "01", "02", "cd2/01")).address)
    shows(page.locator("#count"), "3 grabaciones")
    click(page, "Mis columnas…")
    file = {"name": "catálogo.xlsx", "mimeType": "application/zip", "buffer": content.getvalue()}
    page.set_input_files("#table-file", file)
    shows(row(page, "01"), "Perrate")
    shows(row(page, "02"), "Talega")
    assert "Perrate" not in row(page, "cd2/01").inner_text()


def test_another_folder_has_no_filter_and_its_long_names_differ(library, tmp_path):
    title = "Soleá de Alcalá al estilo de Joaquín el de la Paula, por Juan Talega, toma"
    anthology = "Magna antología del cante flamenco, edición del centenario, disco"
    names = [f"{anthology} {disc}/{title} {take}" for disc in (17, 18) for take in (41, 42)]
    library.fill("#filter", "debla")
    click(library, "Cambiar de carpeta…")
    library.locator("#picker[open]").wait_for()
    library.fill(
        "#picker-path", str(with_notes(tmp_path / "other" / "transcriptions", *names).parent)
    )
    click(library, "Usar esta carpeta")
    shows(library.locator("#count"), "4 grabaciones")
    assert (library.input_value("#filter"), library.locator(".name").count()) == ("", 4)
    seen = [library.get_by_role("link", name=name).evaluate(_SEEN) for name in names]
    assert seen == [" 17… 41", " 17… 42", " 18… 41", " 18… 42"]


def test_find_keeps_its_hits_on_back_and_says_why_one_is_silent(library, archive):
    (archive / "1958" / "debla.wav").unlink()
    click(library, "Buscar melodía o letra…")
    library.fill("#find-notes", "la sol fa mi")
    click(library, "Buscar")
    hit = library.locator("#hits li").filter(has_text="debla").first
    hit.get_by_role("button", name="Escuchar").click()
    shows(hit, "no se encuentra")
    hits = library.locator("#hits a").all_inner_texts()
    library.locator("#hits a", has_text="soleá").first.click()

    library.locator("#roll").wait_for()
    click(library, "Buscar")
    library.click("#similar")
    library.locator("#hits li").filter(has_text="debla").get_by_role("button").first.click()
    shows(library.locator("body"), "no se encuentra")

    library.go_back()
    library.locator("#find[open]").wait_for()
    assert library.locator("#hits a").all_inner_texts() == hits
    assert library.evaluate("document.activeElement.textContent") == "soleá"


def test_a_cancelled_export_does_not_pass_for_a_whole_one(library, monkeypatch):
    release, export = threading.Event(), Results.export
    monkeypatch.setattr(Results, "export", lambda *a: release.wait(PATIENCE_S) and export(*a))
    click(library, "Exportar…")
    library.uncheck("[value=score]")
    library.check("[value=midi]")
    library.click("#export-start")
    with library.expect_response(lambda answer: answer.request.method == "DELETE"):
        library.locator("#exporting button").click()
    release.set()
    shows(library.locator(".notice.bad"), "cancelado la exportación: solo hay 1 de 2")


def test_a_renamed_folder_is_one_click_away(library, archive):
    renamed = archive.rename(archive.with_name("Jerez"))
    click(library, f"Abrir {renamed}")
    shows(library.locator("h1"), "Jerez")
    shows(library.locator("#count"), "2 grabaciones")
    assert not archive.exists()


def test_quitting_during_a_copy_asks_first_and_names_what_was_dropped(library):
    questions = []
    library.route("**/uploads?*", lambda held: None)
    library.on("dialog", lambda dialog: (questions.append(dialog.message), dialog.accept()))
    drop(library, {"taranta.wav": b"RIFF", "minera.wav": b"RIFF"})
    shows(library.locator("#uploading"), "taranta.wav")
    click(library, "Salir")
    shows(library.locator("body"), "sin hacer:taranta.wav no se ha copiado")
    shows(library.locator("li").last, "minera.wav")
    assert "copiando 2 grabaciones" in questions[0]


def select(page, name):
    row(page, name).get_by_role("gridcell").nth(1).click()


def test_rows_follow_their_files_and_can_be_relinked_redone_and_removed(library, app, archive):
    notes = archive / "transcriptions" / "soleá.notes.csv"
    notes.write_text("onset,offset,midi\n1,2,60\n")
    shows(row(library, "soleá"), "Corregida")
    (archive / "soleá.wav").rename(archive / "caña.wav")
    shows(library.locator("#notices"), "soleá es ahora caña")
    (archive / "caña.wav").unlink()
    shows(row(library, "caña"), "Falta el archivo")

    select(library, "caña")
    library.keyboard.press("l")
    library.locator("#relink-files option").wait_for()
    library.keyboard.type("debla\n")
    shows(row(library, "1958/debla"), "Corregida")
    shows(library.locator("#count"), "1 grabación")

    (archive / "1958" / "debla.wav").write_bytes(other := recording(3, duration_s=2))
    shows(row(library, "1958/debla"), "Archivo sustituido")
    click(library, "Volver a transcribir…")
    click(library, "Volver a transcribir")
    shows(row(library, "1958/debla"), re.compile("Transcrita.*0:02"))
    assert 1 in [each["notes"] for each in app.ask("GET", app.editor("1958/debla") + "history")]

    select(library, "1958/debla")
    library.keyboard.press("Delete")
    click(library, "Quitar")
    shows(library.locator("#notices"), "Se ha quitado 1958/debla")
    assert (app.settled()["rows"], (archive / "1958" / "debla.wav").exists()) == ({}, True)
    app.drop("1958/debla.wav", other)
    assert len(app.news()["rows"]) == 1


@pytest.mark.parametrize(("relative", "count"), [("..", 2), ("1958", 1)])
def test_a_parent_or_a_subfolder_says_where_the_work_is(page, start, archive, relative, count):
    app = start(archive / relative)
    page.goto(app.address)
    shows(page.locator("#notices"), re.compile(f"{count} de estas .* {re.escape(str(archive))} "))
    assert app.settled()["pending"] == count
    click(page, "Abrir esa carpeta")
    shows(row(page, "soleá"), "Transcrita")
    assert not (archive / relative / "transcriptions").exists()
