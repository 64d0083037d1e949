"""Typed melodies, the language of the answers, and what counts as a recording."""

import numpy as np
import pytest

import flamenco_ast as fa
from flamenco_ast.collection.finding import find_notes
from flamenco_ast.collection.sync_copies import stray_copies
from flamenco_ast.formats.distances import render_nexus
from flamenco_ast.search.patterns import find_pattern, parse_pattern
from tests.search.tunes import SIGNATURE, melodies, sing, tercios, write


@pytest.mark.parametrize(
    ("texts", "midi"),
    [
        (["4 1 -2 1", "4,1,\u22122,1", "4-1--2-1"], [69, 64, 62, 64]),
        (["1 -#2 1", "1 #-2 1", "1 -2# 1"], [64, 63, 64]),
        (["1 5 8 9", "I V VIII 9"], [64, 71, 76, 77]),
        (["4 3# 2 1", "4º 3º sostenido 2.º 1°", "4-#3-2-1", "IV III# - II I"], [69, 68, 65, 64]),
        (["la si b la", "La Si bemol La.", "A B b A", "a b-flat a", "la si ♭ / la"], [69, 70, 69]),
        (["la si♮ la", "la si natural la", "a b a", "A B A", "la/si/la…"], [69, 71, 69]),
        (["la sol # la", "la sol sostenido la"], [69, 68, 69]),
        (["mi si\u00b4", "mi si`"], [64, 71]),
    ],
)
def test_spellings_of_a_typed_melody(texts, midi):
    assert {t: parse_pattern(t).midi().tolist() for t in texts} == dict.fromkeys(texts, midi)


@pytest.mark.parametrize("text", ["4 -1 2", "4 b 2", "4 # 3"])
def test_what_could_be_two_melodies_is_refused(text):
    with pytest.raises(fa.InputError, match="does not belong"):
        parse_pattern(text)


def test_typed_notes_with_a_full_stop_are_no_file(cli, archive):
    assert fa.find("la sol / fa mi.", archive) == fa.find("la sol fa mi", archive)
    assert "'fo' does not belong" in cli("find", "la fo.", "--in", archive, status=1).stderr


@pytest.mark.parametrize("first", ["F4", "C4", "A4"])
def test_a_melody_is_found_though_its_first_note_is_wrong(first):
    collection = melodies(sing(tercios(1)), sing([SIGNATURE], final=64), sing(tercios(2)))
    best, *_ = find_pattern(parse_pattern(f"{first} B4 G4 D5 A4 E5 C5 F4"), collection, 3)
    assert (best.melody, best.transposition, best.is_near) == (1, 0, True)
    assert best.distance == pytest.approx(1 / 8)


def test_answers_warnings_and_errors_are_in_the_language_asked_for(cli, archive, labels, caplog):
    asking = "--in", archive, "--language", "es"
    labels.write_bytes(labels.read_bytes() + b"otra.mp3;ana;polo")
    said = cli("similar", "cádiz_ana", *asking, "--labels", labels).stdout
    assert said.startswith("distancia semitonos  grabación\n")
    assert "Propuesta: cádiz" in said
    assert "aviso: " in caplog.text
    assert "'fo' no encaja" in cli("find", "la fo", *asking, status=1).stderr


@pytest.mark.parametrize("suffix", [".notes.csv", ".csv", ".mp3"])
def test_too_many_to_compare_are_refused_unread(tmp_path, monkeypatch, caplog, suffix):
    monkeypatch.setattr("flamenco_ast.commands.compare.MOST_RECORDINGS", 2)
    for name in "abc":
        (tmp_path / f"{name}{suffix}").write_bytes(b"\0 would be left out, if it were read")
    with pytest.raises(fa.ConfigError, match="3 recordings are too many"):
        fa.compare(tmp_path)
    assert not caplog.messages


def test_an_exported_piece_is_no_further_recording(tmp_path):
    for name in ("tape", "tape.piece-2", "alone.piece-1"):
        write(tmp_path / "a" / f"{name}.notes.csv", sing(tercios(1)))
    names = ["alone.piece-1", "tape"]
    assert list(fa.compare(tmp_path / "a").recordings) == names
    assert [path.name for path in find_notes(tmp_path / "a", [])] == [
        f"{name}.notes.csv" for name in names
    ]
    assert len(fa.evaluate(tmp_path / "a", tmp_path / "a").recordings) == 2


def test_nexus_names_differ_by_its_rules_and_suit_splitstree():
    names = ["Polo", "polo", "polo-2", "a b", "a_b", "pa'llá (1)"]
    taxa = render_nexus(names, np.zeros((6, 6))).decode().splitlines()[5:11]
    assert taxa == ["'Polo'", "'polo-3'", "'polo-2'", "'a b'", "'a_b-2'", "'pa\u2019llá {1}'"]


@pytest.mark.parametrize(
    ("original", "copy"),
    [
        ("a.notes.csv", "a.notes (copia en conflicto de Ana 2026-03-01).csv"),
        ("a.notes.csv", "a.notes.sync-conflict-20260301-101500-ABCDEFG.csv"),
        ("a.notes.csv", "a.notes-PORTATIL.csv"),
        ("a.notes.csv", "a.notes 2.csv"),
        ("a.csv", "a - copia (2).csv"),
        ("a.txt", "a (Ana's conflicted copy 2026-03-01).txt"),
    ],
)
def test_a_sync_clients_copy_is_pointed_out_and_passed_over(tmp_path, caplog, original, copy):
    for name in (original, copy, "a 2.csv"):
        write(tmp_path / "c" / name, sing(tercios(1)))
    assert [match.recording for match in fa.similar("a", tmp_path / "c")] == ["a 2"]
    fa.convert(tmp_path / "c" / original, "csv", output=tmp_path / "out")
    assert caplog.text.count(f"{copy}: is a conflicting copy of {original}") == 2


def test_the_results_of_a_copied_recording_are_no_conflicting_copies():
    files = ["a.notes.csv", "a.mid", "a - copia.notes.csv", "a - copia.mid", "a - copia.mp3"]
    assert not stray_copies("", files)
