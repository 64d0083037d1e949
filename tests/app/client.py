"""Asking the app's server as its pages do, and making recordings for it."""

import threading
import time
from contextlib import contextmanager

import httpx

from flamenco_ast.app.server import Server
from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.synthesis import synthesise

PATIENCE_S = 180
_RATE = 16_000


def recording(seed, *, duration_s=8, final_midi=57):
    audio = synthesise(seed, duration_s=duration_s, rate=_RATE, final_midi=final_midi, guitar=False)
    return encode_wav([audio.audio.samples[:1]], rate=_RATE, channels=1)


def until(condition):
    """The first true value that `condition` gives."""
    deadline_s = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.1)
    return value


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


class App:
    def __init__(self, address, client):
        self.address, self.http = address, client
        self.origin = address.rsplit("/", 2)[0]
        self.folder = self.ask("GET", "desk")["folder"]

    def ask(self, method, path, /, **values):
        """The JSON of an answer that must be a success."""
        answer = self.request(method, path, **values)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def request(self, method, path, /, **values):
        return self.http.request(method, path, **{"params" if method == "GET" else "json": values})

    def path(self, rest):
        return f"folders/{self.folder['id']}/{rest}"

    def news(self, **query):
        return self.ask("GET", self.path("rows"), **query)

    def settled(self, condition=lambda rows: True, **query):
        """The news, with its rows by name, once nothing is going on and `condition` holds."""

        def look():
            news = self.news(**query)
            news["rows"] = {row["name"]: row for row in news["rows"]}
            is_busy = news["reading"] or news["transcribing"] or news["exporting"]
            return not is_busy and condition(news["rows"]) and news

        return until(look)

    def row(self, name):
        return self.settled(lambda rows: name in rows)["rows"][name]

    def editor(self, name):
        """The address that a recording's requests are relative to."""
        return self.path(f"recordings/{self.row(name)['id']}/")

    def drop(self, name, content, **options):
        return self.http.put(
            self.path("uploads"), params={"name": name}, content=content, **options
        )


@contextmanager
def serving(folder):
    server = Server(folder, port=0)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        with httpx.Client(base_url=server.address, timeout=PATIENCE_S, trust_env=False) as client:
            yield App(server.address, client)
    finally:
        server.stop()
        thread.join()
