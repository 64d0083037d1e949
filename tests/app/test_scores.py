"""The app's scores: on the screen as in print, and each final in a file of its own."""

import numpy as np

from flamenco_ast.formats.musicxml.score import plan_score
from flamenco_ast.model import Transcription
from tests.report.song import melody


def test_some_rows_have_the_clef_and_the_values_of_the_whole():
    low_and_slow = [(at, at + 1, 45) for at in range(4)]
    high_and_quick = [(at, at + 0.125, 72) for at in np.arange(6, 12, 0.125)]
    known = Transcription(melody([*low_and_slow, *high_and_quick]))
    whole, sheet = plan_score(known), plan_score(known, rows=range(4))
    signs = [[sign for line in score.lines for sign in line.signs] for score in (whole, sheet)]
    assert (signs[1], sheet.staff.clef) == (signs[0][:4], whole.staff.clef)


def test_a_score_on_another_final_leaves_the_one_as_it_sounds(app, archive):
    ids, folder = [app.row("soleá")["id"]], archive / "transcriptions"
    for tonic in ("", "E"):
        app.ask("POST", app.path("export"), ids=ids, formats=["musicxml"], tonic=tonic)
        app.settled()
        sounding = (folder / "soleá.musicxml").read_bytes()
    assert (folder / "soleá.on-E.musicxml").read_bytes() != sounding
    assert app.request("GET", app.editor("soleá") + "export/musicxml").content == sounding
    on_e = app.request("GET", app.editor("soleá") + "export/musicxml", tonic="E")
    assert on_e.headers["content-disposition"].endswith(".on-E.musicxml")
    assert len(app.settled()["rows"]) == 2


def test_a_score_takes_its_rhythm_and_its_signs_from_the_request(app):
    address = app.editor("soleá") + "export/musicxml"
    assert app.request("GET", address, rhythm="proportional", editorial="true").status_code == 200
    for wrong in ({"rhythm": "free"}, {"editorial": "perhaps"}):
        assert app.request("GET", address, **wrong).status_code == 400


def test_every_format_that_the_library_offers_has_a_title(app):
    titles = {each["name"]: each["title"] for each in app.ask("GET", "formats")}
    assert "Beats" in titles["beats"]
    assert titles["guitar-sheet"].startswith("Guitarist's sheet")
