"""The three-way merge of a layer's rows.

Two sides, `ours` and `theirs`, have each changed a `base`. Tables carry no ids, so rows are matched
by their times. Changes to different cells both stand; where both sides changed the same, ours does.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from flamenco_ast.model.arrays import Array
from flamenco_ast.model.events import Events, blanks
from flamenco_ast.model.layer import TIME_DECIMALS, Column, Layer
from flamenco_ast.model.notes import Notes

_Key = TypeVar("_Key", bound=Hashable)
#: The cells of a row that are not blank.
_Row: TypeAlias = dict[str, Any]

_TIMES = ("onset", "offset")
_TIME = Column("time", float, decimals=TIME_DECIMALS)
_SAME_POINT_S = 0.1
_TOUCHING_S = 1.5 * 10**-TIME_DECIMALS
#: What stands for a cell that numbers runs of rows, since one new run renumbers all later ones.
_BEGINS, _CONTINUES = 1, 2


def merge(
    layer: Layer, base: Events, ours: Events, theirs: Events, *, unstated: Collection[str] = ()
) -> Events:
    """The rows with the changes of both sides.

    A column that `theirs` lacks, or whose cells were only guessed (`unstated`), is unchanged there.
    """
    types = {k: cells.dtype for side in (ours, theirs) for k, cells in side.columns.items()}
    silent = {*unstated, *(ours.columns.keys() - theirs.columns.keys())}
    units = _units(layer, types)
    old, mine, other = (_rows(layer, side) for side in (base, ours, theirs))
    my_origins, their_origins = matches(base, ours), matches(base, theirs)
    twins = _twins(ours, my_origins, theirs, their_origins)
    merged, placed, moved = [], [], []
    for row, origin, twin in zip(mine, my_origins.tolist(), twins.tolist(), strict=True):
        before = old[origin] if origin >= 0 else {}
        if _differs(row, before, _TIMES):
            placed.append(row)
        if twin >= 0:
            merged.append(both := _merged_row(before, row, other[twin], units, silent))
            moved += [(both, row)] if _differs(both, row, _TIMES) else []
        elif _differs(row, before, _editable(layer, types)):  # or else theirs deleted it
            merged.append(row)
    taken = _intervals(placed)
    for both, row in moved:
        if _collides(both, taken):
            both.update({name: row[name] for name in _TIMES})
    added = np.setdiff1d(np.flatnonzero(their_origins < 0), twins)
    merged += (other[index] for index in added if not _collides(other[index], taken))
    return _events(layer, sorted(merged, key=lambda row: row["onset"]), types)


def merge_cells(
    base: Mapping[_Key, str], ours: Mapping[_Key, str], theirs: Mapping[_Key, str]
) -> dict[_Key, str]:
    """As `merge`, for cells that have names, such as the labels of recordings."""
    sides = {key: theirs if ours.get(key) == base.get(key) else ours for key in {**ours, **theirs}}
    return {key: side[key] for key, side in sides.items() if key in side}


def evidence_against(
    layer: Layer, versions: Sequence[Events], rows: Events, *, unstated: Collection[str] = ()
) -> list[set[tuple[float, str]]] | None:
    """For each version, the cells, by onset and column, that speak against its being the base.

    A cell or a row that no version has is a new change, and says nothing of which one it was made
    to. None if all rows are such.
    """
    names = _editable(layer, (name for name in rows.columns if name not in unstated))

    def cells_of(each: Events) -> set[tuple[float, str, Any]]:
        return {(row["onset"], name, row.get(name)) for row in _rows(layer, each) for name in names}

    own = cells_of(rows)
    lacking = [own - cells_of(version) for version in versions]
    changes = own.intersection(*lacking)
    if changes == own:
        return None
    new_rows = rows[~np.isin(_onsets(rows), [onset for onset, *_ in own - changes])]
    found = []
    for version, cells in zip(versions, lacking, strict=True):
        lost = version[~np.isin(_onsets(version), _onsets(rows))]
        deleted = _onsets(lost[~_overlapping(lost, new_rows)])
        found.append({(onset, "") for onset in deleted} | {cell[:2] for cell in cells - changes})
    return found


def say_the_same(layer: Layer, one: Events, other: Events) -> bool:
    """Whether all that a person can change is equal, as precisely as a table has it."""
    if len(one) != len(other) or sorted(_onsets(one)) != sorted(_onsets(other)):
        return False
    names = _editable(layer, {**one.columns, **other.columns})
    return Counter(_contents(layer, one, names)) == Counter(_contents(layer, other, names))


def with_own_columns(layer: Layer, rows: Events, earlier: Events) -> Events:
    """`rows` with the columns that a person added to an `earlier` version of them."""
    declared = {column.name for column in layer.columns}
    if not (lost := [name for name in earlier.extra if name not in {*declared, *rows.columns}]):
        return rows
    origins = matches(earlier, rows)
    return rows.with_columns(**{name: cells_at(earlier.extra[name], origins) for name in lost})


def with_marks(layer: Layer, rows: Events, base: Events) -> Events:
    """`rows` with the mark set on each in which a person has filled in a cell that `marks`.

    Notes gain no column for it: until a verse is laid under them, every label is a person's.
    """
    for column in layer.columns:
        if isinstance(rows, Notes) and column.marks not in rows.columns:
            continue
        if column.marks and (cells := rows.columns.get(column.name)) is not None:
            before = base.columns.get(column.name, blanks(column.type, len(base)))
            is_typed = (cells != cells_at(before, matches(base, rows))) & ~column.is_blank(cells)
            marks = rows.columns.get(column.marks, False) | is_typed
            rows = rows.with_columns(**{column.marks: marks}) if is_typed.any() else rows
    return rows


def matches(base: Events, rows: Events) -> Array:
    """For each of `rows`, the index of the row of `base` that it is a version of, or -1."""
    exact: dict[tuple[float, ...], list[int]] = {}
    for index, times in enumerate(base.intervals.round(TIME_DECIMALS).tolist()):
        exact.setdefault(tuple(times), []).append(index)
    candidates = (exact.get(tuple(times)) for times in rows.intervals.round(TIME_DECIMALS).tolist())
    found = np.array([each.pop(0) if each else -1 for each in candidates], int)
    free = np.setdiff1d(np.arange(len(base)), found)
    for index in np.flatnonzero(found < 0).tolist():
        onset, offset = base.onset[free], base.offset[free]
        shared = np.minimum(offset, rows.offset[index]) - np.maximum(onset, rows.onset[index])
        shorter = np.minimum(offset - onset, rows.offset[index] - rows.onset[index])
        fits = shared >= np.where(shorter > 0, shorter / 2, -_SAME_POINT_S)
        if fits.any():
            found[index] = free[np.where(fits, shared, -np.inf).argmax()]
            free = free[free != found[index]]
    return found


def cells_at(cells: Array, indices: Array) -> Array:
    """Blank where the index is -1."""
    return np.concatenate([cells, blanks(cells.dtype, 1)])[indices]


def _twins(ours: Events, my_origins: Array, theirs: Events, their_origins: Array) -> Array:
    """For each of our rows, their version of it or -1. Both may have added the same row."""
    by_origin = {origin: index for index, origin in enumerate(their_origins.tolist())}
    twins = np.array([by_origin.get(origin, -1) for origin in my_origins.tolist()], int)
    mine, others = np.flatnonzero(my_origins < 0), np.flatnonzero(their_origins < 0)
    twins[mine] = np.r_[others, -1][matches(theirs[others], ours[mine])]
    return twins


def _units(layer: Layer, names: Iterable[str]) -> list[tuple[str, ...]]:
    """The cells that change as one: the required ones, such as a note's pitch, and each other."""
    required = tuple(column.name for column in layer.columns if column.required)
    return [required, *((name,) for name in names if name not in required)]


