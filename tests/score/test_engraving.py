"""The engraved score, for the app and on paper, and the figures that share its spelling."""

import io
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from flamenco_ast import save
from flamenco_ast.melody.summary import SungDegree
from flamenco_ast.model import Notes, Transcription
from flamenco_ast.outputs.rendering import render
from flamenco_ast.report.engraving import engrave
from flamenco_ast.report.figure_degrees import quartiles
from flamenco_ast.report.figure_lyrics import spread
from flamenco_ast.report.outlines import read_line
from tests.exports.recital import RECITAL
from tests.report.song import HOSTILE
from tests.score.cantes import SOLEA, cante, concert


def engraved(transcription, **options):
    return ElementTree.fromstring(engrave(transcription, **options))


def note_ids(svg):
    return [group.get("id") for group in svg.iterfind(".//{*}g[@class='note']")]


def test_each_engraved_note_has_the_id_of_its_row_whichever_tercios_are_drawn():
    assert note_ids(engraved(SOLEA)) == [f"note-{row}" for row in range(13)]
    assert note_ids(engraved(SOLEA, tercios=range(2, 3))) == [f"note-{r}" for r in range(7, 13)]
    assert note_ids(engraved(SOLEA, tercios=range(8, 9))) == []


def test_the_engraving_shows_the_lyrics_and_holds_nothing_that_a_page_would_run_or_load():
    svg = engraved(cante("(61. 60) 59 57", labels=f"de‿a-||gua|{HOSTILE}"))
    texts = [text.text for text in svg.iterfind(".//{*}text")]
    assert sorted(texts) == sorted(["de", "a", "gua", HOSTILE, "1. (1:01)"])
    assert len(svg.findall(".//{*}path[@class='sinalefa']")) == 1
    tags = {element.tag.rpartition("}")[2] for element in svg.iter()}
    assert tags <= {"svg", "defs", "g", "use", "path", "polygon", "rect", "ellipse", "text"}


def test_lines_wrap_to_the_width_and_stay_within_it():
    long = cante("(61 59 57 60 61:2) 61:4 " * 6)
    for width_px, count in ((1200, 1), (480, 2)):
        svg = engraved(long, width_px=width_px)
        assert len(svg.findall("{*}g[@class='system']")) == count
        assert float(svg.get("viewBox").split()[2]) == pytest.approx(22.5 * width_px, rel=0.01)


def test_a_dashed_barline_stays_dashed_on_paper():
    line = '<g><path d="M5 0 L5 25" stroke-width="2" stroke-dasharray="6 4"/></g>'
    (path,) = read_line(ElementTree.fromstring(line), {}).paths
    assert path.vertices[:, 1].tolist() == [0, 6, 10, 16, 20, 25]


def test_threads_engrave_the_same_bytes():
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(engrave, [SOLEA] * 8)) == {engrave(SOLEA)}


def test_the_pdf_has_its_headings_and_lyrics_in_fonts_that_it_carries(text_of):
    pdf = render("score", SOLEA, tonic="E", language="es")
    assert pdf == render("score", SOLEA, tonic="E", language="es")
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    text = text_of(pdf)
    assert text.startswith("soleá Modo flamenco, escrito sobre Mi (por arriba)")
    assert re.search(r"ma ?re de ?a ?gua,", text)


def test_a_long_score_fills_a4_pages_within_their_margins(poppler, text_of):
    many = cante(*["(61 59 57 60 61:2) 61:4 " * 5] * 14)
    pdf = render("score", replace(concert(many, SOLEA), title=HOSTILE * 3 + "😀歌"))
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 2
    assert re.findall(r"(\d+)\. \(", text_of(pdf)) == [str(number) for number in range(1, 17)]
    page = Image.open(io.BytesIO(poppler(pdf, "pdftoppm", "-gray", "-r", "50.8", "-l", "1", "-")))
    assert page.size == pytest.approx((420, 594), abs=1)  # two dots to a millimetre
    inked = np.flatnonzero((np.asarray(page) < 200).any(axis=0))
    assert 28 <= inked[0] < inked[-1] <= 392


@pytest.mark.parametrize("name", ["score", "score-svg", "degrees", "degrees-png"])
def test_no_notes_still_give_a_file_that_opens(name, tmp_path):
    (path,) = save(Transcription(Notes.empty()), tmp_path / "none", name)
    assert path.read_bytes().startswith((b"%PDF", b"<?xml", b"\x89PNG"))


def test_the_svg_to_place_in_an_article_needs_no_font():
    svg = ElementTree.fromstring(render("score-svg", SOLEA))
    assert svg.find(".//{*}text") is None
    assert float(svg.get("height").removesuffix("pt")) < 200


def test_the_figure_has_the_lyrics_and_spells_as_the_score_does(text_of):
    words = text_of(render("pdf", SOLEA, language="es"))
    assert {"Sol♯3", "Si♯3", "Adornos", "Tiempo"} <= set(words.split())
    assert re.search(r"ma- ?re de‿a- ?gua,", words)


def test_crowded_syllables_move_apart_as_little_as_they_can():
    lefts = spread(np.array([0.0, 4, 4.2, 9.5]), np.ones(4), 0, 10)
    assert lefts == pytest.approx([0, 3.6, 4.6, 9])


def test_the_figure_of_degrees_names_each_that_was_sung(text_of):
    words = text_of(render("degrees", SOLEA))
    assert "1 G♯3 2 A3 3 B3 ♯3 B♯3 4 C♯4 5 D♯4 6 E4" in words
    assert "Flamenco mode on G♯3" in words


def test_of_a_concert_the_figure_of_degrees_shows_the_piece_in_the_stretch(text_of):
    whole = concert(SOLEA, cante("72 71 (69 67:4)", final=67, mode="major"))
    assert "Flamenco mode on G♯3 (1:01" in text_of(render("degrees", whole))
    stretch = replace(whole, notes=whole.notes[-4:])
    assert "Major mode on G4 (11:01" in text_of(render("degrees", stretch))


def test_a_long_note_weighs_more_in_its_degree():
    degree = SungDegree(1, "2", np.array([-40.0, -30, 20, 45]), np.array([0.1, 0.1, 2, 1]))
    assert quartiles(degree) == (20, 20, 45)


@pytest.mark.parametrize("name", ["score", "pdf"])
def test_each_piece_is_printed_with_its_own_title_and_tuning(text_of, name):
    text = text_of(render(name, RECITAL))
    assert re.search(r"Soleá.*434\.9 Hz.*Alegrías.*447\.7 Hz", text, re.DOTALL)
