"""Saving a table such as labels.csv."""

import threading

import pytest

from flamenco_ast import InputError, OutputError
from flamenco_ast.outputs.labels import labelled_metadata
from flamenco_ast.outputs.ledger import Ledger
from flamenco_ast.outputs.named_rows import NamedRows
from tests.batch.studio import contents


def read(path):
    if not (text := path.read_text("utf-8-sig")).startswith("recording"):
        raise InputError("no header")
    return text.splitlines()[1:]


@pytest.fixture
def table(tmp_path):
    table = NamedRows(tmp_path / "project/out/labels.csv", read)
    table.path.parent.parent.mkdir()
    table.save(lambda: b"recording,palo\na,tango\n")
    return table


def add(table, line):
    return table.save(lambda: table.path.read_bytes() + line)


def test_an_older_sheet_is_merged_with_later_labels_and_both_are_kept(table):
    add(table, b"b,tientos\n")
    ours, sheet = table.path.read_bytes(), b"recording;palo;singer\r\na;tangos;Pastora\r\n"
    table.path.write_bytes(sheet)
    assert [text.code for text in table.take_in()] == ["outputs.merged"]
    assert read(table.path) == ["a,tangos,Pastora", "b,tientos,"]
    assert {ours, sheet} <= {each.path.read_bytes() for each in table.history.versions(".csv")}
    assert table.take_in() == []


def test_a_sheet_made_from_the_last_version_is_left_as_it_is(table):
    add(table, b"b,tientos\n")
    add(table, b"c,polo\n")
    table.path.write_bytes(sheet := b"recording,palo\r\nb,tientos\r\nc,debla\r\n")
    assert (table.take_in(), table.path.read_bytes()) == ([], sheet)


def test_moving_the_file_away_lets_an_earlier_version_return(table):
    first = table.path.read_bytes()
    add(table, b"b,tientos\n")
    table.path.unlink()
    table.take_in()
    table.path.write_bytes(first)
    assert (table.take_in(), read(table.path)) == ([], ["a,tango"])


def test_a_refused_change_touches_nothing(table):
    before = contents(table.path.parent)
    with pytest.raises(InputError, match=r"labels\.csv was not saved"):
        table.save(lambda: b"nonsense")
    assert contents(table.path.parent) == before


def test_writers_at_once_lose_nothing(table):
    threads = [threading.Thread(target=add, args=(table, b"%d,polo\n" % n)) for n in range(4)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert len(read(table.path)) == 5


def test_a_renamed_project_is_not_made_again(table, tmp_path):
    (tmp_path / "project").rename(tmp_path / "renamed")
    with pytest.raises(OutputError, match="renamed"):
        table.save(lambda: b"recording,palo\n")
    assert not (tmp_path / "project").exists()


def test_a_command_merges_too_and_the_app_can_tell_of_it_later(table, caplog):
    add(table, b"b,tientos\n")
    table.path.write_bytes(b"recording;palo\r\na;tangos\r\nc;\r\n")
    assert labelled_metadata(Ledger(table.path.parent), "b") == {"palo": "tientos"}
    assert read(table.path) == ["a,tangos", "c,", "b,tientos"]
    assert table.notices() == caplog.messages != []
    add(table, b"d,polo\n")
    assert table.notices() == []


def test_a_sheet_that_was_open_while_a_recording_was_renamed_follows_it(table):
    table.save(lambda: b"recording,palo\ntoma,tango\n")
    table.path.write_bytes(b"recording;palo;singer\r\na;tangos;Pastora\r\n")
    table.take_in()
    assert read(table.path) == ["toma,tangos,Pastora"]
