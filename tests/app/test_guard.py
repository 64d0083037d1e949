"""It lets no one else in, and stays inside the chosen folders."""

import http.client
import json
import os
import shutil
import socket
from urllib.parse import urlsplit

import psutil
import pytest
from click.testing import CliRunner

from flamenco_ast.app import calls, uploads
from flamenco_ast.app.routes import application
from flamenco_ast.app.server import Server
from flamenco_ast.cli import main
from tests.app.client import contents, recording, until


@pytest.fixture
def outside(tmp_path, original):
    folder = tmp_path / "outside"
    folder.mkdir()
    shutil.copy(original / "soleá.wav", folder / "private.wav")
    (folder / "private.notes.csv").write_text("onset,offset,midi,label\n1,2,60,secret\n")
    return folder


def raw_get(app, target):
    """The target goes out as it is written, where a client library would tidy it."""
    connection = http.client.HTTPConnection(urlsplit(app.address).netloc)
    connection.request("GET", target)
    answer = connection.getresponse()
    return answer.status, answer.read()


def test_it_listens_on_loopback_only(app):
    listening = [c.laddr for c in psutil.Process().net_connections() if c.status == "LISTEN"]
    assert [each.ip for each in listening if each.port == urlsplit(app.address).port] == [
        "127.0.0.1"
    ]


def test_every_route_needs_the_key(app, archive):
    key, id = urlsplit(app.address).path.strip("/"), app.row("soleá")["id"]
    before = contents(archive)
    values = {"folder": app.folder["id"], "recording": id, "piece": 0, "format": "csv"}
    values |= {"study": "serneta", "comparison": "a", "file": "index.html"}
    values |= {"version": "automatic", "package": "app", "kind": "js", "name": "library.js"}
    for route in application(None, on_quit=None).routes:
        path = route.path_format.format(**values)
        for prefix in ("", "/" + key[:-1], f"/{key}x", "/" + key.swapcase(), "/ñ"):
            answer = app.http.request(min(route.methods), app.origin + prefix + path)
            assert answer.status_code == 403
            assert key not in answer.text + str(answer.headers)
    assert contents(archive) == before


def test_each_start_has_a_new_long_key(start):
    first, second = (urlsplit(start().address).path.strip("/") for _ in range(2))
    assert first != second
    assert len(first) >= 32


def test_the_address_given_to_the_browser_works_once(monkeypatch, start):
    opened, servers = [], []
    monkeypatch.setattr("webbrowser.open", opened.append)
    monkeypatch.setattr(
        Server, "run", lambda self, run=Server.run: (servers.append(self), run(self))
    )
    app = start()
    servers[0].open_browser()
    (ticket,) = until(lambda: opened)
    assert urlsplit(app.address).path not in ticket
    assert app.http.get(ticket).headers["location"] == app.address
    assert app.http.get(ticket).status_code == 403


