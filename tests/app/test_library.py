"""The library: its list, transcribing behind it, the user's columns, and exporting."""

import io
import json
import os
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

import flamenco_ast
from flamenco_ast.app.exporter import OFFERED
from flamenco_ast.app.folders import Folder
from flamenco_ast.app.labels import OwnColumns
from flamenco_ast.app.rows import Rows
from flamenco_ast.outputs.folder import ResultsFolder
from flamenco_ast.outputs.outcome import Outcome
from tests.app.client import contents, recording, until

LOCKS = shutil.ignore_patterns("lock*")


def test_results_of_the_command_line_are_listed_and_left_as_they_are(start, archive):
    before = contents(archive)
    rows = start(archive).settled(lang="es")["rows"]
    run = json.loads((archive / "transcriptions" / "soleá.json").read_text())
    assert set(rows) == {"soleá", "1958/debla"}
    assert rows["soleá"]["notes"] == run["note_count"]
    assert rows["soleá"]["duration"] == pytest.approx(8)
    assert (rows["soleá"]["mode"], rows["soleá"]["final"]) == ("flamenco", "Sol♯")
    visible = (path for path in contents(archive) if ".flamenco-ast" not in path.parts)
    changed = {path.name for path in visible if path.read_bytes() != before[path]}
    assert changed <= {"summary.csv"}  # in a copy, it comes to name the copied recordings


def test_a_window_is_told_only_what_changed_as_when_excel_saves(app, archive):
    clock = app.settled()["clock"]
    assert app.news(since=clock)["rows"] == []
    notes = archive / "transcriptions" / "soleá.notes.csv"
    notes.write_text("onset;offset;midi;confidence\n1,0;2,0;57;0,1\n2,0;3,0;58;1\n")
    (row,) = until(lambda: app.news(since=clock)["rows"])
    assert (row["name"], row["status"], row["notes"], row["doubtful"]) == ("soleá", "edited", 2, 1)


def test_notes_without_the_hidden_folder_are_listed(start, archive):
    shutil.rmtree(archive / "transcriptions" / ".flamenco-ast")
    app = start(archive / "transcriptions")
    assert app.row("1958/debla")["mode"] == "flamenco"
    assert app.ask("GET", app.editor("soleá") + "notes")["document"]["notes"]["midi"]


def test_cancelling_carrying_on_and_trying_a_failure_again(app, archive):
    app.settled()
    app.drop("taranta.wav", recording(3, duration_s=2))
    app.ask("DELETE", app.path("transcription"))
    news = app.settled()
    assert (news["pending"], news["rows"]["taranta.wav"]["status"]) == (1, "pending")

    (archive / "rota.mp3").write_bytes(b"")
    app.row("rota.mp3")
    app.ask("POST", app.path("transcription"))
    rows = app.settled(lambda rows: "taranta" in rows, lang="es")["rows"]
    assert rows["rota.mp3"]["status"] == "failed"
    assert "vacío" in rows["rota.mp3"]["messages"][0]
    assert "taranta.wav" in (archive / "transcriptions" / "summary.csv").read_text()

    (archive / "rota.mp3").write_bytes(recording(4, duration_s=2))
    app.ask("POST", app.path("retries"), ids=[rows["rota.mp3"]["id"]])
    assert app.row("rota")["status"] == "ok"


def test_it_starts_with_the_folder_used_last_or_else_makes_one_for_drops(start, archive, home):
    app = start()
    assert app.folder is None
    assert app.ask("POST", "folders", path=None)["path"] == str(home / "Documents" / "flamenco-ast")
    listing = app.ask("POST", "browse", path=f'"{archive}"')
    assert [each["name"] for each in listing["folders"]] == ["1958", "transcriptions"]
    assert listing["recordings"] == 1
    app.ask("POST", "folders", path=listing["path"])
    assert start().folder["path"] == str(archive)


def labels(app):
    news = app.settled()
    columns, cells = news["labels"]["columns"], news["labels"]["cells"]
    return {
        name: {column: cell for column, cell in zip(columns, cells[row["id"]], strict=True) if cell}
        for name, row in news["rows"].items()
        if row["id"] in cells
    }


