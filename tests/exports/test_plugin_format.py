"""The manual's example of adding a format, installed as another package would be."""

import re
import subprocess
import sys
import tomllib

import pytest

from flamenco_ast import Notes, Transcription, convert, save
from flamenco_ast.formats import exports
from tests.conftest import ROOT


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(module, points):
        (tmp_path / "lengths.py").write_text(module, "utf-8")
        (info := tmp_path / "lengths-1.dist-info").mkdir()
        (info / "METADATA").write_text("Name: lengths\nVersion: 1\n")
        lines = [f"{name} = {place}" for name, place in points.items()]
        (info / "entry_points.txt").write_text("\n".join([f"[{exports.ENTRY_POINTS}]", *lines]))
        monkeypatch.syspath_prepend(tmp_path)
        exports._plugged_in.cache_clear()

    yield install
    sys.modules.pop("lengths", None)
    exports._plugged_in.cache_clear()


def example(language):
    text = (ROOT / "docs/development.md").read_text("utf-8").partition("## Adding a format")[2]
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]


def test_the_example_of_the_manual(install, tmp_path):
    points = tomllib.loads(example("toml"))["project"]["entry-points"][exports.ENTRY_POINTS]
    install(example("python"), points)
    [table] = save(
        Transcription(Notes.from_midi([0, 1], [0.5, 3], [57, 58])), tmp_path / "a", "csv"
    )
    [written] = convert(table, "lengths")
    assert (written.name, written.read_text()) == ("a.lengths.txt", "0.50 2.00")


def test_a_plugin_cannot_take_the_name_or_the_suffix_of_another_format(install, caplog):
    module = example("python") + 'OVER = Format(".notes.csv", "", render)'
    install(module, {"midi": "lengths:FORMAT", "over": "lengths:OVER", "gone": "lengths:GONE"})
    assert "over" not in exports.FORMATS
    assert exports.FORMATS["midi"].suffix == ".mid"
    assert len(caplog.records) == 3


def test_the_help_loads_neither_layers_nor_plugins():
    code = "import sys, flamenco_ast.cli.convert, flamenco_ast.cli.run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "flamenco_ast.model" not in loaded
