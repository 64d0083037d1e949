"""A note layer of Sonic Visualiser, in hertz. Its times count the recording's samples."""

from xml.etree.ElementTree import Element

import numpy as np

from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.formats.audio import probe_rate
from flamenco_ast.formats.writing import add_element as add
from flamenco_ast.formats.writing import describe, labels, xml_document
from flamenco_ast.model import Transcription

ASSUMED_RATE = 44_100  #: Where the recording is not known.

_LOG_SCALE = 2
_HEADROOM = 1.12  # a tone, so that no note lies on the edge of the pane


def render(transcription: Transcription) -> bytes:
    notes, source = transcription.notes, transcription.source
    rate = probe_rate(source) if source else ASSUMED_RATE
    edges = np.round(notes.intervals * rate).astype(int)
    root = Element("sv")
    data = add(root, "data")
    add(data, "model", id=1, dataset=0, name=describe(transcription), sampleRate=rate).attrib |= {
        "type": "sparse",
        "subtype": "note",
        "dimensions": "3",
        "resolution": "1",
        "notifyOnAdd": "true",
        "valueQuantization": "0",
        "units": "Hz",
        "start": str(edges.min() if len(notes) else 0),
        "end": str(edges.max(initial=0)),
        "minimum": f"{min(notes.pitch_hz, default=110) / _HEADROOM:.3f}",
        "maximum": f"{max(notes.pitch_hz, default=880) * _HEADROOM:.3f}",
    }
    points = add(data, "dataset", id=0, dimensions=3)
    rows = zip(edges, notes.pitch_hz, notes.midi, notes.velocity, labels(notes), strict=True)
    for (start, stop), hz, midi, velocity, label in rows:
        values = {"value": f"{hz:.3f}", "duration": max(stop - start, 1)}
        values |= {"level": f"{velocity / 127:.4f}", "label": label or midi_to_name(midi)}
        add(points, "point", frame=start, **values)
    look = {"verticalScale": _LOG_SCALE, "colourName": "Orange", "colour": "#ff9632"}
    add(root, "display/layer", id=2, model=1, type="notes", name="Notes", **look)
    return xml_document(root, doctype="sonic-visualiser")
