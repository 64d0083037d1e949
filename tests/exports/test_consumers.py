"""Each export, opened by the program that it is for."""

import bz2
import re
from dataclasses import replace
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
from numpy.testing import assert_allclose

from flamenco_ast import read_notes, save
from flamenco_ast.formats import musicxml
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.synthesis import synthesise
from tests.exports.recital import RECITAL
from tests.report.song import HOSTILE, NOTES, RATE
from tests.score.cantes import SOLEA
from tests.score.test_bars import TERCIO


def test_praat_reads_the_textgrid(labelled, tmp_path):
    parselmouth = pytest.importorskip("parselmouth")
    call = parselmouth.praat.call
    grid = parselmouth.read(str(*save(labelled, tmp_path / "out", "textgrid")))
    assert [call(grid, "Get tier name", n) for n in (1, 2, 3)] == ["notes", "pitch_hz", "label"]
    assert call(grid, "Get end time") == 6
    assert call(grid, "Get number of intervals", 1) == 9
    at = call(grid, "Get interval at time", 1, 2.0)
    assert [call(grid, f"Get {edge} time of interval", 1, at) for edge in ("start", "end")] == [
        1.5,
        2.5,
    ]
    texts = [call(grid, "Get label of interval", tier, at) for tier in (1, 2, 3)]
    assert texts == ["C4", "266.20", HOSTILE]
    empty = parselmouth.read(str(*save(Transcription(Notes.empty()), tmp_path / "0", "textgrid")))
    assert call(empty, "Get number of intervals", 1) == 1


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_jams_validator_accepts_the_notes_and_the_contour(labelled, tmp_path):
    jams = pytest.importorskip("jams")
    jam = jams.load(str(*save(labelled, tmp_path / "out", "jams")), validate=True, strict=True)
    intervals, hz = jam.search(namespace="note_hz")[0].to_interval_values()
    assert_allclose(intervals, NOTES.intervals)
    assert_allclose(hz, NOTES.pitch_hz, atol=1e-5)
    times, frames = jam.search(namespace="pitch_contour")[0].to_event_values()
    assert_allclose(times, labelled.pitch.times, atol=1e-6)
    assert_allclose([frame["frequency"] for frame in frames], labelled.pitch.hz, atol=0.01)
    assert {frame["index"] for frame in frames if frame["voiced"]} == {0, 1, 2}
    assert jam.file_metadata.title == HOSTILE
    assert jams.load(str(*save(Transcription(Notes.empty()), tmp_path / "0", "jams"))).validate()


