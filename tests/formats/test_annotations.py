"""Reading notes, tracks and regions from other people's files."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flamenco_ast import save
from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.errors import ConfigError, InputError
from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.formats.annotations import read_annotation, read_notes, read_pitch, read_regions
from flamenco_ast.model import Notes, PitchTrack, Transcription

NOTES = [(1.5, 2.0, 57), (2.0, 2.25, 69), (3.125, 4.0, 57)]
REF = "onset,offset,midi\n1.5,2.0,57\n2.0,2.25,69\n3.125,4.0,57\n"
CANTE = "1.5, 0.5, 57\n2.0, 0.25, 69\n3.125, 0.875, 57\n"
FILES = {
    "a.ref.csv": REF,
    "a.notes.csv": CANTE,
    "a.notes": "1.5,0.5,57,0\n2.0,0.25,69,0\n3.125,0.875,57,0\n",
    "a.notes.Corrected": "43.000000\n" + CANTE.replace("\n", ", 0.018\n"),
    "a.GroundTruth.txt": "1.5\n2.0\n57\n2.0\n2.25\n69\n3.125\n4.0\n57\n",
    "b.GroundTruth.txt": "1.5 2.0 57\n2.0 2.25 69\n3.125 4.0 57\n",
    "a_notesA1.csv": "1.5,220,0.5\n2.0,440,0.25\n3.125,220,0.875\n",
    "tony.csv": "1.5,220,0.5,0.8,la\n2.0,440,0.25,0.8,\n3.125,220,0.875,0.8,\n",
    "sv.csv": "TIME,VALUE,DURATION,LEVEL\n1.5,220,0.5,1\n2.0,440,0.25,1\n3.125,220,0.875,1\n",
    "mirex.lab": "1.5\t2.0\t220\n2.0\t2.25\t440\n3.125\t4.0\t220\n",
    "labels.txt": "1.5\t2.0\tA3\n2.0\t2.25\tLa4\n3.125\t4.0\t220 Hz\n",
    "mine.csv": "Nota,Duración (ms),Inicio (s)\nLa3,875,3.125\nA3,500,1.5\nA4,250,2.0\n",
}


def spanish(text):
    separator = "," if "," in text else "\t" if "\t" in text else " "
    lines = [";".join(c.strip() for c in line.split(separator)) for line in text.splitlines()]
    return "\n".join(lines).replace(".", ",") + "\n"


SAVED = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: spanish(text).replace(";", "\t").encode("utf-16"),
    "spanish": lambda text: spanish(text).encode("cp1252"),
    "title": lambda text: f"Soleá, por Mairena;;\n;;\n{spanish(text)};;\n;;\n".encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "one column": lambda text: "".join(f'"{line}";\n' for line in text.splitlines()).encode(),
    "from B2": lambda text: "".join(f";{line}\n" for line in spanish(text).splitlines()).encode(),
}


@pytest.fixture
def file(tmp_path):
    def file(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return file


def triples(notes):
    return np.column_stack([notes.intervals, hz_to_midi(notes.pitch_hz)])


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", FILES)
def test_every_layout_however_it_was_saved(file, name, saved):
    assert triples(read_notes(file(name, SAVED[saved](FILES[name])))) == pytest.approx(
        np.array(NOTES)
    )


@pytest.mark.parametrize("name", FILES)
def test_every_layout_is_recognised_by_content_alone(file, name):
    assert triples(read_notes(file("unknown", FILES[name]))) == pytest.approx(np.array(NOTES))


def test_the_tuning_of_tonas_is_not_added_again_even_where_a_spreadsheet_mangled_it(file):
    notes = read_notes(file("a.notes.Corrected", "-30.000.000\n0.5, 0.25, 65.7, 0.08\n"))
    assert triples(notes) == pytest.approx(np.array([[0.5, 0.75, 65.7]]))


def test_content_overrules_a_misleading_name(file):
    path = file("a.notes.csv", FILES["mirex.lab"])
    assert triples(read_notes(path)) == pytest.approx(np.array(NOTES))


@pytest.mark.parametrize(
    ("text", "doubt", "format", "expected"),
    [
        ("0.1,0.5,60\n", "durations from offsets", "onset,duration,midi", (0.1, 0.6, 60)),
        ("3,0.5,110\n", "MIDI numbers from Hz", "onset,duration,hz", (3, 3.5, 45)),
        ("onset,offset,pitch\n3,4,110\n", "MIDI numbers or Hz", "onset,offset,hz", (3, 4, 45)),
        ("x,y,z\n3,4,60\n", "neither numbers nor a header", "onset,offset,midi", (3, 4, 60)),
    ],
)
def test_doubt_is_refused_with_the_format_that_settles_it(file, text, doubt, format, expected):
    path = file("a.csv", text)
    with pytest.raises(InputError, match=f"a.csv: .*{doubt}.*--as {format}"):
        read_notes(path, format_option="--as")
    assert triples(read_notes(path, format=format))[0] == pytest.approx(expected)


def test_a_melody_too_low_for_hertz_is_in_midi_numbers_or_else_is_pointed_out(file, caplog):
    assert read_notes(file("a.csv", "3,0.5,67\n4,0.5,72\n")).midi.tolist() == [67, 72]
    assert read_notes(file("a.csv", "onset,offset,hz\n3,4,67\n")).pitch_hz.tolist() == [67]
    assert "are they MIDI numbers?" in caplog.text


def test_a_format_can_skip_columns(file):
    notes = read_notes(file("a.csv", "7,60,1.5,2\n"), format="-,midi,onset,offset")
    assert triples(notes)[0] == pytest.approx((1.5, 2, 60))


@pytest.mark.parametrize("format", ["excel", "onset,offset", "onset,onset,midi", "onset,foo,midi"])
def test_a_wrong_format_is_a_usage_error(file, format):
    with pytest.raises(ConfigError):
        read_notes(file("a.csv", REF), format=format)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", REF + "5,4,60\n", "line 5: the note lasts -1 s"),
        ("a.csv", REF + "-1,4,60\n", "line 5: the onset -1 is not a time"),
        ("a.csv", REF + "5,6,440\n", "line 5: 440 is not a MIDI number"),
        ("a.csv", REF + "5,6,\n", "line 5: the pitch is missing"),
        ("a.csv", REF + "5,inf,60\n", "line 5: 'inf' is not a number"),
        ("a.csv", REF + "5,5,6,0,60\n", "line 5: has 5 cells, but the header has 3"),
        ("a.csv", "onset;offset;midi\n0,5;1.234;60\n", "line 2: '1.234' may be a decimal or thou"),
        ("a.csv", "onset,start,offset,midi\n", "line 1: 'onset' and 'start' mean the same"),
        ("a.csv", "onset,offset\n1,2\n", "has no column of pitch"),
        ("a.csv", "0,220\n0.01,220\n", "holds a pitch track"),
        ("a.csv", b"PK\x03\x04\x14\0", "is a document or a workbook"),
        ("a.csv", b"RIFF\0\0\x01\x02WAVEfmt \x10", "is a recording, not notes"),
        ("a.csv", b"\1\0\0\2\3\4", "not a text file"),
        ("a.notes.csv", "#VALUE!,0.5,60\n" + CANTE, "line 1: '#VALUE!' is not a number"),
        ("a.notes.csv", CANTE + "5,5,0,5,60\n", "line 4: has 5 cells"),
        ("a_notesA1.csv", "1,220\n2,220\n", "line 1: the offset is missing"),
        ("a.GroundTruth.txt", "1\n2\n60\n3\n", "its 4 numbers are not"),
        ("a.labels.txt", "1\t2\tC4\n2\t3\tay\n", "line 2: 'ay' is not a pitch"),
        ("a.jams", "{", "not valid JSON"),
        ("a.jams", '{"annotations": [{"namespace": "note_hz", "data": [3]}]}', "its note_hz"),
        ("a.json", '{"format": "flamenco-ast run"}', "not a JAMS file"),
        ("a.svl", "<sv><data>", "not valid XML"),
        ("a.svl", "<sv/>", "has no layer of notes"),
        ("a.TextGrid", 'File type = "ooTextFile"\n"TextGrid" 0 1', "not a whole TextGrid"),
        ("a.mid", b"MThd\0\0", "the MIDI file is empty or cut short"),
        ("a.mid", REF, "not a valid MIDI file"),
    ],
)
def test_bad_files_get_one_line_with_the_place_and_the_cause(file, name, content, message):
    with pytest.raises(InputError, match=f"{name}: {message}") as raised:
        read_notes(file(name, content))
    assert "\n" not in str(raised.value)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    plain = Notes.from_midi([0.5, 1.0, 2.0], [1.0, 1.5, 2.25], [60.3, 62.3, 59.3])
    notes = replace(plain, label=np.array(['=¡"ay", ay!', "", "soleá"]))
    pitch = PitchTrack(np.array([0, 220, 221.5, 0]), np.array([0, 1, 0.5, 0]), 0.0025, 1.0)
    stem = tmp_path_factory.mktemp("exported") / "a"
    formats = "csv,midi,svl,textgrid,audacity,jams,f0,cante"
    return (
        notes,
        pitch,
        {p.name[1:]: p for p in save(Transcription(notes, pitch=pitch), stem, formats)},
    )


@pytest.mark.parametrize(
    "suffix", [".notes.csv", ".mid", ".svl", ".TextGrid", ".labels.txt", ".jams"]
)
def test_our_exports_read_back_with_tuning_and_labels_under_any_name(exported, file, suffix):
    notes, _, paths = exported
    for path in (paths[suffix], file("renamed", paths[suffix].read_bytes())):
        read = read_notes(path)
        assert triples(read) == pytest.approx(triples(notes), abs=1e-3)
        assert (read.midi.tolist(), read.label.tolist()) == ([60, 62, 59], notes.label.tolist())


@pytest.mark.parametrize("suffix", [".f0.csv", ".jams"])
def test_our_pitch_tracks_read_back(exported, suffix):
    _, pitch, paths = exported
    read = read_pitch(paths[suffix])
    assert (read.hz.tolist(), read.times) == (pitch.hz.tolist(), pytest.approx(pitch.times))


@settings(max_examples=200)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(exported, data):
    path = data.draw(st.sampled_from(sorted(exported[2].values())))
    content = path.read_bytes()
    start = data.draw(st.integers(0, len(content)))
    junk = data.draw(
        st.binary(max_size=3) | st.sampled_from([b"-", b"e99", b'"', b",", b"\n", b"0"])
    )
    damaged = path.with_name(f"damaged{path.name[1:]}")
    damaged.write_bytes(content[:start] + junk + content[start + data.draw(st.integers(0, 30)) :])
    try:
        read = read_annotation(damaged)
    except InputError:
        return
    assert np.isfinite(read.hz if isinstance(read, PitchTrack) else triples(read)).all()


def test_a_name_changed_in_praat_wins_over_the_frequency_tier(exported, file, caplog):
    text = exported[2][".TextGrid"].read_text(encoding="utf-8").replace('"D4"', '"E4"')
    notes = read_notes(file("a.TextGrid", text.encode("utf-16")))
    assert hz_to_midi(notes.pitch_hz) == pytest.approx([60.3, 64.3, 59.3], abs=1e-3)
    assert "first at 1 s; the name is read" in caplog.text


def test_a_short_textgrid(file):
    text = 'File type = "ooTextFile"\n"TextGrid" 0 3 <exists> 2\n"TextTier" "beats" 0 3 1 1.5 "x"\n'
    text += '"IntervalTier" "cante" 0 3 2\n0 1 ""\n1 3 "Sib3 -20c"\n'
    assert triples(read_notes(file("a.TextGrid", text)))[0] == pytest.approx((1, 3, 57.8))


def test_jams_in_midi_numbers_says_which_annotation_it_reads(file, caplog):
    notes = [
        {"namespace": "note_midi", "data": [{"time": 1, "duration": 2, "value": v}]}
        for v in (60.5, 70)
    ]
    read = read_notes(file("a.jams", json.dumps({"annotations": notes})))
    assert triples(read)[0] == pytest.approx((1, 3, 60.5))
    assert "the first of its 2" in caplog.text


@pytest.mark.parametrize("name", ["a.f0.Corrected", "unknown"])
def test_the_contour_of_tonas_is_its_third_column_at_a_hop_that_rounding_hides(file, name):
    hop_s = 512 / 44100
    rows = (f"{i * hop_s:.3f}   0.0002   {200 + i % 7}   330\n" for i in range(500))
    track = read_pitch(file(name, "".join(rows)))
    assert track.hop_s == pytest.approx(hop_s, abs=1e-6)
    assert track.hz.tolist() == [200 + i % 7 for i in range(500)]


def test_zero_negative_and_omitted_frames_are_unvoiced(file):
    track = read_pitch(file("a.csv", "2.00,220\n2.01,-440\n2.02,0\n2.03,NaN\n2.04,230\n2.07,240\n"))
    assert (track.start_s, track.hop_s) == pytest.approx((2, 0.01))
    assert track.hz.tolist() == [220, 0, 0, 0, 230, 0, 0, 240]


def test_a_track_that_looks_like_midi_numbers_is_not_taken_for_hertz(file):
    path = file("a.csv", "0,57\n0.01,0\n0.02,69\n")
    with pytest.raises(InputError, match="format time,midi"):
        read_pitch(path)
    assert read_pitch(path, format="time,midi").hz == pytest.approx([220, 0, 440])


@pytest.mark.parametrize(
    "text",
    [
        '61.5\t70\tVoz\n\\\t100\t900\n0\t60\t"guitar\n65\t65\tvoz\n',
        "Start;End;Label\n0:00;1:00;guitar\n1:01,5;1:10;voz\n",
    ],
)
def test_regions(file, text):
    path = file("a.txt", text)
    assert read_regions(path).intervals.tolist() == [[0, 60], [61.5, 70]]
    assert read_regions(path, labels=["VOZ"]).intervals.tolist() == [[61.5, 70]]
    with pytest.raises(InputError, match="no region is labelled 'palmas'"):
        read_regions(path, labels=["palmas"])


@pytest.mark.parametrize(
    "suffix",
    [".notes.csv", ".notes (1).csv", ".MID", ".f0.Corrected", "_notesA2.csv", ".csv", ".x"],
)
def test_recording_name(suffix):
    assert recording_name(Path(f"set/op. 1.2{suffix}")) == "op. 1.2"
