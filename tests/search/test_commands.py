import csv
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import flamenco_ast as fa
from flamenco_ast.messages import code_of
from flamenco_ast.search import similarity
from tests.search.tunes import SIGNATURE, sing, tercios, write


def test_similar_proposes_a_style_with_its_support(cli, archive, labels):
    query = archive / "cádiz_juan.notes.csv"
    found = json.loads(cli("similar", query, "--in", archive, "--labels", labels, "--json").stdout)
    assert len(found) == 8
    assert {
        (each["recording"], each["label"], round(each["transposition"])) for each in found[:2]
    } == {
        ("cádiz_ana", "cádiz", 10),
        ("cádiz_pepe", "cádiz", 3),
    }
    assert [each["distance"] for each in found] == sorted(each["distance"] for each in found)
    text = cli("similar", "cádiz_juan", "--in", archive, "--labels", labels).stdout
    proposed, *runners_up = text.split("Proposed: ")[1].split("Runner-up: ")
    assert {"cádiz", "cádiz_ana", "cádiz_pepe"} < set(proposed.split())
    assert len(runners_up) == 2


def test_similar_says_when_nothing_is_near(archive, labels):
    matches = fa.similar(sing([SIGNATURE, SIGNATURE[::-1]] * 2), archive, labels=labels)
    assert not matches.proposals
    assert not any(match.is_near for match in matches)
    assert list(map(code_of, matches.warnings)) == ["search.nothing_near"]


def test_only_labelled_recordings_vote(archive):
    matches = fa.similar("cádiz_ana", archive, labels={"cádiz_ana": "own", "cádiz_juan": "x"})
    assert [(p.label, p.recordings) for p in matches.proposals] == [("x", ("cádiz_juan",))]


def test_find_gives_times_and_keys_and_draws_them(cli, archive, tmp_path):
    query = write(tmp_path / "query.notes.csv", sing([tercios(9)[0], SIGNATURE]))
    write(archive / "host.notes.csv", sing([SIGNATURE, *tercios(8)], final=52))
    start_s = fa.read_notes(query).onset[9]
    options = ["--start", f"{start_s:.2f}", "--json", "--limit", 1, "--pictures", tmp_path / "why"]
    (best,) = json.loads(cli("find", query, "--in", archive, *options).stdout)
    assert (best["recording"], best["transposition"], best["near"]) == ("host", -5, True)
    assert (best["start_s"], best["end_s"]) == pytest.approx((0.5, 4.9), abs=0.2)
    assert (tmp_path / "why" / "01 host.png").read_bytes().startswith(b"\x89PNG")


def test_find_can_leave_out_the_query_itself(archive):
    for elsewhere, singers in ((False, {"ana", "juan", "pepe"}), (True, {"juan", "pepe"})):
        matches = fa.find("triana_ana", archive, end_s=5, limit=len(singers), elsewhere=elsewhere)
        assert {match.recording for match in matches} == {f"triana_{name}" for name in singers}


def test_find_takes_typed_notes_and_lists_what_recurs(cli, archive):
    found = json.loads(cli("find", "la", "sol", "fa", "mi", "--in", archive, "--json").stdout)
    assert len({each["recording"] for each in found if each["near"]}) == 9
    one = write(archive / "one.notes.csv", sing([SIGNATURE, tercios(1)[0], SIGNATURE]))
    assert "Passage 1: sung 2 times" in cli("find", "--recurring", "--in", one).stdout


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["find", "la sol fo"], 1, "'fo' does not belong"),
        (["find", "missing.wav"], 1, "missing.wav: No such file"),
        (["similar", "missing.notes.csv"], 1, "missing.notes.csv: No such file"),
        (["find", "cádiz_ana", "--start", "9:00"], 1, "too few notes"),
        (["find", "cádiz_ana", "--start", "5", "--end", "2"], 2, "end after it starts"),
        (["find", "la sol", "--start", "5"], 2, "typed notes have no times"),
        (["similar", "cádiz_ana", "--by", "palo"], 2, "needs a table of labels"),
        (["similar", "cádiz_ana", "--in", "nowhere"], 2, "nowhere: No such file"),
    ],
)
def test_a_bad_query_gets_one_line(cli, archive, arguments, status, cause):
    (line,) = cli(*arguments, "--in", archive, status=status).stderr.splitlines()
    assert cause in line


