"""The score in bars with its chords and signs, the guitarist's sheet, and MIDI in bars."""

import io
import re
from dataclasses import replace
from xml.etree import ElementTree

import mido
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flamenco_ast import ConfigError, InputError, convert, save
from flamenco_ast.formats import midi, musicxml
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.musicxml.score import plan_score
from flamenco_ast.model import Events, Mode, Piece, Pieces, Transcription, Tuning
from flamenco_ast.model.compas import PALOS
from flamenco_ast.outputs.rendering import render
from flamenco_ast.report.engraving import engrave
from tests.report.song import CENTS, melody
from tests.score.cantes import SOLEA, concert
from tests.score.test_musicxml import heading, score

COUNT_S, START_S = 0.5, 1.0


def in_compas(sung, palo="solea", counts=12, chords=(), first=1):
    """`sung` has (onset, length, MIDI, label), and `chords` (onset, length, name), in counts."""
    rows = [(START_S + at * COUNT_S, START_S + (at + n) * COUNT_S, key) for at, n, key, _ in sung]
    labels = [label for *_, label in sung]
    syllables = np.cumsum([bool(label) for label in labels])
    notes = melody(rows, phrase=[1] * len(sung), syllable=syllables, label=labels)
    mode, places = Mode("flamenco", 56, 1.0), np.arange(counts)
    pieces = Pieces([Piece(0, START_S + counts * COUNT_S, mode, cells={"compas": palo})])
    numbers = (places + first - 1) % PALOS[palo].counts + 1
    layers = {"beats": Events.of(onset=START_S + places * COUNT_S, count=numbers)}
    if chords:
        onsets, lengths, names = map(np.array, zip(*chords, strict=True))
        onsets = START_S + onsets * COUNT_S
        layers["chords"] = Events.of(onset=onsets, offset=onsets + lengths * COUNT_S, chord=names)
    known = Transcription(notes, Tuning(CENTS), title="soleá", mode=mode, pieces=pieces)
    return known.with_layers(**layers)


MELISMA = [(3 + at / 3, 1 / 3, key, "" if at else "de") for at, key in enumerate((61, 63, 61, 59))]
TERCIO = in_compas(
    [(1.1, 0.4, 61, "ma-"), (1.55, 1.45, 61, "re"), *MELISMA, (5, 1, 57, "mi"), (6, 4, 56, "al")],
    chords=[(0, 2.9, "C#:min"), (2.9, 6.2, "A:maj"), (9.1, 3, "G#:maj")],
)


def rhythm(measure):
    """Each note's sixteenths; r is a rest, a point a small note, and ~ a tie."""
    return " ".join(
        "r" * (note.find("rest") is not None)
        + note.findtext("duration", ".")
        + "~" * (note.find("tie[@type='start']") is not None)
        for note in measure.iter("note")
    )


def marks(root, tag):
    """Each direction or harmony, with the sixteenths from the start to where it stands."""
    found, now = [], 0
    for element in root.iterfind("part/measure/*"):
        if element.tag == tag:
            found.append((now, element))
        now += int(element.findtext("duration", 0)) * (-1 if element.tag == "backup" else 1)
    return found


def counts(root):
    texts = ((at, each.findtext(".//words", "")) for at, each in marks(root, "direction"))
    return {at: "".join(text.split()) for at, text in texts if re.fullmatch(r".\n\d+", text)}


def chords(root):
    signs = {"-1": "b", "0": "", "1": "#"}
    return {
        at: e.findtext("root/root-step")
        + signs[e.findtext("root/root-alter")]
        + e.find("kind").get("text")
        for at, e in marks(root, "harmony")
    }


def signatures(root):
    return ["/".join(part.text or "free" for part in time) for time in root.iter("time")]


def test_syllables_stand_on_a_simple_grid_and_a_melisma_floats():
    root = score(TERCIO)
    bars = [rhythm(measure) for measure in root.iter("measure")]
    assert bars == ["r4 2 6", "8 . . . 4", "12~", "4 r4 r4"]
    assert [each.text for each in root.iter("text")] == ["ma", "re", "de", "mi", "al"]


def test_a_scoop_leads_into_the_note_that_has_the_syllable():
    root = score(in_compas([(2.9, 0.2, 60, "ay"), (3.1, 2.9, 61, "")]))
    small, held = root.findall("part/measure[2]/note")
    assert (small.find("grace") is not None, held.findtext("lyric/text")) == (True, "ay")