def test_praat_reads_a_tier_for_each_layer(palmas, tmp_path):
    parselmouth = pytest.importorskip("parselmouth")
    call = parselmouth.praat.call
    grid = parselmouth.read(str(*save(RECITAL, tmp_path / "out", "textgrid")))
    names = [call(grid, "Get tier name", n + 1) for n in range(call(grid, "Get number of tiers"))]
    assert names == ["notes", "pitch_hz", "set_aside", "pieces", "tercios", "palmas"]
    assert call(grid, "Get label of interval", 4, 1) == "cante A3 flamenco Soleá"
    assert [call(grid, f"Get {what} of point", 6, 2) for what in ("time", "label")] == [11.5, "3"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_jams_validator_accepts_every_layer(palmas, tmp_path):
    jams = pytest.importorskip("jams")
    jam = jams.load(str(*save(RECITAL, tmp_path / "out", "jams")), validate=True, strict=True)
    notes, _, pieces, tercios, claps = jam.annotations
    assert list(jam.search(namespace="note_hz")) == [notes]
    assert (pieces.sandbox.layer, pieces.sandbox.columns["tuning"]) == ("pieces", [-20, None, 30])
    assert tercios.to_interval_values()[0].tolist() == [[1, 4], [11, 14]]
    assert (claps.namespace, claps.to_event_values()[1]) == ("beat", [12, 3])


def test_musescore_plays_every_pitch_and_shows_the_text(run_program, tmp_path):
    notes = synthesise(seed=3, duration_s=25, rate=4000, guitar=False).notes
    notes = replace(notes, label=np.array([HOSTILE] + [""] * (len(notes) - 1)))
    (score,) = save(Transcription(notes, title="soleá & <polo>"), tmp_path / "out", "musicxml")
    for suffix in (".mid", ".mscx"):
        said = run_program("mscore3", "-o", score.with_suffix(suffix), score)
        assert "error" not in said.lower(), said
    played = mido.MidiFile(score.with_suffix(".mid"))
    assert [m.note for m in played if m.type == "note_on" and m.velocity] == notes.midi.tolist()
    opened = ElementTree.parse(score.with_suffix(".mscx"))
    assert opened.findtext(".//metaTag[@name='workTitle']") == "soleá & <polo>"
    assert opened.findtext(".//Lyrics/text") == HOSTILE
    assert not opened.findall(".//TimeSig")


def test_musescore_keeps_lines_slurs_small_notes_and_syllables(run_program, tmp_path):
    (tmp_path / "out.musicxml").write_bytes(musicxml.render(SOLEA, tonic="A"))
    run_program("mscore3", "-o", tmp_path / "out.mscx", tmp_path / "out.musicxml")
    opened = ElementTree.parse(tmp_path / "out.mscx")
    assert opened.findtext(".//KeySig/accidental") == "-1"
    assert [each.findtext("subtype") for each in opened.iter("LayoutBreak")] == ["line"]
    assert len(opened.findall(".//Slur")) == 4
    assert len(opened.findall(".//Chord//small")) == 2
    lyrics = [(e.findtext("text"), e.find("ticks") is not None) for e in opened.iter("Lyrics")]
    assert [text for text, _ in lyrics] == ["ma", "re", "de‿a", "gua,", "ay", "yo"]
    assert [text for text, extended in lyrics if extended] == ["re", "ay", "yo"]


def test_musescore_keeps_bars_chords_and_every_small_note(run_program, tmp_path):
    (tmp_path / "out.musicxml").write_bytes(musicxml.render(TERCIO, tonic="E"))
    said = run_program("mscore3", "-o", tmp_path / "out.mscx", tmp_path / "out.musicxml")
    opened = ElementTree.parse(tmp_path / "out.mscx")
    assert "error" not in said.lower(), said
    assert [measure.get("len") for measure in opened.iter("Measure")] == [None] * 4
    assert [len(opened.findall(f".//{tag}")) for tag in ("Harmony", "grace16after")] == [3, 3]


def test_musescore_opens_a_score_without_notes(run_program, tmp_path):
    (score,) = save(Transcription(Notes.empty()), tmp_path / "out", "musicxml")
    run_program("mscore3", "-o", score.with_suffix(".mscx"), score)
    assert len(ElementTree.parse(score.with_suffix(".mscx")).findall(".//Rest")) == 1


def test_sonic_visualiser_puts_the_layers_on_the_recording(run_program, labelled, palmas, tmp_path):
    others = {name: RECITAL.layers[name][:1] for name in ("pieces", "palmas")}
    labelled = labelled.with_layers(**others).with_layers(notes=labelled.notes)
    version = re.search(r"\d+(\.\d+)+", run_program("sonic-visualiser", "--version"))[0]
    # Refusing the network beforehand also spares the dialog that asks about it.
    settings = tmp_path / "home" / "sonic-visualiser" / "Sonic Visualiser.conf"
    settings.parent.mkdir(exist_ok=True)
    settings.write_text(f"[Preferences]\nnetwork-permission-{version}=false\n")
    (layer,) = save(labelled, tmp_path / "out", "svl")
    session, script = tmp_path / "session.sv", tmp_path / "script.txt"
    script.write_text(
        f'/open "{labelled.source}"\n/openadditional "{layer}"\n/save "{session}"\n/quit\n'
    )
    options = ("--no-audio", "--no-osc", "--no-splash", "--osc-script", script)
    run_program("sonic-visualiser", *options)
    saved = ElementTree.fromstring(bz2.decompress(session.read_bytes()))
    shown = [layer.get("type") for layer in saved.findall("display/view/layer")]
    kinds = ["regions", "timeinstants", "regions", "notes"]  # pieces, palmas, words
    assert [kind for kind in shown if kind in kinds] == kinds
    further = [point.get("label") for point in saved.iter("point") if "level" not in point.attrib]
    assert sorted(further) == sorted(
        ["12", "cante A3 flamenco Soleá", *filter(None, labelled.notes.label)]
    )
    assert_allclose(read_notes(session).intervals, NOTES.intervals)
    assert {model.get("sampleRate") for model in saved.iter("model")} == {str(RATE)}
    points = saved.findall(".//point[@level]")
    assert_allclose([int(point.get("frame")) / RATE for point in points], NOTES.onset)
    assert_allclose([float(point.get("value")) for point in points], NOTES.pitch_hz, atol=0.01)
    assert [point.get("label") for point in points] == ["ay", "A#3", HOSTILE, "niña", "A3"]
