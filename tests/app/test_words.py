"""Finding words in the library and in the editor, and hearing them."""

import numpy as np

import flamenco_ast
from tests.app.window import click, shows
from tests.search.tunes import write


def test_words_are_found_and_played_from_the_library_and_the_editor(page, start, archive):
    table = archive / "transcriptions" / "soleá.notes.csv"
    notes = flamenco_ast.read_notes(table)
    labels = ["a", "mi", "ni-", "ña", "<b>", *[""] * (len(notes) - 5)]
    write(table, notes.with_columns(label=np.array(labels), line=np.ones(len(notes), int)))
    page.goto(start(archive).address)
    click(page, "Buscar melodía o letra…")
    page.fill("#find-notes", "quejío")
    click(page, "Buscar")
    shows(page.locator("#find-state"), "No se ha encontrado nada")
    page.fill("#find-notes", "MI NINA")
    click(page, "Buscar")
    shows(page.locator("#hits li"), "a mi niña <b>")
    with page.expect_response("**/clip?*") as sound:
        click(page, "Escuchar")
    assert sound.value.ok

    page.locator("#hits a").click()
    page.locator("#roll").wait_for()
    click(page, "Buscar")
    page.locator("#words-to-find").press_sequentially("a mi\n")
    shows(page.locator("#hits li"), "a mi niña <b>")
    page.locator("#hits li").get_by_role("button").click()
    shows(page.locator("#hits li button"), "Parar")
