"""A folder of recordings with its results, and the programs that a person opens on it."""

import csv
import io
import os
from contextlib import ExitStack

from flamenco_ast.outputs.folder import ResultsFolder
from tests.app.client import serving

#: A recording is told by its length, whatever it comes to be called. It has two notes a second.
LENGTHS_S = (3, 4)


class Project:
    def __init__(self, studio, root):
        self.studio, self.root = studio, root
        self._apps, self._open = {}, ExitStack()
        self.sounds = {length: root / f"disco {length}/Pista 01.wav" for length in LENGTHS_S}
        for length_s, path in self.sounds.items():
            at_rest(studio.record(path, seconds=length_s))

    @property
    def out(self):
        return self.root / "transcriptions"

    def run(self, *overrides, **settings):
        result = self.studio.run(self.root, *overrides, output=self.out, **settings)
        assert result.ok, result

    def listed(self):
        """The results of each recording, which must be listed once."""
        folder = ResultsFolder(self.out)
        outcomes = folder.outcomes()
        assert sorted(each.duration_s for each in outcomes) == list(LENGTHS_S)
        return {each.duration_s: folder.recording(each.name) for each in outcomes}

    def app(self, number):
        """One of several on the same folder. It is started if it is not running."""
        if number not in self._apps:
            self._apps[number] = self._open.enter_context(serving(self.root))
        return self._apps[number]

    def quit_apps(self):
        self._apps.clear()
        self._open.close()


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


def at_rest(path):
    """The app waits for a file that has just changed, in case it is still being copied."""
    stat = path.stat()
    os.utime(path, (stat.st_atime, stat.st_mtime - 60))


def _with_comma(cell):
    text = str(cell)
    return text.replace(".", ",") if text.lstrip("-").replace(".", "").isdigit() else text
