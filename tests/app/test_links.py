"""The list's rows follow their files, and can be removed, linked again and redone."""

import os
import shutil

import pytest

from flamenco_ast.app.folders import Folder
from flamenco_ast.app.inventory import Inventory
from flamenco_ast.app.transcriber import Transcriber
from flamenco_ast.batch import running
from flamenco_ast.errors import InputError
from flamenco_ast.outputs.folder import ResultsFolder
from tests.app.client import contents, recording, until
from tests.batch.studio import InlinePool

EDIT = "onset,offset,midi\n1,2,60\n"


@pytest.fixture
def inventory(archive):
    (archive / "transcriptions" / "soleá.notes.csv").write_text(EDIT)
    inventory = Inventory(Folder.at(archive))
    inventory.update()
    return inventory


def rows(inventory):
    assert inventory.update() == []
    return {each.name: (each.status, each.audio_state) for each in inventory.rows.all().values()}


def row(inventory, name):
    return inventory.rows.get(inventory.id_of(name))


def test_rows_keep_their_ids_when_files_swap_names(inventory, archive):
    id, first, second = inventory.id_of("soleá"), archive / "soleá.wav", archive / "1958/debla.wav"
    aside = first.rename(archive / "aside")
    second.rename(first), aside.rename(second)
    assert rows(inventory) == {"soleá": ("ok", "present"), "1958/debla": ("edited", "present")}
    assert inventory.rows.get(id).source == second
    assert "1958/debla.wav,edited" in (archive / "transcriptions/summary.csv").read_text()


def test_a_renamed_file_is_not_listed_twice_while_a_run_has_the_folder(inventory, archive):
    with ResultsFolder(archive / "transcriptions").running(on_wait=lambda: None):
        (archive / "soleá.wav").rename(archive / "caña.wav")
        assert rows(inventory).keys() == {"soleá", "1958/debla"}
    assert rows(inventory).keys() == {"caña", "1958/debla"}


def test_missing_and_replaced_files_are_marked_and_can_be_linked(inventory, archive):
    (archive / "soleá.wav").unlink()
    (archive / "1958/debla.wav").write_bytes(recording(3, duration_s=1))
    assert rows(inventory) == {"soleá": ("edited", "missing"), "1958/debla": ("ok", "replaced")}
    with pytest.raises(InputError, match="link it to a file first"):
        Transcriber(Folder.at(archive), inventory).redo(row(inventory, "soleá"))
    (archive / "caña.wav").write_bytes(recording(4, duration_s=1))
    inventory.update()
    inventory.relink(row(inventory, "soleá"), archive / "caña.wav")
    assert rows(inventory) == {"caña": ("edited", "present"), "1958/debla": ("ok", "replaced")}


def test_a_removed_row_stays_off_the_list_until_its_file_is_dropped(inventory, archive):
    history = inventory.remove(row(inventory, "soleá"))
    assert EDIT.encode() in contents(history).values()
    again = Inventory(Folder.at(archive))
    assert rows(again).keys() == {"1958/debla"}
    again.add(archive / "soleá.wav")
    assert rows(again)["soleá"] == ("pending", "present")


def test_a_touched_file_is_left_alone_and_a_redone_one_keeps_its_work(
    inventory, archive, monkeypatch
):
    monkeypatch.setattr(running, "Pool", InlinePool)
    transcriber, run = Transcriber(Folder.at(archive), inventory), archive / "transcriptions/1958"
    before = contents(run)  # of other settings than the app's
    os.utime(archive / "1958/debla.wav")
    transcriber.add(inventory.places)
    until(lambda: not transcriber.activity)
    assert contents(run) == before
    transcriber.redo(row(inventory, "soleá"))
    until(lambda: not transcriber.activity)
    assert rows(inventory)["soleá"] == ("ok", "present")
    assert EDIT.encode() in contents(archive / "transcriptions/.flamenco-ast/history").values()


def test_a_projects_parent_says_where_the_work_is_and_waits(start, archive, tmp_path):
    project = shutil.move(archive, tmp_path / "parent" / "archive")
    (project / "transcriptions" / "soleá.notes.csv").write_text(EDIT)
    news = start(project.parent).settled()
    assert [(work["path"], work["corrected"]) for work in news["otherWork"]] == [(str(project), 1)]
    assert "has corrections in" in news["rows"]["archive/soleá.wav"]["messages"][0]
    assert news["pending"] == 2
    assert not (project.parent / "transcriptions").exists()