def test_counts_accents_and_the_true_tempo_stand_above_the_staff():
    root = score(TERCIO)
    assert list(counts(root)) == list(range(0, 48, 4))
    assert " ".join(counts(root).values()) == "1 2 >3 4 5 >6 7 >8 9 >10 11 >12"
    assert [part.text for part in root.find(".//metronome")] == ["quarter", "120"]


@pytest.mark.parametrize(
    ("palo", "first", "written", "tempo"),
    [
        ("solea", 1, ["3/4"], "120"),
        ("bulerias", 12, ["6/8", "3/4"], "60"),
        ("seguiriya", 11, ["3/4", "6/8"], "60"),
        ("tangos", 1, ["4/4"], "120"),
        ("fandangos", 1, ["3/4"], "120"),
    ],
)
def test_each_palo_is_barred_as_it_is_usually_written(palo, first, written, tempo):
    root = score(in_compas([(0, 12, 56, "ay")], palo, first=first))
    assert (signatures(root), counts(root)[0].lstrip(">")) == (written, str(first))
    assert root.find(".//sound").get("tempo") == tempo


def test_a_falseta_is_counted_bars_of_rest_and_a_short_wait_is_written_out():
    root = score(in_compas([(at, 1, 56, "ay") for at in (0, 24, 72)], counts=84))
    assert [each.text for each in root.iter("multiple-rest")] == ["12"]
    assert (len(root.findall("part/measure")), len(counts(root))) == (28, 48)
    assert "Falseta (3 \N{MULTIPLICATION SIGN} 12)" in heading(root)


@pytest.mark.parametrize(
    ("tonic", "names", "words"),
    [
        (None, "C#m A G#", "Chords as they sound; to play: cejilla 4 por arriba"),
        ("E", "Am F E", "Cejilla on fret 4"),
        ("A", "Dm Bb A", "Cejilla on fret 11; easier: cejilla 4 por arriba"),
        ("G#", "C#m A G#", "No cejilla"),
    ],
)
def test_chords_are_on_the_chosen_final_and_the_heading_gives_the_cejilla(tonic, names, words):
    root = score(TERCIO, tonic=tonic)
    assert chords(root) == dict(zip((0, 12, 36), names.split(), strict=True))
    assert f"Compás of soleá, in 3/4. {words}" in heading(root)


def test_the_proportional_score_stays_by_choice_and_in_a_free_cante_with_its_chords():
    free = Pieces([replace(TERCIO.pieces[0], cells={"compas": "free"})])
    plain = musicxml.render(TERCIO.with_layers(beats=None))
    assert musicxml.render(TERCIO, rhythm="proportional") == plain
    assert musicxml.render(replace(TERCIO, pieces=free)) == plain
    root = ElementTree.fromstring(plain)
    assert (signatures(root), list(chords(root).values())) == (["free"], ["C#m", "A", "G#"])
    with pytest.raises(ConfigError, match="unknown rhythm 'free'"):
        save(TERCIO, "unused", rhythm="free")


def test_the_chord_that_answers_a_free_tercio_stands_over_a_rest():
    answered = in_compas([(0, 2, 56, "ay")], chords=[(0, 3, "A:maj"), (3, 2, "G#:maj")])
    root = score(answered, rhythm="proportional")
    assert (rhythm(root), chords(root)) == ("4 r4", {0: "A", 4: "G#"})


def test_a_stretch_without_beats_is_proportional_between_the_bars():
    known = in_compas([(at, 2, 56, "ay") for at in (0, 16, 24)], counts=36)
    root = score(known.with_layers(beats=known.layers["beats"][np.r_[0:12, 24:36]]))
    assert signatures(root) == ["3/4", "free", "3/4"]
    assert "Libre" in heading(root)


def test_bars_go_on_without_numbers_through_a_short_gap_and_to_the_end_of_a_breath():
    known = in_compas([(at, 1, 56, "ay") for at in range(12)])
    root = score(known.with_layers(beats=known.layers["beats"][np.r_[0:3, 6:8]]))
    assert [rhythm(measure) for measure in root.iter("measure")] == ["4 4 4"] * 4
    assert counts(root) == {0: "1", 4: "2", 8: ">3", 24: "7", 28: ">8"}


