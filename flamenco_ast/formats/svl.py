"""Layers of Sonic Visualiser: the notes in hertz, and regions or instants for each other layer.

Their times count the recording's samples.
"""

from itertools import cycle
from xml.etree.ElementTree import Element

import numpy as np

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.formats.audio import probe_rate
from flamenco_ast.formats.writing import add_element as add
from flamenco_ast.formats.writing import captions, describe, further_layers, labels, xml_document
from flamenco_ast.model import Array, Events, Layer, Transcription

ASSUMED_RATE = 44_100  #: Where the recording is not known.

_LINEAR_SCALE, _LOG_SCALE = 2, 2  # of regions and of notes, which number their scales otherwise
_HEIGHTS = 16
_HEADROOM = 1.12  # a tone, so that no note lies on the edge of the pane
_COLOURS = {"Blue": "#000080", "Green": "#008000", "Purple": "#c832ff", "Red": "#800000"}


def render(transcription: Transcription) -> bytes:
    rate = probe_rate(transcription.source) if transcription.source else ASSUMED_RATE
    root = Element("sv")
    data, display = add(root, "data"), add(root, "display")
    _add_notes(data, transcription, rate)
    for (layer, rows), colour in zip(further_layers(transcription), cycle(_COLOURS)):
        model = _add_rows(data, layer, rows, rate)
        kind = "timeinstants" if layer.points else "regions"
        look = {"verticalScale": _LINEAR_SCALE, "colourName": colour, "colour": _COLOURS[colour]}
        add(display, "layer", id=model + 1, model=model, type=kind, name=layer.name, **look)
    # The last lies on top, and is the one that is edited and exported.
    look = {"verticalScale": _LOG_SCALE, "colourName": "Orange", "colour": "#ff9632"}
    add(display, "layer", id=2, model=1, type="notes", name="Notes", **look)
    return xml_document(root, doctype="sonic-visualiser")


def _add_notes(data: Element, transcription: Transcription, rate: int) -> None:
    notes = transcription.notes
    edges = np.round(notes.intervals * rate).astype(int)
    model, points = _add_model(data, describe(transcription), edges, rate, dimensions=3)
    model.attrib |= {
        "subtype": "note",
        "valueQuantization": "0",
        "units": "Hz",
        "minimum": f"{min(notes.pitch_hz, default=110) / _HEADROOM:.3f}",
        "maximum": f"{max(notes.pitch_hz, default=880) * _HEADROOM:.3f}",
    }
    rows = zip(edges, notes.pitch_hz, notes.midi, notes.velocity, labels(notes), strict=True)
    for (start, stop), hz, midi, velocity, label in rows:
        values = {"value": f"{hz:.3f}", "duration": max(stop - start, 1)}
        values |= {"level": f"{velocity / 127:.4f}", "label": label or midi_to_name(midi)}
        add(points, "point", frame=start, **values)


def _add_rows(data: Element, layer: Layer, rows: Events, rate: int) -> int:
    """Returns the id of their model. A region's value sets its height: one for each layer."""
    edges = np.round(rows.intervals * rate).astype(int)
    model, points = _add_model(data, layer.name, edges, rate, dimensions=1 if layer.points else 3)
    height = len(data) // 2 - 1
    if not layer.points:
        model.attrib |= {"subtype": "region", "minimum": "0", "maximum": str(_HEIGHTS)}
    for (start, stop), text in zip(edges, captions(layer, rows), strict=True):
        extent = {} if layer.points else {"value": height, "duration": max(stop - start, 1)}
        add(points, "point", frame=start, **extent, label=text)
    return int(model.attrib["id"])


def _add_model(
    data: Element, name: str, edges: Array, rate: int, *, dimensions: int
) -> tuple[Element, Element]:
    """A model and its dataset. With the layer that shows them, they take the next three ids."""
    first = 3 * len(data) // 2
    model = add(data, "model", id=first + 1, dataset=first, name=name, sampleRate=rate)
    model.attrib |= {
        "type": "sparse",
        "dimensions": str(dimensions),
        "resolution": "1",
        "notifyOnAdd": "true",
        "start": str(edges.min() if len(edges) else 0),
        "end": str(edges.max(initial=0)),
    }
    return model, add(data, "dataset", id=first, dimensions=dimensions)
