"""How right the chords are, where there are none, and what they add to the mode.

    python -m scripts.benchmark_chords CORPUS STYLES

It prints the tables of docs/benchmark.md. Recordings go through the usual cache.
"""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import click
import mir_eval
import numpy as np

from flamenco_ast.formats import layer_table
from flamenco_ast.melody.modes import find_mode
from flamenco_ast.model import Array, Events, Mode
from flamenco_ast.model.chords import NO_CHORD, Chord
from flamenco_ast.model.layers import CHORDS
from scripts.melody.corpus import Solea, soleares, transcriptions
from scripts.singers import is_kept_out

_STEP_S = 0.05
_AROUND_THE_END_S = np.arange(-0.5, 1, _STEP_S)
_OPENING_S = 12.0


def names_at(chords: Events, times: Array) -> list[str]:
    rows = chords.offset.searchsorted(times, "right")
    names = np.r_[chords.columns["chord"], [NO_CHORD]][rows]
    return np.where(np.r_[chords.onset, 0][rows] <= times, names, NO_CHORD).tolist()


def right_share(known: Events, heard: Events) -> float:
    times = np.arange(0, known.offset[-1], _STEP_S)
    return float(np.mean(mir_eval.chord.majmin(names_at(known, times), names_at(heard, times))))


def _measures(solea: Solea) -> dict[str, float]:
    heard, chords = solea.heard, solea.heard.layers[CHORDS.name]
    tonic = "" if heard.mode.tonic_midi is None else Chord(heard.mode.tonic_midi % 12).name
    closing = Counter(names_at(chords, heard.notes.offset[-1] + _AROUND_THE_END_S))
    closing[NO_CHORD] = 0
    opening, under = heard.notes[heard.notes.onset < _OPENING_S], chords.cropped(0, _OPENING_S)

    def is_right(mode: Mode) -> bool:
        return mode.tonic_midi is not None and mode.tonic_midi % 12 == solea.final

    return {
        "the closing chord is the final's": closing.most_common(1)[0][0] == tonic,
        "the time under that chord": chords.duration[chords.columns["chord"] == tonic].sum()
        / heard.duration_s,
        "no guitar heard": not len(chords),
        "the listed final, by the melody": is_right(find_mode(heard.notes)),
        "by melody and chords": is_right(find_mode(heard.notes, chords=chords)),
        "in the first 12 s, by the melody": is_right(find_mode(opening)),
        "there by melody and chords": is_right(find_mode(opening, chords=under)),
    }


def _print_archive(listed: Sequence[Solea]) -> None:
    each = [_measures(solea) for solea in listed]
    kept = np.array([is_kept_out(solea.heard.title) for solea in listed])
    click.echo(f"\n| Soleares | All {len(kept)} | The {kept.sum()} by kept-out singers |")
    click.echo("| --- | --- | --- |")
    for name in each[0]:
        values = np.array([one[name] for one in each], float)
        click.echo(f"| {name} | {values.mean():.3f} | {values[kept].mean():.3f} |")


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("styles", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(corpus: Path, styles: Path) -> None:
    shares = [
        right_share(
            layer_table.read(CHORDS, corpus / "chords" / f"{heard.title}.ref.chords.csv"),
            heard.layers[CHORDS.name],
        )
        for heard in transcriptions(corpus / "chords")
    ]
    click.echo("| What | Measured |\n| --- | --- |")
    click.echo(f"| `chords`: the time under the right triad | {np.mean(shares):.3f} |")
    for name in ("tonas", "makam", "speech", "spoken"):
        given = [len(heard.layers[CHORDS.name]) > 0 for heard in transcriptions(corpus / name)]
        click.echo(f"| `{name}`: recordings with any chord | {sum(given)} of {len(given)} |")
    archive = soleares(sorted(corpus.glob("archive/*.mp3")), styles)
    _print_archive([solea for solea in archive if solea.listed_final is not None])


if __name__ == "__main__":
    main()
