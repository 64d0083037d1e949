import json
import random
import shutil
import subprocess
import unicodedata
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flamenco_ast import InputError, web
from flamenco_ast.melody.counting import counted_rows, parts_for
from flamenco_ast.melody.dividing import divide_line
from flamenco_ast.melody.lyrics import read_lyrics
from flamenco_ast.melody.sung_text import RULES
from flamenco_ast.melody.verse import divide_verse, lay_verse, read_verse
from tests.score.cantes import sung

DIVIDED = {
    "guitarra vergüenza quiero": "gui- ta- rra ver- güen- za quie- ro",
    "soleá reía buey ciudad cuidao": "so- le- á re- í- a buey ciu- dad cui- da- o",
    "hombre constante noche calle": "hom- bre cons- tan- te no- che ca- lle",
    "ahora, ayer": "a- ho- ra,‿a- yer",
    "toíto p'allá pa'l cantaó": "to- í- to p'a- llá pa'l can- ta- ó",
    "la noshe mihmo m'ha dao": "la no- she mih- mo m'ha da- o",
    "aaay ayayay ayyy": "aaay a- ya- yay ayyy",
    "MARE de mi ALMA": "MA- RE de mi‿AL- MA",
    "la hora, la hierba, la huerta": "la‿ho- ra, la hier- ba, la huer- ta",
    "noche y agua, pena y llanto": "no- che y‿a- gua, pe- na‿y llan- to",
    "voy a ir, hay un": "voy a‿ir, hay un",
    "mare, ay, pena. Esa ¡ olé !": "ma- re, ay, pe- na. E- sa ¡o- lé!",
    "d' amor": "d'a- mor",
    "la | una por_el so-leá ma - re": "la u- na por‿el so- leá ma- re",
    "süave crüel vïuda chiita agüita": "sü- a- ve crü- el vï- u- da chi- i- ta‿a- güi- ta",
    "yo te quería - compañera": "yo te que- rí- a com- pa- ñe- ra",
    "pena--mía que - rí - a": "pe- na mí- a que- rí- a",
    "¡Ay!¡Ay! ay,ay mare,mare": "¡Ay! ¡Ay! ay, ay ma- re, ma- re",
    "mare...mía/pena—ay": "ma- re... mí- a/ pe- na— ay",
    "toa la vi(d)a cansa[d]o": "to- a la vi- (d)a can- sa- [d]o",
}

#: Each holds two lines of one copla.
UNSUNG = [
    "[Letra 1]\n1. Mare mía (bis)\nqué pena (x2)",
    "[ar:Nadie]\n[00:00.50]Mare <00:01.00>mía\n[00:04.00][01:04.00] qué pena",
    "1\n00:00:00,500 --> 00:00:03,000\nMare mía\n\n2\n00:00:04,000 --> 00:00:05,000\nqué pena\n",
    "WEBVTT\nKind: captions\n\n00:00.500 --> 00:03.000 line:0\n<i>Mare mía</i>\n♪ qué pena ♪",
    "0.500000\t3.000000\tMare mía\n\\\t100.0\t200.0\n4,000000\t5,000000\tqué pena",
    "0:01\nMare mía (0:12)\n1:04 - qué pena",
    "SOLEÁ DE TRIANA\n\nAutor: Popular\nPrimera letra:\nMare mía x2\nqué pena bis",
    "Am   G  F E7\nMare mía\nLam Sol Fa Mi\ne|--0--1--|\nqué pe[F]na {c: lento}",
    "# Soleá\nII.\n1 Mare mía¹\n2) qué pena      5\nhttps://example.org/letra",
    "Estribillo: |: Mare mía :|\n(falseta de guitarra)\n// qué pena // (se repite)",
    "**Copla 2** (Tomás)\nMare mía [sic] / qué pena (?)",
]
SUNG = ["La la la", "A MI", "Soleá", "Vi", "y me dijo:", "guitarra mía (ay)", "Salida del sol"]


