"""Notes and rests as MusicXML."""

from xml.etree.ElementTree import Element

from flamenco_ast.formats.musicxml.notation import Entry, Measure
from flamenco_ast.formats.musicxml.rhythm import WHOLE_BAR
from flamenco_ast.formats.musicxml.signs import Sign
from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.formats.writing import add_element as add
from flamenco_ast.formats.writing import add_texts
from flamenco_ast.melody.lyrics import TIE, Lyric

ARROWS = {1: "↑", -1: "↓"}

ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_SYLLABIC = {
    (False, False): "single",
    (False, True): "begin",
    (True, True): "middle",
    (True, False): "end",
}


def add_entries(parent: Element, measure: Measure, staff: Staff) -> None:
    accidentals = iter(staff.accidentals([sign.pitch for sign in measure.signs]))
    for entry in measure.entries:
        if entry.sign:
            has_accidental = not entry.is_tied_back and next(accidentals)
            _add_note(parent, entry, entry.sign, has_accidental=has_accidental)
        elif entry.value.name == WHOLE_BAR:
            add(note := add(parent, "note"), "rest", measure="yes")
            add(note, "duration", entry.ticks)
        else:
            add_texts(note := add(parent, "note"), rest=None, duration=entry.ticks)
            _add_value(note, entry)


def _add_note(parent: Element, entry: Entry, sign: Sign, *, has_accidental: bool) -> None:
    note = add(parent, "note", **({} if entry.is_tied_back else {"id": f"note-{sign.row}"}))
    if entry.floats:
        add(note, "grace")
    add_texts(add(note, "pitch"), **sign.pitch._asdict())
    if not entry.floats:
        add(note, "duration", entry.ticks)
    for end in _ties(entry):
        add(note, "tie", type=end)
    _add_value(note, entry)
    if has_accidental:
        add(note, "accidental", ACCIDENTALS[sign.pitch.alter])
    if sign.is_doubtful and not entry.is_tied_back:
        add(note, "notehead", "normal", parentheses="yes")
    for level, beam in enumerate(entry.beams, start=1):
        add(note, "beam", beam, number=level)
    _add_notations(note, entry, sign)
    _add_syllable(note, entry, sign)


def _add_value(note: Element, entry: Entry) -> None:
    """A small note that does not float keeps its length, and can carry a syllable."""
    add(note, "type", entry.value.name, **({"size": "cue"} if entry.is_small else {}))
    if entry.value.dotted:
        add(note, "dot")


def _ties(entry: Entry) -> list[str]:
    return ["stop"] * entry.is_tied_back + ["start"] * entry.is_tied_on


def _add_notations(note: Element, entry: Entry, sign: Sign) -> None:
    """All in one element, since Verovio reads no second one."""
    notations = Element("notations")
    for end in _ties(entry):
        add(notations, "tied", type=end)
    if entry.renews_slur or (entry.closes_syllable and not sign.begins_syllable):
        add(notations, "slur", type="stop", number=1)
    if entry.renews_slur or (entry.opens_syllable and not sign.ends_syllable):
        add(notations, "slur", type="start", number=1)
    if sign.leans and not entry.is_tied_back:  # the one text that stays with a grace note
        add(notations, "technical/fingering", ARROWS[sign.leans], placement="above")
    if entry.breathes:
        add(notations, "articulations/breath-mark", "comma", placement="above")
    if len(notations):
        note.append(notations)


def _add_syllable(note: Element, entry: Entry, sign: Sign) -> None:
    if sign.lyric and not entry.is_tied_back:
        add_lyric(note, sign.lyric, melisma=sign.is_prolonged)
    elif sign.ends_extender and not entry.is_tied_on:
        add(add(note, "lyric", number=1), "extend", type="stop")


def add_lyric(note: Element, lyric: Lyric, *, melisma: bool) -> None:
    element = add(note, "lyric", number=1)
    for at, text in enumerate(lyric.parts):
        if at:
            add(element, "elision", TIE)
        continues = lyric.continues_word and at == 0
        goes_on = lyric.word_goes_on and at == len(lyric.parts) - 1
        add_texts(element, syllabic=_SYLLABIC[continues, goes_on], text=text)
    if melisma and not lyric.word_goes_on:
        add(element, "extend", type="start")
