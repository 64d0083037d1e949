"""Whatever a person does with the app, the commands, Excel and the files, in whatever order:

every acknowledged change is current or one click away in the history, every file that we wrote can
be read, and no recording is listed twice. FLAMENCO_AST_STORIES=200 tries more, and other ones.
"""

import os
import shutil
from itertools import count
from random import Random

from hypothesis import Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from flamenco_ast import convert, load_config, read_notes
from flamenco_ast.app import library, transcriber
from flamenco_ast.formats import run_json
from flamenco_ast.formats.label_table import read_label_table
from tests.batch.studio import contents
from tests.stateful.project import LENGTHS_S, Project, Sheet, read_rows
from tests.stateful.work import THERE, Cell, Cells, Work, row_at

EXPORTS = ("midi", "audacity")
LABELS = ("palo", "singer")
FEWEST_NOTES = 4


class Story(RuleBasedStateMachine):
    def __init__(self, studio):
        super().__init__()
        shutil.rmtree(top := studio.folder / "story", ignore_errors=True)
        self.project, self.serial = Project(studio, top / "project"), count(1)
        self.work = {recording: Work() for recording in LENGTHS_S}
        self.tabs = {}  # by recording, what an editor was last told
        self.sheets = {}  # by recording and layer, each with the cells that it shows
        self.label_sheet, self.labels, self.every_label = None, {}, set()
        self.readable = set()  # the contents of the files that have been read
        self.recording, self.checked = None, {}  # that of this step; the revisions last checked

    def teardown(self):
        self.project.quit_apps()

    @initialize(seed=st.integers(0, 2**32))
    def first_run(self, seed):
        self.chance = Random(seed)
        self.project.run(formats=["csv", "pieces", "json", *EXPORTS])

    @rule(seed=st.integers(0, 2**32))
    def behind_our_back_and_then_with_us(self, seed):
        """One rule, so that no check looks at a file before the product meets it by itself."""
        self.chance.seed(f"{seed} {self.chance.random()}")
        self.recording = self.chance.choices(LENGTHS_S, (4, 1))[0]
        self.results = self.listed[self.recording]
        outside = {
            self.do_nothing: 4,
            self.open_a_sheet: 3,
            self.save_a_sheet: 6,
            self.open_the_labels: 1,
            self.save_the_labels: 2,
        }
        inside = {
            self.do_nothing: 1,
            self.edit: 10,
            self.edit_in_an_old_tab: 1,
            self.save_what_is_refused: 1,
            self.restore: 1,
            self.label: 4,
            self.quit: 1,
            self.run: 2,
            self.force_a_run: 1,
            self.convert: 2,
        }
        for actions in (outside, inside):
            [action] = self.chance.choices(list(actions), actions.values())
            note(f"{self.recording}: {action.__name__}")
            action()

    def do_nothing(self):
        pass

    def new_value(self, cell):
        serial = next(self.serial)
        numbers = {"midi": 72 + serial % 40, "offset": round(cell.row / 2 + 0.3 + serial / 1e3, 3)}
        value = None if cell.column == THERE else numbers.get(cell.column, f"ay {serial}")
        note(f"    {cell} = {value}")
        return value

    def some_cell(self, layer, onsets, *own_columns):
        if layer == "pieces":
            return Cell(layer, 0, self.chance.choice(["title", *own_columns]))
        columns = ["midi", "offset", "label", *own_columns, *[THERE] * (len(onsets) > FEWEST_NOTES)]
        return Cell(layer, row_at(self.chance.choice(onsets)), self.chance.choice(columns))

    # Excel

    def open_a_sheet(self, layer=None):
        layer = layer or self.chance.choice(["notes", "notes", "pieces"])
        sheet = Sheet(self.results.files.tables[layer].path)
        self.sheets[self.recording, layer] = sheet, dict(self.work[self.recording].cells)

    def save_a_sheet(self):
        layer = self.chance.choice(["notes", "notes", "notes", "pieces"])
        if (self.recording, layer) not in self.sheets:
            self.open_a_sheet(layer)
        sheet, shown = self.sheets[self.recording, layer]
        own = "comentario" if layer == "notes" else "disco"
        cell = self.some_cell(layer, [row["onset"] for row in sheet.rows], own)
        [row] = (r for r in sheet.rows if layer == "pieces" or row_at(r["onset"]) == cell.row)
        value = self.new_value(cell)
        self.work[self.recording].change_unseeing(cell, value, shown=shown)
        if cell.column == THERE:
            sheet.rows.remove(row)
        row[cell.column] = shown[cell] = value
        sheet.save(self.results.files.tables[layer].path)
        if self.chance.random() < 0.5:
            note("    and closes it")
            del self.sheets[self.recording, layer]

    def open_the_labels(self):
        if self.labels:
            self.label_sheet = Sheet(self.project.out / "labels.csv"), dict(self.labels)

    def save_the_labels(self):
        if not self.label_sheet:
            self.open_the_labels()
        if not self.label_sheet:
            return
        (sheet, shown), text = self.label_sheet, f"ay {next(self.serial)}"
        key = self.chance.choice(sorted(shown))
        [(row, title)] = ((r, t) for r in sheet.rows for t in r if r[t] == shown[key])
        note(f"    {key} = {text}")
        if self.labels.pop(key, None) == shown[key]:  # otherwise either may stand
            self.labels[key] = text
        row[title] = shown[key] = text
        self.every_label.add(text)
        sheet.save(self.project.out / "labels.csv")

    # The app

    def app_and_row(self):
        """One of two that are open on the folder."""
        app = self.project.app(self.chance.randrange(2))
        rows = app.settled(lambda rows: self.results.name in rows)["rows"].values()
        assert sorted(row["duration"] for row in rows) == list(LENGTHS_S)
        return app, next(row["id"] for row in rows if row["duration"] == self.recording)

    def open_the_editor(self):
        app, id = self.app_and_row()
        address = app.path(f"recordings/{id}/")
        return app, address, app.ask("GET", address + "notes", layers="1")

    def edited(self, document):
        """Change the document, and return the changes."""
        layers = document["layers"]
        changes = {}
        for layer in self.chance.choice([["notes"]] * 3 + [["pieces"], ["notes", "pieces"]]):
            columns = layers[layer]
            cell = self.some_cell(layer, columns["onset"])
            index = 0 if layer == "pieces" else [*map(row_at, columns["onset"])].index(cell.row)
            changes[cell] = value = self.new_value(cell)
            if cell.column == THERE:
                gone = {name: cells.pop(index) for name, cells in columns.items()}
                if not layers["set_aside"]["onset"]:
                    layers["set_aside"] = {name: [each] for name, each in gone.items()}
                    changes[cell._replace(layer="set_aside")] = True
                continue
            if cell.column == "midi":
                columns["pitch_hz"][index] *= 2 ** ((value - columns["midi"][index]) / 12)
            columns.setdefault(cell.column, [""] * len(columns["onset"]))[index] = value
        return changes

    def edit(self, tab=None):
        app, address, fresh = self.open_the_editor()
        tab = tab or fresh
        changes = self.edited(tab["document"])
        answer = app.request(
            "PUT", address + "notes", base=tab["version"], document=tab["document"]
        )
        assert answer.status_code == (200 if tab["version"] == fresh["version"] else 409), (
            answer.text
        )
        if answer.is_success:
            self.work[self.recording].change(changes)

    def edit_in_an_old_tab(self):
        if self.recording in self.tabs:
            self.edit(self.tabs[self.recording])
        self.tabs[self.recording] = self.open_the_editor()[2]

    def save_what_is_refused(self):
        app, address, tab = self.open_the_editor()
        before = self.tables()
        self.edited(tab["document"])
        notes = tab["document"]["layers"]["notes"]
        column, wrong = self.chance.choice([("offset", notes["onset"][0]), ("midi", -60)])
        notes[column][0] = wrong
        answer = app.request(
            "PUT", address + "notes", base=tab["version"], document=tab["document"]
        )
        assert answer.status_code == 422
        assert self.tables() == before

    def tables(self):
        """Not the exports, which an open app renews in its own time."""
        files, corrected = (
            self.results.files,
            self.results.files.corrected(self.results.files.record()),
        )
        return corrected, contents(files.history.folder)

    def restore(self):
        app, address, tab = self.open_the_editor()
        version = self.chance.choice(app.ask("GET", address + "history"))["id"]
        note(f"    {version}")
        document = app.ask("GET", f"{address}history/{version}", layers="1")["document"]
        app.ask("PUT", address + "notes", base=tab["version"], document=document, checkpoint=True)
        self.work[self.recording].go_back(Cells(document))

    def label(self):
        (app, id), column, text = (
            self.app_and_row(),
            self.chance.choice(LABELS),
            f"ay {next(self.serial)}",
        )
        note(f"    {column} = {text}")
        app.ask("PUT", app.path("labels"), id=id, column=column, value=text)
        self.labels[self.recording, column] = text
        self.every_label.add(text)

    def quit(self):
        self.project.quit_apps()

    # The commands

    def run(self, force=False):
        self.project.run(
            f"labelling.midi={self.chance.choice([50, 60, 60])}",
            force=force,
            formats=["csv", "pieces", "json", *EXPORTS],
        )
        assert len(read_rows(self.project.out / "summary.csv")) == len(LENGTHS_S)
        self.results = self.project.listed()[self.recording]
        self.check_exports(EXPORTS)

    def force_a_run(self):
        self.run(force=True)
        for work in self.work.values():
            work.go_back({})

    def convert(self):
        format, mode = self.chance.choice(EXPORTS), self.chance.choice([None, "E flamenco"])
        note(f"    {format} {mode}")
        convert(self.results.files.path("csv"), format, mode=mode)
        self.check_exports([format])

    def check_exports(self, formats):
        results = self.results
        current = results.load(contour=False).notes.midi.tolist()
        for format in formats:
            assert read_notes(results.files.path(format)).midi.tolist() == current

    # What must hold

    @invariant()
    def all_is_well(self):
        self.listed = self.project.listed()
        for recording, results in self.listed.items():
            if (
                self.checked.get(recording) != (revision := results.revision())
                or recording == self.recording
            ):
                self.work[recording].check(results)
            self.checked[recording] = revision
        self.every_label_is_current_or_in_the_history()
        self.every_file_that_we_wrote_can_be_read()

    def every_label_is_current_or_in_the_history(self):
        for (recording, column), text in self.labels.items():
            assert self.listed[recording].labels().get(column) == text
        tables = self.project.out / "labels.csv", *self.project.out.glob(".*/history/labels.csv/*")
        rows = (row for path in tables if path.exists() for row in read_rows(path))
        assert self.every_label <= {text for row in rows for text in row.values()}

    def every_file_that_we_wrote_can_be_read(self):
        for recording in LENGTHS_S:
            results = self.listed[recording]
            files = results.files
            readers = {files.path(format): read_notes for format in EXPORTS}
            readers |= {files.path("json"): run_json.read}
            readers |= {self.project.out / "labels.csv": read_label_table}
            for table in files.tables.values():
                readers |= dict.fromkeys([table.path, table.automatic], table.read)
            for path, read in readers.items():
                if path.exists() and (content := path.read_bytes()) not in self.readable:
                    read(path)
                    self.readable.add(content)


def test_a_persons_work_survives(studio, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # the power stays on
    monkeypatch.setattr(library, "_LEAST_PAUSE_S", 0.05)
    monkeypatch.setattr(transcriber, "load_config", lambda preset: load_config("config.yaml"))
    stories = os.environ.get("FLAMENCO_AST_STORIES")
    how = settings(
        max_examples=int(stories or 3),
        derandomize=not stories,
        stateful_step_count=30,
        phases=[Phase.generate],
    )
    run_state_machine_as_test(lambda: Story(studio), settings=how)
