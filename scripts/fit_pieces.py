"""Fit the weights by which `pieces: changes` finds borders, and print them for its `WEIGHTS`.

python -m scripts.fit_pieces CORPUS
"""

import sys
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

import flamenco_ast
from flamenco_ast.model import Array, Notes, Signal
from flamenco_ast.stages.pieces._evidence import CUES, Evidence
from flamenco_ast.stages.pieces.changes import ChangesParams, candidates
from flamenco_ast.stages.timbre.bands import bands
from scripts import recitals
from scripts.recitals import Item

#: A border may be found this many frames outside its gap. Of so many others, the likeliest counts.
_SLACK, _GROUP = 5, 40
_ROUNDS, _ITEMS = 5, 25
_SHORTEST_S = ChangesParams().min_duration_s

Recital = Iterable[tuple[Item, Array]]


def examples(corpus: Path) -> Iterator[Recital]:
    """Tapes of many records, concerts of one session, singers alone, and whole cantes."""
    files = recitals.sources(corpus, to_fit=True)
    shuffled = [
        files["cante"][i] for i in np.random.default_rng(0).permutation(len(files["cante"]))
    ]
    concert = [("cante", path) for path in recitals.by_session(files["cante"])]
    for first in range(0, len(shuffled), _ITEMS):
        rows = slice(first, first + _ITEMS)
        yield recitals.played(recitals.programme(files, shuffled[rows]), seed=first)
        yield recitals.played(concert[rows], seed=first + 1, gaps=("pause", "applause"))
    yield recitals.played((("cante", p) for p in files["unaccompanied"]), seed=2, gaps=("pause",))
    for path in [*files["cante"], *sorted(corpus.glob("extra/*.mp3"))]:
        samples = recitals.decoded(path)
        yield [(Item("cante", path, len(samples) / recitals.RATE, 0.0, "none"), samples)]


@cache
def notes_alone(path: Path) -> Notes:
    return flamenco_ast.transcribe(path, overrides={"pieces": None, "timbre": None}).notes


def cues(recital: Recital) -> Iterator[tuple[Array, bool]]:
    """Groups of candidates, each with whether a border lies among them."""
    items, samples = zip(*recital, strict=True)
    sung = [item for item in items if item.kind != "speech"]
    notes = [
        notes_alone(each.path).cropped(0, each.duration_s).shifted(each.start_s) for each in sung
    ]
    timbre = bands(Signal(np.concatenate(samples), recitals.RATE))
    evidence = Evidence(timbre, Notes.concatenate(notes))
    spans = {i: (evidence.frame(i.start_s), evidence.frame(i.start_s + i.duration_s)) for i in sung}
    for span in spans.values():
        inside = evidence.at(candidates(evidence, *span, _SHORTEST_S), *span)
        yield from ((inside[row : row + _GROUP], False) for row in range(0, len(inside), _GROUP))
    for before, after in pairwise(items):
        if before in spans and after in spans:
            (first, ends), (begins, stop) = spans[before], spans[after]
            frames = candidates(evidence, first, stop, _SHORTEST_S)
            if len(near := frames[(frames >= ends - _SLACK) & (frames <= begins + _SLACK)]):
                yield evidence.at(near, first, stop), True


def main(corpus: str) -> None:
    groups, is_border = zip(
        *(each for r in examples(Path(corpus)) for each in cues(r)), strict=True
    )
    weights = np.ones(len(CUES))
    for _ in range(_ROUNDS):
        likeliest = np.array([group[(group @ weights).argmax()] for group in groups])
        model = LogisticRegression(C=3, max_iter=1000).fit(likeliest[:, 1:], is_border)
        weights = np.r_[model.intercept_, model.coef_[0]]
    print(dict(zip(CUES, weights.round(2).tolist(), strict=True)))


if __name__ == "__main__":
    main(*sys.argv[1:])
