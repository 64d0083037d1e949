"""The real command, as a process of its own."""

import importlib.util
import json
import shutil
import subprocess
import sys
from pathlib import Path

import mido
import pytest

import flamenco_ast

EXAMPLES = Path(__file__).parents[2] / "examples"
needs_essentia = pytest.mark.skipif(not importlib.util.find_spec("essentia"), reason="no Essentia")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.setenv("FLAMENCO_AST_CACHE_DIR", str(tmp_path / "cache"))

    def cli(*arguments, status=0, python=("-m", "flamenco_ast")):
        command = [sys.executable, *python, *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return cli


@needs_essentia
def test_a_config_turns_a_folder_into_notes_and_midi(cli, tmp_path):
    (tmp_path / "recordings" / "1958").mkdir(parents=True)
    shutil.copy(EXAMPLES / "cante.flac", tmp_path / "recordings" / "1958" / "Soleá.FLAC")
    cli("init", "paper")
    config = tmp_path / "config.yaml"
    config.write_bytes(config.read_bytes().replace(b"# input:", b"input:"))
    assert "7 ran, 0 cached" in cli("run", "config.yaml").stdout

    stem = tmp_path / "transcriptions" / "1958" / "Soleá"
    written = sorted(path.name for path in stem.parent.iterdir())
    assert written == ["Soleá.f0.csv", "Soleá.json", "Soleá.mid", "Soleá.notes.csv"]
    notes = flamenco_ast.read_notes(f"{stem}.notes.csv")
    played = [m.note for m in mido.MidiFile(f"{stem}.mid") if m.type == "note_on"]
    assert played == notes.midi.tolist()
    assert json.loads(Path(f"{stem}.json").read_bytes())["channel"] == "left"
    scores = flamenco_ast.evaluate(EXAMPLES / "cante.ref.csv", f"{stem}.notes.csv").mean
    assert scores["FM-N"] > 0.4

    assert "0 ran, 7 cached" in cli("run", "config.yaml", "-o", "again").stdout
    assert "2 ran, 5 cached" in cli("run", "p-pp", "recordings", "-o", "ablated").stdout
    assert "10 entries" in cli("cache", "info").stdout
    assert "Removed 0 entries" in cli("cache", "prune").stdout
    assert "Removed 10 entries" in cli("cache", "clear").stdout


def test_transcribe_needs_neither_essentia_nor_torch(cli, tmp_path):
    without = "import sys; sys.modules.update(essentia=None, torch=None); import flamenco_ast.cli"
    cli("transcribe", EXAMPLES, python=("-c", f"{without}; flamenco_ast.cli.main()"))
    estimate = tmp_path / "transcriptions" / "cante.notes.csv"
    assert flamenco_ast.evaluate(EXAMPLES / "cante.ref.csv", estimate).mean["FM-N"] > 0.6


def test_a_wrong_config_is_refused_before_any_work(cli, tmp_path):
    (tmp_path / "my.yaml").write_text("extends: paper\nstages: {pitch: {min_hertz: 90}}")
    assert cli("run", "my.yaml", EXAMPLES, status=2).stderr.splitlines() == [
        "error: my.yaml: pitch.min_hertz: unknown key for 'melodia'; did you mean 'min_hz'?"
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["my.yaml"]


def test_init_keeps_an_existing_config(cli, tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert "--force" in cli("init", status=2).stderr
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_stages_lists_presets_and_parameters(cli):
    assert {"p-rawpm", "neural-outline", "band_ratio"} <= set(cli("stages").stdout.split())
    assert "min_hz 120.0 Hz" in " ".join(cli("stages", "pitch.melodia").stdout.split())
    assert "did you mean 'melodia'" in cli("stages", "melodiia", status=2).stderr


def test_help_loads_nothing_heavy(cli):
    log = cli("--help", python=("-X", "importtime", "-m", "flamenco_ast")).stderr
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "pydantic", "av", "rich", "yaml"}


def test_every_public_name_loads():
    assert all(getattr(flamenco_ast, name) for name in flamenco_ast.__all__)
