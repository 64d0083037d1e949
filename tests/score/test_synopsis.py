"""The synoptic score and the page, on correspondences that are given by hand."""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from flamenco_ast.model import Mode, Notes, Transcription
from flamenco_ast.report import paper
from flamenco_ast.studies.page import render_page, score_files
from flamenco_ast.studies.score import pdf
from flamenco_ast.studies.score.captions import captions
from flamenco_ast.studies.score.plan import plan_synopsis
from flamenco_ast.studies.score.shapes import indent
from flamenco_ast.studies.values import Reading, Skeleton, Study, SungLine, Synopsis, Version

MODE = Mode("flamenco", 64, 1.0)
TUNE = np.array([64, 68, 69, 67, 65, 64])


def notes_of(midi):
    onsets = np.arange(len(midi)) / 2
    return Notes.from_midi(onsets, onsets + 0.45, midi)


def reading(name, midi, places, lines, *, words=(), **metadata):
    """`lines` are (how many notes, the skeleton's line)."""
    midi, places = np.array(midi), np.array(places)
    notes = replace(notes_of(midi), label=np.array([*words, *[""] * (len(midi) - len(words))]))
    known = Transcription(notes, mode=MODE, metadata=metadata)
    stops = np.cumsum([count for count, _ in lines])
    sung = [
        SungLine(slice(stop - n, stop), line) for stop, (n, line) in zip(stops, lines, strict=True)
    ]
    departs = (places >= 0) & (midi != TUNE[places])
    return Reading(Version(name, known), midi, tuple(sung), places, departs, (), 0.0)


def plain(name, **more):
    return reading(name, TUNE, range(6), [(3, 0), (3, 1)], **more)


def study_of(*readings):
    skeleton = Skeleton(notes_of(TUNE), MODE, (slice(0, 3), slice(3, 6)), np.arange(1, 7), 6)
    synopsis = Synopsis(skeleton, readings, readings[0].version.name)
    return Study("Soleá <b>", tuple(each.version for each in readings), synopsis)


@pytest.fixture(scope="module")
def study():
    """Bea adds two notes, departs on one, repeats the first line and lacks the second."""
    midi, places = [64, 65, 67, 68, 71, 64, 68, 69], [0, -1, -1, 1, 2, 0, 1, 2]
    return study_of(
        plain("a", words=["ma-", "re", "<i>"], singer="Ana", year="1950"),
        reading("b", midi, places, [(5, 0), (3, 0)], singer="Bea", year="1910"),
        replace(reading("c", [72, 74], [-1, -1], [(2, None)]), is_stray=True),
    )


def test_corresponding_notes_share_a_column(study):
    first, second, outside = plan_synopsis(study.synopsis, "").systems
    assert [(row.voice, [head.column for head in row.heads]) for row in first.rows] == [
        (0, [0, 3, 4]),
        (1, [0, 1, 2, 3, 4]),
        (1, [0, 3, 4]),
        (2, [0, 3, 4]),
        (3, []),
    ]
    assert [head.departs for head in first.rows[1].heads] == [False] * 4 + [True]
    assert [head.agreeing for head in second.rows[0].heads] == [4, 5, 6]
    assert [row.voice for row in outside.rows] == [3]


def test_the_musicxml_is_valid_and_every_bar_adds_up(study, schema):
    content = score_files(study, "es")["synopsis.musicxml"]
    schema(content)
    root = ElementTree.fromstring(content)
    names = [each.text for each in root.iter("part-name")]
    assert names == ["Esqueleto", "Bea, 1910", "Ana, 1950", "* c"]
    for part in root.iter("part"):
        lengths = [sum(int(d.text) for d in bar.iter("duration")) for bar in part]
        assert lengths == [5, 3, 3, 2]
    assert [len(part.findall(".//pitch")) for part in root.iter("part")] == [9, 8, 6, 2]


def test_the_pdf_names_singers_words_repeats_and_what_is_missing(study, poppler):
    text = poppler(score_files(study, "en")["synopsis.pdf"], "pdftotext", "-", "-").decode()
    for words in ("Bea", "1910", "ma-", "again, at 0:02", "line not found", "* c does not seem"):
        assert words in text


@pytest.mark.parametrize("count", [2, 30])
def test_any_number_of_versions_and_a_long_melisma_fit_the_page(count):
    places = [0, *[-1] * 200, 1, 2]
    florid = reading("florid", [64, *[67, 68] * 100, 68, 69], places, [(len(places), 0)])
    others = (plain(f"v{at}", words=["ay"] * 6) for at in range(count - 1))
    plan = plan_synopsis(study_of(florid, *others).synopsis, "")
    assert all(indent(plan) + system.columns[-1] < plan.length for system in plan.systems)
    heads = sum(len(row.heads) for s in plan.systems for row in s.rows if not row.is_skeleton)
    assert heads == len(places) + 6 * (count - 1)
    for sheet in pdf.lay_out(plan, "en"):
        top, bottom = sheet.top_and_bottom()
        assert paper.MARGIN - 1 <= top < bottom <= paper.BOTTOM + 1


def test_a_year_in_the_name_beats_that_of_a_reissue_but_not_a_label():
    tagged = plain("solea_1913", singer="niña_de_jerez", year="2010").version
    labelled = replace(tagged, columns={"Año": "2010"})
    assert list(map(str, captions([tagged, labelled, labelled]))) == [
        "Niña de Jerez, 1913",
        "Niña de Jerez, 2010 (1)",
        "Niña de Jerez, 2010 (2)",
    ]


def test_the_page_keeps_text_as_text_and_has_both_languages(study):
    page = render_page(study, {"traits.csv": b"recording,x\n</script>,1\n"}).decode()
    assert "<b>" not in page
    assert "<i>" not in page
    assert "tercio no hallado en esta versión</text>" in page
    assert "line not found in this version</text>" in page
    data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page)[1])
    assert data["tables"]["traits.csv"]["rows"] == [["</script>", "1"]]
    assert [line["line"] for line in data["voices"][1]["lines"]] == [0, 0]
