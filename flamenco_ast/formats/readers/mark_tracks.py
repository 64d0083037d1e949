"""The labelled points and stretches in another program's file, whatever they mark."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from flamenco_ast.errors import InputError, reason
from flamenco_ast.formats import cells
from flamenco_ast.formats.readers import checks, jams, svl, textgrid
from flamenco_ast.formats.readers.columns import PITCHES, SKIP, Columns, role_of
from flamenco_ast.formats.table import MISSING, Row, Table, heading, parse_number, read_table
from flamenco_ast.formats.text import is_spreadsheet_error
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Layer
from flamenco_ast.model.layers import BEATS, CHORDS

#: What Sonic Visualiser calls a mark that nobody has named.
_UNNAMED = ("", "new_point", "new_region", "nuevo_punto", "nueva_region")
_JAMS_LAYERS = {"beat": BEATS, "beat_position": BEATS, "chord": CHORDS, "chord_harte": CHORDS}
_OUR_LABEL = re.compile(r"\[(\w+)\] ?(.*)")
_TIME = re.compile(r"'?[-+]?[\d:.,]*\d([eE][-+]?\d+)?")
_MOST_COLUMNS = 4  # those of Sonic Visualiser's regions: time, value, duration and label
_MOST_LABEL_TRACKS = 8
_OVERLAP_S = 0.05


@dataclass(frozen=True)
class Track:
    name: str  #: As the file gives it, if it does.
    onset: Array
    offset: Array  #: The same as the onset, for a point.
    texts: Sequence[str]
    locate: checks.Locate
    #: Further cells, where one of our own files has them.
    columns: Mapping[str, Array] = field(default_factory=dict)

    def only(self, rows: Sequence[int], name: str) -> "Track":
        locate = checks.Locate(self.locate.path, lambda index: self.locate.place(rows[index]))
        texts = [self.texts[row] for row in rows]
        return Track(name, self.onset[rows], self.offset[rows], texts, locate)


def from_svl(path: Path) -> Iterator[Track]:
    root = svl.read_document(path)
    points = {dataset.get("id"): dataset.findall("point") for dataset in root.iter("dataset")}
    names = {layer.get("model"): layer.get("presentationName") for layer in root.iter("layer")}
    for model in root.iter("model"):
        is_notes = model.get("dimensions") == "3" and model.get("subtype") != "region"
        own = points.get(model.get("dataset"), [])
        if model.get("type") != "sparse" or is_notes or svl.is_in_hz(model) or not own:
            continue
        if not (rate := parse_number(model.get("sampleRate", ""))) or rate < 0:
            raise InputError(about(path, message("annotations.svl_no_rate")))
        onset, length = (svl.column(own, key) / rate for key in ("frame", "duration"))
        has_values = model.get("dimensions") == "2"
        texts = [_named(p.get("label", ""), p.get("value", "") * has_values) for p in own]
        name = names.get(model.get("id")) or model.get("name", "")
        locate = checks.numbered(path, "annotations.at_point")
        yield Track(name, onset, onset + np.nan_to_num(length), texts, locate)


def from_textgrid(path: Path) -> Iterator[Track]:
    for name, marks in textgrid.read_tiers(path, points=True):
        if marks:
            onset, offset, texts = zip(*marks, strict=True)
            yield Track(name, np.array(onset), np.array(offset), texts, _by_time(path, onset))


def from_jams(path: Path) -> Iterator[Track]:
    for annotation in jams.load(path):
        namespace = str(annotation["namespace"])
        if namespace in _JAMS_LAYERS and annotation.get("data"):
            try:
                yield _observed(annotation, _JAMS_LAYERS[namespace].name, path)
            except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
                about_it = {"namespace": namespace, "cause": reason(error)}
                problem = message("annotations.jams_malformed", **about_it)
                raise InputError(about(path, problem)) from error


def from_table(path: Path) -> Iterator[Track]:
    """Audacity's labels, an export of Sonic Visualiser's, or a table with a header."""
    table = _table(path)
    columns = _by_header(table) or _by_layout(table)
    if columns is None or not len(columns):
        return
    onset = columns.numbers("onset")
    length = columns.numbers("duration") if "duration" in columns else np.zeros(len(onset))
    offset = columns.numbers("offset") if "offset" in columns else onset + length
    sides = [columns.texts(role) for role in ("label", "pitch") if role in columns]
    texts = [_named(*each) for each in zip([""] * len(onset), *sides, strict=True)]
    name = next((layer.name for layer in (BEATS, CHORDS) if _heads(layer, columns)), "")
    whole = Track(name, onset, np.where(np.isnan(offset), onset, offset), texts, columns.locate)
    yield from [whole] if columns.table.header else _label_tracks(whole)


def _named(*texts: str) -> str:
    """The first that a person gave."""
    return next((text.strip() for text in texts if text and heading(text) not in _UNNAMED), "")


def _by_time(path: Path, onset: Sequence[float]) -> checks.Locate:
    return checks.Locate(path, lambda index: message("marks.at_time", time_s=onset[index]))


def _observed(annotation: dict[str, Any], name: str, path: Path) -> Track:
    data = jams.columns_of(annotation["data"], "time", "duration", "value")
    onset = np.array(data["time"], float)
    offset = onset + np.array([each or 0 for each in data["duration"]], float)
    values = (each["position"] if isinstance(each, dict) else each for each in data["value"])
    texts = ["" if value is None else str(value).removesuffix(".0") for value in values]
    ours = (annotation.get("sandbox") or {}).get("columns") or {}
    kinds = {"confidence": float, "placed": bool}
    fitting = [key for key in kinds if len(ours.get(key, ())) == len(onset)]
    columns = {key: np.array(ours[key], kinds[key]) for key in fitting}
    return Track(name, onset, offset, texts, _by_time(path, onset.tolist()), columns)


def _table(path: Path) -> Table:
    """Without Audacity's lines of frequencies, and without comments."""
    readings = (read_table(path, delimiter=each) for each in (None, ",", ";"))
    if not (table := next((each for each in readings if any(map(_is_timed, each.rows))), None)):
        return Table(path, ())
    timed = [row.cells for row in table.rows if _is_timed(row)]
    # Times alone, with decimal commas, would pass for whole seconds and labels.
    if table.delimiter == "," and all(len(c) <= 2 and "".join(c).isdigit() for c in timed):
        is_headed = any(_role(row.cell(1)) != SKIP for row in table.rows)
        table = table if is_headed else read_table(path, delimiter=";")
    rows = (row for row in table.rows if row.cells[0] != "\\" and not row.is_comment)
    return replace(table, rows=tuple(rows))