def _merged_row(
    base: _Row, ours: _Row, theirs: _Row, units: Iterable[tuple[str, ...]], silent: Collection[str]
) -> _Row:
    merged: _Row = {}
    for unit in units:
        # Within a unit the earlier cell weighs more: a new note outweighs a new tuning of the old.
        mine = [_differs(ours, base, [name]) for name in unit]
        other = [name not in silent and _differs(theirs, base, [name]) for name in unit]
        side = theirs if other > mine else ours
        merged |= {name: side[name] for name in unit if name in side}
    if merged["offset"] <= merged["onset"] and ours["offset"] > ours["onset"]:
        merged |= {name: ours[name] for name in _TIMES}
    return merged


def _differs(one: _Row, other: _Row, names: Iterable[str]) -> bool:
    return any(one.get(name) != other.get(name) for name in names)


def _editable(layer: Layer, names: Iterable[str]) -> list[str]:
    return [name for name in names if layer.column(name).editable]


def _contents(layer: Layer, events: Events, names: Sequence[str]) -> list[tuple[Any, ...]]:
    return [tuple(map(row.get, names)) for row in _rows(layer, events)]


def _onsets(rows: Events) -> list[float]:
    return _comparable(_TIME, rows.onset)


def _intervals(rows: Sequence[_Row]) -> Events:
    return Events.of(**{name: [row[name] for row in rows] for name in _TIMES})


def _collides(row: _Row, taken: Events) -> bool:
    return bool(_overlapping(_intervals([row]), taken)[0])


def _overlapping(rows: Events, others: Events) -> Array:
    """Whether each of `rows` shares some time with one of `others`, which are in order."""
    margin_s = np.where(rows.duration > 0, _TOUCHING_S, -_SAME_POINT_S)
    begun = others.onset.searchsorted(rows.offset - margin_s)
    return np.r_[-np.inf, np.maximum.accumulate(others.offset)][begun] > rows.onset + margin_s


def _rows(layer: Layer, events: Events) -> list[_Row]:
    columns = {}
    for name, cells in events.columns.items():
        columns[name] = _comparable(_TIME if name in _TIMES else layer.column(name), cells)
    each = zip(*columns.values(), strict=True)
    return [{k: v for k, v in zip(columns, row, strict=True) if v is not None} for row in each]


def _comparable(column: Column, cells: Array) -> list[Any]:
    """As a table has them, and None where blank."""
    if cells.dtype.kind == "f":
        return [cell if cell == cell else None for cell in cells.round(column.decimals).tolist()]
    if column.numbers_runs:
        numbers, cells = cells[cells > 0], cells.copy()
        cells[cells > 0] = np.where(np.diff(numbers, prepend=0) != 0, _BEGINS, _CONTINUES)
    return [cell or None for cell in cells.tolist()]


def _events(layer: Layer, rows: Sequence[_Row], types: Mapping[str, np.dtype]) -> Events:
    columns = {}
    for name, dtype in types.items():
        blank = blanks(dtype, 1)[0]
        cells = np.array(
            [row.get(name, blank) for row in rows], str if dtype.kind == "U" else dtype
        )
        if layer.column(name).numbers_runs:
            is_first = (cells > 0).cumsum() == 1
            cells = ((cells == _BEGINS) | (is_first & (cells > 0))).cumsum() * (cells > 0)
        columns[name] = cells
    return layer.row_type.of(**columns)
