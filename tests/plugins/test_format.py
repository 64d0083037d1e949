"""The manual's example of adding a format, installed as another package would be."""

import subprocess
import sys

from flamenco_ast import Notes, Transcription, convert, save
from flamenco_ast.formats import exports
from tests.plugins.conftest import example

MODULE, POINTS = example("development.md", "## Adding a format")


def test_the_example_of_the_manual(install, tmp_path):
    install("lengths", MODULE, POINTS)
    [table] = save(
        Transcription(Notes.from_midi([0, 1], [0.5, 3], [57, 58])), tmp_path / "a", "csv"
    )
    [written] = convert(table, "lengths")
    assert (written.name, written.read_text()) == ("a.lengths.txt", "0.50 2.00")


def test_a_plugin_cannot_take_the_name_or_the_suffix_of_another_format(install, caplog):
    module = MODULE + 'OVER = Format(".notes.csv", "", render)'
    points = {"midi": "lengths:FORMAT", "over": "lengths:OVER", "gone": "lengths:GONE"}
    install("lengths", module, {exports.ENTRY_POINTS: points})
    assert "over" not in exports.FORMATS
    assert exports.FORMATS["midi"].suffix == ".mid"
    assert len(caplog.records) == 3


def test_the_help_loads_neither_layers_nor_plugins():
    code = "import sys, flamenco_ast.cli.convert, flamenco_ast.cli.run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "flamenco_ast.model" not in loaded
