"""The app in Chromium, as a person uses it."""

import re
from urllib.parse import urlsplit

import flamenco_ast
from tests.app.client import recording, until
from tests.app.window import click, drop, row, shows

_UNLABELLED = """() => [...document.querySelectorAll("button, input, select, table")]
  .filter((each) => !(each.ariaLabel || each.labels?.length || each.matches("button:not(:empty)")))
  .filter((each) => !each.closest(".activity[hidden], #retry[hidden], #proposing:not([open])"))
  .map((each) => each.outerHTML)"""


def test_the_whole_journey_in_spanish(page, home):
    from scripts.app_process import running_app

    results = home / "Documents" / "flamenco-ast" / "transcriptions"
    notes_file = results / "soleá.notes.csv"
    files = {
        "soleá.wav": recording(1, duration_s=10),
        "otro cantaor.wav": recording(1, duration_s=10, final_midi=60),
        "rota.mp3": b"esto no es sonido" * 100,
    }
    with running_app("--port", "0", home=home) as app:
        page.goto(app.address)
        page.get_by_text("Arrastre aquí sus grabaciones").wait_for()
        drop(page, files)
        shows(row(page, "rota.mp3"), "no es audio")
        shows(row(page, "otro cantaor"), "Transcrita")
        row(page, "soleá").get_by_role("gridcell").last.click()
        page.keyboard.type("La Niña de los Peines\n")
        page.get_by_role("link", name="soleá").click()
        automatic = flamenco_ast.read_notes(notes_file)

        page.locator("#save-state[data-state=saved]").wait_for()
        for key in ("ArrowRight", "ArrowUp"):
            page.locator("#roll").press(key)
        click(page, "Letra")
        page.uncheck("#skip-melismas")
        page.locator("#label").press_sequentially("mas pe-na")
        page.keyboard.press("Escape")
        until(lambda: "na" in notes_file.read_text().replace("name", "").replace("ornament", ""))
        app.process.kill()

    with running_app("--port", str(urlsplit(app.address).port), home=home) as app:
        page.goto(app.address)
        shows(row(page, "soleá"), re.compile("Corregida.*La Niña de los Peines"))
        shows(row(page, "rota.mp3"), "no es audio")
        corrected = flamenco_ast.read_notes(notes_file)
        assert (corrected.midi - automatic.midi).tolist() == [1] + [0] * (len(automatic) - 1)
        assert corrected.label[:3].tolist() == ["mas", "pe-", "na"]

        page.get_by_role("link", name="soleá").click()
        click(page, "Historial")
        shows(page.locator("#versions"), "utomática")
        click(page, "Partitura")
        shows(page.locator("#staff"), "mas")
        click(page, "Exportar")
        with page.expect_download() as score:
            page.click("[data-format=score]")
        with page.expect_download() as xml:
            page.click("[data-format=musicxml]")
        assert score.value.suggested_filename == "soleá.score.pdf"
        assert score.value.path().read_bytes().startswith(b"%PDF")
        assert "<text>mas</text>" in xml.value.path().read_text()

        page.locator("#roll").press("Control+ArrowRight")
        click(page, "Buscar")
        page.click("#find")
        shows(page.locator("#hits li").first, "otro cantaor")


def test_the_library_by_keyboard_with_names_that_stay_text(page, start, archive):
    name, results = "<img src=x onerror=alert(1)>", archive / "transcriptions"
    for each in (name, *(f"toná {number}" for number in range(1, 61))):
        (results / f"{each}.notes.csv").write_text("onset,offset,midi\n1,2,60\n")
    (results / "labels.csv").write_text(f"recording,<b>palo</b>\n{name},<script>x()</script>\n")
    app = start(archive)
    page.goto(app.address)
    shows(page.locator("#count"), "63 grabaciones")
    shows(row(page, name), "<script>x()</script>")
    assert page.locator("#shelf :is(img, b, script)").count() == 0
    assert page.get_by_role("row").count() < 45
    assert page.evaluate(_UNLABELLED) == []

    page.keyboard.type("/TONA\n")
    shows(page.locator("#count"), "60 de 63")
    for key in ("End", "ArrowUp", *["ArrowRight"] * 12, *"mas", "Enter", *"no", "Escape"):
        page.keyboard.press(key)
    until(lambda: "toná 59,mas" in (results / "labels.csv").read_text())
    assert "no\n" not in (results / "labels.csv").read_text()

    page.get_by_role("button", name="<b>palo</b>").press("Enter")
    shows(page.get_by_role("row").nth(1), "toná 59")
    page.select_option("#language", "en")
    shows(page.locator("#count"), "60 of 63 recordings")

    page.fill("#filter", "img")
    for key in ("Enter", "Home", *["ArrowLeft"] * 12, "Enter"):
        page.keyboard.press(key)
    shows(page.locator("#library"), "Library")
    assert page.inner_text("h1") == name
    page.click("#library")
    shows(page.locator("#count"), "1 of 63")

    click(page, "Quit")
    shows(page.locator("body"), "has ended")
