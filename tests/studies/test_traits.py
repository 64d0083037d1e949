"""The tables and figures of a study: right on made-up singing, and blank where nothing is known."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import flamenco_ast as fa
from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.melody import choose_mode
from flamenco_ast.model import Pieces, PitchTrack, Tuning
from flamenco_ast.studies import trait_files
from flamenco_ast.studies.group_means import THIRD_CENTS, GroupMeans
from flamenco_ast.studies.groups import ALL, decade_of, estimate, grouped
from flamenco_ast.studies.traits import measure
from flamenco_ast.studies.values import Study, Version
from flamenco_ast.studies.vibrato import measure_vibrato
from flamenco_ast.synthesis import voice
from flamenco_ast.synthesis.melody import Melody
from tests.search.tunes import sing, tercios, write

RATE = 16_000
#: A singer's degrees, in cents above the final.
SCALE = {"1": 0, "2": 82, "#3": 372, "4": 506, "5": 718}


def sung_wav(final_midi, vibrato_hz, width_cents):
    lines = [("4", "5", "4", "#3"), ("5", "4", "#3", "2", "1"), ("#3", "2", "1", "2", "1")]
    rows, now_s = [], 0.3
    for line in lines:
        for degree in line:
            rows.append((now_s + 0.06, now_s := now_s + 0.9, final_midi + SCALE[degree] / 100))
        now_s += 0.8
    melody, rng = Melody(*np.array(rows).T), np.random.default_rng(0)
    times = np.arange(0, now_s, voice.HOP_S)
    midi = voice.contour(melody, times, rng, vibrato_cents=0)
    midi += width_cents / 200 * np.sin(2 * np.pi * vibrato_hz * times)
    samples = voice.sing(melody, midi, rng, length=int(now_s * RATE), rate=RATE)
    return encode_wav([0.8 * samples[None] / np.abs(samples).max()], rate=RATE, channels=1)


def version(name, notes, mode="A3 flamenco", **metadata):
    known = choose_mode(fa.Transcription(notes), mode)
    return Version(name, replace(known, metadata=metadata), metadata)


def with_third(cents):
    return sing([[(5.1, 0.5), (cents / 100, 0.6), (1.1, 0.5), (0, 1.4)]] * 2)


@pytest.fixture
def tables(monkeypatch):
    monkeypatch.setattr(trait_files, "_figures", lambda *_: {})

    def read(*versions, by=None):
        files = trait_files.trait_files(Study("", versions, None, by), "en")
        texts = {name[:-4]: content.decode("utf-8-sig") for name, content in files.items()}
        return {name: list(csv.DictReader(text.splitlines())) for name, text in texts.items()}

    return read


@pytest.mark.parametrize(
    ("final_midi", "key", "vibrato_hz", "width_cents"),
    [(57.2, "A3", 5.2, 100), (61.85, "D4", 6.9, 60)],
)
def test_intonation_and_vibrato_are_right_from_the_sound(
    tmp_path, tables, final_midi, key, vibrato_hz, width_cents
):
    (tmp_path / "a.wav").write_bytes(sung_wav(final_midi, vibrato_hz, width_cents))
    config = fa.load_config("neural", {"analysis.mode": f"{key} flamenco"})
    assert fa.run(tmp_path / "a.wav", config, output=tmp_path / "out", jobs=1).ok
    found = tables(*fa.study(tmp_path / "out").versions)
    heard = {
        degree: np.median([float(r["cents"]) for r in found["intonation"] if r["degree"] == degree])
        for degree in SCALE
    }
    assert heard == pytest.approx(SCALE, abs=5)
    assert float(found["traits"][0]["vibrato_rate_hz"]) == pytest.approx(vibrato_hz, abs=0.2)
    assert float(found["traits"][0]["vibrato_width_cents"]) == pytest.approx(width_cents, rel=0.2)
    assert [row["degree"] for row in found["cadences"]] == ["#3", "1", "1"]


@pytest.mark.parametrize("hop_s", [0.0029, 0.016])
@pytest.mark.parametrize("rate_hz", [4.0, 5.7, 8.6, None])
def test_vibrato_on_a_noisy_slope(hop_s, rate_hz):
    times = np.arange(0, 3, hop_s)
    cents = 15 * times + np.random.default_rng(0).normal(0, 6, len(times))
    cents += 40 * np.sin(2 * np.pi * (rate_hz or 0) * times)
    contour = PitchTrack(midi_to_hz(57 + cents / 100), np.ones(len(times)), hop_s)
    found = measure_vibrato(fa.Notes.from_midi([0, 1.5], [1.5, 3], [57, 57]), contour)
    if rate_hz:
        assert found.rate_hz == pytest.approx(rate_hz, abs=0.2)
        assert (found.width_cents, found.share) == pytest.approx((80, 1), rel=0.1)
    else:
        assert found == (None, None, 0)


def test_a_singer_who_drifts_keeps_the_same_intervals(tables):
    notes = sing([[(5.1, 0.5), (3.3, 0.6), (1.1, 0.5), (0, 1.4)]] * 4)
    rise_cents = 5 * notes.intervals.mean(axis=1)
    risen = replace(notes, sung_hz=notes.sung_hz * 2 ** (rise_cents / 1200))
    risen = replace(risen, pitch_hz=midi_to_hz(notes.midi + rise_cents / 100).round(2))
    tuning = Tuning(0, np.array([0, 20]), np.array([0, 100]))
    known = choose_mode(fa.Transcription(risen, tuning), "A3 flamenco")
    cents = [float(row["cents"]) for row in tables(Version("a", known))["intonation"]]
    assert cents == pytest.approx([510, 330, 110, 0] * 4, abs=1)


def test_a_line_rests_before_its_release(tables):
    notes = sing([[(7, 0.5), (8, 0.5), (7, 0.5), (5, 1.2), (3, 0.1)], tercios(0)[-1]])
    assert [row["degree"] for row in tables(version("a", notes))["cadences"]] == ["4", "1"]


def test_what_cannot_be_measured_is_blank(tables):
    no_final = sing([[(5.1, 0.5), (3.2, 0.6), (1.1, 0.5)]])
    found = tables(
        version("score", sing(tercios(0))),
        version("modeless", with_third(330), "none"),
        version("no final", no_final),
    )
    assert {(row["recording"], row["cents"]) for row in found["intonation"]} == {("no final", "")}
    assert {row["degree"] for row in found["cadences"] if row["recording"] == "modeless"} == {""}
    assert {row["vibrato_rate_hz"] + row["tempo"] for row in found["traits"]} == {""}
    assert [row["range_semitones"] for row in found["traits"][1:]] == ["5", "4"]


def test_the_tempo_is_that_of_the_compas(tables):
    known = version("a", with_third(330)).transcription
    pieces = Pieces([replace(known.pieces[0], cells={"compas": "solea", "tempo": 112.5})])
    assert tables(Version("a", replace(known, pieces=pieces)))["traits"][0]["tempo"] == "112.5"


def test_the_users_columns_are_joined_on_and_stay_text(tables):
    found = tables(version("=1+1", with_third(330), singer="@Tomás", tempo="slow"))
    for name in ("cadences", "intonation", "traits"):
        assert (found[name][0]["recording"], found[name][0]["singer"]) == ("'=1+1", "'@Tomás")
    assert (found["traits"][0]["tempo"], found["traits"][0]["user_tempo"]) == ("", "slow")


@pytest.mark.parametrize(
    ("year", "decade"),
    [("1959", "1950"), ("c. 1909", "1900"), ("3/5/2001", "2000"), ("1958-1962", ""), ("59", "")],
)
def test_decade(year, decade):
    assert (
        decade_of(Version("a", fa.Transcription(fa.Notes.empty(), metadata={"year": year})))
        == decade
    )


def test_singers_are_resampled_and_each_counts_once():
    found = estimate(np.array([0.0] * 20 + [3, 6, np.nan]), ["a"] * 20 + ["b", "c", "d"])
    assert found[:3] == pytest.approx((3, 0, 6))
    assert found[3:] == (22, "singers", 3)
    assert estimate(np.arange(4.0), ["a"] * 4)[3:] == (4, "recordings", 4)
    assert np.isnan(estimate(np.arange(4.0), ["a", "a", "b", "b"]).low)


def test_intervals_cover_the_true_mean():
    samples = np.random.default_rng(0).normal(size=(200, 8))
    found = [estimate(each, list("abcdefgh")) for each in samples]
    assert 0.9 <= np.mean([each.low < 0 < each.high for each in found]) < 0.99


def test_the_third_is_one_distribution():
    versions = [version(f"{cents}", with_third(cents), singer="a") for cents in (344, 356)]
    means = GroupMeans([measure(each) for each in versions], grouped(versions, None))
    assert {"3", "#3"} <= set(means.intonation)
    assert THIRD_CENTS[means.third.means["a"].mean.argmax()] == pytest.approx(350, abs=3)
    assert means.third_median.means["a"].mean == pytest.approx(350, abs=3)


def test_figures_by_decade(tmp_path):
    for name, cents in (("a", 310), ("b", 360)):
        write(tmp_path / f"in/{name}.notes.csv", version(name, with_third(cents)).notes)
    with pytest.raises(fa.ConfigError, match="no recording has a year"):
        fa.study(tmp_path / "in", by="decade")
    (tmp_path / "labels.csv").write_text("archivo;Año\na;1929\nb;1.962\n", "utf-8")
    study = fa.study(tmp_path / "in", labels=tmp_path / "labels.csv", by="década")
    files = trait_files.trait_files(study, "es")
    means = csv.DictReader(files["means.csv"].decode().splitlines())
    thirds = {row["group"]: float(row["mean"]) for row in means if row["measure"] == "third_cents"}
    assert thirds == pytest.approx({ALL: 335, "1920": 310, "1960": 360}, abs=3)
    assert all(files[f"{name}.pdf"].startswith(b"%PDF") for name in trait_files.FIGURES)
