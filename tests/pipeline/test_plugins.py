"""Steps, slots and layers that another package adds, and runs that start from a person's layers."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

from flamenco_ast import ConfigError, load_config
from flamenco_ast.model import declared_layers
from flamenco_ast.pipeline import registry
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.pipeline.keys import layer_keys
from flamenco_ast.pipeline.runner import run_pipeline
from flamenco_ast.stages import (
    Column,
    Events,
    Layer,
    Notes,
    Piece,
    Pieces,
    PitchTrack,
    Signal,
    Slot,
    stage,
    warn,
)
from tests.core.test_contributing import python_blocks
from tests.pipeline import toy

SUNG = [(1, 3), (4, 6), (11, 13), (14, 16)]
SHORT = toy.bursts(*SUNG, duration_s=18)
LONG_SUNG = [(start, start + 47) for start in range(1, 900, 50)]
LONG = toy.bursts(*LONG_SUNG, duration_s=900)

exec(python_blocks("python.md", "## Adding a layer")[0])  # BREATHS and rests
TAPS = Layer("taps", (Column("piece_s", float, least=0),), points=True)


@dataclass(frozen=True)
class Peak:
    height: float


PEAK = Slot("peak", Peak)


class Analysed(NamedTuple):
    notes: Notes


@stage(version=1, gives="peak")
def peak(signal: Signal) -> Peak:
    return Peak(signal.samples.max())


@stage(version=1, gives="taps")
def taps(signal: Signal, notes: Notes, pieces: Pieces, peak: Peak) -> Events:
    """A tap on each note, with the length of its piece."""
    lengths_s = pieces.rows().duration[pieces.index_at(notes.onset)]
    return Events.of(onset=notes.onset, piece_s=lengths_s * round(peak.height))


@stage(version=1, gives="taps")
def backwards(notes: Notes) -> Events:
    return Events.of(onset=notes.onset, piece_s=-notes.duration)


@stage(version=1, gives="pitch")
def octave(pitch: PitchTrack) -> PitchTrack:
    return PitchTrack(2 * pitch.hz, pitch.confidence, pitch.hop_s)


@stage(version=1, gives="pieces")
def halves(notes: Notes) -> Pieces:
    return Pieces([Piece(0, 8), Piece(9, float(notes.offset[-1]), cells={"title": "second"})])


@stage(version=1, gives="notes")
def listening(notes: Notes, signal: Signal, taps: Events | None = None) -> Analysed:
    warn(f"{signal.duration_s:.0f} s, {0 if taps is None else len(taps)} taps")
    return Analysed(notes)


@stage(version=1, gives="taps")
def on_tercios(tercios: Events) -> Events:
    return Events.of(onset=tercios.onset)


@stage(version=1, gives="tercios")
def one_tercio(notes: Notes) -> Events:
    return Events.of(onset=notes.onset[:1], offset=notes.offset[-1:])


@stage(version=1, gives="nonsense")
def nonsense(notes: Notes) -> Notes:
    return notes


POINTS = {
    "stages": "breaths.rests guitar.taps guitar.backwards guitar.on_tercios guitar.nonsense "
    "level.peak shift.octave pieces.halves postprocess.halves analysis.listening lines.one_tercio",
    "layers": "BREATHS TAPS",
    "slots": "PEAK",
}
GUITAR = ("guitar=taps", "level=peak")


@pytest.fixture(scope="module")
def plugin(toy_config, tmp_path_factory):
    (info := tmp_path_factory.mktemp("more") / "more-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: more\nVersion: 1\n")
    with (info / "entry_points.txt").open("w") as file:
        for group, names in POINTS.items():
            lines = (f"{n.lower()} = {__name__}:{n.split('.')[-1]}" for n in names.split())
            print(f"[flamenco_ast.{group}]", *lines, sep="\n", file=file)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(info.parent)
        declared_layers.cache_clear()
        yield lambda *overrides: load_config(toy_config, overrides)
    declared_layers.cache_clear()
    registry.find_stage.cache_clear()


@pytest.fixture
def run(plugin, tmp_path):
    def run(audio, *overrides, **options):
        return run_pipeline(audio, plugin(*overrides), cache=Cache(tmp_path), **options)

    return run


def test_the_manuals_layer_is_joined_across_parts_and_cached(run):
    first, second = (run(LONG, "breaths=rests") for _ in range(2))
    assert ("breaths" in first.ran, second.ran) == (True, ())
    breaths = second.layers["breaths"]
    assert len(breaths) == 17 - 3  # three of the rests are cuts
    assert set(breaths.onset.round()) <= {end for _, end in LONG_SUNG}
    assert breaths.onset[-1] == pytest.approx(848, abs=0.03)
    np.testing.assert_allclose(breaths.columns["length_s"], 3, atol=0.03)


def test_a_step_that_changes_a_slot_runs_before_those_that_read_it(run):
    assert set(run(SHORT, "shift=octave").notes.midi) == {69}


@pytest.mark.parametrize(
    ("overrides", "order"),
    [
        (["pieces=halves"], ["pieces", "level", "guitar", "analysis"]),
        ([], ["labelling", "analysis", "level", "guitar"]),
    ],
)
def test_a_branch_is_placed_by_what_it_reads(plugin, overrides, order):
    assert list(plugin(*GUITAR, *overrides).resolved())[-4:] == order


@pytest.mark.parametrize("step", ["pieces", "postprocess"])
def test_a_stage_gives_pieces_which_a_branch_reads_and_the_analysis_keeps(run, step):
    for _ in ("computed", "cached"):
        result = run(SHORT, f"{step}=halves", *GUITAR)
        np.testing.assert_allclose(
            result.layers["taps"].columns["piece_s"], [8, 8, 7, 7], atol=0.02
        )
        assert result.notes.piece.tolist() == [1, 1, 2, 2]
        assert result.pieces[1].cells == {"title": "second"}
    assert result.ran == ()


def test_a_branch_after_the_analysis_hears_a_long_recording_again(run):
    heard = []
    taps = run(LONG, *GUITAR, on_progress=heard.append).layers["taps"]
    np.testing.assert_allclose(taps.onset, [start for start, _ in LONG_SUNG], atol=0.03)
    assert heard == pytest.approx(sorted(heard))


@pytest.mark.parametrize(("audio", "said"), [(SHORT, "18 s, 4 taps"), (LONG, "900 s, 19 taps")])
def test_the_analysis_reads_the_signal_and_a_branch(run, audio, said):
    assert run(audio, "pieces=halves", *GUITAR, "analysis=listening").warnings == (said,)


def test_stages_read_and_give_the_tercios(run):
    assert run(SHORT, "guitar=on_tercios").layers["taps"].onset.round().tolist() == [1, 4, 11, 14]
    assert run(SHORT, "lines=one_tercio").notes.phrase.tolist() == [1, 1, 1, 1]


def test_other_layers_are_computed_from_a_persons(run):
    settings = "pieces=halves", *GUITAR
    notes = run(SHORT, *settings).notes[1:]
    result = run(SHORT, *settings, given={"notes": notes})
    assert (result.layers["taps"].onset.round().tolist(), len(result.notes)) == ([4, 11, 14], 3)
    assert "pitch" not in result.ran

    pieces = Pieces([Piece(0, 3.5, kind="speech"), Piece(3.5, 18, tuning_cents=20)])
    result = run(SHORT, *settings, given={"pieces": pieces.rows()})
    assert result.layers["taps"].columns["piece_s"].tolist() == [3.5, 14.5, 14.5, 14.5]
    assert (result.notes.piece.tolist(), result.tuning.cents) == ([1, 2, 2, 2], 20)


def test_a_layers_key_changes_only_with_what_leads_to_it(plugin):
    def changed(*overrides):
        before, after = (layer_keys(plugin("breaths=rests", *each)) for each in ((), overrides))
        return {name for name in after if after[name] != before.get(name)}

    analysed = ("notes", "pieces", "tercios", "lines", "coplas")
    assert plugin("breaths=rests").layers == (*analysed, "breaths")
    assert changed(*GUITAR) == {"taps"}
    assert changed("analysis.breath_s=1") == {*analysed}
    assert changed("pitch.pitch_hz=330") == {*analysed, "breaths"}


def test_a_stage_at_fault_is_refused_in_one_line(run):
    with pytest.raises(ConfigError, match="guitar: 'nonsense' names 'nonsense', which is no slot"):
        run(SHORT, "guitar=nonsense")
    with pytest.raises(ConfigError, match=r"'taps' reads peak, which no stage gives"):
        run(SHORT, "guitar=taps")
    with pytest.raises(ConfigError, match=r"gave taps that cannot be kept: row 1: .*piece_s"):
        run(SHORT, "guitar=backwards")
