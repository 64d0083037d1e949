"""The MusicXML itself. Each line of the score is one measure, as long as its notes."""

from xml.etree.ElementTree import Element

import numpy as np

from flamenco_ast.formats.musicxml import headings, rhythm
from flamenco_ast.formats.musicxml.score import LINE_SPACES, Line, Score, Sign, plan_score
from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.formats.writing import add_element as add
from flamenco_ast.formats.writing import stated, xml_document
from flamenco_ast.melody.lyrics import TIE, Lyric
from flamenco_ast.model import Transcription
from flamenco_ast.version import __version__

_DOCTYPE = (
    'score-partwise PUBLIC "-//Recordare//DTD MusicXML 3.1 Partwise//EN" '
    '"http://www.musicxml.org/dtds/partwise.dtd"'
)
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_SYLLABIC = {
    (False, False): "single",
    (False, True): "begin",
    (True, True): "middle",
    (True, False): "end",
}
_VOICE_OOHS = 54  # General MIDI
# An A4 page, in tenths of a staff space.
_STAFF_MM, _PAGE_WIDTH, _PAGE_HEIGHT = 6, 1400, 1980
_MARGIN = (_PAGE_WIDTH - 10 * LINE_SPACES) // 2


def render(
    transcription: Transcription, *, tonic: str | None = None, language: str = "en"
) -> bytes:
    """The score, as it sounds or on the final that `tonic` names, headed in `language`."""
    return xml_document(build(plan_score(transcription, tonic=tonic), language), doctype=_DOCTYPE)


def build(score: Score, language: str | None = None) -> Element:
    """The root element. Each note's id is "note-" and its row in the transcription.

    With no `language` it has no headings but its lines', for an engraving that sets its own.
    """
    root, pieces = Element("score-partwise", version="3.1"), score.pieces()
    if language:
        _add_header(root, score, language)
    _add_part_list(root)
    part, before = add(root, "part", id="P1"), None
    for piece in pieces:
        measure = _add_measure(part)
        _add_attributes(measure, piece.staff, before=before)
        if language and before is None:
            direction = _add_words(measure, headings.rhythm_heading(score, language))
            add(direction, "sound", tempo=score.tempo)
        if language and len(pieces) > 1:
            _add_words(measure, headings.piece_heading(piece, language))
        for line in piece.lines:
            _add_line(measure if line is piece.lines[0] else _add_measure(part), line)
        before = piece.staff
    if not score.lines:
        _add_rest(part[0], rhythm.VALUES[-1])
        _add_barline(part[0], "light-heavy")
    return root


