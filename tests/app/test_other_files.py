"""Files among the results that are no recording's own."""

import shutil

import flamenco_ast


def test_an_exported_piece_gets_no_row(start, archive):
    notes = archive / "transcriptions" / "soleá.notes.csv"
    flamenco_ast.convert(notes, "csv", piece=1)
    assert notes.with_name("soleá.piece-1.notes.csv").exists()
    assert set(start(archive).settled()["rows"]) == {"soleá", "1958/debla"}


def test_a_run_points_out_a_conflicting_copy(archive, capsys):
    results = archive / "transcriptions"
    shutil.copy(results / "soleá.notes.csv", results / "soleá.notes-PORTATIL.csv")
    config = flamenco_ast.load_config("neural", {"analysis.mode": "G# flamenco"})
    flamenco_ast.run(archive, config, output=results, jobs=1, progress=True)
    assert "PORTATIL.csv: is a conflicting copy of soleá.notes.csv" in capsys.readouterr().err
