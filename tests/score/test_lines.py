"""The score of a verse: a staff to a line, breath marks, and numbered coplas."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from flamenco_ast import analyse
from flamenco_ast.formats import musicxml
from flamenco_ast.formats.musicxml.score import plan_score
from flamenco_ast.model import Notes
from flamenco_ast.report.engraving import engrave
from flamenco_ast.report.figure_rows import plan_rows
from tests.score.cantes import cante
from tests.score.test_musicxml import each_note, score


def numbered(known, **columns):
    columns = {name: np.array(list(digits), int) for name, digits in columns.items()}
    if "unsure" in columns:
        columns["unsure"] = columns["unsure"] > 0
    return replace(known, notes=known.notes.with_columns(**columns))


# A salida; a line over two breaths, whose second also holds the next line; another copla.
TUNE = cante("61:8 59:8", "61 63 61", "61 59 57 59", "57 56", labels="||ma-|re||||mí-|a|ven|ya")
SUNG = numbered(TUNE, line="00111112233", copla="00111111122", unsure="00000001100")


def headings(root):
    return [[words.text for words in m.iter("words")][-2:] for m in root.iter("measure")]


def test_each_line_of_verse_has_a_staff_and_a_number_within_its_copla():
    root = score(SUNG)
    assert [len(measure.findall("note/pitch")) for measure in root.iter("measure")] == [2, 5, 2, 2]
    assert [[text.split(" (")[0] for text in each] for each in headings(root)] == [
        ["1.", "Salida"],
        ["1.", "Copla 1"],
        ["2?"],
        ["1.", "Copla 2"],
    ]
    assert "?: check the words" in root.findtext(".//words")
    styles = [style.text for style in root.iter("bar-style")]
    assert styles == ["light-light", "regular", "light-light", "light-heavy"]


def test_a_breath_within_a_line_is_marked_and_the_melisma_goes_on_over_it(schema):
    line = score(SUNG).findall("part/measure")[1]
    assert each_note(line, ".//breath-mark") == [None, None, "comma", None, None, None]
    assert each_note(line, "lyric/extend", "type") == [None, "start", None, None, None, "stop"]
    assert each_note(line, "notations/slur", "type") == [
        None,
        "start",
        "stop",
        None,
        "start",
        "stop",
    ]
    schema(musicxml.render(SUNG))


def test_without_a_verse_the_tercios_are_counted_within_their_copla():
    lines = plan_score(numbered(TUNE, copla="00111111122")).lines
    assert [line.passage.number for line in lines] == [1, 1, 2, 1]
    assert not any(sign.breathes for line in lines for sign in line.signs)


def test_notes_in_no_line_join_the_line_of_their_breath_or_else_have_no_number():
    lines = plan_score(numbered(TUNE, line="00011220000", copla="11111111111")).lines
    assert [(len(line.signs), line.passage.number) for line in lines] == [
        (2, 0),
        (3, 1),
        (4, 2),
        (2, 0),
    ]


def test_an_ay_in_the_breath_of_the_first_line_is_no_salida():
    lines = plan_score(numbered(TUNE, line="01111111111", copla="01111111111")).lines
    assert [line.passage.section.name for line in lines] == ["Copla 1"]


def test_the_engraving_shows_coplas_and_breaths_and_any_rows_keep_their_numbers():
    svg = ElementTree.fromstring(engrave(SUNG))
    assert [t.text for t in svg.iterfind(".//*[@font-weight]")] == ["Salida", "Copla 1", "Copla 2"]
    assert len(svg.findall(".//*[@class='breath']")) == 1
    assert plan_score(SUNG, rows=range(7, 9)).lines[0].passage.number == 2


def test_notes_of_a_release_that_knew_no_coplas_gain_them_in_the_score():
    heard = analyse(cante("61:30 59:30 57:30 56:30"))
    (line,) = plan_score(replace(heard, notes=replace(heard.notes, copla=None))).lines
    assert line.passage.section.name == "Copla 1"


def test_a_brief_call_before_the_copla_has_neither_a_name_nor_a_number():
    called = numbered(cante("61 59", "61 59 57 56"), copla="001111")
    first, _ = plan_score(called).lines
    assert (first.passage.section.name, first.passage.number) == ("", 0)


def test_the_rows_of_a_figure_end_with_lines_of_verse_and_not_at_a_breath_within_one():
    onsets = np.r_[0:9, 10:31].astype(float)
    notes = Notes.from_midi(onsets, onsets + 1, np.full(30, 57))
    assert plan_rows(notes.with_columns(line=np.repeat([1, 2], [14, 16])), 0, 31) == [
        (0, 15),
        (15, 31),
    ]
