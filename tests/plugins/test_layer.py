"""The manual's layer and its stage, from another package, all the way through the product."""

import numpy as np
from numpy.testing import assert_allclose

import flamenco_ast
from flamenco_ast.formats import layer_table
from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.model import declared_layers
from tests.app.client import serving, until
from tests.pipeline import toy
from tests.plugins.conftest import example
from tests.report.driver import Review

SUNG = np.array([(start, start + 47) for start in range(1, 900, 50)])  # several parts long


def test_a_layer_is_cached_joined_written_corrected_kept_and_exported(install, browser, tmp_path):
    module, points = example("python.md", "## Adding a layer")
    for step in ("pitch", "segmentation", "tuning", "labelling"):
        points["flamenco_ast.stages"][f"{step}.toy"] = f"tests.pipeline.toy:{step}"
    install("my_package.breaths", module, points)
    (config := tmp_path / "config.yaml").write_text(toy.CONFIG + "  breaths: {use: rests}\n")
    (folder := tmp_path / "archive").mkdir()
    sound = toy.bursts(*SUNG, duration_s=900).samples
    (tape := folder / "tape.wav").write_bytes(encode_wav([sound], rate=toy.RATE, channels=1))
    results = folder / "transcriptions"

    def breaths(path=results / "tape.breaths.csv"):
        return layer_table.read(declared_layers()["breaths"], path).onset

    assert flamenco_ast.run(folder, config, output=results, jobs=1).ok
    assert flamenco_ast.transcribe(tape, config=config).ran == ()
    written = breaths()
    assert len(written) > 13  # a part does not know of the rest after its last note
    assert written[-1] > 800
    assert_allclose(written % 50, 48, atol=0.02)

    with serving(folder) as app, browser.new_page() as page:
        editor = Review(page, app.address + app.editor("tape"), tmp_path)
        editor.ask("view.show(45, 10)")
        editor.click_lane("breaths", 48)
        editor.press("Delete")
        until(lambda: len(breaths()) == len(written) - 1)
    [grid] = flamenco_ast.convert(results / "tape.notes.csv", "textgrid")
    tier = grid.read_text("utf-8").partition('name = "breaths"')[2]
    assert f"points: size = {len(written) - 1}" in tier

    flamenco_ast.run(folder, config, output=results, jobs=1, force=True)
    [kept] = results.glob(".flamenco-ast/history/tape/*.breaths.csv")
    assert_allclose(breaths(kept), written[1:])
    assert_allclose(breaths(), written)
