"""All that a person does in a story. Each action notes what must be found of it afterwards."""

from collections import defaultdict
from itertools import count

from hypothesis import note

from flamenco_ast import convert, read_notes
from tests.batch.studio import contents
from tests.stateful.project import EXPORTS, LENGTHS_S, Sheet, read_rows
from tests.stateful.work import THERE, Cell, Cells, Work, row_at

_FEWEST_NOTES = 4


class Person:
    def __init__(self, project, chance):
        self.project, self.chance, self._serial = project, chance, count(1)
        self.recording = LENGTHS_S[0]  #: The one that they attend to.
        self.work = defaultdict(Work)
        self.labels = {}  #: Those that must be current, by recording and column.
        self.every_label = set()
        self._tabs = {}  # by recording, what an editor was last told
        self._sheets = {}  # by recording and layer, each with its view
        self._label_sheet = None

    @property
    def results(self):
        return self.project.listed[self.recording]

    def do_nothing(self):
        pass

    # In Excel

    def open_a_sheet(self, layer=None):
        layer = layer or self.chance.choice(["notes", "notes", "pieces"])
        sheet = Sheet(self.results.files.tables[layer].path)
        self._sheets[self.recording, layer] = sheet, self.work[self.recording].show()

    def save_a_sheet(self):
        layer, own = self.chance.choice([*[("notes", "comentario")] * 3, ("pieces", "disco")])
        if (self.recording, layer) not in self._sheets:
            self.open_a_sheet(layer)
        sheet, view = self._sheets[self.recording, layer]
        index, cell, value = self._some_change(layer, [row["onset"] for row in sheet.rows], own)
        self.work[self.recording].change_unseeing(cell, value, view)
        sheet.rows[index][cell.column] = value
        if cell.column == THERE:
            del sheet.rows[index]
        sheet.save(self.results.files.tables[layer].path)
        if self.chance.random() < 0.5:
            note("    and closes it")
            del self._sheets[self.recording, layer]

    def open_the_labels(self):
        if self.labels:
            self._label_sheet = Sheet(self.project.out / "labels.csv"), dict(self.labels)

    def save_the_labels(self):
        if not self._label_sheet:
            self.open_the_labels()
            return
        sheet, shown = self._label_sheet
        key = self.chance.choice(sorted(shown))
        [(row, title)] = ((r, title) for r in sheet.rows for title in r if r[title] == shown[key])
        text = self._new_label(key)
        if self.labels.pop(key, None) == shown[key]:  # otherwise either may stand
            self.labels[key] = text
        row[title] = shown[key] = text
        sheet.save(self.project.out / "labels.csv")

    # Among the files

    def rename_or_move(self):
        folder = self.chance.choice(["", "disco 3/", "disco 4/", "1958/"])
        self.project.move(self.recording, f"{folder}soleá {next(self._serial)}.wav")

    def trade_names(self):
        self._label_sheet = None  # its rows would now name the wrong recordings
        self.project.trade_names()

    def retag(self):
        self.project.retag(self.recording, f"Toma {next(self._serial)}")

    def retag_and_rename(self):
        self.retag()
        self.rename_or_move()

    # In the app

    def edit(self, tab=None):
        editor = self._editor()
        tab = tab or editor.state
        changes = self._change(tab["document"])
        if tab["version"] == editor.state["version"]:
            editor.save(tab, answer=200)
            self.work[self.recording].change(changes)
        else:
            editor.save(tab, answer=409)

    def edit_in_an_old_tab(self):
        if self.recording in self._tabs:
            self.edit(self._tabs[self.recording])
        self._tabs[self.recording] = self._editor().state

    def save_what_is_refused(self):
        def saved():  # not the exports, which an open app renews in its own time
            return self.results.revision(), contents(self.results.files.history.folder)

        editor, before = self._editor(), saved()
        self._change(editor.state["document"])
        notes = editor.state["document"]["layers"]["notes"]
        column, wrong = self.chance.choice([("offset", notes["onset"][0]), ("midi", -60)])
        notes[column][0] = wrong
        editor.save(editor.state, answer=422)
        assert saved() == before

    def restore(self):
        editor = self._editor()
        version = self.chance.choice(editor.ask("history"))["id"]
        note(f"    {version}")
        document = editor.ask(f"history/{version}")["document"]
        editor.save(editor.state | {"document": document}, answer=200, checkpoint=True)
        self.work[self.recording].go_back(Cells(document))

    def label(self):
        app, column = self._app(), self.chance.choice(["palo", "singer"])
        id, key = self.project.rows(app)[self.recording]["id"], (self.recording, column)
        self.labels[key] = self._new_label(key)
        app.ask("PUT", app.path("labels"), id=id, column=column, value=self.labels[key])

    # With the commands

    def run(self, force=False):
        self.project.run(f"labelling.midi={self.chance.choice([50, 60, 60])}", force=force)
        assert len(read_rows(self.project.out / "summary.csv")) == len(LENGTHS_S)
        self._check_exports(EXPORTS)

    def force_a_run(self):
        self.run(force=True)
        for work in self.work.values():
            work.go_back({})

    def convert(self):
        format, mode = self.chance.choice(EXPORTS), self.chance.choice([None, "E flamenco"])
        note(f"    {format}, {mode}")
        convert(self.results.files.path("csv"), format, mode=mode)
        self._check_exports([format])

    def _check_exports(self, formats):
        current = self.results.load(contour=False).notes.midi.tolist()
        for format in formats:
            assert read_notes(self.results.files.path(format)).midi.tolist() == current

    def _app(self):
        return self.project.app(self.chance.choice(["one", "one", "another"]))

    def _editor(self):
        return self.project.editor(self._app(), self.recording)

    def _new_label(self, key):
        self.every_label.add(text := f"ay {next(self._serial)}")
        note(f"    {key} = {text}")
        return text

    def _some_change(self, layer, onsets, *own_columns):
        """The index of a row, one of its cells, and a value that this has never had."""
        columns = ["midi", "offset", "label", *[THERE] * (len(onsets) > _FEWEST_NOTES)]
        column = self.chance.choice([*(columns if layer == "notes" else ["title"]), *own_columns])
        index, serial = self.chance.randrange(len(onsets)), next(self._serial)
        cell = Cell(layer, row_at(layer, onsets[index]), column)
        offset_s = round(cell.row / 2 + 0.3 + serial / 1000, 3)
        value = {"midi": 70 + serial % 50, "offset": offset_s, THERE: None}.get(
            column, f"ay {serial}"
        )
        note(f"    {cell} = {value}")
        return index, cell, value

    def _change(self, document):
        """Change one layer or several, as the editor's scripts do, and return the changes."""
        layers, changes = document["layers"], {}
        for layer in self.chance.choice([*[["notes"]] * 3, ["pieces"], ["notes", "pieces"]]):
            columns = layers[layer]
            index, cell, value = self._some_change(layer, columns["onset"])
            changes[cell] = value
            if cell.column == "midi":
                columns["pitch_hz"][index] *= 2 ** ((value - columns["midi"][index]) / 12)
            if cell.column != THERE:
                columns.setdefault(cell.column, [""] * len(columns["onset"]))[index] = value
                continue
            gone = {name: [cells.pop(index)] for name, cells in columns.items()}
            if not layers["set_aside"]["onset"]:
                layers["set_aside"], changes[cell._replace(layer="set_aside")] = gone, True
        return changes
