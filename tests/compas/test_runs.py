"""The shipped network on a made-up toque, and the ways to name its palo."""

import csv

import numpy as np
import pytest
import soundfile

import flamenco_ast
from flamenco_ast.errors import ConfigError
from flamenco_ast.synthesis import synthesise
from flamenco_ast.synthesis.guitar import pluck
from scripts.toques.counts import same_counts
from scripts.toques.sound import Kit, make_toque
from scripts.training.takes import Take

RATE, LENGTH_S = 16000, 20


@pytest.fixture(scope="module")
def voice():
    return synthesise(1, duration_s=8, rate=RATE, guitar=False).voice.samples


@pytest.fixture(scope="module")
def toque(voice):
    rng = np.random.default_rng(3)
    strings = {45 + 12 * i: pluck(rng, hz=110 * 2**i, ring_s=2, rate=RATE) for i in range(3)}
    knock = (rng.normal(size=2000) * np.exp(-np.arange(2000) / 150)).astype(np.float32)
    kit = Kit({}, strings, {kind: [knock] for kind in ("golpe", "sorda", "clara")})
    takes = [Take(voice / voice.std(), *np.zeros((2, len(voice) // 256)))]
    return make_toque(rng, "alegrias", kit, takes, duration_s=LENGTH_S, voice_db=0, strummed=0)


@pytest.fixture
def folder(tmp_path, toque, monkeypatch):
    soundfile.write(tmp_path / "a.wav", toque.signal.samples / 20, RATE)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "out"


def run(**options):
    (outcome,) = flamenco_ast.run("a.wav", output="out", jobs=1, **options).outcomes
    assert not outcome.error
    return outcome


def table(folder, layer):
    with (folder / f"a.{layer}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def correct(folder, layer, row, **cells):
    rows = table(folder, layer)
    rows[row] |= cells
    with (folder / f"a.{layer}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[row])
        writer.writeheader()
        writer.writerows(rows)
    return rows[row]


def followed(folder):
    return {row["compas"] for layer in ("beats", "pieces") for row in table(folder, layer)}


def test_a_toque_gets_its_counts_and_a_lone_voice_none(toque, voice):
    heard = flamenco_ast.transcribe(toque.signal.samples, rate=RATE)
    assert same_counts(toque.beats.cropped(0, LENGTH_S), heard.layers["beats"]).mean() > 0.9
    assert heard.pieces[0].cells["compas"] == "twelve"
    assert not len(flamenco_ast.transcribe(voice, rate=RATE, compas="Soleá").layers["beats"])


def test_the_label_the_option_and_the_pieces_cell_each_outrank_the_last(folder):
    run()
    assert followed(folder) == {"twelve"}
    (folder / "labels.csv").write_text("recording,Palo\na,Cantiñas de Cádiz\n", encoding="utf-8")
    run()
    assert followed(folder) == {"alegrias"}
    assert run(compas="solea").ran == ("beats",)
    assert followed(folder) == {"solea"}
    correct(folder, "pieces", 0, compas="libre")
    run(compas="solea")
    assert not table(folder, "beats")


@pytest.mark.parametrize("command", ["run", "convert"])
def test_a_new_palo_is_followed_around_a_corrected_count(folder, command):
    run()
    before = table(folder, "beats")
    placed = correct(folder, "beats", 20, count=str((int(before[20]["count"]) + 2) % 12 + 1))
    if command == "run":
        assert "followed again as solea" in run(compas="solea").warnings[-1]
    else:
        flamenco_ast.convert(folder / "a.notes.csv", compas="solea")
    after = {row["time"]: row for row in table(folder, "beats")}
    assert after[placed["time"]]["count"] == placed["count"]
    assert int(after[before[30]["time"]]["count"]) == (int(before[30]["count"]) + 2) % 12 + 1
    assert followed(folder) == {"solea"}


def test_a_cante_can_be_called_free_without_its_recording(folder):
    run()
    (folder.parent / "a.wav").unlink()
    flamenco_ast.convert(folder / "a.notes.csv", compas="free")
    assert (table(folder, "beats"), followed(folder)) == ([], {"free"})


def test_a_wrong_name_or_a_config_without_beats_is_one_clear_line(voice):
    with pytest.raises(ConfigError, match="--compas: 'vals' is not a compás"):
        flamenco_ast.transcribe(voice, rate=RATE, compas="vals")
    with pytest.raises(ConfigError, match="does not follow the compás"):
        flamenco_ast.transcribe(voice, rate=RATE, overrides={"beats": None}, compas="solea")
