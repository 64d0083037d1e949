"""The synoptic score as MusicXML: a part for each voice, and a bar for each system.

A column is a quarter note, so that any program keeps corresponding notes one above another. There
is no metre, and hidden rests make a bar equally long in every part. A part has one staff, so the
repeats of a line follow it in a bar of their own.
"""

from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from flamenco_ast.formats.musicxml import above, entries
from flamenco_ast.formats.musicxml.document import DOCTYPE
from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.formats.writing import add_element as add
from flamenco_ast.formats.writing import add_texts, xml_document
from flamenco_ast.messages import message, translate
from flamenco_ast.report.paper import RED
from flamenco_ast.studies.score.plan import Head, Plan, Row, System
from flamenco_ast.version import __version__

_VOICE_OOHS = 54  # General MIDI
# In tenths of a staff space.
_HEIGHT_A_SPACE, _STAFF_HEIGHT, _TITLE_HEIGHT, _MARGIN = 28, 130, 700, 120
_A4_MM = 210, 297


class _Bar(NamedTuple):
    system: System
    turn: int
    rows: dict[int, Row]  #: By voice.
    beats: dict[int, int]  #: By column, of those that have a note in this bar.

    @property
    def heading(self) -> str:
        if self.turn and self.system.line is not None:
            return message("synopsis.line_again", number=self.system.line + 1)
        return self.system.heading


def render_musicxml(plan: Plan, language: str) -> bytes:
    root, bars = Element("score-partwise", version="3.1"), list(_bars(plan))
    _add_header(root, plan, language)
    part_list = add(root, "part-list")
    for voice, (caption, _) in enumerate(plan.voices):
        name = str(caption) if voice else translate(caption.singer, language)
        name = f"* {name}" if plan.voices[voice].is_stray else name
        listed = add(part_list, "score-part", id=f"P{voice}")
        add_texts(listed, part_name=name, part_abbreviation=name)
        add(add(listed, "score-instrument", id=f"I{voice}"), "instrument-name", "Voice")
        add(add(listed, "midi-instrument", id=f"I{voice}"), "midi-program", _VOICE_OOHS)
        part = add(root, "part", id=f"P{voice}")
        for bar in bars:
            _add_measure(part, bar, voice, plan.staff, language)
    return xml_document(root, doctype=DOCTYPE)


def _bars(plan: Plan) -> Iterator[_Bar]:
    for line in dict.fromkeys(system.line for system in plan.systems):
        systems = [system for system in plan.systems if system.line == line]
        for turn in sorted({row.turn for system in systems for row in system.rows}):
            for system in systems:
                rows = {r.voice: r for r in system.rows if r.turn == turn or r.is_skeleton}
                if columns := sorted({head.column for row in rows.values() for head in row.heads}):
                    yield _Bar(system, turn, rows, {each: at for at, each in enumerate(columns)})


def _add_header(root: Element, plan: Plan, language: str) -> None:
    """An A4 page, with staves as small as it takes to hold them all."""
    add(root, "work/work-title", plan.title)
    encoding = add(root, "identification/encoding")
    add(encoding, "software", f"flamenco-ast {__version__}")
    for element in ("accidental", "stem"):
        add(encoding, "supports", element=element, type="yes")
    add(encoding, "supports", element="print", attribute="new-system", type="yes", value="yes")
    height = max(
        round(_HEIGHT_A_SPACE * plan.length), _TITLE_HEIGHT + _STAFF_HEIGHT * len(plan.voices)
    )
    width, defaults = height * _A4_MM[0] // _A4_MM[1], add(root, "defaults")
    add_texts(add(defaults, "scaling"), millimeters=f"{40 * _A4_MM[1] / height:.3f}", tenths=40)
    add_texts(page := add(defaults, "page-layout"), page_height=height, page_width=width)
    margins = {f"{side}_margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    add_texts(add(page, "page-margins", type="both"), **margins)
    add(credit := add(root, "credit", page=1), "credit-type", "title")
    place = {"default_x": width // 2, "default_y": height - _MARGIN, "valign": "top"}
    add(credit, "credit-words", plan.title, font_size=14, justify="center", **place)
    said = (translate(text, language) for text in (*plan.legend, *plan.strays))
    add(credit, "credit-words", "\n".join(["", *said]), font_size=6)


def _add_measure(part: Element, bar: _Bar, voice: int, staff: Staff, language: str) -> None:
    is_first, measure = not len(part), add(part, "measure", number=len(part) + 1, implicit="yes")
    if is_first:
        attributes, (sign, line, octaves, _) = add(measure, "attributes"), staff.clef
        add(attributes, "divisions", 1)
        add(attributes, "key/fifths", staff.spelling.fifths)
        add(attributes, "time/senza-misura")
        add_texts(add(attributes, "clef"), sign=sign, line=line, clef_octave_change=octaves)
    else:
        add(measure, "print", new_system="yes")
    if voice == 0:
        above.add_words(measure, translate(bar.heading, language), font_weight="bold")
    row = bar.rows.get(voice)
    if row and (remark := bar.system.remark(row)):
        above.add_words(measure, translate(remark, language))
    heads = {head.column: head for head in row.heads} if row else {}
    accidentals = iter(staff.accidentals([head.pitch for head in heads.values()]))
    for column in bar.beats:
        if head := heads.get(column):
            _add_note(measure, head, has_accidental=next(accidentals))
        else:
            add_texts(
                add(measure, "note", print_object="no"), rest=None, duration=1, type="quarter"
            )


def _add_note(measure: Element, head: Head, *, has_accidental: bool) -> None:
    colour = {"color": RED} if head.departs else {}
    note = add(measure, "note", **colour)
    add_texts(add(note, "pitch"), **head.pitch._asdict())
    add(note, "duration", 1)
    add(note, "type", "quarter", **({"size": "cue"} if head.is_added else {}))
    if has_accidental:
        add(note, "accidental", entries.ACCIDENTALS[head.pitch.alter])
    add(note, "stem", "none")
    if head.departs or head.is_long:
        add(note, "notehead", "normal", filled="no" if head.is_long else "yes", **colour)
    if head.departs or head.breathes:
        signs = add(note, "notations/articulations")
        if head.departs:
            add(signs, "tenuto", placement="above", **colour)
        if head.breathes:
            add(signs, "breath-mark", "comma", placement="above")
    if head.lyric:
        entries.add_lyric(note, head.lyric, melisma=False)
    if head.agreeing is not None:
        add(add(note, "lyric", number=1, name="singers"), "text", head.agreeing)
