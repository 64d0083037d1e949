"""What the export writers share."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from flamenco_ast.errors import OutputError
from flamenco_ast.formats.text import printable
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes, Transcription

_SIMULTANEOUS_S = 1e-4


def describe(transcription: Transcription) -> str:
    """What to call a transcription in a heading or an error."""
    return printable(transcription.title) or "Untitled"


def labels(notes: Notes) -> list[str]:
    """Each note's label on one line, empty where it has none."""
    texts = [""] * len(notes) if notes.label is None else notes.label
    return [printable(" ".join(str(text).split())) for text in texts]


def end_s(transcription: Transcription) -> float:
    """The end of the transcribed stretch, or of the last note if that is later."""
    last_offset = float(transcription.notes.offset.max(initial=0))
    return max(transcription.start_s + transcription.duration_s, last_offset)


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


def xml_document(root: ElementTree.Element, *, doctype: str) -> bytes:
    ElementTree.indent(root)
    body = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE {doctype}>\n{body}\n'.encode()
