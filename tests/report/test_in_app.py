"""The page as the app's editor, in Chromium against a real server and results folder."""

import re
import shutil
from contextlib import ExitStack

import pytest

import flamenco_ast
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.messages import LANGUAGES
from flamenco_ast.outputs.results import Results
from tests.app.client import recording, serving, until
from tests.report.driver import Review

PANELS = ("row", "lyrics", "redo", "search", "history", "export", "score")
CONTROLS = "button|link|combobox|textbox|checkbox|slider|spinbutton"


@pytest.fixture(scope="module")
def transcribed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("transcribed")
    (folder / "soleá.wav").write_bytes(recording(1))
    config = flamenco_ast.load_config("neural", {"analysis.mode": "A flamenco"})
    assert flamenco_ast.run(folder, config, output=folder / "transcriptions", jobs=1).ok
    return folder


class Editor(Review):
    def saved(self):
        self.page.locator("#save-state[data-state=saved]").wait_for()

    def pitches(self):
        return [row[2] for row in self.rows()]

    def select(self, row):
        self.ask(f"session.select([session.notes[{row}]])")

    def lose_requests(self):
        self.page.route("**/notes?*", lambda route: route.abort())


class Desk:
    """A copy of the folder, the app on it, and a browser."""

    def __init__(self, folder, app, context):
        self.file = folder / "transcriptions" / "soleá.notes.csv"
        self.automatic = self.on_disk()
        self._address, self._context = app.address + app.editor("soleá"), context

    def open(self, fragment=""):
        return Editor(self._context.new_page(), self._address + fragment, self.file.parents[2])

    def on_disk(self):
        return read_notes(self.file).midi.tolist()

    def transposed(self, **steps):
        """The automatic pitches, with those of `first`, `second` or `last` moved."""
        pitches = list(self.automatic)
        for name, step in steps.items():
            pitches[{"first": 0, "second": 1, "last": -1}[name]] += step
        return pitches

    def edit_in_a_spreadsheet(self, row, midi, *, opened=None):
        """As Excel saves it in Spain: the text that it had `opened`, by default just now."""
        text = opened or self.file.read_text("utf-8-sig")
        header, *rows = (line.split(",") for line in text.splitlines())
        rows[row][3:6] = str(midi), "", ""
        lines = (";".join(cells).replace(".", ",") for cells in (header, *rows))
        self.file.with_suffix(".tmp").write_text("\r\n".join(lines), "cp1252", newline="")
        self.file.with_suffix(".tmp").replace(self.file)


@pytest.fixture
def desk(browser, transcribed, tmp_path, monkeypatch):
    from scripts.browser import LAPTOP

    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_STATE_HOME", raising=False)
    folder, faults = shutil.copytree(transcribed, tmp_path / "archive"), []
    with ExitStack() as stack:
        app = stack.enter_context(serving(folder))
        context = stack.enter_context(browser.new_context(viewport=LAPTOP, locale="en-GB"))
        context.set_default_timeout(25_000)
        context.on("weberror", lambda error: faults.append(error.error))
        yield Desk(folder, app, context)
    assert not faults


def test_two_tabs_and_a_spreadsheet_all_keep_their_changes(desk):
    first, second = desk.open(), desk.open()
    second.lose_requests()
    second.select(1)
    second.press("ArrowDown")
    first.press("ArrowRight", "ArrowUp")
    first.saved()
    assert desk.on_disk() == desk.transposed(first=1)
    desk.edit_in_a_spreadsheet(-1, desk.automatic[-1] + 2)
    second.page.unroute_all()
    second.saved()
    expected = desk.transposed(first=1, second=-1, last=2)
    assert desk.on_disk() == second.pitches() == expected
    first.wait_until(f"String(session.notes.map((note) => note.midi)) === String({expected})")


def test_a_spreadsheet_that_was_open_all_along_does_not_undo_corrections(desk):
    opened, editor = desk.file.read_text("utf-8-sig"), desk.open()
    for _ in range(2):
        editor.press("ArrowRight", "ArrowUp")
        editor.saved()
    desk.edit_in_a_spreadsheet(-1, desk.automatic[-1] + 2, opened=opened)
    editor.page.get_by_text("an older version").wait_for()
    editor.saved()
    assert desk.on_disk() == desk.transposed(first=1, second=1, last=2)
    editor.press("Control+z")
    assert editor.pitches() == desk.transposed(first=1, last=2)


def test_of_two_changes_to_one_note_the_other_is_in_the_history(desk):
    editor = desk.open()
    editor.lose_requests()
    editor.press("ArrowRight", "ArrowUp")
    desk.edit_in_a_spreadsheet(0, desk.automatic[0] - 3)
    editor.page.unroute_all()
    editor.saved()
    assert desk.on_disk() == desk.transposed(first=1)
    assert "the other is in History" in editor.text("#notice")
    editor.button("History")
    for version, expected in [("another program", {"first": -3}), ("Automatic", {})]:
        editor.page.get_by_role("listitem").filter(has_text=version).get_by_role("button").click()
        editor.wait_until(f"session.notes[0].midi === {desk.transposed(**expected)[0]}")
        editor.saved()
        assert desk.on_disk() == desk.transposed(**expected)


