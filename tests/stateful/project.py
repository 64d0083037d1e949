"""A folder of recordings with its results, and the programs that a person opens on it."""

import csv
import io
import os
import shutil
import struct
from contextlib import ExitStack
from pathlib import Path

from flamenco_ast.outputs.folder import ResultsFolder
from tests.app.client import serving
from tests.batch.studio import contents

#: A recording is told by its length, whatever it comes to be called. It has two notes a second.
LENGTHS_S = (3, 4)
EXPORTS = ("midi", "audacity")


class Project:
    def __init__(self, studio, root):
        self._studio, self._root = studio, root
        self._places = {length_s: f"disco {length_s}/Pista 01.wav" for length_s in LENGTHS_S}
        self._apps, self._open, self._originals = {}, ExitStack(), {}
        self.listed = {}  #: The results of each recording.
        for length_s, place in self._places.items():
            _put_at_rest(studio.record(root / place, seconds=length_s))

    @property
    def out(self):
        return self._root / "transcriptions"

    def check_that_each_is_listed_once(self):
        folder = ResultsFolder(self.out)
        outcomes = folder.outcomes()
        assert sorted(each.duration_s for each in outcomes) == list(LENGTHS_S)
        assert len([*self.out.rglob("[!0-9]*.notes.csv")]) == len(LENGTHS_S)  # not the history's
        self.listed = {each.duration_s: folder.recording(each.name) for each in outcomes}

    def check_that_originals_are_untouched(self):
        assert {root: contents(root) for root in self._originals} == self._originals

    def run(self, *overrides, force=False):
        formats = ["csv", "pieces", "json", *EXPORTS]
        result = self._studio.run(
            self._root, *overrides, output=self.out, formats=formats, force=force
        )
        assert result.ok, result
        self.check_that_each_is_listed_once()

    # The app

    def app(self, name):
        """One of several on the same folder. It is started if it is not running."""
        if name not in self._apps:
            self._apps[name] = self._open.enter_context(serving(self._root))
        return self._apps[name]

    def rows(self, app):
        """By recording, once each has the name of its file."""
        # Results that were copied or moved cannot know how many folders their names should show.
        depth = 1 if len({*map(os.path.basename, self._places.values())}) > 1 else 2
        wanted = {each: Path(p).with_suffix("").parts[-depth:] for each, p in self._places.items()}

        def has_followed(rows):
            names = {row["duration"]: Path(name).parts[-depth:] for name, row in rows.items()}
            return names == wanted and len(rows) == len(wanted)

        news = app.settled(has_followed)
        self.check_that_each_is_listed_once()
        return {row["duration"]: row for row in news["rows"].values()}

    def editor(self, app, recording):
        return Editor(app, app.path(f"recordings/{self.rows(app)[recording]['id']}/"))

    def quit_apps(self):
        self._apps.clear()
        self._open.close()

    # The files

    def move(self, recording, place):
        self._move(recording, place)
        self._let_apps_follow()

    def trade_names(self):
        (one, its_place), (other, other_place) = self._places.items()
        self._move(one, "aside")
        self._move(other, its_place)
        self.move(one, other_place)

    def retag(self, recording, title):
        """As a tag editor does it: in a new file, which takes the place of the old."""
        path, text = self._root / self._places[recording], title.encode().ljust(16, b"\0")
        tags = b"INFO" + _chunk(b"INAM", text)
        body = path.read_bytes()[8:].partition(b"LIST")[0] + _chunk(b"LIST", tags)
        (new := path.with_suffix(".tmp")).write_bytes(_chunk(b"RIFF", body))
        _put_at_rest(new)
        new.replace(path)
        self._let_apps_follow()

    def move_whole(self):
        self._go_on_in(shutil.move)

    def go_on_in_a_copy(self):
        original = self._root
        self._go_on_in(shutil.copytree)
        self._originals[original] = contents(original)

    def _go_on_in(self, transfer):
        self.quit_apps()
        transfer(self._root, new := self._root.with_name(f"{self._root.name}+"))
        self._root = new
        self.listed = {k: ResultsFolder(self.out).recording(r.name) for k, r in self.listed.items()}

    def _move(self, recording, place):
        (self._root / place).parent.mkdir(exist_ok=True)
        (self._root / self._places[recording]).rename(self._root / place)
        self._places[recording] = place

    def _let_apps_follow(self):
        """Or they would rename the results at some later moment, under the feet of a check."""
        for app in self._apps.values():
            self.rows(app)


class Editor:
    def __init__(self, app, address):
        self._app, self._address = app, address
        self.state = self.ask("notes")

    def ask(self, what):
        return self._app.ask("GET", self._address + what, layers="1")

    def save(self, state, *, answer, **options):
        sent = {"base": state["version"], "document": state["document"], **options}
        given = self._app.request("PUT", self._address + "notes", **sent)
        assert given.status_code == answer, given.text


class Sheet:
    """A table that is open in a Spanish Excel, which takes no notice of changes on the disk."""

    def __init__(self, path):
        self.rows = read_rows(path)

    def save(self, path):
        titles = dict.fromkeys(title for row in self.rows for title in row)
        writer = csv.DictWriter(file := io.StringIO(), titles, delimiter=";")
        writer.writeheader()
        writer.writerows({k: _with_comma(text) for k, text in row.items()} for row in self.rows)
        path.write_bytes(file.getvalue().encode("utf-8-sig"))


def read_rows(path):
    text = path.read_text("utf-8-sig")
    delimiter = ";" if ";" in text.partition("\n")[0] else ","
    return list(csv.DictReader(io.StringIO(text), delimiter=delimiter))


def _chunk(name, body):
    return name + struct.pack("<I", len(body)) + body


def _put_at_rest(path):
    """The app waits for a file that has just changed, in case it is still being copied."""
    stat = path.stat()
    os.utime(path, (stat.st_atime, stat.st_mtime - 60))


def _with_comma(cell):
    text = str(cell)
    return text.replace(".", ",") if text.lstrip("-").replace(".", "").isdigit() else text
