"""What the MusicXML says: staff, lines, rhythm, slurs, lyrics and headings."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flamenco_ast.formats import musicxml
from flamenco_ast.formats.musicxml.score import LINE_SPACES, plan_score
from flamenco_ast.model import Mode, Notes, Piece, Pieces, Transcription
from flamenco_ast.synthesis import synthesise
from tests.report.song import HOSTILE
from tests.score.cantes import SOLEA, cante, concert

CONCERT = concert(SOLEA, cante("72 71 (69 67:4)", final=67, mode="major"))


def score(transcription, **options):
    return ElementTree.fromstring(musicxml.render(transcription, **options))


def pitches(element):
    signs = {"-1": "b", "0": "", "1": "#"}
    parts = ([part.text for part in pitch] for pitch in element.iter("pitch"))
    return " ".join(step + signs[alter] + octave for step, alter, octave in parts)


def each_note(element, path, attribute=None):
    found = [note.find(path) for note in element.iter("note")]
    return [None if e is None else e.get(attribute) if attribute else e.text for e in found]


def heading(element):
    return "".join(words.text for words in element.iter() if words.tag.endswith("words"))


@pytest.mark.parametrize(
    ("tonic", "fifths", "written", "words"),
    [
        (
            None,
            "4",
            "C#4 D#4 E4 D#4 C#4 B#3 C#4 B3 A3 A3 B3 A3 G#3",
            "on G♯3, written as it sounds",
        ),
        (
            "E",
            "0",
            "A3 B3 C4 B3 A3 G#3 A3 G3 F3 F3 G3 F3 E3",
            "E (por arriba); the final sounds at G♯3",
        ),
        (
            "la",
            "-1",
            "D4 E4 F4 E4 D4 C#4 D4 C4 Bb3 Bb3 C4 Bb3 A3",
            "A (por medio); the final sounds at G♯3",
        ),
    ],
)
def test_the_score_is_on_the_chosen_final_and_says_how_it_sounds(tonic, fifths, written, words):
    root = score(SOLEA, tonic=tonic)
    assert (root.findtext(".//fifths"), pitches(root)) == (fifths, written)
    assert f"{words} (A4 = 447.7 Hz)" in heading(root)
    assert "Proportional rhythm (♩ ≈ 100)" in heading(root)


def test_the_heading_is_in_spanish_if_asked():
    words = heading(score(SOLEA, tonic="E", language="es"))
    assert "Modo flamenco, escrito sobre Mi (por arriba); la final suena en Sol♯3" in words
    assert "Ritmo proporcional" in words


def test_on_e_every_voice_has_its_final_on_the_lowest_line():
    for final in range(40, 72):
        root = score(cante(f"{final + 7} {final + 5} {final + 1} {final}", final=final), tonic="E")
        octave = int(root.findall(".//octave")[-1].text) - int(
            root.findtext(".//clef-octave-change")
        )
        assert (root.findtext(".//clef/sign"), pitches(root)[-2], octave) == ("G", "E", 4)


def test_with_no_final_the_score_stays_as_it_sounds_and_says_so():
    modeless = replace(SOLEA, mode=Mode(), pieces=Pieces([Piece(0, 99, Mode())]))
    root = score(modeless, tonic="E")
    assert pitches(root).startswith("C#4 D#4")
    assert "No final was found" in heading(root)


@pytest.mark.parametrize(("final", "expected"), [(69, "G 2 0"), (57, "G 2 -1"), (45, "F 4 0")])
def test_the_clef_suits_the_voice(final, expected):
    clef = score(cante(f"{final + 5} {final}", final=final)).find(".//clef")
    assert " ".join(part.text for part in clef) == expected


def test_an_accidental_holds_to_the_end_of_the_line():
    root = score(cante("58 61 61 60 61 73", "61", final=57))
    assert each_note(root, "accidental") == [None, "sharp", None, "natural", *["sharp"] * 3]


def test_each_tercio_is_a_line_with_its_number_and_time():
    measures = score(SOLEA).findall("part/measure")
    assert [measure.findall(".//words")[-1].text for measure in measures] == [
        "1. (1:01)",
        "2. (1:04)",
    ]
    assert measures[1].find("print").get("new-system") == "yes"
    assert each_note(measures[0], "type") == [*["16th"] * 5, "eighth", "quarter"]


def test_a_silence_within_a_tercio_is_a_rest_and_breaks_the_beam():
    whole = cante("(61 63 61:2 59 57)")
    root = score(replace(whole, notes=whole.notes[np.array([0, 1, 3, 4])]))
    assert each_note(root, "beam") == ["begin", "end", None, "begin", "end"]
    assert root.findall(".//note")[2].find("rest") is not None


def test_slurs_and_beams_follow_the_syllables_and_ornaments_are_small():
    first = score(replace(SOLEA, notes=replace(SOLEA.notes, label=None))).find("part/measure")
    slurs = each_note(first, "notations/slur", "type")
    assert slurs == [None, "start", None, "stop", "start", "stop", None]
    assert each_note(first, "beam") == [None, "begin", "continue", "end", "begin", "end", None]
    assert each_note(first, "type", "size") == [None, None, "cue", *[None] * 4]


def test_lyrics_have_syllabic_marks_elisions_and_extenders():
    lyrics = [
        " ".join(part.text or f"<{part.get('type')}>" for part in lyric)
        for lyric in score(SOLEA).find("part/measure").iter("lyric")
    ]
    assert lyrics == ["begin ma", "end re <start>", "<stop>", "single de ‿ begin a", "end gua,"]


def test_typed_syllables_overrule_those_that_were_heard():
    root = score(cante("61 63 (61 59 57)", "(57 56)", labels="ay|||yo|||"))
    slurs = each_note(root, "notations/slur", "type")
    assert slurs == ["start", None, "stop", "start", "stop", "start", "stop"]


def test_each_piece_of_a_concert_has_its_own_key_and_heading():
    measures = score(CONCERT, tonic="E").findall("part/measure")
    assert [measure.findtext(".//fifths") for measure in measures] == ["0", None, "4"]
    assert pitches(measures[2]) == "A4 G#4 F#4 E4"
    assert "Major mode, written on E; the final sounds at G4" in measures[2].findtext(".//words")


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from(["57", "60:16", "(61 60. 58)", f"({'61 60 ' * 40}57)"]), min_size=1)
)
def test_lines_hold_every_note_once_and_fit_the_page(syllables):
    transcription = cante(" ".join(syllables))
    lines = plan_score(transcription).lines
    rows = [sign.row for line in lines for sign in line.signs]
    assert rows == list(range(len(transcription.notes)))
    assert max(len(line.signs) for line in lines) < LINE_SPACES / 1.8


def test_a_long_tercio_runs_on_in_even_lines_cut_between_syllables():
    measures = score(cante("(61 59 57 59 61) " * 16)).findall("part/measure")
    assert [len(measure.findall("note")) for measure in measures] == [40, 40]
    assert [measure.findtext(".//bar-style") for measure in measures] == ["dashed", "light-heavy"]


def test_scores_are_valid_against_the_schema(schema):
    plain = synthesise(seed=3, duration_s=25, rate=4000, guitar=False).notes
    hostile = replace(cante("55 61 62", labels=f"{HOSTILE}|-|\x07_a"), title=HOSTILE)
    for transcription in (
        SOLEA,
        CONCERT,
        hostile,
        Transcription(plain),
        Transcription(Notes.empty()),
    ):
        schema(musicxml.render(transcription))
        schema(musicxml.render(transcription, tonic="A", language="es"))
    with pytest.raises(Exception, match="sideways"):
        schema(musicxml.render(SOLEA).replace(b">end<", b">sideways<"))
