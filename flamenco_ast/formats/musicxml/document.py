"""The MusicXML itself: the header, and the measures of each line."""

from xml.etree.ElementTree import Element

from flamenco_ast.formats.musicxml import above, entries, headings
from flamenco_ast.formats.musicxml.notation import Entry, Line, Measure
from flamenco_ast.formats.musicxml.rhythm import DIVISIONS, VALUES
from flamenco_ast.formats.musicxml.score import LINE_SPACES, Score, plan_score
from flamenco_ast.formats.musicxml.staff import Staff
from flamenco_ast.formats.writing import add_element as add
from flamenco_ast.formats.writing import add_texts, stated, xml_document
from flamenco_ast.model import Transcription
from flamenco_ast.model.compas import Bar
from flamenco_ast.version import __version__

DOCTYPE = (
    'score-partwise PUBLIC "-//Recordare//DTD MusicXML 3.1 Partwise//EN" '
    '"http://www.musicxml.org/dtds/partwise.dtd"'
)
_VOICE_OOHS = 54  # General MIDI
# An A4 page, in tenths of a staff space.
_STAFF_MM, _PAGE_WIDTH, _PAGE_HEIGHT = 6, 1400, 1980
_BETWEEN_BARRED_STAVES = 130
_MARGIN = (_PAGE_WIDTH - 10 * LINE_SPACES) // 2


def render(
    transcription: Transcription,
    *,
    tonic: str | None = None,
    language: str = "en",
    rhythm: str = "bars",
    editorial: bool = False,
) -> bytes:
    """The score, as it sounds or on the final that `tonic` names, headed in `language`."""
    score = plan_score(transcription, tonic=tonic, rhythm=rhythm, editorial=editorial)
    return xml_document(build(score, language), doctype=DOCTYPE)


def build(score: Score, language: str, *, to_engrave: bool = False) -> Element:
    """The root element. Each note's id is "note-" and its row in the transcription.

    One that is `to_engrave` has no headings but its lines', as the engraving sets its own.
    """
    root, pieces = Element("score-partwise", version="3.1"), score.pieces()
    if not to_engrave:
        _add_header(root, score, language)
    _add_part_list(root)
    part = _Part(add(root, "part", id="P1"), language, to_engrave)
    for piece in pieces:
        words = ["\n".join(headings.piece_headings(piece, language))] * (len(pieces) > 1)
        for line in piece.lines or [_blank(score)]:
            opening, words = part.add_line(line, [] if to_engrave else words), []
    if not to_engrave:
        _add_legend(score, language, first=root.findall("part/measure")[0], last=opening)
    return root


def _add_legend(score: Score, language: str, *, first: Element, last: Element) -> None:
    """With bars it goes under the last line, as MuseScore leaves little room above the first."""
    legend, loose = headings.legend(score, language), Element("measure")
    if any(line.palo for line in score.lines):
        measure, direction = last, above.add_words(loose, "\n".join(legend), "below")
    else:
        measure, direction = first, above.add_words(loose, ". ".join(legend))
        add(direction, "sound", tempo=score.tempo)
    if legend:
        measure.insert(sum(each.tag in ("print", "attributes") for each in measure[:2]), direction)


def _blank(score: Score) -> Line:
    measure = Measure([Entry(VALUES[-1])], score.start_s, barline="light-heavy")
    return Line([measure], score.staff, runs_on=False)