def set_label(app, name, column, value):
    return app.request(
        "PUT", app.path("labels"), id=app.row(name)["id"], column=column, value=value
    )


def test_own_columns_stay_text_and_survive_excel(app, archive):
    path = archive / "transcriptions" / "labels.csv"
    assert app.news(lang="es")["labels"]["columns"] == ["Palo", "Cantaor"]
    set_label(app, "soleá", "Singer", '=HYPERLINK("x")')
    assert path.read_text("utf-8-sig").splitlines()[1] == 'soleá.wav,,"\'=HYPERLINK(""x"")"'
    assert labels(app) == {"soleá": {"Singer": '=HYPERLINK("x")'}}

    excel = "Mi archivo\r\nGrabación;Palo;Año\r\nDEBLA;toná;1958\r\nperdida.mp3;caña;\r\n"
    path.write_bytes(excel.encode("cp1252"))
    set_label(app, "soleá", "Palo", "soleá")
    assert labels(app) == {
        "soleá": {"Palo": "soleá"},
        "1958/debla": {"Palo": "toná", "Año": "1958"},
    }
    assert "perdida.mp3,caña" in path.read_text()
    assert excel.encode("cp1252") in contents(archive).values()

    (remark,) = app.ask("DELETE", app.path("columns"), name="Año")["remarks"]
    assert "Año" not in path.read_text()
    assert "1958" in (archive / remark.partition(" kept in ")[2]).read_text()


def test_columns_that_cannot_be_read_are_reported_and_not_replaced(app, archive):
    path = archive / "transcriptions" / "labels.csv"
    path.write_text("recording,palo\nsoleá,caña\nsoleá,polo\n")
    assert "line 3" in app.settled()["problems"][0]
    assert set_label(app, "soleá", "palo", "x").status_code == 422
    assert "polo" in path.read_text()


def test_importing_a_table_adds_to_the_columns(app):
    set_label(app, "soleá", "Palo", "soleá")
    table = "archivo\tpalo\tcantaor\nsoleá.wav\t\tLa Niña\notra.wav\tpolo\t\n".encode("utf-16")
    remarks = app.http.put(app.path("tables/mía.txt"), content=table).json()["remarks"]
    assert labels(app) == {"soleá": {"Palo": "soleá", "cantaor": "La Niña"}}
    assert "otra.wav" in remarks[1]
    refusal = app.http.put(app.path("tables/mía.xlsx"), content=b"PK\3\4\0\0\1").json()["error"]
    assert refusal.startswith("mía.xlsx: ")


def test_every_format_has_a_title_in_spanish(app):
    titles = {each["name"]: each["title"] for each in app.ask("GET", "formats", lang="es")}
    assert tuple(titles) == OFFERED
    assert titles["score"].startswith("Partitura")


def test_exporting_all_uses_corrected_notes_and_keeps_a_persons_score(app, archive):
    results = archive / "transcriptions"
    (results / "1958" / "debla.notes.csv").write_text("onset,offset,midi\n1,2,60\n")
    (results / "soleá.musicxml").write_text("laid out by hand")
    ids = [row["id"] for row in app.settled()["rows"].values()]
    app.ask("POST", app.path("export"), ids=ids, formats=["musicxml", "midi"])
    news = app.settled()
    assert "soleá.musicxml was changed" in news["problems"][0]
    assert (results / "soleá.musicxml").read_text() == "laid out by hand"
    assert flamenco_ast.read_notes(results / "1958" / "debla.mid").midi.tolist() == [60]
    with zipfile.ZipFile(io.BytesIO(app.http.get(app.path("export")).content)) as packed:
        assert set(packed.namelist()) == {"1958/debla.musicxml", "1958/debla.mid", "soleá.mid"}
        assert packed.read("soleá.mid") == (results / "soleá.mid").read_bytes()


