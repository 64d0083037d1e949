"""Any order of runs, edits, conversions, forcing and kills loses nothing that a person wrote."""

import os
import shutil
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from random import Random

import pytest
from hypothesis import Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from flamenco_ast import Notes, OutputError, Transcription, convert, read_notes, save
from flamenco_ast.formats import notes_csv
from flamenco_ast.formats.exports import output_path
from flamenco_ast.outputs.folder import ResultsFolder
from tests.batch.studio import contents

EXPORTS = ("midi", "cante", "audacity")


class Killed(BaseException):
    pass


@contextmanager
def dying_after(renames):
    """From then on nothing is renamed or removed, so no handler can tidy up."""
    left = count(renames or 0, -1)
    real_replace, real_unlink = Path.replace, Path.unlink
    dead = []

    def replace(path, target):
        if renames is not None and next(left) <= 0:
            dead.append(True)
            raise Killed
        return real_replace(path, target)

    def unlink(path, **options):
        return None if dead else real_unlink(path, **options)

    with pytest.MonkeyPatch.context() as patch, suppress(Killed):
        patch.setattr(Path, "replace", replace)
        patch.setattr(Path, "unlink", unlink)
        yield dead


def pitches(path):
    return read_notes(path).midi.tolist()


class Folder(RuleBasedStateMachine):
    def __init__(self, studio):
        super().__init__()
        shutil.rmtree(studio.out, ignore_errors=True)
        self.studio, self.stem = studio, studio.out / "a"
        self.notes = output_path(self.stem, "csv")
        self.results = ResultsFolder(studio.out).recording("a")
        self.serial = count(70)
        self.work = set()  # all that the person wrote, and did not overwrite themselves
        self.saves = set()  # the editor's, which outlast even that
        self.corrected = None  # the pitches that must be current, while we can be sure of them
        self.automatic = [60, 61]

    def fresh(self):
        return Transcription(Notes.from_midi([0.1], [0.9], [next(self.serial)]))

    def write(self, path, content):
        if path.exists() and path.read_bytes() not in self.saves:
            self.work.discard(path.read_bytes())
        path.write_bytes(content)
        self.work.add(content)

    @initialize(seed=st.integers(0, 2**32))
    def first_run(self, seed):
        self.first_seed, self.steps = seed, count()
        self.studio.run()

    @rule(seed=st.integers(0, 2**32))
    def a_person_and_then_a_command(self, seed):
        """One rule with even chances: Hypothesis would seldom put a file in a command's way."""
        chance = Random(f"{seed} {self.first_seed} {next(self.steps)}")
        name, force = chance.choice(EXPORTS), chance.random() < 0.35
        formats = {name, *chance.sample(["csv", "json", *EXPORTS], 2)}
        kill = chance.randrange(9) if chance.random() < 0.4 else None  # renames before it dies
        edits = [(self.correct_in_a_spreadsheet,), (self.lay_out_an_export, name), None, None]
        commands = [
            *[(self.run, chance.choice([50, 60]), sorted(formats), force, kill)] * 4,
            *[(self.convert_the_notes, name, force, kill)] * 2,
            (self.correct_in_the_editor, kill),
            (self.go_back_to_the_automatic_notes, kill),
            (self.bring_in_corrections_from_another_program, force, kill),
        ]
        for action, *arguments in filter(None, map(chance.choice, (edits, commands))):
            note(f"{action.__name__}{arguments}")
            action(*arguments)

    def correct_in_a_spreadsheet(self):
        notes = self.fresh()
        self.write(self.notes, notes_csv.render(notes).replace(b"\n", b"\r\n"))
        self.corrected = notes.notes.midi.tolist()

    def correct_in_the_editor(self, kill):
        notes, self.corrected = self.fresh(), None
        with dying_after(kill):
            self.results.save(notes, base=self.results.revision(), always_keep=True)
            self.work.add(notes_csv.render(notes))
            self.saves.add(notes_csv.render(notes))
            self.corrected = notes.notes.midi.tolist()

    def go_back_to_the_automatic_notes(self, kill):
        self.corrected = None
        with dying_after(kill):
            self.results.restore("automatic")

    def lay_out_an_export(self, name):
        self.write(output_path(self.stem, name), b"laid out %d" % next(self.serial))

    def convert_the_notes(self, name, force, kill):
        path = output_path(self.stem, name)
        was_theirs = path.exists() and path.read_bytes() in self.work
        with dying_after(kill) as dead:
            try:
                convert(self.notes, name, force=force)
            except OutputError:
                assert was_theirs
                assert not force
                return
        if not dead:
            assert pitches(path) == pitches(self.notes)

    def bring_in_corrections_from_another_program(self, force, kill):
        notes, before = self.fresh(), self.corrected
        [path] = save(notes, self.studio.folder / "elsewhere" / "a", "svl")
        self.corrected = None
        with dying_after(kill):
            try:
                convert(path, "csv", output=self.studio.out, force=force)
            except OutputError:
                self.corrected = before
            else:
                self.work.add(self.notes.read_bytes())
                self.corrected = notes.notes.midi.tolist()

    def run(self, midi, formats, force, kill):
        self.corrected = None if force else self.corrected
        with dying_after(kill) as dead:
            result = self.studio.run("in", f"labelling.midi={midi}", formats=formats, force=force)
        if dead:
            self.automatic = None
            return
        [outcome] = result.outcomes
        if outcome.transcribed:
            self.automatic = [midi, midi + 1]
        current = self.results.load().notes.midi.tolist()
        assert outcome.status == "edited" or current == [midi, midi + 1]
        assert outcome.status == "ok" or not force
        assert [int(row["midi"]) for row in self.studio.table("all_notes.csv")] == current
        assert int(self.studio.table()[0]["lowest_midi"]) == min(current)
        for name in EXPORTS:
            path = output_path(self.stem, name)
            is_theirs = path.exists() and path.read_bytes() in self.work
            is_named = any(text.startswith(f"{path.name} has") for text in outcome.warnings)
            assert is_named == (is_theirs and name in formats)
            is_left_over = any(text.startswith(f"{path.name} is left") for text in outcome.warnings)
            if name in formats or (path.exists() and not is_left_over):
                assert is_theirs or pitches(path) == current

    @invariant()
    def nothing_that_a_person_wrote_is_gone(self):
        files = contents(self.studio.out)
        assert self.work <= {data for name, data in files.items() if not name.endswith(".partial")}

    @invariant()
    def corrected_notes_are_the_notes(self):
        if self.corrected:
            assert self.results.load().notes.midi.tolist() == self.corrected
            [outcome] = ResultsFolder(self.studio.out).outcomes()
            assert not outcome.has_notes or outcome.lowest_midi == self.corrected[0]

    @invariant()
    def the_automatic_notes_can_be_had_back(self):
        found = self.results.load("automatic").notes.midi.tolist()
        assert found == self.automatic or (not self.automatic and found in ([50, 51], [60, 61]))


def test_any_history(studio, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # the power stays on
    studio.record("in/a.wav")
    steps = settings(max_examples=10, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Folder(studio), settings=steps)