def _add_header(root: Element, score: Score, language: str) -> None:
    title = headings.title(score.transcription, language)
    add(root, "work/work-title", title)
    identification = add(root, "identification")
    if singer := stated(score.transcription, "singer"):
        add(identification, "creator", singer, type="performer")
    encoding = add(identification, "encoding")
    add(encoding, "software", f"flamenco-ast {__version__}")
    for element in ("accidental", "beam"):
        add(encoding, "supports", element=element, type="yes")
    add(encoding, "supports", element="print", attribute="new-system", type="yes", value="yes")
    _add_page(add(root, "defaults"))
    # Title and subtitle share a credit, since MuseScore 3 prints a second one over the first.
    credit = add(root, "credit", page=1)
    add(credit, "credit-type", "title")
    place = {"default_x": _PAGE_WIDTH // 2, "default_y": _PAGE_HEIGHT - _MARGIN, "valign": "top"}
    add(credit, "credit-words", title, font_size=15, justify="center", **place)
    if lines := headings.subtitles(score, language):
        add(credit, "credit-words", "\n".join(["\n", *lines]), font_size=10)


def _add_part_list(root: Element) -> None:
    part = add(root, "part-list/score-part", id="P1")
    add(part, "part-name", "Cante", print_object="no")
    add(add(part, "score-instrument", id="I1"), "instrument-name", "Voice")
    add(add(part, "midi-instrument", id="I1"), "midi-program", _VOICE_OOHS)


def _add_page(defaults: Element) -> None:
    _add_all(add(defaults, "scaling"), millimeters=_STAFF_MM, tenths=40)
    page = add(defaults, "page-layout")
    _add_all(page, page_height=_PAGE_HEIGHT, page_width=_PAGE_WIDTH)
    margins = {f"{side}_margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    _add_all(add(page, "page-margins", type="both"), **margins)


def _add_measure(part: Element) -> Element:
    measure = add(part, "measure", number=len(part) + 1, implicit="yes")
    if len(part) > 1:
        add(measure, "print", new_system="yes")
    return measure


def _add_words(measure: Element, text: str) -> Element:
    direction = add(measure, "direction", placement="above")
    add(direction, "direction-type/words", text, font_size=9)
    return direction


def _add_attributes(measure: Element, staff: Staff, *, before: Staff | None) -> None:
    attributes, clef = add(measure, "attributes"), staff.clef
    if before is None:
        add(attributes, "divisions", rhythm.DIVISIONS)
    if before is None or before.spelling.fifths != staff.spelling.fifths:
        add(attributes, "key/fifths", staff.spelling.fifths)
    if before is None:
        add(attributes, "time/senza-misura")
    if before is None or before.clef != clef:
        signs = {"sign": clef.sign, "line": clef.line, "clef_octave_change": clef.octave_change}
        _add_all(add(attributes, "clef"), **signs)


def _add_barline(measure: Element, style: str) -> None:
    add(add(measure, "barline", location="right"), "bar-style", style)


def _add_line(measure: Element, line: Line) -> None:
    if line.begins_passage:
        _add_words(measure, headings.passage_heading(line))
    if line.begins_section and (name := line.passage.section.name):
        direction = add(measure, "direction", placement="above")
        add(direction, "direction-type/words", name, font_size=10, font_weight="bold")
    signs = line.signs
    slurred = np.array([not (sign.ends_syllable or sign.rest) for sign in signs[:-1]], dtype=bool)
    beams = rhythm.beams([sign.value for sign in signs], slurred)
    accidentals = line.staff.accidentals([sign.pitch for sign in signs])
    for sign, marks, accidental in zip(signs, beams, accidentals, strict=True):
        note = add(measure, "note", id=f"note-{sign.row}")
        _add_all(add(note, "pitch"), **sign.pitch._asdict())
        _add_value(note, sign.value, small=sign.small)
        if accidental:
            add(note, "accidental", _ACCIDENTALS[sign.pitch.alter])
        for level, beam in enumerate(marks, start=1):
            add(note, "beam", beam, number=level)
        _add_notations(note, sign)
        _add_syllable(note, sign)
        if sign.rest:
            _add_rest(measure, sign.rest)
    _add_barline(measure, _bar_style(line))


def _bar_style(line: Line) -> str:
    if line.ends_piece:
        return "light-heavy"
    if line.ends_section:
        return "light-light"
    return "regular" if line.ends_passage else "dashed"


def _add_notations(note: Element, sign: Sign) -> None:
    """All in one element, since Verovio reads no second one."""
    notations = Element("notations")
    if sign.begins_syllable != sign.ends_syllable:
        add(notations, "slur", type="start" if sign.begins_syllable else "stop", number=1)
    if sign.breathes:
        add(notations, "articulations/breath-mark", "comma", placement="above")
    if len(notations):
        note.append(notations)


def _add_syllable(note: Element, sign: Sign) -> None:
    if sign.lyric:
        _add_lyric(note, sign.lyric, melisma=sign.is_prolonged)
    elif sign.ends_extender:
        add(add(note, "lyric", number=1), "extend", type="stop")


def _add_lyric(note: Element, lyric: Lyric, *, melisma: bool) -> None:
    element = add(note, "lyric", number=1)
    for at, text in enumerate(lyric.parts):
        if at:
            add(element, "elision", TIE)
        continues = lyric.continues_word and at == 0
        goes_on = lyric.word_goes_on and at == len(lyric.parts) - 1
        _add_all(element, syllabic=_SYLLABIC[continues, goes_on], text=text)
    if melisma and not lyric.word_goes_on:
        add(element, "extend", type="start")


def _add_rest(measure: Element, value: rhythm.Value) -> None:
    note = add(measure, "note")
    add(note, "rest")
    _add_value(note, value)


def _add_value(note: Element, value: rhythm.Value, *, small: bool = False) -> None:
    """An ornament is small but no grace note: it keeps its length, and can carry a syllable."""
    add(note, "duration", value.ticks)
    add(note, "type", value.name, **({"size": "cue"} if small else {}))
    if value.dotted:
        add(note, "dot")


def _add_all(parent: Element, **texts: object) -> None:
    for tag, text in texts.items():
        add(parent, tag.replace("_", "-"), text)
