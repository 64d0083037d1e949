import json
import random
import shutil
import subprocess
import unicodedata
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flamenco_ast import InputError, web
from flamenco_ast.melody.lyrics import read_lyrics
from flamenco_ast.melody.verse import divide_verse, lay_verse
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
}


@pytest.mark.parametrize(("verse", "expected"), DIVIDED.items())
def test_a_line_is_divided_as_it_is_sung(verse, expected):
    assert divide_verse(verse) == [expected.split()]
    assert divide_verse(unicodedata.normalize("NFD", verse)) == [expected.split()]


def test_no_sinalefa_crosses_a_line_and_empty_lines_do_not_count():
    assert divide_verse("\ufeffla\r\n\r\n ... \nira\n") == [["la"], ["i-", "ra"]]


@given(st.text("aeiouyáíhlrstcqñA '-_|,.¡\n"))
def test_every_letter_is_kept_in_a_label_that_reads_as_a_syllable(verse):
    labels = [label for line in divide_verse(verse) for label in line]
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


def test_notes_with_no_analysis_take_a_syllable_each():
    notes = replace(sung("60 (60 59) 62"), phrase=None, syllable=None, ornament=None)
    assert laid(notes, "soleá") == "so-|le-|á|"


@pytest.mark.parametrize(
    ("verse", "cause"), [(" \n…", "no words"), ("soleá", r"syllables \(3\) .* \(2\)")]
)
def test_a_verse_that_cannot_be_laid_is_refused(verse, cause):
    with pytest.raises(InputError, match=cause):
        lay_verse(sung("60 62"), verse)


@pytest.mark.parametrize(
    "labels", [["ma-", "", "re_a"], ["ma", "_", "-re~a"], ["ma", "-", "re‿a_"]], ids=str
)
def test_lyrics_are_read_however_they_are_typed(labels):
    assert read_lyrics(labels) == {0: (("ma",), False, True), 2: (("re", "a"), True, False)}


def test_the_page_lays_a_verse_as_python_does():
    if shutil.which("node") is None:
        pytest.skip("node is not installed")
    chance, cases, expected = random.Random(1), [], []
    for verse in [
        *DIVIDED,
        *("".join(chance.choices("aeiuyíhlrscA  '-_|,¡\n", k=25)) for _ in range(300)),
    ]:
        words = ["60", "60:3", "(60 59.)", "(60 59:2 60)"]
        notes = sung(*(" ".join(chance.choices(words, k=chance.randint(1, 9))) for _ in range(5)))
        notes = after_a_solo(notes, chance.randint(2, 6))
        names = ("onset", "offset", "phrase", "syllable", "ornament")
        rows = [
            {name: getattr(notes, name)[row].item() for name in names} for row in range(len(notes))
        ]
        cases.append([rows, verse, start := chance.randint(0, 3)])
        try:
            marked = lay_verse(replace(notes, label=np.full(len(notes), "*")), verse, start=start)
            expected.append([label for label in marked.label if label != "*"])
        except InputError:
            expected.append(None)
    script = (Path(web.__file__).parent / "assets/js/verse.js").read_text("utf-8")
    script += f"console.log(JSON.stringify({json.dumps(cases)}.map((c) => layVerse(...c))));"
    command = ["node", "--input-type=module"]
    said = subprocess.run(command, input=script, capture_output=True, encoding="utf-8", check=True)
    assert json.loads(said.stdout) == expected
