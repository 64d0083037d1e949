import pytest

from flamenco_ast import ConfigError
from flamenco_ast.melody.scales import DEGREE_NAMES, SCALES
from flamenco_ast.melody.spelling import Spelling, parse_tonic
from flamenco_ast.model import Mode
from tests.score.cantes import sung

LETTERS = "CDEFGAB"
SEMITONES = dict(zip(LETTERS, SCALES["major"], strict=True))


@pytest.mark.parametrize(
    ("final", "fifths", "names"),
    [
        (64, 0, "E4 F4 F♯4 G4 G♯4 A4 B♭4 B4 C5 C♯5 D5 D♯5"),
        (57, -1, "A3 B♭3 B3 C4 C♯4 D4 E♭4 E4 F4 F♯4 G4 G♯4"),
        (56, 4, "G♯3 A3 A♯3 B3 B♯3 C♯4 D4 D♯4 E4 E♯4 F♯4 F♯♯4"),
        (58, -6, "B♭3 C♭4 C4 D♭4 D4 E♭4 F♭4 F4 G♭4 G4 A♭4 A4"),
    ],
)
def test_the_flamenco_mode_gets_its_signature_and_its_raised_third(final, fifths, names):
    spelling = Spelling.of_mode("flamenco", final)
    assert spelling.fifths == fifths
    assert " ".join(spelling.name(final + step) for step in range(12)) == names


@pytest.mark.parametrize("mode", SCALES)
def test_every_spelling_sounds_its_pitch_on_the_letter_of_its_degree(mode):
    for final in range(48, 60):
        spelling = Spelling.of_mode(mode, final)
        home = LETTERS.index(spelling.pitch(final).step)
        for height, degree in enumerate(DEGREE_NAMES[mode]):
            step, alter, octave = spelling.pitch(final + height)
            assert 12 * (octave + 1) + SEMITONES[step] + alter == final + height
            assert (LETTERS.index(step) - home) % 7 + 1 == int(degree[-1])
            assert alter - spelling.in_signature(step) == degree.count("#") - degree.count("b")


def test_with_no_mode_the_key_is_the_one_that_fits():
    spelling = Spelling.of(Mode(), sung("57 58 61 62 60 58 57 55 53 52"))
    assert (spelling.fifths, spelling.name(58, solfege=True)) == (-1, "Si♭3")


@pytest.mark.parametrize(
    ("text", "expected"),
    [("E", 4), (" a ", 9), ("Bb", 10), ("F♯", 6), ("mi", 4), ("Por medio", 9), ("por-arriba", 4)],
)
def test_a_final_is_named_as_people_name_it(text, expected):
    assert parse_tonic(text) == expected


@pytest.mark.parametrize("text", ["", "H", "none", "minor", "E major", "64"])
def test_what_is_no_final_is_refused(text):
    with pytest.raises(ConfigError, match="is not a final"):
        parse_tonic(text)
