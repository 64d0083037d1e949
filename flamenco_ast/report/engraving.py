"""The score as SVG, engraved by Verovio from our own MusicXML."""

import locale
import sys
import threading
from collections.abc import Container, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from flamenco_ast.formats.musicxml.document import build
from flamenco_ast.formats.musicxml.headings import pitch_heading
from flamenco_ast.formats.musicxml.score import Score, plan_score
from flamenco_ast.melody.lyrics import TIE
from flamenco_ast.model import Transcription
from flamenco_ast.report.engraving_rows import set_in_rows, staff_end

SPACE = 180  #: A staff space, in the units of the SVG.

_SPACE_PX = 8
_NARROWEST_PX = 240
_MARGIN = SPACE // 2
_SPACING, _LOOSE_SPACING = 0.25, 0.55
_LYRIC_SPACES, _HEADING_SPACES = 2.3, 1.9
_TEXT_SPACES = {"syl": _LYRIC_SPACES, "harm": 2.4}
_CUE_SIZE = 0.7
_OPTIONS = {
    "breaks": "encoded",
    "minLastJustification": 0,
    "header": "none",
    "footer": "none",
    "font": "Leland",
    "unit": SPACE / 20,
    "adjustPageHeight": True,
    "spacingSystem": 3,
    "measureMinWidth": 22,
    "multiRestStyle": "block",
    "graceFactor": _CUE_SIZE,
    "lyricSize": 2 * _LYRIC_SPACES,
    "lyricElision": "unicode",
    "lyricNoStartHyphen": True,
    "lyricLineThickness": 0.2,
    "lyricWordSpace": 1.6,
    "slurMidpointThickness": 0.45,
    "smuflTextFont": "none",
    "svgRemoveXlink": True,
    "svgFormatRaw": True,
    **{f"pageMargin{side}": 0 for side in ("Left", "Right", "Top", "Bottom")},
}
# Verovio leaves room for text as wide as that of these fonts.
_TIMES = "Times New Roman, Liberation Serif, Tinos, Nimbus Roman, FreeSerif, Times, serif"
# Verovio turns the signs of a chord symbol into those of its music font.
_PLAIN = str.maketrans({TIE: "", "\uea64": "♭", "\uea66": "♯", "\ue870": "°"})
_SHAPES = ("path", "polygon", "polyline", "rect", "ellipse")
_ONE_AT_A_TIME = threading.Lock()


def engrave(
    transcription: Transcription,
    *,
    tercios: Container[int] | None = None,
    rows: range | None = None,
    tonic: str | None = None,
    language: str = "en",
    rhythm: str = "bars",
    editorial: bool = False,
    width_px: float = 900,
) -> str:
    """The staves as one `<svg>` for a page to show, with no title, style, script or font in it.

    It is painted in `currentColor`. Each note is `<g id="note-ROW" class="note">`, where ROW is its
    row in `transcription.notes`, from 0.

    Args:
        transcription: Any notes. It is quickest if they are already analysed.
        tercios: The numbers of those to draw, such as `range(3, 7)`. By default, all.
        rows: Those of the notes to draw. Clef and note values are chosen for all.
        tonic: The final to write on, such as "E". By default the score is as it sounds.
        language: Of its chords, and of its `aria-label`, which gives the mode and the pitch.
        rhythm: "bars" where there are beats, or "proportional" throughout.
        editorial: Mark the notes that are doubtful, and those that were sung high or low.
        width_px: Where lines wrap.

    Raises:
        ConfigError: If `tonic` is not a note.
        OutputError: If two notes start together.
    """
    spaces = max(width_px, _NARROWEST_PX) / _SPACE_PX - 2 * _MARGIN / SPACE
    score = plan_score(
        transcription,
        tonic=tonic,
        rhythm=rhythm,
        editorial=editorial,
        tercios=tercios,
        rows=rows,
        line_spaces=spaces,
    )
    svg = staves(score, language, line_spaces=spaces)
    width = max(map(staff_end, svg.iterfind("g"))) + 2 * _MARGIN
    height = float(svg.attrib["height"]) + 2 * _MARGIN
    svg.attrib |= {
        "xmlns": "http://www.w3.org/2000/svg",
        "viewBox": f"{-_MARGIN} {-_MARGIN} {width:.0f} {height:.0f}",
        "width": f"{width_px:g}",
        "height": f"{width_px * height / width:.0f}",
        "fill": "currentColor",
        "font-family": _TIMES,
        "role": "img",
        "aria-label": pitch_heading(score, language),
    }
    return ElementTree.tostring(svg, encoding="unicode")


