"""Proposed labels, and the map and the tree, in the app."""

import numpy as np
import pytest

import flamenco_ast as fa
from tests.app.window import click, row, shows
from tests.search.tunes import sing, tercios, write

_LABELS = "recording,Estilo\nalcalá_ana,Alcalá\ncádiz_ana,Cádiz\ncádiz_luis,?\n"


@pytest.fixture
def archive(tmp_path):
    results = tmp_path / "archive/transcriptions"
    for seed, style in enumerate(("alcalá", "cádiz"), 1):
        write(results / f"{style}_ana.notes.csv", sing(tercios(seed)))
        write(results / f"{style}_luis.notes.csv", sing(tercios(seed), final=60, tempo=1.2))
    write(results / "triana.notes.csv", sing([[(12, 3), (0, 3), (12, 3), (0, 3)]]))
    (results / "labels.csv").write_text(_LABELS, "utf-8")
    return results.parent


def test_a_proposal_replaces_nothing_and_is_no_evidence(app, archive):
    results = archive / "transcriptions"
    found = app.ask("GET", app.editor("alcalá_luis") + "proposals")
    given = fa.similar("alcalá_luis", results, labels=results / "labels.csv").proposals
    assert [each["label"] for each in found["proposals"]] == [each.label for each in given]
    assert (found["column"], found["proposals"][0]["recordings"]) == ("Estilo", ["alcalá_ana"])

    labels = {app.row(name)["id"]: "Alcalá" for name in ("alcalá_luis", "cádiz_ana", "cádiz_luis")}
    assert app.ask("PUT", app.path("proposals"), column="Estilo", labels=labels) == {"count": 1}
    text = (results / "labels.csv").read_text("utf-8-sig")
    assert text.startswith(_LABELS)
    assert text.endswith(",Alcalá [proposed]\n")
    nearest = fa.similar("alcalá_ana", results, labels=results / "labels.csv")
    assert (nearest[0].recording, nearest[0].label) == ("alcalá_luis", None)
    assert "Alcalá" not in str(app.ask("GET", app.editor("alcalá_ana") + "proposals"))
    assert app.ask("GET", app.editor("alcalá_luis") + "details") == {}
    assert app.request("PUT", app.path("proposals"), column="x", labels=labels).status_code == 422


def test_proposing_and_comparing_in_the_window(app, archive, page):
    page.goto(app.address)
    shows(page.locator("#count"), "5")
    click(page, "Proponer etiquetas…")
    click(page, "Buscar propuestas")
    shows(page.locator("#proposing-state"), "Revisadas 2 de 2")
    click(page, "Rellenar 1 celda")
    shows(row(page, "alcalá_luis").locator(".proposed"), "Alcalá [propuesta]")

    click(page, "Mapa y árbol")
    page.locator("#map .mark", has_text="Alcalá · alcalá_ana").press("Enter")
    assert "propuesta" not in page.inner_text("#legend")
    click(page, "Alineación: alcalá_luis")
    shows(page.locator("#alignment"), "transportada -3 semitonos")
    assert page.locator("#alignment svg").count() == 4
    assert not page.locator("#alignment rect.parting").count()
    click(page, "Cerrar")
    click(page, "Árbol")
    shows(page.locator("#scale"), "Distancia melódica")
    table = app.http.get(page.url + "distances.csv").content.decode("utf-8-sig").splitlines()
    distances = np.array([line.split(",")[1:] for line in table[1:]], float)
    assert distances == pytest.approx(fa.compare(archive / "transcriptions").matrix, abs=1e-4)

    page.get_by_role("link", name="Biblioteca").click()
    click(page, "Proponer etiquetas…")
    click(page, "Quitar 1 propuesta")
    page.locator("#proposing-clear").wait_for(state="hidden")
    page.goto(app.address + app.editor("alcalá_luis"))
    page.keyboard.press("g")
    page.click("#similar")
    shows(page.locator("#proposal"), "Propuesta para Estilo: Alcalá")
