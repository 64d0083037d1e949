"""Words: when they are sung, finding them, and writing them for other programs."""

import json
import unicodedata
from dataclasses import replace

import numpy as np
import pytest

import flamenco_ast as fa
from flamenco_ast.errors import ConfigError, InputError
from flamenco_ast.formats import audacity, jams, textgrid
from flamenco_ast.melody.words import sung_words
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.search.words import find_words, packed, parse_words
from tests.search.tunes import write

LABELS = "¡Aaay!|To-|í-|to||p'a-|llá,|a|mi|ni-|ña|de‿a-||gua.|".split("|")
ONSETS = np.arange(len(LABELS), dtype=float)
NOTES = Notes.from_midi(ONSETS, ONSETS + 1, 57 + ONSETS.astype(int) % 4).with_columns(
    label=np.array(LABELS), line=np.repeat([1, 2, 0], [7, 7, 1])
)
LINES = ["¡Aaay! Toíto p'allá,", "a mi niña de agua."]


def test_a_word_lasts_through_its_melisma_but_not_past_its_line_and_shares_a_sinalefa():
    words = sung_words(NOTES)
    assert " ".join(words.columns["text"]) == " ".join(LINES)
    assert words.onset.tolist() == [0, 1, 5, 7, 8, 9, 11, 11.5]
    assert words.offset.tolist() == [1, 5, 7, 8, 9, 11, 11.5, 14]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("TOITO", [(1, 5)]),
        (unicodedata.normalize("NFD", "niña"), [(9, 11)]),
        ("nina de agua", [(9, 14)]),
        ("de_agua", [(11, 14)]),
        ("ay", [(0, 1)]),
        ("pa allá", [(5, 7)]),
        ("p\u2019alla", [(5, 7)]),
        ("alla, a mi", [(5, 9)]),
        ("a mi", [(7, 9)]),
        ("gua", []),
        ("toí", []),
        ("ni.a", []),
    ],
)
def test_only_the_letters_of_whole_words_count(typed, expected):
    assert [place[:2] for place in find_words(parse_words(typed), packed(NOTES))] == expected


def test_find_tells_words_from_notes_and_keeps_them_in_its_index(archive, cli):
    with pytest.raises(InputError, match="no recording here has its words"):
        fa.find("niña bonita", archive)
    write(archive / "letra.notes.csv", NOTES)
    for query, words in (("NINA", False), ('"a mi"', False), ("a mi", True)):
        (found,) = fa.find(query, archive, words=words)
        assert (found.recording, found.words, found.piece) == ("letra", LINES[1], 1)
    assert fa.find("a mi", archive)[0].words is None
    nothing = fa.find("niña bonita", archive)
    assert (nothing, nothing.warnings[0][-7:]) == ([], "1 of 10")
    with pytest.raises(InputError, match="'fo' does not belong"):
        fa.find("la sol fo", archive)
    with pytest.raises(ConfigError, match="words have no times"):
        fa.find("niña", archive, start_s=3)
    assert f" 0:01.0   0:05.0  letra: {LINES[0]}" in cli("find", "toito", "--in", archive).stdout
    (found,) = json.loads(cli("find", "--words", "a", "mi", "--in", archive, "--json").stdout)
    assert (found["words"], found["start_s"]) == (LINES[1], 7)


def test_words_and_lines_are_written_for_other_programs_and_the_notes_read_back(tmp_path):
    known = Transcription(NOTES)
    for name, writer in (("a.TextGrid", textgrid), ("a.jams", jams), ("a.labels.txt", audacity)):
        (tmp_path / name).write_bytes(writer.render(known))
        assert fa.read_notes(tmp_path / name).label.tolist() == LABELS
    tiers = textgrid.render(known).decode().split("name = ")
    assert [f'"{LINES[1]}"' in tiers[-2], '"Toíto"' in tiers[-1]] == [True, True]
    assert "1.000000\t5.000000\t[words] Toíto\n" in audacity.render(known).decode()
    lines, words = json.loads(jams.render(known))["annotations"][-2:]
    assert (lines["namespace"], [row["value"] for row in lines["data"]]) == ("lyrics", LINES)
    assert (words["sandbox"]["layer"], len(words["data"])) == ("words", 8)
    assert b"words" not in audacity.render(Transcription(replace(NOTES, label=None)))
