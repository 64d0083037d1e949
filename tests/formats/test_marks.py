"""Beats and chords from other programs: reading them, and laying them over a recording's own."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import flamenco_ast
from flamenco_ast import InputError
from flamenco_ast.formats import audacity, jams, layer_table, notes_csv, svl, textgrid
from flamenco_ast.formats.marks import read_marks
from flamenco_ast.melody.marks import with_marked
from flamenco_ast.model import Events
from flamenco_ast.model.layers import BEATS, CHORDS
from tests.report.song import SOLEA

TIMES = [0.5, 1.0, 1.5, 2.0]
TOQUE = replace(SOLEA, duration_s=7.0).with_layers(
    beats=Events.of(
        onset=np.arange(1, 14) / 2, count=np.arange(13) % 12 + 1, confidence=[0.9] * 13
    ),
    chords=Events.of(onset=[0.5, 3], offset=[3, 5.5], chord=["A#:maj", "A:maj"]),
)


@pytest.fixture
def read(tmp_path):
    def read_(content, **options):
        (tmp_path / "marks.txt").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return read_marks(tmp_path / "marks.txt", **options).layers

    return read_


def lines(pattern, labels):
    return "".join(f"{pattern.format(t=t, label=x)}\n" for t, x in zip(TIMES, labels, strict=True))


def instants(labels):
    points = lines('<point frame="{t}e2" label="{label}"/>', labels)
    model = '<model id="1" dataset="0" type="sparse" dimensions="1" sampleRate="100"/>'
    return f'<sv><data>{model}<dataset id="0">{points}</dataset></data></sv>'


@pytest.mark.parametrize(
    ("content", "counts"),
    [
        (lines("{t:.6f}\t{t:.6f}\t{label}", [9, 10, 11, 12]), [9, 10, 11, 12]),
        (lines("{t:.6f}\t{t:.6f}\t{label}\n\\\t90.0\t90.0", ["", 10, "", ""]), [0, 10, 0, 0]),
        (lines("{t:.9f},{label}", ["1.9", "1.10", "1.11", "1.12"]), [9, 10, 11, 12]),
        (lines("{t};{label}", ["1.8", "1.9", "1.1", "1.11"]).replace(".", ","), [8, 9, 10, 11]),
        (lines("{t:.9f},{label}", [12, 13, 14, 15]), [0] * 4),
        (lines("{t:.9f},{label},New Point", [3, 4, 1, 2]), [3, 4, 1, 2]),
        ("TIME,LABEL\n" + lines("{t:.9f},{label}", ["New Point"] * 4), [0] * 4),
        ("Tiempo;Cuenta\n" + lines("{t};{label}", [1, "", "", 4]), [1, 0, 0, 4]),
        (lines("{t:.3f}", TIMES).replace(".", ","), [0] * 4),
        ("Soleá, 1958\n" + lines("{t},", TIMES), [0] * 4),
        (instants(["1.3", "1.4", "2.1", "2.2"]), [3, 4, 1, 2]),
        (instants(["New Point"] * 4), [0] * 4),
    ],
)
def test_beats_are_read_with_or_without_counts(read, content, counts):
    (name, beats), *others = read(content).items()
    assert (name, others) == ("beats", [])
    assert (beats.onset.tolist(), beats.columns["count"].tolist()) == (TIMES, counts)


@pytest.mark.parametrize(
    "content",
    [
        "0.5\t2\tLam\n2\t5.5\tE7\n",
        "0.5 2.0 A:min\n2.0 5.5 E:7\n",
        "0.500000000,0,1.500000000,Am\n2.000000000,1,3.500000000,Mi7\n",
        "0.5,Am\n2.0,E7\n",
        "inicio;fin;acorde\n0,5;2;La menor\n2;5,5;Mi7\n",
    ],
)
def test_chords_replace_those_of_their_stretch(read, content):
    chords = with_marked(TOQUE, read(content)).transcription.layers["chords"]
    assert chords.intervals.tolist() == [[0.5, 2], [2, 5.5]]
    assert chords.columns["chord"].tolist() == ["A:min", "E:7"]


@pytest.mark.parametrize("writer", [audacity, jams, svl, textgrid])
def test_our_own_files_are_read_and_change_nothing(read, writer):
    marks = read(writer.render(TOQUE))
    assert_allclose(marks["beats"].onset, TOQUE.layers["beats"].onset, atol=1e-4)
    assert marks["chords"].columns["chord"].tolist() == ["A#:maj", "A:maj"]
    beats = with_marked(TOQUE, marks).transcription.layers["beats"]
    assert beats.columns["count"].tolist() == [*range(1, 13), 1]
    assert not np.any(beats.columns.get("placed"))


def test_notes_and_pitch_tracks_are_no_marks(read):
    assert read(notes_csv.render(SOLEA)) == read(audacity.render(SOLEA)) == {}
    assert read("0.5\t1.0\tA3\n1.0\t1.5\tC4\n") == read("0.5,0.5,57\n1.0,0.5,60\n") == {}
    assert read("".join(f"{frame / 100},0\n" for frame in range(50))) == {}
    assert read("0.5,220.0,0.25\n1.0,233.1,0.5\n1.5,220.0,0.25\n") == {}


def test_two_label_tracks_of_audacity_are_told_apart(read):
    marks = read(lines("{t}\t{t}\t{label}", [1, 2, 3, 4]) + "0.5\t1.5\tAm\n1.5\t2.5\tG\n")
    assert (len(marks["beats"]), len(marks["chords"])) == (4, 2)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lines("{t},{label}", [1, 2, "tres", 4]), "line 3: 'tres' is not a count"),
        (lines("{t},{label}", ["Am", "G", "Hm", "E"]), "line 3: 'Hm' is not a chord"),
        (lines("{t}", TIMES) + "2.01\n", "line 5: this beat is marked twice"),
        ("#VALUE!,1\n1.0,2\n1.5,3\n", "line 1: .* is not a number"),
        ("FRAME,LABEL\n22050,1\n44100,2\n", "export them in seconds"),
        ("22050,1\n44100,2\n", "the recording ends at 7.0 s"),
        (json.dumps({"annotations": [{"namespace": "beat", "data": [{"time": 1}]}]}), "beat"),
    ],
)
def test_what_is_wrong_is_named(read, content, words):
    with pytest.raises(InputError, match=words):
        with_marked(TOQUE, read(content))


def test_counts_follow_from_a_mark_or_from_the_beats_that_were_there(read):
    tapped = with_marked(TOQUE, read("2.03\n2.52\n3.04\n"))
    beats = tapped.transcription.layers["beats"]
    assert beats.columns["count"].tolist() == [*range(1, 13), 1]
    assert beats.onset[beats.columns["placed"]].tolist() == [2.03, 2.52, 3.04]
    assert "without counts" in tapped.remarks[0]
    closes = with_marked(TOQUE, read("1.02\t1.02\t10\n5.5\t5.5\t1\n")).transcription
    assert closes.layers["beats"].columns["count"].tolist() == [
        1,
        10,
        11,
        12,
        *range(1, 7),
        1,
        2,
        3,
    ]


def test_a_point_without_a_label_ends_a_chord_and_leaves_the_rest(read):
    chords = with_marked(TOQUE, read("0.5,Dm\n1.5,C\n2.5,\n")).transcription.layers["chords"]
    assert chords.onset.tolist() == [0.5, 1.5, 2.5, 3]
    assert chords.columns["degree"].tolist() == ["iv", "III", "II", "I"]


def test_my_own_corrections_can_be_kept(read):
    mine = with_marked(TOQUE, read("3\t4\tDm\n4\t5\tC\n")).transcription
    merged = with_marked(mine, read("0.5\t2\tF\n2\t5.5\tE\n"), automatic=TOQUE).transcription
    assert merged.layers["chords"].columns["chord"].tolist()[:4] == [
        "F:maj",
        "E:maj",
        "D:min",
        "C:maj",
    ]


def test_convert_takes_beats_and_chords(tmp_path):
    notes, marks = tmp_path / "soleá.notes.csv", tmp_path / "marks.txt"
    notes.write_bytes(notes_csv.render(SOLEA))
    marks.write_text(lines("{t}\t{t}\t{label}", ["", 10, "", ""]) + "0.5\t1.5\tAm\n1.5\t2.5\tG\n")
    beats, chords = flamenco_ast.convert(notes, beats=marks, chords=marks)
    assert layer_table.read(BEATS, beats).columns["count"].tolist() == [9, 10, 11, 12]
    assert layer_table.read(CHORDS, chords).columns["chord"].tolist() == ["A:min", "G:maj"]
    with pytest.raises(InputError, match="after --beats"):
        flamenco_ast.convert(marks, "midi")