def test_what_a_run_beside_it_transcribes_is_not_done_again(start, archive):
    results = ResultsFolder(archive / "transcriptions")
    (archive / "taranta.wav").write_bytes(recording(3, duration_s=2))
    flamenco_ast.run(archive / "taranta.wav", "neural-outline", output=archive.parent / "other")
    with results.running(on_wait=lambda: None):
        app = start(archive)
        until(lambda: (app.news()["transcribing"] or {}).get("isBlocked"))
        shutil.copytree(archive.parent / "other", results.path, dirs_exist_ok=True, ignore=LOCKS)
    assert app.row("taranta")["status"] == "ok"
    assert results.recording("taranta").outcome().config == "neural-outline"


def test_a_dropped_recording_goes_before_a_long_queue(start, tmp_path):
    (folder := tmp_path / "long").mkdir()
    for number in range(12):
        (folder / f"{number}.wav").write_bytes(b"")
        os.utime(folder / f"{number}.wav", (0, 0))
    with ResultsFolder(folder / "transcriptions").running(on_wait=lambda: None):
        app = start(folder)
        until(lambda: app.news()["transcribing"])
        app.drop("z.wav", b"")
    app.settled(lambda rows: {row["status"] for row in rows.values()} == {"failed"})
    records = (folder / "transcriptions" / ".flamenco-ast").glob("*.record")
    assert "z.wav" in min(records, key=lambda path: path.stat().st_mtime_ns).read_text()


@pytest.mark.parametrize(
    "name", ["# 1 soleá", "dos  espacios", "=1+1", "007", "a;b,c", "ca\udcf1a"]
)
def test_any_recording_finds_its_cells_again(tmp_path, name):
    outcome = Outcome(source=tmp_path / f"{name}.mp3", name=name, config="")
    own_columns(tmp_path, outcome).set(outcome, "Año; lugar", '"1958", Jerez', ["Palo"])
    assert own_columns(tmp_path, outcome).labels().cells(name) == ["", '"1958", Jerez']


def own_columns(folder, *outcomes):
    (rows := Rows()).replace({each.name: each for each in outcomes})
    return OwnColumns(Folder.at(folder), rows, lambda *change: None)


def tracks(folder, *names):
    return [Outcome(source=folder / f"{name}.mp3", name=name, config="") for name in names]


def test_a_singer_typed_on_one_discs_track_stays_there(tmp_path):
    outcomes = tracks(tmp_path, "Pista 01", "cd1/Pista 01", "cd2/Pista 01")
    columns = own_columns(tmp_path, *outcomes)
    columns.set(outcomes[0], "Cantaor", "Talega", [])
    columns.set(outcomes[1], "Cantaor", "Perrate", [])
    assert columns.labels().columns == {"Cantaor": ["Talega", "Perrate", ""]}


def test_two_apps_on_one_folder_lose_no_label(tmp_path):
    outcomes = tracks(tmp_path, *"abcdefgh")

    def label(outcome):
        own_columns(tmp_path, *outcomes).set(outcome, "Palo", f"palo {outcome.name}", [])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(label, outcomes))
    labels = own_columns(tmp_path, *outcomes).labels()
    assert labels.columns == {"Palo": [f"palo {name}" for name in "abcdefgh"]}


def test_an_older_sheet_with_two_rows_for_a_recording_is_merged_whole(tmp_path):
    first, second = outcomes = tracks(tmp_path, "a", "b")
    columns, path = own_columns(tmp_path, *outcomes), tmp_path / "transcriptions" / "labels.csv"
    columns.set(first, "Palo", "caña", ["Palo", "Letra"])
    columns.set(second, "Palo", "polo", [])
    path.write_text("Archivo;Palo;Letra\na.mp3;caña;1\na.mp3;caña;2\n", "cp1252")
    assert columns.labels().columns["Palo"] == ["caña", "polo"]
    assert [row.cells.get("Letra") for row in columns.labels().table.rows] == ["1", "2", None]


def test_a_label_reaches_the_exports_that_exist_and_no_other_file(app, archive):
    results = archive / "transcriptions"
    flamenco_ast.convert(results / "soleá.notes.csv", "musicxml")
    notes = (results / "soleá.notes.csv").stat().st_mtime_ns
    app.settled()
    set_label(app, "soleá", "Singer", "Talega")
    until(lambda: "Talega" in (results / "soleá.musicxml").read_text())
    assert (results / "soleá.notes.csv").stat().st_mtime_ns == notes