def test_what_a_closed_tab_could_not_save_is_saved_on_the_next_visit(desk):
    editor = desk.open()
    editor.page.evaluate("window.fetch = () => Promise.reject(new TypeError()); null")
    editor.press("ArrowRight", "ArrowUp")
    editor.page.locator("#save-state[data-state=failed]").wait_for()
    assert "does not answer" in editor.text("#failure")
    editor.page.close()
    desk.edit_in_a_spreadsheet(1, desk.automatic[1] + 2)
    again = desk.open()
    again.saved()
    assert desk.on_disk() == desk.transposed(first=1, second=2)
    assert "are back" in again.text("#notice")
    assert not again.page.evaluate("Object.keys(localStorage).filter((k) => /unsaved/.test(k))")


def test_a_save_whose_answer_was_lost_can_still_be_undone(desk):
    editor = desk.open()
    editor.page.evaluate(
        "window.real = fetch; window.fetch = (...all) => real(...all).then(() => null); null"
    )
    editor.press("ArrowRight", "Delete")
    until(lambda: desk.on_disk() == desk.automatic[1:])
    editor.press("Control+z", "ArrowRight", "ArrowUp")
    editor.page.evaluate("window.fetch = real; null")
    editor.saved()
    assert desk.on_disk() == desk.transposed(second=1)


def test_mode_tuning_tercios_lyrics_and_jaleos_are_there_after_a_reload(desk):
    editor = desk.open()
    editor.select(2)
    editor.press("t")
    editor.type("mi")
    editor.press("Escape", "x", "Escape")
    editor.select(1)
    editor.press("b", "t")
    editor.type("ay ")
    editor.press("Escape", "f")
    editor.page.get_by_role("combobox", name="Mode").select_option("minor")
    editor.page.get_by_label("Cents from 440 Hz").fill("21")
    editor.press("Enter")
    editor.saved()
    editor.reload()
    assert "A minor · A4 = 445.4 Hz (+21 cents)" in editor.text("#facts")
    assert editor.ask("session.melody.tercios[0].notes.length") == 1
    assert editor.labels()[1] == "ay"
    aside = editor.ask("session.melody.aside.map((note) => [note.midi, note.label])")
    assert aside == [[desk.automatic[2], "mi"]]


def test_redoing_a_stretch_leaves_corrected_notes_alone(desk):
    desk.edit_in_a_spreadsheet(1, desk.automatic[1] + 2)
    editor = desk.open("#t=0,8")
    editor.select(0)
    editor.press("ArrowUp", "d")
    corrected = editor.rows()[:2]
    editor.page.get_by_role("combobox", name="Ornaments").select_option("-2")
    editor.button("Transcribe it again")
    editor.page.get_by_text("The 2 notes that you corrected").wait_for()
    editor.saved()
    assert all(row in editor.rows() for row in corrected)
    assert editor.pitches() == desk.on_disk() != desk.transposed(first=1, second=2)


def test_after_a_reload_redoing_keeps_dragged_ends_marks_and_deletions(desk):
    editor = desk.open()
    for row, keys in [(5, ["Delete"]), (3, ["y"]), (0, ["e"] * 3)]:
        editor.select(row)
        editor.press(*keys)
    editor.saved()
    before = read_notes(desk.file)
    editor = desk.open("#t=0,8")
    editor.press("d")
    editor.button("Transcribe it again")
    editor.page.locator("#redo-status").get_by_text("before").wait_for()
    editor.saved()
    after = read_notes(desk.file)
    assert after.intervals.tolist() == before.intervals.tolist()
    assert after.syllable.tolist() == before.syllable.tolist()


def test_undo_takes_back_only_what_was_done_in_its_own_tab(desk):
    first, second = desk.open(), desk.open()
    first.press("ArrowRight", "ArrowUp", "ArrowRight", "ArrowUp")
    second.wait_until(f"session.notes[1].midi === {desk.automatic[1] + 1}")
    second.select(1)
    second.press("ArrowUp")
    first.wait_until(f"session.notes[1].midi === {desk.automatic[1] + 2}")
    first.press(*["Control+z"] * 3)
    first.saved()
    assert desk.on_disk() == desk.transposed(second=2)


def test_the_notes_before_all_were_deleted_are_a_version_after_a_reload(desk):
    editor = desk.open()
    for _ in range(2):
        editor.press("ArrowRight", "ArrowUp")
        editor.saved()
    editor.lose_requests()
    editor.press("ArrowUp", "Control+a", "Delete")
    editor.page.close()
    again = desk.open()
    again.saved()
    assert again.rows() == []
    again.button("History")
    again.page.get_by_role("button", name="Go back").first.click()
    again.wait_until("session.notes.length")
    assert again.pitches() == desk.transposed(first=1, second=2)


