"""A person uses the app, the commands, Excel and the files, in any order, and loses nothing.

Every acknowledged change is current or one click away in the history, every file that we wrote can
be read, and no recording is listed twice. FLAMENCO_AST_STORIES=50 tries more stories, and others.
"""

import os
import shutil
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

from flamenco_ast import load_config, read_notes
from flamenco_ast.app import library, transcriber
from flamenco_ast.formats import run_json
from flamenco_ast.formats.label_table import read_label_table
from tests.app import client
from tests.stateful.person import Person
from tests.stateful.project import EXPORTS, LENGTHS_S, Project, read_rows


class Story(RuleBasedStateMachine):
    def __init__(self, studio):
        super().__init__()
        shutil.rmtree(top := studio.folder / "story", ignore_errors=True)
        self.project, self.chance = Project(studio, top / "project"), Random()
        self.person = Person(self.project, self.chance)
        self.revisions, self.readable = {}, set()  # what has been checked already

    def teardown(self):
        self.project.quit_apps()

    @initialize(seed=st.integers(0, 2**32))
    def first_run(self, seed):
        self.chance.seed(seed)
        self.project.run()

    @rule(seed=st.integers(0, 2**32))
    def something_behind_our_back_and_then_something_with_us(self, seed):
        """One rule for both, so that no check looks at a file before the product has met it."""
        person, project = self.person, self.project
        self.chance.seed(f"{seed} {self.chance.random()}")
        [person.recording] = self.chance.choices(LENGTHS_S, (4, 1))
        in_excel = {
            person.do_nothing: 3,
            person.open_a_sheet: 3,
            person.save_a_sheet: 6,
            person.open_the_labels: 1,
            person.save_the_labels: 2,
        }
        among_the_files = {
            person.do_nothing: 24,
            person.rename_or_move: 2,
            person.retag: 1,
            person.retag_and_rename: 1,
            person.trade_names: 1,
            project.move_whole: 1,
            project.go_on_in_a_copy: 1,
        }
        with_us = {
            person.do_nothing: 1,
            person.edit: 10,
            person.edit_in_an_old_tab: 1,
            person.save_what_is_refused: 1,
            person.restore: 1,
            person.label: 4,
            project.quit_apps: 1,
            person.run: 2,
            person.force_a_run: 1,
            person.convert: 2,
        }
        for actions in (in_excel, among_the_files, with_us):
            [action] = self.chance.choices(list(actions), actions.values())
            note(f"{person.recording}: {action.__name__}")
            action()

    @invariant()
    def all_is_well(self):
        """Together, since Hypothesis would take several invariants in no useful order."""
        self.project.check_that_each_is_listed_once()
        self.project.check_that_originals_are_untouched()
        self.check_the_layers()
        self.check_the_labels()
        self.check_that_the_files_can_be_read()

    def check_the_layers(self):
        for recording, results in self.project.listed.items():
            revision = results.name, results.revision()
            if recording == self.person.recording or revision != self.revisions.get(recording):
                self.person.work[recording].check(results)
            self.revisions[recording] = revision

    def check_the_labels(self):
        current, out = (
            {k: each.labels() for k, each in self.project.listed.items()},
            self.project.out,
        )
        for (recording, column), text in self.person.labels.items():
            assert current[recording].get(column) == text
        tables = *out.glob("labels.csv"), *out.glob(".flamenco-ast/history/labels.csv/*")
        texts = {text for path in tables for row in read_rows(path) for text in row.values()}
        assert self.person.every_label <= texts

    def check_that_the_files_can_be_read(self):
        """The layers' tables and versions have been read by now."""
        readers = {self.project.out / "labels.csv": read_label_table}
        for files in (each.files for each in self.project.listed.values()):
            readers |= dict.fromkeys(map(files.path, EXPORTS), read_notes)
            readers[files.path("json")] = run_json.read
            for table in files.tables.values():
                readers[table.automatic] = table.read
                if not table.edited_hash(files.record()):
                    readers[table.path] = table.read
        for path, read in readers.items():
            if path.exists() and (content := path.read_bytes()) not in self.readable:
                read(path)
                self.readable.add(content)


def test_a_persons_work_survives(studio, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # the power stays on
    monkeypatch.setattr(library, "_LEAST_PAUSE_S", 0.05)
    monkeypatch.setattr(client, "PATIENCE_S", 30)
    monkeypatch.setattr(transcriber, "load_config", lambda preset: load_config("config.yaml"))
    stories = os.environ.get("FLAMENCO_AST_STORIES")
    how = settings(
        max_examples=int(stories or 3),
        derandomize=not stories,
        stateful_step_count=30,
        phases=[Phase.generate],
    )
    run_state_machine_as_test(lambda: Story(studio), settings=how)