def test_a_count_too_many_or_too_few_changes_one_bar():
    known = in_compas([(0, 12, 56, "ay")])
    beats = known.layers["beats"].with_columns(count=[1, 2, 3, 3, 4, 5, 6, 7, 8, 10, 11, 12])
    assert signatures(score(known.with_layers(beats=beats))) == ["4/4", "3/4", "2/4", "3/4"]


def test_a_slur_from_another_staff_stops_short_of_the_small_notes():
    quick = [(13 + at / 3, 1 / 3, 60 + at, "") for at in range(3)]
    known = in_compas([(0, 12, 56, "ay"), (12, 1, 57, ""), *quick, (14, 9, 56, "yo")], counts=24)
    second = plan_score(known, line_spaces=70).lines[1].measures[0]
    assert [entry.renews_slur for entry in second.entries[:4]] == [True, False, False, False]


def test_each_piece_has_its_own_compas():
    whole = concert(TERCIO, SOLEA)
    beats = Events.of(onset=660 + np.arange(32) * 0.4, count=np.arange(32) % 4 + 1)
    root = score(whole.with_layers(beats=Events.concatenate([TERCIO.layers["beats"], beats])))
    assert signatures(root) == ["3/4", "4/4"]
    assert re.search("Compás of soleá, in 3/4.*A compás of 4 counts, in 4/4", heading(root), re.S)


def test_editorial_signs_come_only_on_request():
    notes = TERCIO.notes
    cents, confidence = np.array([34, -34, 32, 0, 0, 0, 0, 100]), np.r_[1, 1, 1, 0.2, np.ones(4)]
    notes = replace(notes, sung_hz=notes.pitch_hz * 2 ** (cents / 1200), confidence=confidence)
    plain, marked = (score(replace(TERCIO, notes=notes), editorial=on) for on in (False, True))
    assert plain.find(".//fingering") is plain.find(".//notehead") is None
    arrows = {note.get("id"): note.findtext(".//fingering") for note in marked.iter("note")}
    assert {id: arrow for id, arrow in arrows.items() if arrow} == {"note-0": "↑", "note-1": "↓"}
    assert [note.get("id") for note in marked.iterfind(".//note[notehead]")] == ["note-3"]


@st.composite
def any_beats(draw):
    """Runs at any tempo and count, with gaps, jumps and beats that were tapped twice."""
    rng, time_s, rows = np.random.default_rng(draw(st.integers(0, 2**32))), 0.0, []
    for _ in range(draw(st.integers(1, 5))):
        cycle, beat_s = rng.choice([3, 4, 6, 7, 12, 12]), rng.choice([0.03, 0.1, 0.25, 0.5, 1.9])
        time_s += rng.choice([0, 0.01, 0.3, 1.5, 3.1, 6])
        for count in rng.integers(12) + np.arange(rng.integers(1, 30)):
            rows.append((round(time_s, 3), count % cycle + 1))
            time_s += beat_s * rng.uniform(0.7, 1.3)
    lengths_s, rests_s = rng.choice([0.04, 0.1, 0.3, 1.5], 40), rng.choice([0, 0, 0, 0.5, 3], 40)
    ends_s = np.cumsum(lengths_s + rests_s)
    sung = zip(ends_s - lengths_s, ends_s, rng.integers(52, 66, 40), strict=True)
    notes = melody(list(sung), label=rng.choice(["", "", "la", "ma-"], 40))
    cells = {"compas": draw(st.sampled_from([*PALOS, ""]))}
    pieces = Pieces([Piece(0, 20, Mode("flamenco", 56), cells=cells), Piece(20, 300)])
    onsets, numbers = zip(*rows, strict=True)
    names, edges_s = rng.choice(["A:min", "N", "A#:7"], 20), np.cumsum(rng.uniform(0.1, 3, 21))
    return Transcription(notes, Tuning(CENTS), pieces=pieces).with_layers(
        beats=Events.of(onset=onsets, count=numbers),
        chords=Events.of(onset=edges_s[:-1], offset=edges_s[1:], chord=names),
    )


