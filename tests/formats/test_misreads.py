"""Files of other programs that are easily read as something else, or refused for no reason."""

import bz2
import json
import struct
from dataclasses import replace

import numpy as np
import pytest

from flamenco_ast import save
from flamenco_ast.errors import InputError
from flamenco_ast.formats.annotations import read_annotation, read_notes, read_pitch
from flamenco_ast.messages import code_of, translate
from flamenco_ast.model import Notes, PitchTrack, Transcription

TWO_NOTES = [[0.5, 1.0, 57], [1.0, 1.5, 59]]


@pytest.fixture
def file(tmp_path):
    def file(content, name="a.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return file


@pytest.fixture
def warned(caplog):
    return lambda: [code_of(each.msg).removeprefix("annotations.") for each in caplog.records]


def rows(notes):
    return np.column_stack([notes.intervals.round(6), notes.midi]).tolist()


def smf(*tracks, extra=b""):
    """At 100 ticks a second."""
    chunks = (b"MTrk" + struct.pack(">I", len(t) // 2) + bytes.fromhex(t) for t in tracks)
    return b"MThd" + struct.pack(">IHHH", 6, 1, len(tracks), 50) + extra + b"".join(chunks)


def svl(*layers):
    """Each layer is its dimensions and its points."""
    parts = []
    for id, (dimensions, points) in enumerate(layers):
        parts.append(
            f'<model sampleRate="100" type="sparse" dimensions="{dimensions}" dataset="{id}" '
            f'units="Hz"/><dataset id="{id}">'
        )
        parts += [f'<point frame="{at}" value="{hz}" duration="50"/>' for at, hz in points]
        parts.append("</dataset>")
    return f"<sv><data>{''.join(parts)}</data></sv>"


def textgrid(*tiers):
    text = f'File type = "ooTextFile"\n"TextGrid" 0 2 <exists> {len(tiers)}\n'
    for name, first, second in tiers:
        text += f'"IntervalTier" "{name}" 0 2 2\n0.5 1 "{first}"\n1 1.5 "{second}"\n'
    return text


def jams(*annotations):
    def data(values):
        return [{"time": 0.5 * i, "duration": 0.5, "value": v} for i, v in enumerate(values, 1)]

    listed = [{"namespace": name, "data": data(values)} for name, values in annotations]
    return json.dumps({"annotations": listed})


MELODY = "32903950" + "32803900" + "00903b50" + "32803b00"
END = "00ff2f00"
LAYER = 3, [(50, 220), (100, 247)]
BASIC_PITCH = "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n"
READ = {
    "Basic Pitch": (BASIC_PITCH + "1.0,1.5,59,90\n0.5,1.0,57,90,1,0,-1\n", []),
    "end times": ("TIME,VALUE,ENDTIME,LABEL\n0.5,220,1,\n1,247,1.5,\n", []),
    "Sonic Annotator": ('"a.wav",0.5,0.5,220\n,1.0,0.5,247\n', ["file_column"]),
    "two recordings": (
        "recording,onset,offset,midi\na,0.5,1,57\nb,1,1.5,59\n",
        ["several_groups"],
    ),
    "a rest in a table": ("onset,offset,midi\n0,0.5,0\n0.5,1,57\n1,1.5,59\n", ["rests"]),
    "a rest without a header": ("0.1,0.4,0\n0.5,0.5,57\n1,0.5,59\n", ["rests"]),
    "a rest in JAMS": (jams(("note_midi", [57, 59, 0])), ["rests"]),
    "a rest in MIDI": (smf(MELODY + "0090005032800000"), ["rests"]),
    "eight sharps": (smf("00ff59020800" + MELODY + END), []),
    "a short time signature": (smf("00ff58020402" + MELODY + END), []),
    "an odd SMPTE offset": (smf("00ff5405ffffffffff" + MELODY + END), []),
    "a short tempo": (smf("00ff510107" + MELODY + END), ["midi_bad_tempo"]),
    "high bytes in an exclusive": (smf("00f003ff80f7" + MELODY + END), []),
    "running status past a text": (smf("3290395000ff010161" + "323900003b50323b00"), []),
    "an unknown chunk": (smf(MELODY + END, extra=b"XFIH\0\0\0\2ab") + b"\x1a\x1a", []),
    "RIFF MIDI": (b"RIFF\x38\0\0\0RMIDdata\x2c\0\0\0" + smf(MELODY + END), []),
    "a release before its strike": (smf("0080390000903950" + MELODY), ["midi_no_length"]),
    "a release as a precaution": (smf("32803900" + "00" + MELODY[2:]), []),
    "all notes off": (smf(MELODY[:-8] + "32b07b00" + "32ff2f00"), []),
    "two tracks": (smf(MELODY[:16], "64" + MELODY[18:]), ["midi_tracks"]),
    "a session": (bz2.compress(svl((2, [(0, 220)]), (3, []), LAYER).encode()), []),
    "two layers": (svl(LAYER, (3, [(0, 440)])), ["several_layers"]),
    "two tiers of notes": (
        textgrid(("notes", "A3", "B3"), ("notes", "G4", "G4")),
        ["several_tiers"],
    ),
    "two tiers of pitches": (textgrid(("a", "A3", "B3"), ("b", "G4", "G4")), ["several_tiers"]),
    "an empty tier first": (textgrid(("notes", "", ""), ("Notes", "A3", "B3")), []),
    "two namespaces": (
        jams(("note_hz", []), ("note_hz", [220, 247]), ("note_midi", [70])),
        ["several_annotations"],
    ),
}


@pytest.mark.parametrize("name", READ)
def test_the_right_notes_and_only_the_due_warnings(file, warned, name):
    content, warnings = READ[name]
    assert (rows(read_notes(file(content))), warned()) == (TWO_NOTES, warnings)


def test_a_missing_release_does_not_move_the_ends_of_later_notes(file, warned):
    notes = read_notes(file(smf("32903950" + "32903950" + "19803900" + "1990395019803900")))
    assert rows(notes) == [[0.5, 1, 57], [1, 1.25, 57], [1.5, 1.75, 57]]
    assert warned() == ["midi_unreleased"]


def test_a_session_gives_its_track_when_that_is_wanted(file):
    session = bz2.compress(svl(LAYER, (2, [(0, 220), (1, 221)])).encode())
    assert read_pitch(file(session, "a.ton")).hz.tolist() == [220, 221]


def test_notes_in_a_file_that_is_named_like_a_track(file):
    assert rows(read_notes(file("0.5,0.5,57\n1,0.5,59\n", "a.f0.csv"))) == TWO_NOTES


def test_quick_even_notes_are_not_frames(file):
    text = "".join(f"{0.125 * i},220,0.125\n" for i in range(2, 20))
    assert read_notes(file(text)).duration.tolist() == [0.125] * 18


SAMPLES = "22050,220,17640,0.8\n44100,246.9,17640,0.8\n"
REFUSED = {
    "samples by title": ("FRAME,VALUE,DURATION,LEVEL\n" + SAMPLES, "tony", "are in samples"),
    "beats by title": ("onset_beats,duration,midi\n0,1,60\n", None, "'onset_beats' are in"),
    "samples": (SAMPLES, None, "seem to be samples"),
    "samples as Tony's": (SAMPLES, "tony", "seem to be samples"),
    "milliseconds": ("onset,offset,midi\n500,900,57\n1000,1400,59\n", None, "or milliseconds"),
    "numbered frames": ("0,220\n1,221\n2,222\n3,223\n", None, "seem to be samples, frames"),
    "ends under another title": ("time,hz,until\n0.5,220,0.9\n1,247,1.4\n", None, "'until' seems"),
    "strummed chords": (
        "0.10 1 220\n0.11 1 277\n0.12 1 330\n0.13 1 440\n1.10 2 220\n",
        None,
        "format onset,offset,hz",
    ),
    "several files": ("a.wav,0.5,0.4,220\nb.wav,0.5,0.4,220\n", None, "line 2: a second rec"),
    "a column of Hz": ("220\n220.5\n221\n221.5\n222\n222.5\n", None, "a single list"),
    "a column of Hz as a track": ("f0\n220\n0\n221\n221.5\n", "f0", "a single list"),
    "a column of MIDI": ("57.1\n57.3\n57.2\n57.4\n57.6\n57.5\n", None, "a single list"),
    "a column of onsets": ("1\n5\n15\n18\n22\n29\n", None, "a single list"),
    "a row of Hz": (",".join(str(220 + i) for i in range(30)), None, "a single list"),
    "a PitchTier": ('File type = "ooTextFile"\n"PitchTier" 0 1 0', None, "Praat 'PitchTier'"),
    "a PitchTier's table": ('"ooTextFile"\n"PitchTier"\n0 1 1\n0.1\t220\n', None, "'PitchTier'"),
    "a score": ("<score-partwise/>", None, "is a score"),
    "a recording": (b"ID3\4\0\0\0\0\0\0\xff\xfb\x90", "midi", "is a recording"),
    "a PDF": (b"%PDF-1.7\n", None, "a document"),
    "half a session": (bz2.compress(svl(LAYER).encode())[:-9], None, "session is damaged"),
    "half a MIDI file": (smf(MELODY + END)[:-8], None, "cut short"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_cause_in_either_language(file, name):
    content, format, cause = REFUSED[name]
    with pytest.raises(InputError, match=rf"a\.csv: .*{cause}") as caught:
        read_annotation(file(content), format=format)
    assert translate(caught.value, "es") != str(caught.value)


@pytest.mark.parametrize("hop_s", [0.01, 0.032, 0.093])
@pytest.mark.parametrize(
    ("header", "sung", "silent", "warnings"),
    [
        ("", "0.9", "0.03", ["thresholded"]),
        ("time,frequency,confidence\n", "0.9", "0.03", ["thresholded"]),
        ("time,f0,voiced_flag\n", "True", "False", []),
        ("", "True", "False", []),
    ],
)
def test_a_track_with_a_frequency_in_silence(file, warned, hop_s, header, sung, silent, warnings):
    lines = (f"{i * hop_s:.3f},220,{sung if 2 <= i < 8 else silent}\n" for i in range(10))
    track = read_annotation(file(header + "".join(lines)))
    assert (track.hz.tolist(), warned()) == ([0] * 2 + [220] * 6 + [0] * 2, warnings)
    assert track.hop_s == pytest.approx(hop_s)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("".join(f"{i / 20},220\n" for i in range(500)), "never_unvoiced"),
        ("time,hz\n0.5,220\n1,247\n1.5,262\n", "sparse_track"),
        (jams(("pitch_hz", [220, 247, 262])).replace('ion": 0.5', 'ion": 0'), "sparse_track"),
    ],
    ids=["no silence", "onsets in a table", "onsets in JAMS"],
)
def test_a_doubtful_track_is_pointed_out(file, warned, content, warning):
    assert isinstance(read_annotation(file(content)), PitchTrack)
    assert warned() == [warning]


@pytest.mark.parametrize(
    ("content", "label"),
    [
        ('onset,offset,midi,label\n0,1,60,"ay\r\nmare"\n', "ay mare"),
        ('onset,offset,midi,label\n0,1,60,"ay\tmare"\n', "ay mare"),
        ("onset,offset,midi,label\n0,1,60,ay, mare\n", "ay, mare"),
        ("0\t1\tC4 ay\tmare\n", "ay mare"),
        ("0\t1\tC4 solea\u0301,\n", "soleá,"),
        ("onset,offset,midi,label\n0,1,60,ay;\n,,,\n", "ay;"),
        (textgrid(("notes", "C4 ay\nmare", "")), "ay mare"),
        (smf("00ff0504706192740090395032803900"), "pa\N{RIGHT SINGLE QUOTATION MARK}t"),
    ],
)
def test_a_label_is_read_whole_and_on_one_line(file, content, label):
    assert read_notes(file(content)).label.tolist() == [label]


@pytest.mark.parametrize("format", ["csv", "midi", "svl", "textgrid", "audacity", "jams"])
def test_no_export_garbles_a_label(tmp_path, format):
    typed = ["ay\nmare", "pa\N{RIGHT SINGLE QUOTATION MARK} ti…", "gözyaşı ♪"]  # noqa: RUF001
    notes = replace(Notes.from_midi([0, 1, 2], [1, 2, 3], [60] * 3), label=np.array(typed))
    (path,) = save(Transcription(notes), tmp_path / "a", format)
    second = "pa' ti..." if format == "midi" else typed[1]
    assert read_notes(path).label.tolist() == ["ay mare", second, typed[2]]