def staves(score: Score, language: str, *, line_spaces: float | None) -> Element:
    """An `<svg>` with its `height`, that holds `<defs>` and a `<g>` for each line.

    Every line is `line_spaces` long, or with None as long as its notes need when loosely spaced.
    """
    options = {"noJustification": line_spaces is None, "spacingLinear": _LOOSE_SPACING}
    if line_spaces is not None:
        options |= {"pageWidth": int(line_spaces * SPACE / 10), "spacingLinear": _SPACING}
    musicxml = ElementTree.tostring(build(score, language, to_engrave=True), encoding="unicode")
    entries = (e for line in score.lines for measure in line.measures for e in measure.entries)
    small_lyrics = any(entry.is_small and entry.sign and entry.sign.lyric for entry in entries)
    with _ONE_AT_A_TIME, _file_names_in_utf8():
        toolkit = _toolkit()
        toolkit.setOptions(options)
        toolkit.loadData(musicxml)
        if small_lyrics:
            toolkit.loadData(_with_full_size_lyrics(toolkit.getMEI()))
        drawn = toolkit.renderToSVG(1)
    return _tidied(_parse(drawn))


@contextmanager
def _file_names_in_utf8() -> Iterator[None]:
    """Verovio names its font files in UTF-8, and opens them as it draws.

    Windows reads such names in the locale's code page, and so misses a folder such as `José`.
    """
    if sys.platform != "win32":
        yield
        return
    earlier = locale.setlocale(locale.LC_CTYPE)
    locale.setlocale(locale.LC_CTYPE, ".UTF-8")
    try:
        yield
    finally:
        locale.setlocale(locale.LC_CTYPE, earlier)


@cache
def _toolkit() -> Any:
    import verovio

    verovio.enableLog(verovio.LOG_OFF)
    # The default path to its fonts is known only to the thread that imported it.
    toolkit = verovio.toolkit(False)
    toolkit.setResourcePath(str(files("verovio") / "data"))
    toolkit.setOptions(_OPTIONS)
    return toolkit


def _parse(text: str) -> Element:
    """Without namespaces in its tags."""
    root = ElementTree.fromstring(text)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _with_full_size_lyrics(mei: str) -> str:
    """Verovio shrinks a syllable with its note, and only MEI can tell it not to."""
    root = _parse(mei)
    root.set("xmlns", "http://www.music-encoding.org/ns/mei")
    for syllable in root.iterfind(".//note[@cue='true']//syl"):
        SubElement(syllable, "rend", fontsize=f"{100 / _CUE_SIZE:.0f}%").text = syllable.text
        syllable.text = None
    return ElementTree.tostring(root, encoding="unicode")


def _tidied(svg: Element) -> Element:
    """Only what is seen, with attributes in place of the style sheet and no ids but the notes'."""
    height = svg.findall("svg")[0].attrib["viewBox"].split()[3]
    page = Element("svg", height=height)
    page.extend([*svg.findall("defs"), *svg.iterfind(".//g[@class='system']")])
    for group in page.iterfind("g//g[@class='verse']"):
        _draw_ties(group)
    for system in page.iterfind("g"):
        for element in list(system.iter()):
            _tidy(element)
    set_in_rows(page, space=SPACE)
    for glyph in page.iterfind("defs/g"):
        glyph.set("id", _glyph_id(glyph.attrib["id"]))
    return page


def _tidy(element: Element) -> None:
    kinds = element.get("class", "").split()
    if kinds:
        element.set("class", kinds[0])
    if not element.get("id", "").startswith("note-"):
        element.attrib.pop("id", None)
    if element.tag == "use":
        element.set("href", f"#{_glyph_id(element.attrib['href'][1:])}")
    if element.tag in _SHAPES:
        element.set("stroke", "currentColor")
    for child in list(element):
        unseen = {"placeholder", "mNum"} & set(child.get("class", "").split())
        if child.tag == "text":
            if child.find(".//*[@font-weight='bold']") is not None:
                child.set("font-weight", "bold")
            text, child[:] = "".join(child.itertext()), []
            spaces = _TEXT_SPACES.get(kinds[0], _HEADING_SPACES)
            child.text, child.attrib["font-size"] = text.translate(_PLAIN), f"{spaces * SPACE:.0f}"
        if unseen or child.text == "":
            element.remove(child)


def _glyph_id(verovios: str) -> str:
    """Without its random part, so that the same notes give the same bytes."""
    return f"glyph-{verovios.partition('-')[0]}"


def _draw_ties(verse: Element) -> None:
    """The tie of a sinalefa as a curve, since text fonts lack it or make it too wide."""
    em = _LYRIC_SPACES * SPACE
    for text in verse.findall("g/text")[1:]:
        x, y = float(text.attrib["x"]) + 0.12 * em, float(text.attrib["y"]) + 0.08 * em
        left, middle = x - 0.72 * em, x - 0.36 * em
        curve = f"M{left:.0f} {y:.0f} Q{middle:.0f} {y + 0.3 * em:.0f} {x:.0f} {y:.0f}"
        back = f"Q{middle:.0f} {y + 0.2 * em:.0f} {left:.0f} {y:.0f}"
        SubElement(
            verse, "path", {"class": "sinalefa", "d": f"{curve} {back}", "stroke-width": "5"}
        )
