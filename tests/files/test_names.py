"""Whatever a recording is called, it keeps a history, in a folder that Windows takes."""

import sys
from datetime import UTC, datetime

import pytest

from flamenco_ast.outputs.history import History
from flamenco_ast.outputs.ledger import Ledger
from flamenco_ast.paths import portable, with_prefix, without_prefix

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
AWKWARD = ["Ay, pena...", "Ay.", "Ay ", "..", "NUL", "con.bis", "1958/Aux", "¿Qué?", "¿Qué*"]


def contents(ledger, name):
    return [version.path.read_bytes() for version in History(ledger, name).versions(".csv")]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Ay, pena...", "Ay, pena.._"),
        ("Ay ", "Ay_"),
        ("COM1", "_COM1"),
        ("nul .tar.gz", "_nul .tar.gz"),
        ('"Tío": ¿qué?', "_Tío__ ¿qué_"),
        ("Ay, pena....mp3", "Ay, pena....mp3"),
        ("Con tu querer", "Con tu querer"),
    ],
)
def test_a_portable_name(name, expected):
    assert portable(name) == expected


def test_each_name_has_a_history_of_its_own(tmp_path):
    ledger, names = Ledger(tmp_path), [*AWKWARD, "Ay", "Ay_", "Ay, pena"]
    for name in names:
        History(ledger, name).add(name.encode(), ".csv", "saved", NOON)
    assert [contents(ledger, name) for name in names] == [[name.encode()] for name in names]
    assert all(portable(path.name) == path.name for path in tmp_path.rglob("*"))
    assert History(ledger, "Ay").folder == ledger.folder / "history" / "Ay"


@pytest.mark.parametrize("name", ["Ay."] if sys.platform == "win32" else ["Ay.", "Ay...", "¿Qué?"])
def test_a_history_of_release_0_2_goes_on(tmp_path, name):
    ledger = Ledger(tmp_path)
    (folder := ledger.folder / "history" / name).mkdir(parents=True)
    (folder / "2026-01-01T17-05-09.120Z.saved.csv").write_bytes(b"old")
    History(ledger, name).add(b"new", ".csv", "saved", NOON)
    assert contents(ledger, name) == [b"new", b"old"]


def test_a_name_with_a_final_dot_does_not_take_its_namesakes_history(tmp_path):
    ledger = Ledger(tmp_path)
    History(ledger, "Ay").add(b"first", ".csv", "saved", NOON)
    ledger.path("Ay", "record").touch()
    assert contents(ledger, "Ay.") == []


@pytest.mark.parametrize(
    ("plain", "prefixed"),
    [(r"C:\cante", r"\\?\C:\cante"), (r"\\archivo\discos\1958", r"\\?\UNC\archivo\discos\1958")],
)
def test_the_prefix_of_a_long_path(plain, prefixed):
    assert with_prefix(plain) == with_prefix(prefixed) == prefixed
    assert without_prefix(prefixed) == without_prefix(plain) == plain
