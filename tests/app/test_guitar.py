"""What the editor and the list ask of the app about beats, chords and a recording's details."""

import numpy as np

from flamenco_ast.app import palos
from flamenco_ast.melody import analyse
from flamenco_ast.model import Events
from tests.app.client import until

TIMES = [2.0, 2.5, 3.0]
TAPPED = {"onset": TIMES, "offset": TIMES, "count": [9, 10, 11], "placed": [True] * 3}


def test_details_are_labels_and_head_the_score(app, archive):
    editor, labels = app.editor("soleá"), archive / "transcriptions" / "labels.csv"
    labels.write_text("grabación;Intérprete\nsoleá.wav;Juan\n", encoding="utf-8")
    app.ask("PUT", editor + "details", field="singer", value="Fernanda")
    details = app.ask("PUT", editor + "details", field="title", value="Ay, <qué> pena")
    assert details == {"singer": "Fernanda", "title": "Ay, <qué> pena"}
    assert app.news()["labels"]["columns"] == ["Intérprete", "Title"]
    assert "Ay, &lt;qué&gt; pena" in app.request("GET", editor + "export/musicxml").text
    assert app.request("PUT", editor + "details", field="mode", value="").status_code == 400


def test_a_new_palo_gives_new_beats_that_are_no_correction(app, monkeypatch):
    def follow_piece(known, index, compas):
        beats = Events.of(onset=np.arange(2, 14) / 2, count=[1, 2, 3, 4] * 3, compas=[compas] * 12)
        return analyse(known.with_layers(beats=beats))

    monkeypatch.setattr(palos, "follow_piece", follow_piece)
    editor = app.editor("soleá")
    app.ask("PUT", editor + "details", field="palo", value="Tangos de Triana")
    row = until(lambda: (row := app.row("soleá"))["tempo"] == 120 and row)
    assert (row["compas"], row["status"]) == ("tangos", "ok")
    assert (
        len(app.ask("GET", editor + "notes", layers=1)["document"]["layers"]["beats"]["count"])
        == 12
    )


def test_following_again_keeps_the_anchors_and_saves_nothing(app):
    editor = app.editor("soleá")
    version = app.ask("GET", editor + "notes")["version"]
    asked = {"document": {"layers": {"beats": TAPPED}}, "start": 1, "end": 6, "tempo": 120}
    beats = app.ask("POST", editor + "beats", compas="solea", **asked)["document"]["layers"][
        "beats"
    ]
    kept = np.array([beats["onset"], beats["count"]])[:, beats["placed"]]
    assert kept.tolist() == [TAPPED["onset"], TAPPED["count"]]
    assert app.ask("GET", editor + "notes")["version"] == version
    assert app.request("POST", editor + "beats", compas="vals", **asked).status_code == 400


def test_a_dropped_file_of_chords_leaves_the_notes_alone(app):
    editor = app.editor("soleá")
    before = app.ask("GET", editor + "notes", layers=1)["document"]["layers"]

    def drop(content):
        return app.http.post(editor + "merge", params={"name": "acordes.txt"}, content=content)

    after = drop(b"1\t2\tLam\n2\t3\tE7\n3\t4\tF\n").json()["document"]["layers"]
    assert {"A:min", "E:7", "F:maj"} <= set(after["chords"]["chord"])
    assert after["notes"] == before["notes"]
    error = drop(b"1\t2\tLam\n2\t3\tHm\n3\t4\tF\n").json()["error"]
    assert error.startswith("acordes.txt: line 2: 'Hm' is not a chord")