class _Part:
    """Writes measures, and in each only what differs from the one before."""

    def __init__(self, element: Element, language: str, to_engrave: bool) -> None:
        self._element, self._language, self._to_engrave = element, language, to_engrave
        self._staff: Staff | None = None
        self._last: Measure | None = None
        self._known: set[Bar] = set()  # the signatures whose alternation has been shown

    def add_line(self, line: Line, words: list[str]) -> Element:
        """Returns its first measure, above which `words` stand."""
        first = len(self._element)
        for measure in line.measures:
            element, opens = self._add_measure(measure), measure is line.measures[0]
            # Told of no break at all, Verovio would choose its own.
            if opens and (self._last or self._to_engrave):
                add(element, "print", new_system="yes")
            self._add_attributes(element, measure, line.staff)
            for text in words if opens else ():
                above.add_words(element, text)
            above.add_marks(element, measure, self._language, to_engrave=self._to_engrave)
            if measure.repeats > 1:  # last, as Verovio reads nothing that follows it
                add(element, "attributes/measure-style/multiple-rest", measure.repeats)
            entries.add_entries(element, measure, line.staff)
            for _ in range(measure.repeats - 1):
                entries.add_entries(element := self._add_measure(measure), measure, line.staff)
            if measure.palo is None or measure.barline != "regular":
                add(add(element, "barline", location="right"), "bar-style", measure.barline)
            self._staff, self._last = line.staff, measure
        return self._element[first]

    def _add_measure(self, measure: Measure) -> Element:
        uncounted = {} if measure.palo else {"implicit": "yes"}
        return add(self._element, "measure", number=len(self._element) + 1, **uncounted)

    def _add_attributes(self, parent: Element, measure: Measure, staff: Staff) -> None:
        attributes, before, clef = Element("attributes"), self._staff, staff.clef
        if before is None:
            add(attributes, "divisions", DIVISIONS)
        if before is None or before.spelling.fifths != staff.spelling.fifths:
            add(attributes, "key/fifths", staff.spelling.fifths)
        self._add_time(attributes, measure, opens_piece=staff is not before)
        if before is None or before.clef != clef:
            signs = {"sign": clef.sign, "line": clef.line, "clef_octave_change": clef.octave_change}
            add_texts(add(attributes, "clef"), **signs)
        if len(attributes):
            parent.append(attributes)

    def _add_time(self, attributes: Element, measure: Measure, *, opens_piece: bool) -> None:
        """Two signatures that alternate are printed once, and again after any other."""
        last, signature = self._last, measure.signature
        if opens_piece or last is None or last.palo != measure.palo or not last.is_usual:
            self._known.clear()
        if signature is None:
            if last is None or last.signature:
                time = add(attributes, "time")
                if self._to_engrave and last:  # Verovio would go on counting offsets in eighths
                    time.set("print-object", "no")
                    add_texts(time, beats=4, beat_type=4)
                add(time, "senza-misura")
            return
        if last is None or last.signature != signature or opens_piece:
            hidden = {"print_object": "no"} if signature in self._known else {}
            time = add(attributes, "time", **hidden)
            add_texts(time, beats=signature.beats, beat_type=signature.beat_type)
        self._known.add(signature)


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
    _add_page(defaults := add(root, "defaults"))
    if any(line.palo for line in score.lines):
        add(defaults, "system-layout/system-distance", _BETWEEN_BARRED_STAVES)
    # Title and subtitle share a credit, since MuseScore 3 prints a second one over the first.
    credit = add(root, "credit", page=1)
    add(credit, "credit-type", "title")
    place = {"default_x": _PAGE_WIDTH // 2, "default_y": _PAGE_HEIGHT - _MARGIN, "valign": "top"}
    add(credit, "credit-words", title, font_size=15, justify="center", **place)
    if lines := headings.subtitles(score, language):
        add(credit, "credit-words", "\n".join(["", *lines]), font_size=10)


def _add_part_list(root: Element) -> None:
    part = add(root, "part-list/score-part", id="P1")
    add(part, "part-name", "Cante", print_object="no")
    add(add(part, "score-instrument", id="I1"), "instrument-name", "Voice")
    add(add(part, "midi-instrument", id="I1"), "midi-program", _VOICE_OOHS)


def _add_page(defaults: Element) -> None:
    add_texts(add(defaults, "scaling"), millimeters=_STAFF_MM, tenths=40)
    page = add(defaults, "page-layout")
    add_texts(page, page_height=_PAGE_HEIGHT, page_width=_PAGE_WIDTH)
    margins = {f"{side}_margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    add_texts(add(page, "page-margins", type="both"), **margins)