def test_an_alignment_is_drawn_in_either_language(cli, archive, tmp_path):
    pair = archive / "cádiz_ana.notes.csv", archive / "cádiz_juan.notes.csv"
    cli("align", *pair, "-o", tmp_path / "two.svg", "--language", "es")
    picture = (tmp_path / "two.svg").read_text(encoding="utf-8")
    assert ElementTree.fromstring(picture).tag.endswith("svg")
    assert "cádiz_juan, transportada +10.0 semitonos" in picture
    assert picture.count("<!-- tercio ") == 4
    typed = fa.draw_alignment("4 3 2 1", pair[0], second_span_s=(19, 30), format="svg").decode()
    assert "4 3 2 1, moved by" in typed
    assert "choose from" in cli("align", *pair, "-o", tmp_path / "two.doc", status=2).stderr


def test_distances_depend_on_neither_names_labels_nor_cores(archive, labels, tmp_path, monkeypatch):
    first = fa.compare(archive, labels=labels, jobs=1)
    assert first.agreements["Estilo"].accuracy == 1
    assert np.array_equal(first.matrix, first.matrix.T)
    assert not first.matrix.diagonal().any()
    (tmp_path / "renamed").mkdir()
    for number, name in enumerate(reversed(first.recordings)):
        shutil.copy(archive / f"{name}.notes.csv", tmp_path / "renamed" / f"{number}.notes.csv")
    monkeypatch.setattr(similarity, "_TILE_CELLS", 1)
    assert fa.compare(tmp_path / "renamed", jobs=2).matrix[::-1, ::-1] == pytest.approx(
        first.matrix
    )


def test_compare_states_its_limits(archive, monkeypatch):
    with pytest.raises(fa.ConfigError, match="takes two"):
        fa.compare(archive / "cádiz_ana.notes.csv")
    monkeypatch.setattr("flamenco_ast.commands.compare.MOST_RECORDINGS", 8)
    with pytest.raises(fa.ConfigError, match="the limit is 8"):
        fa.compare(archive)


def test_compare_writes_tables_figures_and_a_page(cli, archive, labels, tmp_path, request):
    odd = "=it's & $odd$"
    write(archive / f"{odd}.notes.csv", sing(tercios(1), tempo=0.9))
    with labels.open("a", encoding="cp1252") as file:
        file.write(f"{odd};<b>Tomás</b>;triana\n")
    output = tmp_path / "out"
    done = cli("compare", archive, "-o", output, "--labels", labels, "--apart", "cantaor", "-j", 1)
    assert f"{odd}: triana, nearest to alcalá" in done.stdout
    assert "Comparing 10 recordings: 100%" in done.stderr

    header, *rows = csv.reader((output / "distances.csv").read_text("utf-8-sig").splitlines())
    assert header[1:] == [row[0] for row in rows]
    assert (header[1], np.array(rows)[:, 1:].astype(float).shape) == (f"'{odd}", (10, 10))
    nexus = (output / "distances.nex").read_text("utf-8")
    assert f"MATRIX\n'=it\u2019s & $odd$' {' '.join(rows[0][1:])}\n" in nexus
    assert all((output / name).read_bytes()[:4] == b"%PDF" for name in ("map.pdf", "tree.pdf"))
    _use_the_page(request.getfixturevalue("browser"), output / "compare.html")


def _use_the_page(browser, path):
    page, faults = browser.new_context(locale="es-ES", offline=True).new_page(), []
    page.on("pageerror", faults.append)
    page.goto(path.as_uri())
    assert "coincide en Estilo" in page.inner_text("#agreement")
    page.get_by_label("Color según").select_option("Cantaor")
    assert "<b>Tomás</b>" in page.inner_text("#legend")
    page.get_by_role("button", name="Árbol").click()
    page.locator("#tree .mark", has_text="cádiz_ana").press("Enter")
    assert "cádiz_" in page.locator("#chosen button").first.inner_text()
    assert not faults