@pytest.mark.parametrize(("verse", "expected"), DIVIDED.items())
def test_a_line_is_divided_as_it_is_sung(verse, expected):
    assert divide_verse(verse) == [expected.split()]
    assert divide_verse(unicodedata.normalize("NFD", verse)) == [expected.split()]


@pytest.mark.parametrize("text", UNSUNG)
def test_what_is_not_sung_takes_no_note(text):
    verse = read_verse(text)
    assert verse.lines == [["Ma-", "re", "mí-", "a"], ["qué", "pe-", "na"]]
    assert {each.copla for each in verse.syllables} == {0}


@pytest.mark.parametrize("line", SUNG)
def test_what_only_looks_like_a_heading_or_a_chord_is_sung(line):
    labels = divide_verse(f"mare\n{line}")[1]
    assert [*filter(str.isalpha, "".join(labels))] == [*filter(str.isalpha, line)]


def test_what_is_left_out_or_may_be_unsung_is_named():
    left_out, kept = read_verse("[Letra 1]\nmare (bis)\nlos 3 reyes (Tomás Pavón)").remarks
    assert "“[Letra 1]”, “(bis)”" in left_out
    assert "“3”, “(Tomás Pavón)”" in kept
    assert read_verse("mare vi(d)a").remarks == ()


def test_a_blank_line_or_a_heading_ends_a_copla():
    verse = read_verse("\n\nla\nla\n \t\r\n\n\nla\nLetra 3\nla\n[palmas]\nla")
    assert [each.copla for each in verse.syllables] == [0, 0, 1, 2, 2]


def test_no_sinalefa_crosses_a_line_and_empty_lines_do_not_count():
    assert divide_verse("\ufeffla\r\n\r\n ... \nira\n") == [["la"], ["i-", "ra"]]


@given(st.text("aeiouyáíhlrstcqñÁ '-_|,.¡\n"))
def test_every_letter_is_kept_in_a_label_that_reads_as_a_syllable(verse):
    labels = [label for line in verse.splitlines() for label in divide_line(line)]
    assert [c for c in "".join(labels) if c.isalpha()] == [c for c in verse if c.isalpha()]
    assert len(read_lyrics(labels)) == len(labels)


def laid(notes, verse, **options):
    return "|".join(lay_verse(notes, verse, **options).label)


def test_syllables_go_under_the_onsets_and_lines_under_the_tercios():
    notes = sung("60 (60 59 60) 62", "(60 59) 57", "57 57")
    assert laid(notes, "la mare\nmía") == "la|ma-|||re|mí-||a||"


def test_a_line_keeps_its_tercio_when_onsets_are_too_many_or_too_few():
    notes = sung("60 60 60 62", "(60 59. 60:4 59) 57")
    assert laid(notes, "mare\nla mía") == "ma-|re|||la||mí-||a"
    assert lay_verse(notes, "mare\nla mía").syllable.tolist() == [1, 2, 2, 2, 3, 3, 4, 4, 5]


def test_a_breath_within_a_line_falls_between_words():
    assert laid(sung("60 60 60", "60 60 60"), "mare mía") == "ma-|re||mí-|a|"


def after_a_solo(notes, tercio):
    later_s = 30 * (notes.phrase >= tercio)
    return replace(notes, onset=notes.onset + later_s, offset=notes.offset + later_s)


def test_no_line_runs_across_a_guitar_solo():
    notes = sung("60 (60 59 57)", "60 60")
    assert laid(notes, "mare mía") == "ma-|re|||mí-|a"
    assert laid(after_a_solo(notes, 2), "mare mía") == "ma-|re|mí-|a||"


def test_labels_outside_the_verse_are_kept_whole():
    notes = sung("60", "60 (62 60)", "57", labels="ay|old|words|here|a long remark")
    assert laid(notes, "pena", start=1) == "ay|pe-|na||a long remark"


