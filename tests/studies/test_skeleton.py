import csv
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import flamenco_ast as fa
from flamenco_ast.cli import main
from flamenco_ast.commands import study as command
from flamenco_ast.studies.choices import choose_line, forget_lines, read_choices
from flamenco_ast.studies.synopsis import synopsis_of
from flamenco_ast.studies.values import LineChoice, Version
from scripts.benchmark_study import agreement, varied
from tests.search.tunes import sing, tercios, write

A, B, C, D = TUNE = tercios(1)
HEIGHTS = [height for line in TUNE for height, _ in line]
SINGERS = {
    "ana": sing(TUNE, final=62),
    "juan": sing([A, B, B, C, D], final=52, tempo=0.8, ornamented=True),
    "pepe": sing([A, C, D], final=55, tempo=1.2),
    "rosa": sing(TUNE, final=60, tempo=0.9),
}


def version(name, notes, **metadata):
    return Version(name, replace(fa.analyse(notes), metadata=metadata))


def readings(singers):
    synopsis = synopsis_of([version(*each) for each in singers.items()])
    return synopsis.skeleton, {each.version.name: each for each in synopsis.readings}


def lines(reading):
    return [each.line for each in reading.lines]


def table(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Of four singers. Only the correspondences and the skeleton are written, for speed."""
    monkeypatch.setattr(command, "_files", lambda s, *_: command.correspondences.files(s.synopsis))
    for name, notes in SINGERS.items():
        write(tmp_path / "notes" / f"{name}.notes.csv", notes)
    return tmp_path / "notes"


def test_repeated_and_missing_lines_show_as_such():
    skeleton, read = readings(SINGERS)
    assert (skeleton.notes.midi - 64).tolist() == HEIGHTS
    assert skeleton.agreeing.tolist() == [4] * 9 + [3] * 9 + [4] * 18
    assert lines(read["juan"]) == [0, 1, 1, 2, 3]
    assert [each.is_repeat for each in read["juan"].lines] == [False, False, True, False, False]
    assert (lines(read["pepe"]), read["pepe"].missing) == ([0, 2, 3], (1,))
    assert read["ana"].places.tolist() == list(range(36))


def test_known_correspondences_are_found():
    random, notes = np.random.default_rng(0), fa.analyse(sing(TUNE)).notes
    made, origins = zip(*(varied(notes, random) for _ in range(3)), strict=True)
    synopsis = synopsis_of([version(str(n), each) for n, each in enumerate(made)])
    known, found, claimed, right = agreement(synopsis.readings, origins)
    assert found >= 0.95 * known
    assert right >= 0.95 * claimed


@pytest.mark.parametrize("count", [2, 4])
def test_neither_names_nor_order_count(count):
    random, notes = np.random.default_rng(count), fa.analyse(sing(TUNE)).notes
    made = [varied(notes, random)[0] for _ in range(count)]
    one = synopsis_of([version(str(n), each) for n, each in enumerate(made)])
    other = synopsis_of([version(str(n), each) for n, each in enumerate(made[::-1])])
    for name, column in one.skeleton.notes.columns.items():
        np.testing.assert_array_equal(column, other.skeleton.notes.columns[name])
    for first, second in zip(one.readings, other.readings[::-1], strict=True):
        assert (first.lines, first.distance) == (second.lines, second.distance)
        assert first.places.tolist() == second.places.tolist()


def test_a_departure_is_marked_and_outvoted():
    changed = [*A[:4], (A[4][0] + 2, A[4][1]), *A[5:]]
    skeleton, read = readings({**SINGERS, "rosa": sing([changed, B, C, D], final=60)})
    assert np.flatnonzero(read["rosa"].departs).tolist() == [4]
    assert (skeleton.notes.midi[4] - 64, skeleton.agreeing[4]) == (A[4][0], 3)


def test_a_singer_has_one_vote():
    changed = [[*A[:4], (A[4][0] + 2, A[4][1]), *A[5:]], B, C, D]
    takes = [version(str(n), sing(changed, tempo=1 + n / 9), singer="Rosa") for n in range(3)]
    skeleton = synopsis_of([*takes, *(version(n, SINGERS[n]) for n in ("ana", "pepe"))]).skeleton
    assert (skeleton.singers, skeleton.notes.midi[4] - 64) == (3, A[4][0])


def test_another_melody_is_named_and_has_no_say():
    skeleton, read = readings({**SINGERS, "otro": sing(tercios(2))})
    assert [name for name, each in read.items() if each.is_stray] == ["otro"]
    assert ((skeleton.notes.midi - 64).tolist(), skeleton.singers) == (HEIGHTS, 4)


def test_a_wrong_final_is_put_right():
    wrong = Version("wrong", fa.choose_mode(fa.analyse(SINGERS["ana"]), "G4 flamenco"))
    synopsis = synopsis_of([wrong, *(version(n, SINGERS[n]) for n in ("pepe", "rosa"))])
    assert (synopsis.readings[0].midi - 64).tolist() == HEIGHTS


def test_the_lines_of_a_verse_are_the_lines():
    with_verse = replace(SINGERS["ana"], line=np.repeat([1, 2], 18))
    skeleton, read = readings({"ana": with_verse, "rosa": SINGERS["rosa"]})
    assert skeleton.lines == (slice(0, 18), slice(18, 36))
    assert [each.rows for each in read["rosa"].lines] == list(skeleton.lines)


def test_the_tables_join_the_labels_and_the_skeleton_can_be_searched(folder):
    labels = folder.parent / "labels.csv"
    labels.write_text("file,estilo,line\nana,Alcalá 1,=1+1\npepe,Alcalá 1,b\njuan,Cádiz,c", "utf-8")
    for _ in range(2):  # the first skeleton lies among the notes, and is no version
        found = fa.study(folder, folder / "study", labels=labels, only={"Estilo": "alcala_1"})
    assert [each.name for each in found.versions] == ["ana", "pepe"]
    assert len(fa.study(folder).versions) == 4
    rows = table(folder / "study" / "correspondences.csv")
    assert (rows[0]["estilo"], rows[0]["user_line"]) == ("Alcalá 1", "'=1+1")
    assert {row["status"] for row in rows if row["recording"] == "ana"} <= {"same", "added"}
    (match,) = near = fa.similar(folder / "rosa.notes.csv", folder / "study", cache=False)
    assert (match.recording, match.is_near, near.left_out) == ("skeleton", True, ())
    assert fa.find("4 3 2 1", folder / "study", cache=False)[0].is_near


def test_a_persons_word_overrules_and_outlasts_reruns(folder):
    output = folder.parent / "study"
    fa.study(folder, output)
    start_s, end_s = SINGERS["pepe"].onset[9], SINGERS["pepe"].offset[17]
    typed = f"Grabación;Inicio;Fin;Línea;Nota\r\nPepe.mp3;{start_s:.2f};{end_s:.2f};2;mía\r\n"
    (output / "lines.csv").write_bytes(
        typed := typed.replace(".", ",").replace(",mp3", ".mp3").encode("cp1252")
    )
    for name in "xyzw":  # by themselves, these would take the first line out of the skeleton
        write(folder / f"{name}.notes.csv", sing([B, C, D], final=ord(name) - 65))
    write(folder / "v.notes.csv", sing([B, C, D]))
    pepe = next(r for r in fa.study(folder, output).synopsis.readings if r.version.name == "pepe")
    assert [(each.line, each.is_chosen) for each in pepe.lines] == [
        (0, False),
        (1, True),
        (3, False),
    ]
    assert (output / "lines.csv").read_bytes() == typed

    choose_line(output, LineChoice("ana", 0, 4, None))
    assert [row["Nota"] for row in table(output / "lines.csv")] == ["mía", ""]
    forget_lines(output, "ana")
    assert [each.recording for each in read_choices(output)] == ["Pepe.mp3"]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("nadie,0,4,1,", "no such recording"),
        ("ana,0,4,9,", "last line is number 4"),
        ("ana,400,404,1,", "no notes"),
        ("ana,0,4,1,gone", "after gone"),
    ],
)
def test_a_word_that_cannot_be_followed_is_reported(folder, row, said):
    (folder / "lines.csv").write_text(f"recording,onset,offset,line,model\n{row}\n")
    (warning,) = fa.study(folder, folder).warnings
    assert said in warning


@pytest.mark.parametrize("row", ["ana,4,2,1", "ana,0,4,1.5", "ana,0,4,dos", ",0,4,1", "ana,,4,1"])
def test_a_bad_row_is_named(tmp_path, row):
    (tmp_path / "lines.csv").write_text(f"recording,onset,offset,line\n{row}\n")
    with pytest.raises(fa.InputError, match=r"lines\.csv.*line 2"):
        read_choices(tmp_path)


def test_too_few_too_many_and_no_mode_get_one_line(folder):
    def said(*paths):
        found = fa.study(paths)
        (warning,) = found.warnings
        return found.synopsis is not None, warning

    ana, flat = folder / "ana.notes.csv", write(folder / "flat.notes.csv", sing([[(0, 0.3)] * 3]))
    assert said(ana)[0] is False
    assert "only one" in said(ana)[1]
    assert "need two versions with a mode, and flat has none" in said(ana, flat)[1]
    assert said(folder)[0] is True
    assert "flat has no mode" in said(folder)[1]
    for number in range(27):
        write(folder / f"{number}.notes.csv", SINGERS["ana"])
    assert "there are 31; choose one style with --only" in said(folder)[1]


@pytest.mark.parametrize(
    ("only", "said"), [("estilo", "espera COLUMNA=VALOR"), ("estilo=alcalo", "alcalá")]
)
def test_a_wrong_only_is_one_line_in_spanish(folder, only, said):
    (folder / "labels.csv").write_text("recording,estilo\nana,alcalá\n", "utf-8")
    arguments = ["study", str(folder), "-o", str(folder), "--only", only, "--language", "es"]
    done = CliRunner().invoke(main, arguments)
    assert (done.exit_code, done.output.count("\n")) == (2, 1)
    assert said in done.output
