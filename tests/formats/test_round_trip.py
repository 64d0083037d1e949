"""Whatever we write, we can read back: seeded recitals, through every format that is read."""

import json
import unicodedata
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flamenco_ast.dsp.units import midi_to_hz
from flamenco_ast.formats import layer_table, run_json
from flamenco_ast.formats.annotations import read_notes
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.formats.retuning import with_notes
from flamenco_ast.model import (
    Column,
    Events,
    Layer,
    Mode,
    Notes,
    Piece,
    Pieces,
    Transcription,
    Tuning,
    declared_layers,
)
from flamenco_ast.model.events import blanks
from flamenco_ast.outputs.rendering import render

TEXTS = [
    *("", "", "ay", "niña", "=1+1", "'=1", "-3", "+x", "@a", "'", '"', 'a "b', '"a"', "a,b", "a;b"),
    *("1,5", "1.000", "a|b", "# c", "<a>&", "]]>", "\\", "NA", "none", "!", "[tercios] 1", "東京"),
    *("sep=;", "1 2", "220 Hz", ";", "%s{0}"),
]
HEADINGS = ["comentario", "nota", "final", "Fin", "=x", "a;b", "Año, 1", "time", "extra", "cls"]
PALMAS = Layer(
    "palmas",
    (Column("count", int, least=1), Column("who"), Column("force", float), Column("firm", bool)),
    points=True,
    jams="beat",
)
SEEDS = range(40)


@pytest.fixture(autouse=True)
def palmas(monkeypatch):
    monkeypatch.setitem(declared_layers(), "palmas", PALMAS)


def own_columns(rng, count, *, without=()):
    names = [str(name) for name in rng.permutation(HEADINGS)[: rng.integers(4)]]
    return {name: rng.choice(TEXTS, count) for name in names if name not in without}


def recital(seed):
    """Pieces in tunings of their own, which drift by up to three semitones; some sung, some not."""
    rng = np.random.default_rng(seed)
    is_as_sung, far_cents = seed % 2, rng.choice([50, 50, 300])
    cells = own_columns(rng, 9, without=["final"]) | {"title": rng.choice(TEXTS, 9)}
    pieces, parts, drifts, start_s = [], [], [], 0.0
    for row in range(rng.integers(1, 6)):
        count, kind = rng.integers(1, 120), rng.choice(["guitar", "speech", *["cante"] * 4])
        steps = rng.uniform(0.05, 0.6, 2 * count) * (rng.random(2 * count) < [0.3, 1] * count)
        steps[::2] += 3 * (rng.random(count) < 0.03)
        onset, offset = (start_s + steps.cumsum()).round(4).reshape(-1, 2).T
        own = {name: str(column[row]) for name, column in cells.items()}
        piece = Piece(start_s, offset[-1], kind=str(kind) if row else "cante", cells=own)
        if piece.kind == "cante":
            cents = round(rng.uniform(-far_cents, far_cents), 2)
            drift = cents + np.linspace(-1, 1, count) * rng.uniform(-1.3, 1.3) * count
            mode = Mode("flamenco", int(rng.integers(50, 70)), 0.5, bool(rng.integers(2)))
            piece = replace(piece, mode=mode, tuning_cents=cents)
            parts.append(sung(rng, onset, offset, drift, is_as_sung, piece=[row + 1] * count))
            drifts.append(drift)
        pieces.append(piece)
        start_s = round(offset[-1] + rng.choice([0, 3]), 4)
    notes = Notes.concatenate(parts)
    tercios = np.cumsum(np.diff(notes.piece, prepend=0) + (rng.random(len(notes)) < 0.1) > 0)
    notes = notes.with_columns(phrase=tercios, **own_columns(rng, len(notes)))
    shouts = Notes.from_midi([0.5, 0.75], [1, 2], [70, 72]).with_columns(label=["jaleo", "string"])
    claps = Events.of(
        onset=np.sort(rng.uniform(0, start_s, 8)).round(4),
        count=rng.integers(13, size=8),
        who=rng.choice(TEXTS, 8),
        force=rng.choice([np.nan, 1, -0.25, 12.5], 8),
        firm=rng.random(8) < 0.5,
        **own_columns(rng, 8, without=["time"]),
    )
    return Transcription(
        notes.with_columns(line=notes.phrase, copla=notes.piece),
        Tuning(0.0, notes.intervals.mean(axis=1), np.concatenate(drifts)),
        title=str(rng.choice(TEXTS)),
        pieces=Pieces(piece for piece in pieces if piece.kind == "cante"),
        unsung_pieces=Pieces(piece for piece in pieces if piece.kind != "cante"),
        mode=Pieces(piece for piece in pieces if piece.kind == "cante").main_mode,
        set_aside=shouts,
        other_layers={"palmas": claps, **guitar(rng)},
        metadata={field: str(rng.choice(TEXTS)) for field in ("title", "singer", "palo", "year")},
    )


