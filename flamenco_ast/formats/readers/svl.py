"""Notes or a pitch track from a layer or a session of Sonic Visualiser or Tony.

A session is the same XML as a layer, compressed with bzip2. Times are in samples.
"""

import bz2
import logging
import math
import re
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers import checks
from flamenco_ast.formats.table import parse_number
from flamenco_ast.formats.text import check_size, decoded, read_bytes
from flamenco_ast.formats.xml_text import parse_xml
from flamenco_ast.messages import about, message
from flamenco_ast.model import DEFAULT_VELOCITY, Array, Notes, PitchTrack

_log = logging.getLogger(__name__)

MAX_BYTES = 64_000_000

_NOTES, _TRACK = "3", "2"  # as a model's dimensions
_UNPITCHED = ("region", "text", "box", "image", "path")
_SCORES = ("score-partwise", "score-timewise", "museScore", "mei")


def read(path: Path, *, prefer_track: bool = False) -> Notes | PitchTrack:
    model, points = _layer(path, read_document(path), prefer_track=prefer_track)
    rate = parse_number(model.get("sampleRate", ""))
    if rate is None or rate <= 0:
        raise InputError(about(path, message("annotations.svl_no_rate")))
    locate = checks.numbered(path, "annotations.at_point")
    times, values = column(points, "frame") / rate, column(points, "value")
    if model.get("dimensions") == _TRACK:
        return checks.checked_track(times, values, locate)
    level = np.nan_to_num(127 * column(points, "level"), nan=DEFAULT_VELOCITY)
    return checks.checked_notes(
        times,
        times + column(points, "duration") / rate,
        # As in Sonic Visualiser, a note layer is in MIDI numbers unless its unit says hertz.
        values if is_in_hz(model) else checks.checked_hz(values, locate),
        locate,
        velocity=level.round().clip(1, 127).astype(int),
        label=checks.label_column([_label(point.get("label", "")) for point in points], locate),
    )


def _label(text: str) -> str:
    """Our layers show a note's name where it has no label; it goes stale when the note moves."""
    return "" if re.fullmatch(r"[A-G]#?-?\d", text) else text


def read_document(path: Path) -> Element:
    raw = read_bytes(path, limit=MAX_BYTES)
    if raw.startswith(b"BZh"):
        unpacker = bz2.BZ2Decompressor()
        try:
            raw = unpacker.decompress(raw, MAX_BYTES + 1)
        except OSError as error:
            raise InputError(about(path, message("annotations.session_damaged"))) from error
        check_size(path, len(raw), MAX_BYTES)
        if not unpacker.eof:
            raise InputError(about(path, message("annotations.session_damaged")))
    text = decoded(raw, path)
    checks.check_note_count(path, text.count(' duration="'))
    return parse_xml(text, path)


def _layer(path: Path, root: Element, *, prefer_track: bool) -> tuple[Element, list[Element]]:
    """The first layer of notes that has any, or else of time values; or the other way round."""
    points = {dataset.get("id"): dataset.findall("point") for dataset in root.iter("dataset")}
    layers = [
        (model, points.get(model.get("dataset"), []))
        for model in root.iter("model")
        if model.get("type") == "sparse"
        and model.get("dimensions") in (_NOTES, _TRACK)
        and (model.get("subtype") not in _UNPITCHED or _are_regions_in_hz(model))
    ]
    if not layers:
        is_score = root.tag.rpartition("}")[2] in _SCORES
        code = "annotations.is_score" if is_score else "annotations.svl_no_layer"
        raise InputError(about(path, message(code)))

    def rank(layer: tuple[Element, list[Element]]) -> tuple[bool, ...]:
        is_track = layer[0].get("dimensions") == _TRACK
        is_doubtful = not is_in_hz(layer[0]) if is_track else _are_regions_in_hz(layer[0])
        return is_track != prefer_track, not layer[1], is_doubtful

    best = min(layers, key=rank)
    if best[1] and (total := sum(rank(layer) == rank(best) for layer in layers)) > 1:
        _log.warning(about(path, message("annotations.several_layers", total=total)))
    return best


def is_in_hz(model: Element) -> bool:
    return model.get("units", "").lower().startswith("hz")


def _are_regions_in_hz(model: Element) -> bool:
    return model.get("subtype") == "region" and is_in_hz(model)


def column(points: list[Element], key: str) -> Array:
    values = (parse_number(point.get(key, "")) for point in points)
    return np.array([math.nan if value is None else value for value in values])