def test_a_refused_row_is_taken_back_and_the_rest_is_saved(desk):
    editor = desk.open()
    editor.press("ArrowRight", "ArrowUp")
    broken = "{ ...session.notes[1], velocity: 500 }"
    editor.ask(f"session.apply({{ removed: [session.notes[1]], added: [{broken}] }})")
    editor.saved()
    assert "velocity is 500" in editor.text("#notice")
    assert desk.on_disk() == editor.pitches() == desk.transposed(first=1)


def test_the_sound_is_streamed_and_the_staff_follows_selection_and_edits(desk):
    editor = desk.open()
    editor.press("u", "ArrowRight", "ArrowRight")
    editor.page.locator("#staff #note-1.current").wait_for()
    editor.press("Delete")
    count = len(desk.automatic) - 1
    editor.wait_until(f"document.querySelectorAll('#staff [id^=note-]').length === {count}")
    editor.page.locator("#note-3").click(force=True)
    assert editor.ask("session.notes.indexOf(session.chosen[0])") == 3
    editor.press("Space")
    assert abs(editor.listen(0.3)[0]).max() > 0.05
    editor.button("Export")
    with editor.page.expect_download() as downloading:
        editor.button("Table of notes (CSV)")
    assert downloading.value.suggested_filename == "soleá.notes.csv"
    assert len(read_notes(downloading.value.path())) == count


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_tool_opens_by_its_key_and_every_control_has_a_name(desk, language):
    editor = desk.open()
    editor.page.select_option("#language", language)
    for key, panel in zip("ftdghiu", PANELS, strict=True):
        editor.page.locator("#roll").focus()
        editor.press(key)
        editor.page.locator(f"#{panel}-panel").wait_for()
        editor.settle()
        tree = editor.page.locator("body").aria_snapshot()
        assert not re.findall(rf"- (?:{CONTROLS})(?! \").*", tree), panel
        editor.press("Escape")
    assert editor.ask("session.history.isUntouched")


def test_a_tuning_that_no_file_could_hold_is_refused_and_saving_goes_on(desk):
    editor = desk.open()
    editor.press("ArrowRight", "ArrowUp", "f")
    editor.enter("Cents from 440 Hz", "-60")
    assert "50" in editor.text("#row-panel .problem:visible")
    editor.saved()
    editor.reload()
    assert desk.on_disk() == editor.pitches() == desk.transposed(first=1)


def drop(editor, name, text):
    files = editor.page.evaluate_handle(
        "([name, text]) => { const all = new DataTransfer();"
        "all.items.add(new File([text], name)); return all; }",
        [name, text],
    )
    editor.page.dispatch_event("#roll", "drop", {"dataTransfer": files})
    editor.page.locator("#merge-status:not(.busy)").wait_for()


def test_a_colleagues_notes_are_shown_first_and_merged_as_one_kept_step(desk):
    editor = desk.open()
    times = [row[:2] for row in editor.rows()]
    editor.press("ArrowRight", "ArrowUp")
    drop(editor, "ana.csv", "onset,offset,midi\n1,2,high")
    assert editor.text("#merge-status").startswith("ana.csv: line 2")
    rows = zip(times, desk.transposed(last=2), strict=True)
    lines = (f"{onset},{offset},{midi + 7}" for (onset, offset), midi in rows)
    drop(editor, "ana.csv", "\n".join(["onset,offset,midi", *lines]))
    assert "7 semitones higher" in editor.text("#merge-misfit")
    assert editor.page.is_disabled("#merge-accept")
    editor.page.get_by_label("Move them onto the recording").check()
    editor.page.get_by_text("will change: 1. Added: 0. Removed: 0.").wait_for()
    assert desk.on_disk() == desk.transposed(first=1)
    editor.page.click("#merge-accept")
    editor.page.get_by_text("ana.csv is merged").wait_for()
    editor.saved()
    assert desk.on_disk() == desk.transposed(first=1, last=2)
    kept = Results.of(desk.file).history()[0]
    assert read_notes(kept.path).midi.tolist() == desk.transposed(first=1)
    editor.press("Control+z")
    assert editor.pitches() == desk.transposed(first=1)


def test_the_alignment_is_drawn_again_each_time(desk):
    editor, asked = desk.open(), []
    hit = {"recording": "otra", "url": "./", "distance": 0.1, "alignment": "alignment?query=1"}
    editor.page.route("**/similar?*", lambda route: route.fulfill(json=[hit]))
    editor.press("g")
    editor.page.click("#similar")
    for _ in range(2):
        with editor.page.expect_request("**/alignment?*") as request:
            editor.page.locator("#hits button").last.click()
        asked.append(request.value.url)
        editor.press("Escape")
    assert asked[0] != asked[1]
