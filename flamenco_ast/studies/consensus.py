"""The line that several singings of a line have in common.

Each singing in turn is paired with the notes gathered so far, and adds those that are new. The
notes that most singers have are kept, at the pitch that most give them and at their mean length.
A mean of the pitches would be blander, and so nearer to other styles too.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.studies.tunes import Tune, paired, warped, worth
from flamenco_ast.studies.values import NOWHERE

_PLAIN_S = 0.2  # a note that just half of the singers have is kept if it is this long
_SHORTEST_S = 0.06


def shared_tune(tunes: Sequence[Tune], shares: Array, guide: Tune) -> Tune:
    """Of tunes that have these shares of the say. The guide only gives them one clock."""
    laid, shares = warped(tunes, guide), shares / shares.sum()
    table = _gathered(laid, shares)
    support = (table != NOWHERE) @ shares
    starts_s, ends_s = _spans(table, laid, shares)
    is_plain = (ends_s - starts_s >= _PLAIN_S) & (table[:, 0] != NOWHERE)
    kept = (support > 0.501) | ((support > 0.499) & is_plain)
    if not kept.any():
        return tunes[0]._replace(sung=tunes[0].height.astype(float))
    table, starts_s = table[kept], np.maximum.accumulate(starts_s[kept])

    edges_s = np.array(
        [_edges_s(*each, starts_s, guide) for each in zip(tunes, table.T, strict=True)]
    )
    lengths_s = (shares @ np.diff(edges_s)).clip(_SHORTEST_S)
    height = np.array([_usual_height(rows, tunes, shares) for rows in table])
    rests_s = np.zeros(len(height))
    for tune, own_s, share in zip(tunes, edges_s, shares, strict=True):
        nearest = np.abs(tune.edges_s[1:, None] - own_s[1:]).argmin(axis=1)
        np.add.at(rests_s, nearest, share * tune.rests_s)
    return Tune(height, height.astype(float), np.append(0, lengths_s.cumsum()), rests_s)


def _gathered(tunes: Sequence[Tune], shares: Array) -> Array:
    """A row for each note that any has, in order, with each tune's note there or `NOWHERE`."""
    table = np.arange(len(tunes[0].sung))[:, None]
    for count, tune in enumerate(tunes[1:], start=1):
        earlier, said = tunes[:count], shares[:count]
        starts_s, ends_s = _spans(table, earlier, said)
        sung = _mean(table, [each.sung for each in earlier], said)
        support = (table != NOWHERE) @ said / said.sum()
        places = paired(worth(tune, sung, starts_s, ends_s) * np.sqrt(support))
        is_new = places == NOWHERE
        column = np.full(len(table), NOWHERE)
        column[places[~is_new]] = np.flatnonzero(~is_new)
        # A new note goes where its time says, but between the places of its neighbours.
        after = np.maximum.accumulate(places) + 1
        before = np.minimum.accumulate(np.where(is_new, len(table), places)[::-1])[::-1]
        by_time = np.searchsorted(np.maximum.accumulate(starts_s), tune.edges_s[:-1])
        added = np.full((is_new.sum(), count + 1), NOWHERE)
        added[:, -1] = np.flatnonzero(is_new)
        at = by_time.clip(after, before)[is_new]
        table = np.insert(np.column_stack([table, column]), at, added, axis=0)
    return table


def _mean(table: Array, values: Sequence[Array], shares: Array) -> Array:
    """For each row, over the tunes that have a note there."""
    weights = (table != NOWHERE) * shares
    cells = np.column_stack([each[rows] for each, rows in zip(values, table.T, strict=True)])
    return (weights * cells).sum(axis=1) / weights.sum(axis=1)


def _spans(table: Array, tunes: Sequence[Tune], shares: Array) -> tuple[Array, Array]:
    starts_s = _mean(table, [tune.edges_s[:-1] for tune in tunes], shares)
    return starts_s, _mean(table, [tune.edges_s[1:] for tune in tunes], shares)


def _edges_s(tune: Tune, rows: Array, starts_s: Array, guide: Tune) -> Array:
    """When the tune reaches each kept note, or would if it had it, and when it ends."""
    has = rows != NOWHERE
    own_s = np.r_[0, tune.edges_s[rows[has]], tune.length_s]
    edges_s = np.interp(starts_s, np.r_[0, starts_s[has], guide.length_s], own_s)
    return np.r_[0, edges_s[1:], tune.length_s]


def _usual_height(rows: Array, tunes: Sequence[Tune], shares: Array) -> int:
    """Where the singers are evenly divided, the longer note wins."""
    votes: Counter[int] = Counter()
    for row, tune, share in zip(rows, tunes, shares, strict=True):
        if row != NOWHERE:
            votes[tune.height[row]] += share + 1e-3 * (tune.edges_s[row + 1] - tune.edges_s[row])
    return votes.most_common(1)[0][0]