def guitar(rng):
    times, confidence = rng.uniform(0.2, 0.6, 13).cumsum().round(4), rng.random(12).round(3)
    beats = {"count": np.arange(1, 13), "cycle": [1] * 12, "placed": rng.random(12) < 0.2}
    chords = {"chord": ["A#:maj", "D:min", "N"] * 4, "degree": ["II", "iv", ""] * 4}
    return {
        "beats": Events.of(onset=times[1:], confidence=confidence, compas=["solea"] * 12, **beats),
        "chords": Events.of(onset=times[:-1], offset=times[1:], confidence=confidence, **chords),
    }


def sung(rng, onset, offset, cents, is_as_sung, **columns):
    midi = rng.integers(50, 72, len(onset))
    sung_hz = midi_to_hz(midi + cents / 100 + rng.normal(0, 0.2, len(midi)).clip(-0.5, 0.5))
    pitch_hz = sung_hz if is_as_sung else midi_to_hz(midi + cents / 100)
    notes = Notes(onset, offset, midi, pitch_hz, sung_hz, rng.integers(1, 128, len(midi)))
    confidence = rng.choice([np.nan, 0, 0.25, 1], len(midi))
    return notes.with_columns(confidence=confidence, label=rng.choice(TEXTS, len(midi)), **columns)


def written(tmp_path, name, transcription):
    path = tmp_path / f"a{FORMATS[name].suffix}"
    path.write_bytes(render(name, transcription))
    return path


def assert_same(read, rows):
    assert read.columns.keys() == rows.columns.keys()
    for name, cells in rows.columns.items():
        if cells.dtype.kind == "f":
            assert_allclose(read.columns[name], cells, atol=6e-4, err_msg=name)
        else:
            assert read.columns[name].tolist() == cells.tolist(), name


@pytest.mark.parametrize("seed", SEEDS)
def test_the_table_of_every_layer(tmp_path, seed):
    known, path = recital(seed), tmp_path / "a.csv"
    assert known.layers.keys() == declared_layers().keys()
    for name, rows in known.layers.items():
        if not (layer := declared_layers()[name]).groups:
            path.write_bytes(layer_table.render(layer, rows))
            blank = {column.name: blanks(column.type, len(rows)) for column in layer.columns}
            whole = rows if layer.row_type is Notes else rows.with_columns(**blank | rows.columns)
            assert_same(layer_table.read(layer, path), whole)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_run_file(tmp_path, seed):
    known = recital(seed)
    read = run_json.read(written(tmp_path, "json", known))
    assert (read.every_piece, read.metadata) == (known.every_piece, known.metadata)
    assert_same(read.set_aside, known.set_aside)
    assert len(json.loads(render("json", known))["pieces"]) == len(known.pieces)


@pytest.mark.parametrize("name", ["midi", "jams", "svl", "textgrid", "audacity"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_notes_among_the_other_layers(tmp_path, name, seed):
    known = recital(seed)
    notes, read = known.notes, read_notes(written(tmp_path, name, known))
    # A MIDI tick is a share of a beat, and so may be longer than our own rounding.
    assert_allclose(read.intervals, notes.intervals, atol=1e-3 if name == "midi" else 3e-4)
    assert_allclose(read.pitch_hz, notes.pitch_hz, rtol=3e-4)
    labels = [""] * len(read) if read.label is None else read.label.tolist()
    assert labels == [unicodedata.normalize("NFC", label) for label in notes.label]
    if not np.array_equal(notes.pitch_hz, notes.sung_hz):  # Hertz alone then show the numbers.
        assert with_notes(known, read).notes.midi.tolist() == notes.midi.tolist()


@pytest.mark.parametrize("name", ["jams", "svl", "textgrid", "audacity"])
def test_no_other_layer_is_taken_for_notes(tmp_path, name):
    assert not len(read_notes(written(tmp_path, name, replace(recital(0), notes=Notes.empty()))))
