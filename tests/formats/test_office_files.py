"""Workbooks, documents, Spanish headings, and what a spreadsheet does to a table."""

import datetime
import json
import zipfile

import openpyxl
import pytest

import flamenco_ast as fa
from flamenco_ast.formats import layer_table
from flamenco_ast.formats.document import read_words
from flamenco_ast.model.layers import PIECES
from flamenco_ast.pipeline.per_recording import read_rows


def table(tmp_path, text, encoding="utf-8"):
    (tmp_path / "take.csv").write_bytes(text.replace(" / ", "\r\n").encode(encoding))
    return tmp_path / "take.csv"


def workbook(path, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_notes_are_read_from_a_workbook_and_converted_under_its_name(tmp_path):
    rows = ["Soleá"], ["Inicio", "Fin", "Nota", "Letra"], [0.5, 1, "La3", "ay"], [1, 2.25, "Mi3"]
    fa.convert(workbook(tmp_path / "soleá.notes.xlsx", *rows), "csv", output=tmp_path / "out")
    notes = fa.read_notes(tmp_path / "out/soleá.notes.csv")
    assert notes.intervals.tolist() == [[0.5, 1], [1, 2.25]]
    assert (notes.midi.tolist(), notes.label.tolist()) == ([57, 52], ["ay", ""])


def test_a_layer_is_read_from_a_workbook_with_its_times_as_they_show(tmp_path):
    path = workbook(tmp_path / "a.pieces.xlsx", ["inicio", "fin", "tipo"], [2, None, "guitarra"])
    book = openpyxl.load_workbook(path)
    book.active["B2"] = datetime.time(1, 30)
    book.active["B2"].number_format = "h:mm"
    book.save(path)
    rows = layer_table.read(PIECES, path)
    assert (rows.intervals.tolist(), rows.columns["kind"].tolist()) == ([[2, 90]], ["guitar"])


def test_settings_are_read_from_a_workbook_in_spanish(tmp_path):
    path = workbook(tmp_path / "a.xlsx", ["Grabación", "Comentario"], ["polo.mp3", "viejo"])
    assert list(read_rows(path)) == ["polo.mp3"]


def test_a_verse_is_read_from_a_word_document(tmp_path):
    body = (
        "<p><pPr><tabs><tab/></tabs></pPr><r><t>qué ni</t></r><r><t>ña</t><br/><t>mía</t></r></p>"
        "<p/><p><del><r><delText>no</delText></r></del><moveFrom><r><t>ay</t></r></moveFrom>"
        "<ins><r><t>pena</t></r></ins></p>"
    )
    with zipfile.ZipFile(tmp_path / "letra.docx", "w") as archive:
        archive.writestr("word/document.xml", f'<document xmlns="w"><body>{body}</body></document>')
    assert read_words(tmp_path / "letra.docx") == "qué niña\nmía\n\npena"


@pytest.mark.parametrize("start", [b"{\\rtf1 ay}", b"%PDF-1.7", b"\xd0\xcf\x11\xe0", b"PK\3\4"])
def test_another_document_is_refused_with_the_remedy(tmp_path, start):
    (tmp_path / "letra").write_bytes(start)
    with pytest.raises(fa.InputError, match=r"words as \.docx or plain text"):
        read_words(tmp_path / "letra")


@pytest.mark.parametrize("lyrics", ["Letra", "lyrics", "texto"])
def test_spanish_headings(tmp_path, lyrics):
    text = (
        f"comienzo;fin;midi;{lyrics};Tercio;sílaba;adorno;modo / "
        "0,5;1;60;pe-;1;1;no;menor / 1;2;62;;1;1;sí;menor / 2;3;60;na;2;2;no;menor"
    )
    columns = fa.read_notes(table(tmp_path, text)).columns
    assert {name: columns[name].tolist() for name in ("label", "phrase", "syllable")} == {
        "label": ["pe-", "", "na"],
        "phrase": [1, 1, 2],
        "syllable": [1, 1, 2],
    }
    assert (columns["ornament"].tolist(), columns["chosen_mode"][0]) == ([0, 1, 0], "menor")


def test_what_only_looks_like_our_columns_stays_a_persons_own(tmp_path):
    text = "inicio;fin;midi;letra;modo;adorno;grado;sílaba / 0;1;60;2;a palo seco;quejío;IV;ay"
    columns = fa.read_notes(table(tmp_path, text)).columns
    kept = [columns[name][0] for name in ("letra", "modo", "adorno", "grado", "label")]
    assert kept == ["2", "a palo seco", "quejío", "IV", "ay"]


def test_lyrics_that_excel_damaged_are_mended_or_pointed_out(tmp_path, caplog):
    text = "onset,offset,midi,label / 0,1,60,=-na / 1,2,60,#¿NOMBRE? / 2,3,60,mi?al- / 3,4,60,¿qué?"
    assert fa.read_notes(table(tmp_path, text, "cp1252")).label[0] == "-na"
    error, tie = caplog.messages
    assert "line 3: '#¿NOMBRE?' is a spreadsheet's error" in error
    assert "line 4: 'mi?al-' seems to have lost a tie" in tie


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850"])
def test_lyrics_from_a_mac_or_dos(tmp_path, encoding):
    text = "onset,offset,midi,label / 0,1,60,ni- / 1,2,60,ña / 2,3,60,mí- / 3,4,60,qué"
    assert list(fa.read_notes(table(tmp_path, text, encoding)).label) == ["ni-", "ña", "mí-", "qué"]


@pytest.mark.parametrize("column", ["phrase", "syllable"])
@pytest.mark.parametrize(("typed", "filled"), [("1    2", "111112"), ("1  2 3", "111223")])
def test_a_group_begins_at_the_only_note_that_has_its_number(tmp_path, column, typed, filled):
    rows = [f"{n},{n + 1},{60 + n},{number}" for n, number in enumerate(typed)]
    notes = fa.read_notes(table(tmp_path, " / ".join([f"onset,offset,midi,{column}", *rows])))
    assert "".join(map(str, fa.analyse(notes).notes.columns[column])) == filled


EAF = """<?xml version="1.0"?><ANNOTATION_DOCUMENT><TIME_ORDER>
<TIME_SLOT TIME_SLOT_ID="a" TIME_VALUE="1500"/><TIME_SLOT TIME_SLOT_ID="b" TIME_VALUE="2000"/>
<TIME_SLOT TIME_SLOT_ID="c" TIME_VALUE="2750"/></TIME_ORDER><TIER TIER_ID="sílabas">
<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="1" TIME_SLOT_REF1="a" TIME_SLOT_REF2="b">
<ANNOTATION_VALUE>pe</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>
<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="2" TIME_SLOT_REF1="b" TIME_SLOT_REF2="c">
<ANNOTATION_VALUE>na</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="Notas"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="3" ANNOTATION_REF="1">
<ANNOTATION_VALUE>Fa4</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>
<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="4" ANNOTATION_REF="2">
<ANNOTATION_VALUE>Mi4</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION></TIER>
</ANNOTATION_DOCUMENT>"""


def jams(namespace, *values):
    times = [{"time": 1.5, "duration": 0.5}, {"time": 2, "duration": 0.75}]
    rows = [time | {"value": value} for time, value in zip(times, values, strict=True)]
    return json.dumps({"annotations": [{"namespace": namespace, "data": rows}]})


@pytest.mark.parametrize(
    "text",
    [
        EAF,
        "cante|Ana|00:00:01.500|1.5|00:00:02.000|2.0|F4 / letra|Ana|00:00:01.500|1.5|"
        "00:00:02.750|2.75|pena / cante|Ana|00:00:02.000|2.0|00:00:02.750|2.75|E4",
        "notes||1500|500|F4 / notes||2000|750|E4",
        "Begin Time - hh:mm:ss.ms|End Time - msec|letra|cante / "
        "00:00:01.500|2000|pe|F4 / 00:00:02.000|2750||E4",
        '"Cante."|""|"1,5"|"2,0"|"F4" / "cante."|""|"2,0"|"2,75"|"E4"',
        "Soleá / notas;END TIME - ss.msec;BEGIN TIME - ss.msec / F4;2,0;1,5 / E4;2,75;2,0",
        jams("pitch_hz", 349, 330),
        jams("pitch_midi", 65, 64),
        jams("pitch_contour", {"frequency": 349}, {"frequency": 330}),
    ],
    ids="eaf rows durations columns quoted rearranged hz midi contour".split(),
)
def test_notes_from_elan_and_from_jams_that_calls_them_a_track(tmp_path, text):
    notes = fa.read_notes(table(tmp_path, text.replace("|", "\t")))
    assert (notes.intervals.tolist(), notes.midi.tolist()) == ([[1.5, 2], [2, 2.75]], [65, 64])


def test_a_damaged_row_from_elan_is_not_taken_for_a_remark(tmp_path):
    text = "Begin Time - msec;End Time - msec;notes / #VALUE!;500;F4 / 500;900;E4"
    with pytest.raises(fa.InputError, match="line 2: '#VALUE!' is not a number"):
        fa.read_notes(table(tmp_path, text))