def test_lines_and_coplas_are_numbered_and_the_notes_after_them_are_in_none():
    notes = lay_verse(sung("60 (60 59)", "60 60", "60 62", "57"), "mare\nmía\n\npena")
    assert notes.line.tolist() == [1, 1, 1, 2, 2, 3, 3, 0]
    assert notes.copla.tolist() == [1, 1, 1, 1, 1, 2, 2, 0]


def test_the_longest_note_is_split_for_syllables_that_have_none():
    notes = sung("60 62:4")
    laid = lay_verse(notes, "compañera")
    assert (laid.midi.tolist(), laid.split.tolist()) == ([60, 62, 62, 62], [0, 0, 1, 1])
    assert laid.duration[1:] == pytest.approx(notes.duration[1] / 3, abs=1e-3)


def test_notes_with_no_analysis_take_a_syllable_each():
    notes = replace(sung("60 (60 59) 62"), phrase=None, syllable=None, ornament=None)
    assert laid(notes, "soleá") == "so-|le-|á|"


@pytest.mark.parametrize(
    ("verse", "cause"), [(" \n…", "no words"), ("soleá " * 50, r"syllables \(150\) .* \(2\)")]
)
def test_a_verse_that_cannot_be_laid_is_refused(verse, cause):
    with pytest.raises(InputError, match=cause):
        lay_verse(sung("60 62"), verse)


@pytest.mark.parametrize(
    "labels", [["ma-", "", "re_a"], ["ma", "_", "-re~a"], ["ma", "-", "re‿a_"]], ids=str
)
def test_lyrics_are_read_however_they_are_typed(labels):
    assert read_lyrics(labels) == {0: (("ma",), False, True), 2: (("re", "a"), True, False)}


def random_text(chance):
    bits = [*"aeiuyíhlrscAgüï  '-_|,¡(/\n", "\n\n", " - ", "[Am]", "1. ", "(bis)", "La", "0:12"]
    return "".join(chance.choices(bits, k=25))


def test_the_page_reads_and_lays_a_verse_as_python_does():
    if shutil.which("node") is None:
        pytest.skip("node is not installed")
    chance, cases, expected = random.Random(1), [], []
    for text in [*DIVIDED, *UNSUNG, *SUNG, *(random_text(chance) for _ in range(300))]:
        words = ["60", "60:3", "(60 59.)", "(60 59:2 60)"]
        notes = sung(*(" ".join(chance.choices(words, k=chance.randint(2, 9))) for _ in range(5)))
        notes, verse = after_a_solo(notes, chance.randint(2, 6)), read_verse(text)
        names = ("onset", "offset", "phrase", "syllable", "ornament")
        rows = [
            {name: getattr(notes, name)[row].item() for name in names} for row in range(len(notes))
        ]
        fits = 0 < len(verse.syllables) <= len(notes)
        cases.append([rows, text, fits])
        expected.append(
            [
                [[each.label, each.copla] for each in verse.syllables],
                counted_rows(notes, verse.lines).tolist() if fits else None,
                parts_for(notes[:4], 9).tolist(),
            ]
        )
    script = (Path(web.__file__).parent / "assets/js/verse.js").read_text("utf-8")
    script += f"""
        const rules = {json.dumps([rule._asdict() for rule in RULES])};
        console.log(JSON.stringify({json.dumps(cases)}.map(([notes, text, fits]) => {{
          const {{ lines }} = readVerse(text, rules);
          return [
            lines.flatMap(({{ labels, copla }}) => labels.map((label) => [label, copla])),
            fits ? countedRows(notes, lines.map((line) => line.labels)) : null,
            partsFor(notes.slice(0, 4), 9),
          ];
        }})));"""
    command = ["node", "--input-type=module"]
    said = subprocess.run(command, input=script, capture_output=True, encoding="utf-8", check=True)
    assert json.loads(said.stdout) == expected
