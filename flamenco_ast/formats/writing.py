"""What the export writers share."""

from collections.abc import Iterator
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from flamenco_ast.errors import OutputError
from flamenco_ast.formats import cells
from flamenco_ast.formats.text import printable
from flamenco_ast.melody.words import sung_words, words_during
from flamenco_ast.messages import about, message
from flamenco_ast.model import Column, Events, Layer, Notes, Transcription, declared_layers

_SIMULTANEOUS_S = 1e-4
_WORDS = Layer("words", (Column("text"),), jams="lyrics")
_LINES = Layer("lines", (Column("text"), Column("number", int)), jams="lyrics")


def describe(transcription: Transcription) -> str:
    """What to call a transcription in an error: its name."""
    return printable(transcription.title) or "Untitled"


def stated(transcription: Transcription, field: str) -> str:
    """Its `title`, `singer`, `palo` or `year` on one line; empty if that is not known."""
    return printable(transcription.metadata.get(field, "")).strip()


def credit(transcription: Transcription) -> str:
    """Its singer, palo and year, as far as they are known."""
    return ", ".join(filter(None, (stated(transcription, f) for f in ("singer", "palo", "year"))))


def further_layers(transcription: Transcription) -> Iterator[tuple[Layer, Events]]:
    """Every layer but the notes that has any rows, in the order of their declarations.

    Where the notes have lyrics, the lines show their text, and the words come last.
    """
    present, words = transcription.layers, sung_words(transcription.notes)
    for name, layer in declared_layers().items():
        if name == "notes" or not len(rows := present.get(name, layer.empty())):
            continue
        if name == _LINES.name and len(words):
            yield _LINES, rows.with_columns(text=np.array(words_during(rows, words)))
        else:
            yield layer, rows
    if len(words) and _WORDS.name not in present:
        yield _WORDS, Events.of(onset=words.onset, offset=words.offset, text=words.columns["text"])


def captions(layer: Layer, rows: Events) -> list[str]:
    """What names each row on one line, such as "cante A3 flamenco"; at least the layer's name."""
    shown = [name for name in layer.shown if name in rows.columns]
    columns = [cells.texts(layer.column(name), rows.columns[name]) for name in shown]
    words = (" ".join(row).split() for row in zip([""] * len(rows), *columns, strict=True))
    return [printable(" ".join(each)) or layer.name for each in words]


def labels(notes: Notes) -> list[str]:
    """Each note's label on one line, empty where it has none."""
    texts = [""] * len(notes) if notes.label is None else notes.label
    return [printable(" ".join(str(text).split())) for text in texts]


def end_s(transcription: Transcription) -> float:
    """The end of the transcribed stretch, or of the last row of any layer if that is later."""
    ends = (float(rows.offset.max(initial=0)) for rows in transcription.layers.values())
    return max(transcription.start_s + transcription.duration_s, *ends)


def one_at_a_time(transcription: Transcription, *, holder: str) -> Notes:
    """The notes, each ending where the next begins at the latest."""
    notes = transcription.notes
    if len(together := notes.onset[:-1][np.diff(notes.onset) < _SIMULTANEOUS_S]):
        problem = message("annotations.simultaneous", time_s=together[0], holder=holder)
        raise OutputError(about(describe(transcription), problem))
    return replace(notes, offset=np.minimum(notes.offset, np.append(notes.onset[1:], np.inf)))


def add_element(
    parent: ElementTree.Element, path: str, text: object = None, /, **attributes: object
) -> ElementTree.Element:
    """Append the nested elements of `path` ("a/b"); the innermost gets the text and attributes.

    An underscore in an attribute's name stands for a hyphen.
    """
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    parent.text = None if text is None else str(text)
    parent.attrib = {name.replace("_", "-"): str(value) for name, value in attributes.items()}
    return parent


def add_texts(parent: ElementTree.Element, **texts: object) -> None:
    """Append an element for each, named as `add_element` names attributes."""
    for tag, text in texts.items():
        add_element(parent, tag.replace("_", "-"), text)


def xml_document(root: ElementTree.Element, *, doctype: str) -> bytes:
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE {doctype}>\n{body}\n'.encode()