@settings(max_examples=60, derandomize=True, deadline=None)
@given(any_beats())
def test_any_beats_give_a_valid_score_whose_bars_add_up(schema, known):
    schema(content := musicxml.render(known, editorial=True))
    root, full = ElementTree.fromstring(content), None
    for measure in root.iter("measure"):
        if (time := measure.find("attributes/time")) is not None:
            full = time.findtext("beats") and 16 * int(time[0].text) // int(time[1].text)
        ticks = sum(int(note.findtext("duration", 0)) for note in measure.iter("note"))
        steps = [sum(int(e[0].text) for e in measure.iter(tag)) for tag in ("forward", "backup")]
        assert ticks == (full or ticks) > steps[0] == steps[1]
        assert ". r" not in rhythm(measure)
    ids = [note.get("id") for note in root.iterfind(".//note[@id]")]
    assert ids == [f"note-{row}" for row in range(len(known.notes))]
    assert len(root.findall(".//lyric/text")) == np.count_nonzero(known.notes.label)
    for tag in ("tied", "slur"):
        ends = [each.get("type") for each in root.iter(tag)]
        assert ends == ["start", "stop"] * (len(ends) // 2)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(known=any_beats())
def test_any_beats_leave_the_notes_of_midi_at_their_times(tmp_path_factory, known):
    path = tmp_path_factory.getbasetemp() / "any.mid"
    path.write_bytes(midi.render(known))
    read = read_notes(path)
    assert read.intervals == pytest.approx(known.notes.intervals, abs=0.003)
    assert read.label.tolist() == known.notes.label.tolist()


def test_midi_has_a_barline_at_every_third_count_however_the_tempo_moves():
    times_s = 0.77 + np.cumsum(np.linspace(0.4, 0.7, 12))
    notes = melody([(time_s, time_s + 0.2, 56) for time_s in times_s])
    beats = Events.of(onset=times_s, count=np.arange(1, 13))
    known = Transcription(notes).with_layers(beats=beats)
    (track,) = mido.MidiFile(file=io.BytesIO(midi.render(known))).tracks
    timed = list(zip(np.cumsum([each.time for each in track]) / 960, track, strict=True))
    bars = [(at, e.numerator, e.denominator) for at, e in timed if e.type == "time_signature"]
    assert bars == [(0, 2, 4), (2, 3, 4), (14, 4, 4)]
    assert [at for at, each in timed if each.type == "note_on"] == list(range(2, 14))
    assert midi.render(known, rhythm="proportional") == midi.render(Transcription(notes))


def test_the_engraving_has_counts_chords_and_headings_in_level_rows():
    svg, rows = ElementTree.fromstring(engrave(TERCIO, tonic="A", language="es")), {}
    for text in sorted(svg.iterfind(".//{*}text"), key=lambda text: float(text.get("x"))):
        rows.setdefault(float(text.get("y")), []).append(text.text)
    assert [" ".join(rows[y]) for y in sorted(rows)][1:] == [
        "Rem Si♭ La",
        "1 2 3 4 5 6 7 8 9 10 11 12",
        "ma re de mi al",
    ]
    assert len(svg.findall(".//{*}polygon[@class='accent']")) == 5
    assert len(svg.findall(".//{*}g[@class='note'][@id]")) == len(TERCIO.notes)


def test_a_score_of_one_full_staff_is_printed_as_one(text_of):
    full = in_compas([(at / 2, 0.5, 56, "la") for at in range(24)], "tangos", counts=12)
    assert len(plan_score(full).lines) == 1
    assert text_of(render("score", full)).count("la") >= 24


def test_the_guitarists_sheet_has_words_counts_and_the_chords_as_they_are_fingered(text_of):
    text = text_of(render("guitar-sheet", TERCIO))
    assert "Cejilla on fret 4" in text
    assert re.search("1 2 3 4 5 6 7 8 9 10 11 12 Am F E ma- ?re de mi al", text)


def test_the_sheet_of_a_long_cante_is_still_one_page():
    long = in_compas([(6 * at, 5, 56, "ay") for at in range(70)], counts=420)
    assert len(re.findall(rb"/Type /Page\b", render("guitar-sheet", long))) == 1


def test_convert_heads_a_score_of_loose_notes_as_it_is_told(tmp_path):
    (notes,) = save(TERCIO, tmp_path / "cante", "csv")
    (path,) = convert(notes, "musicxml", title="Mi pena", singer="Talega", year=1962)
    assert heading(ElementTree.parse(path).getroot()).startswith("Mi pena\nTalega, 1962\n")
    assert not (tmp_path / "labels.csv").exists()
    with pytest.raises(InputError, match="name a --format"):
        convert(notes, title="Mi pena")
