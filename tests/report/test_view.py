"""`flamenco-ast view`, and the page's data, from the shipped example to a corrected score."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from flamenco_ast.cli import main
from flamenco_ast.model import Transcription
from flamenco_ast.web import page
from flamenco_ast.web.mistakes import mistakes
from tests.conftest import ROOT
from tests.report.song import RATE, data_of, melody, write_wav

EXAMPLE, REFERENCE = ROOT / "examples" / "cante.flac", ROOT / "examples" / "cante.ref.csv"


def cli(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_from_a_recording_to_a_correction_that_evaluate_view_and_convert_read(open_page, tmp_path):
    result = cli("view", EXAMPLE, "--reference", REFERENCE, "-o", tmp_path)
    assert result.stdout == f"{tmp_path / 'cante.html'}\n"
    review = open_page(tmp_path / "cante.html")
    before = review.save().rename(tmp_path / "before.csv")
    count = len(review.rows())
    review.press("ArrowRight", "Shift+ArrowUp")
    saved = review.save()

    scores = json.loads(cli("evaluate", before, saved, "--json").stdout)["mean"]
    assert (scores["COn"], scores["COnP"]) == pytest.approx((1, 1 - 1 / count), abs=1e-3)
    assert cli("convert", saved, "--format", "musicxml").exit_code == 0
    assert (tmp_path / "cante.musicxml").read_text("utf-8").count("<pitch>") == count
    assert cli("view", EXAMPLE, "--notes", saved, "-o", tmp_path / "again.html").exit_code == 0
    first, again = (data_of((tmp_path / n).read_bytes()) for n in ("cante.html", "again.html"))
    assert again["contour"] == first["contour"] is not None
    assert again["document"]["tuning"] == pytest.approx(first["document"]["tuning"], abs=0.01)
    assert open_page(tmp_path / "again.html").rows() == review.rows()


def test_a_batch_has_an_index_that_leads_to_each_page(context, tmp_path):
    span = ("--start", "4", "--end", "8")
    assert (
        cli("transcribe", EXAMPLE, "--format", "html", *span, "-j1", "-o", tmp_path).exit_code == 0
    )
    browser_tab = context.new_page()
    browser_tab.goto((tmp_path / "index.html").as_uri())
    browser_tab.get_by_role("link", name="cante").click()
    browser_tab.get_by_text("0:04 to 0:08").wait_for()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["absent.wav"], 1, "absent.wav: No such file"),
        ([EXAMPLE, "--notes", "absent.csv"], 1, "absent.csv: No such file"),
        ([EXAMPLE, "--reference", EXAMPLE], 1, "cante.flac: is a recording"),
        ([EXAMPLE, "-o", "other.wav"], 2, "must end in .html"),
        ([EXAMPLE, "--config", "nueral"], 2, "neural"),
    ],
)
def test_a_mistake_gets_one_line_and_no_page(tmp_path, monkeypatch, arguments, status, message):
    monkeypatch.chdir(tmp_path)
    result = cli("view", *arguments)
    assert result.exit_code == status
    (line,) = result.stderr.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def test_four_minutes_of_the_worst_sound_would_stay_under_12_mb(tmp_path):
    noise = np.random.default_rng(0).uniform(-1, 1, 20 * RATE)
    sizes = [
        len(page.render(Transcription(melody([]), source=write_wav(tmp_path / "a.wav", samples))))
        for samples in (noise[:100], noise)
    ]
    assert sizes[0] + 12 * (sizes[1] - sizes[0]) < 10e6


def test_each_mistake_names_its_own_notes():
    reference = melody(
        [(0, 1, 60), (1, 2, 62), (3, 4, 60), (4, 5, 60), (6, 7, 60), (8, 9, 60), (14, 15, 60)]
    )
    estimate = melody(
        [
            *[(0, 0.5, 60), (0.5, 1, 60), (1, 1.5, 62), (1.5, 2, 62)],
            *[(3, 5, 60), (6.2, 7, 60), (10, 11, 60), (14, 15, 60)],
        ]
    )
    found = mistakes(reference, estimate)
    assert found["Split"] == [([0, 1], [0]), ([2, 3], [1])]
    assert found["Merged"] == [([4], [2, 3])]
    assert ([5], [4]) in found["Only bad onset"]
    assert found["Only bad pitch"] == []
    assert found["Spurious"] == [([6], [])]
    assert found["Not detected"] == [([], [5])]
    assert found["Any mistake"] == [*(([j], []) for j in range(7)), ([], [5])]