def _is_timed(row: Row) -> bool:
    return bool(_TIME.fullmatch(row.cells[0]))


def _is_spoilt(row: Row, next_row: Row) -> bool:
    """Whether it is a mark whose time cannot be read, and no title."""
    lacks_time = row.cells[0].lower() in {*MISSING, "inf"} or is_spreadsheet_error(row.cells[0])
    has_decimals = any(re.search(r"\d[.,]\d", cell) for cell in row.cells)
    return len(row.cells) == len(next_row.cells) and (lacks_time or has_decimals)


def _role(title: str) -> str:
    marked = (cells.written_as(layer.columns[0]) for layer in (BEATS, CHORDS))
    is_label = any(heading(title) in words for words in marked) or heading(title) == "beat"
    return "label" if is_label else role_of(title)


def _heads(layer: Layer, columns: Columns) -> bool:
    return heading(columns.title("label")) in cells.written_as(layer.columns[0])


def _by_header(table: Table) -> Columns | None:
    if not (body := table.below_header(lambda row: "onset" in map(role_of, row.cells))):
        return None
    assert body.header
    roles = [_role(title) for title in body.header.cells]
    if set(roles) & set(PITCHES):  # they are notes
        return Columns(replace(body, rows=()), tuple(roles))
    firsts = tuple(role if roles.index(role) == at else SKIP for at, role in enumerate(roles))
    return Columns(body, firsts).counting_only_known()


def _by_layout(table: Table) -> Columns | None:
    """Below any title."""
    first = next((at for at, row in enumerate(table.rows) if _is_timed(row)), len(table.rows))
    if 0 < first < len(table.rows) and _is_spoilt(table.rows[first - 1], table.rows[first]):
        first -= 1
    for row in table.rows[:first]:
        if heading(row.cells[0]) in ("frame", "frames", "sample", "samples", "muestra", "muestras"):
            raise table.error(row, message("marks.not_seconds"))
    body = replace(table, rows=table.rows[first:], known=(0,))
    width = max((len(row.cells) for row in body.rows), default=0)
    numbers = np.array(
        [[parse_number(row.cell(at)) for at in range(3)] for row in body.rows], float
    ).reshape(-1, 3)
    onset, second, third = numbers.T
    is_end = (second >= onset) & (second <= np.r_[onset[1:], np.inf] + _OVERLAP_S)
    if not width or width > _MOST_COLUMNS:
        return None
    if width == _MOST_COLUMNS and not np.isnan(third).any():
        return Columns(body, ("onset", SKIP, "duration", "label"))
    if is_end.mean() > 0.5 and (width > 2 or (second == onset).mean() > 0.5):
        return Columns(body, ("onset", "offset", "label"))
    return Columns(body, ("onset", "pitch", "label") if width > 2 else ("onset", "label"))


def _label_tracks(whole: Track) -> Iterator[Track]:
    """Audacity writes one track after another, and we name the layer in each label."""
    named: dict[str, list[int]] = {}
    texts = list(whole.texts)
    for row, text in enumerate(whole.texts):
        found = _OUR_LABEL.fullmatch(text)
        named.setdefault(found[1] if found else "", []).append(row)
        texts[row] = found[2] if found else text
    whole, plain = replace(whole, texts=texts), named.pop("", [])
    yield from (whole.only(rows, name) for name, rows in named.items())
    starts = (np.flatnonzero(np.diff(whole.onset[plain]) < 0) + 1).tolist()
    is_of_tracks = len(starts) < _MOST_LABEL_TRACKS and 2 * len(starts) < len(plain) - 1
    for first, stop in pairwise([0, *(starts if is_of_tracks else ()), len(plain)]):
        if stop > first:
            yield whole.only(plain[first:stop], "")