def test_other_hosts_and_origins_are_refused_even_with_the_key(app):
    port = urlsplit(app.address).port
    refused = [
        {"Host": f"rebound.example:{port}"},
        {"Host": f"127.0.0.1.rebound.example:{port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "https://site.example"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ]
    for headers in refused:
        assert app.http.get("desk", headers=headers).status_code == 403, headers
        assert app.http.post("quit", headers=headers).status_code == 403, headers
    welcome = [
        {"Origin": app.origin, "Sec-Fetch-Site": "same-origin"},
        {"Host": f"localhost:{port}"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"},
    ]
    for headers in welcome:
        answer = app.http.get("", headers=headers)
        assert answer.status_code == 200
        assert "access-control-allow-origin" not in answer.headers
        assert "frame-ancestors 'none'" in answer.headers["content-security-policy"]
        assert answer.headers["referrer-policy"] == "same-origin"


def test_no_path_leads_out(app, outside):
    home, editor = urlsplit(app.address).path, app.editor("soleá")
    for target in (
        "app/assets/js/../../guard.py",
        "app/assets/js/..%2f..%2fguard.py",
        "app/assets/../guard.py",
        "%2e%2e/assets/js/x",
        app.path("recordings/..%2f..%2f..%2foutside%2fprivate/notes"),
        f"{editor}history/..%2f..%2f..%2f..%2f..%2foutside%2fprivate",
        f"{editor}export/..%2fprivate",
        app.path(f"find?notes={outside}/private.notes.csv"),
        f"{editor}alignment?notes={outside}/private.notes.csv",
    ):
        status, body = raw_get(app, home + target)
        assert 400 <= status < 500, target
        assert b"secret" not in body


@pytest.mark.parametrize("name", ["../x.wav", "a/../../x.wav", "/x.wav", "..\\x.wav", ".x.wav", ""])
def test_an_upload_cannot_name_another_place(start, tmp_path, name):
    (tmp_path / "empty").mkdir()
    app = start(tmp_path / "empty")
    before = contents(tmp_path)
    assert app.drop(name, b"sound").status_code == 400
    assert contents(tmp_path) == before


def test_links_to_outside_are_neither_read_nor_written(start, archive, outside):
    (archive / "linked.wav").symlink_to(outside / "private.wav")
    (archive / "door").symlink_to(outside)
    (archive / "dangling.wav").symlink_to(outside / "new.wav")
    before, app = contents(outside), start(archive)
    news = app.settled()
    assert set(news["rows"]) == {"soleá", "1958/debla"}
    assert "3 links" in news["problems"][0]
    assert app.drop("door/new.wav", b"sound").status_code == 422
    assert "dangling-2.wav" in app.drop("dangling.wav", b"sound").json()["remark"]
    assert contents(outside) == before


@pytest.mark.parametrize("linked", ["soleá.notes.csv", "soleá.json", ".flamenco-ast/history"])
def test_results_that_become_links_are_refused(app, archive, outside, linked):
    editor = app.editor("soleá")
    state, before = app.ask("GET", editor + "notes"), contents(outside)
    link = archive / "transcriptions" / linked
    link.unlink(missing_ok=True)
    link.symlink_to(outside if "history" in linked else outside / "private.notes.csv")
    for path in ("", "notes", "history", "export/csv", "print", "similar"):
        answer = app.http.get(editor + path)
        assert answer.status_code in (403, 404)
        assert "leads outside" in answer.text
    saved = app.request("PUT", editor + "notes", base=state["version"], document=state["document"])
    assert saved.status_code in (403, 404)
    assert contents(outside) == before


def test_a_results_folder_or_labels_that_are_links_are_refused(app, archive, outside, tmp_path):
    (outside / "labels.csv").write_text("recording,palo\nsoleá,secret\n")
    before = contents(outside)
    (archive / "transcriptions" / "labels.csv").symlink_to(outside / "labels.csv")
    assert "secret" not in json.dumps(app.settled())
    label = {"id": app.row("soleá")["id"], "column": "palo", "value": "x"}
    assert app.request("PUT", app.path("labels"), **label).status_code == 422
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "transcriptions").symlink_to(outside)
    assert "leads outside" in app.request("POST", "folders", path=str(tmp_path / "other")).text
    assert contents(outside) == before


def test_a_record_cannot_name_files_outside(start, archive, outside):
    for path in (archive / "transcriptions" / ".flamenco-ast").glob("*.record"):
        path.write_text(path.read_text().replace('"1958/debla"', '"../../outside/private"'))
    app = start(archive)
    row = app.row("../../outside/private.wav")
    assert row["status"] == "failed"
    assert app.http.get(app.path(f"recordings/{row['id']}/notes")).status_code == 404


def test_sound_from_another_folder_waits_for_the_users_word(start, archive, original, outside):
    app = start(archive / "transcriptions")
    editor = app.editor("1958/debla")
    assert app.settled()["elsewhere"] == [str(original)]
    for path in ("sound/0", "tile/0", "clip?start=0&end=1", "export/wav"):
        assert app.http.get(editor + path).status_code == 404
    silent_page = app.http.get(editor + "export/html").content
    assert app.request("POST", app.path("allowed"), path=str(outside)).status_code == 403

    app.ask("POST", app.path("allowed"), path=str(original))
    assert app.http.get(editor).status_code == 200
    assert app.http.get(editor + "sound/0").content.startswith(b"RIFF")
    assert len(app.http.get(editor + "export/html").content) > len(silent_page) + 50_000
    assert start(archive / "transcriptions").settled()["elsewhere"] == []


def test_uploads_have_a_limit_whether_or_not_they_declare_their_size(app, archive, monkeypatch):
    monkeypatch.setattr(uploads, "LIMIT_BYTES", 100_000)
    monkeypatch.setattr(calls, "JSON_LIMIT_BYTES", 1000)
    app.settled()
    assert app.ask("GET", "desk")["uploadLimit"] == 100_000
    for content in (bytes(100_001), iter([bytes(60_000)] * 2)):
        answer = app.drop("long.wav", content)
        assert answer.status_code == 413
        assert "long.wav: over the limit" in answer.json()["error"]
    assert app.request("POST", "browse", path="x" * 1000).status_code == 413
    assert sorted(os.listdir(archive)) == ["1958", "soleá.wav", "transcriptions"]  # noqa: PTH208


def test_an_upload_reaches_the_disk_as_it_arrives_and_a_broken_one_leaves_nothing(app, archive):
    address = urlsplit(app.address)
    head = f"PUT {address.path}{app.path('uploads')}?name=cut.wav HTTP/1.1\r\n"
    head += f"Host: {address.netloc}\r\nContent-Length: 5000000\r\n\r\n"
    with socket.create_connection((address.hostname, address.port)) as connection:
        connection.sendall(head.encode() + bytes(1_000_000))
        until(lambda: any(path.stat().st_size > 900_000 for path in archive.glob(".*.partial")))
    until(lambda: not list(archive.glob(".*.partial")))
    assert not (archive / "cut.wav").exists()


def test_an_upload_never_replaces_a_file(app, archive):
    before = (archive / "soleá.wav").read_bytes()
    assert "already" in app.drop("soleá.wav", before).json()["remark"]
    assert "soleá-2.wav" in app.drop("soleá.wav", recording(3, duration_s=1)).json()["remark"]
    assert app.drop("notes.exe", b"x").status_code == 415
    assert (archive / "soleá.wav").read_bytes() == before


def test_a_taken_port_or_a_missing_folder_is_one_line(app, tmp_path):
    port = str(urlsplit(app.address).port)
    for arguments, cause in (
        (["--port", port], f"port {port} cannot be used"),
        ([str(tmp_path / "absent")], "absent: No such file"),
    ):
        result = CliRunner().invoke(main, ["app", "--no-browser", *arguments])
        assert (result.exit_code, len(result.output.splitlines())) == (2, 1)
        assert cause in result.output


def test_nothing_is_transcribed_into_a_linked_folder(start, archive, outside):
    (archive / "transcriptions" / "door").symlink_to(outside)
    before, app = contents(outside), start(archive)
    app.settled()
    app.drop("door/new.wav", recording(3, duration_s=1))
    news = app.settled()
    assert ("door leads outside" in news["problems"][0], news["pending"]) == (True, 1)
    assert contents(outside) == before
