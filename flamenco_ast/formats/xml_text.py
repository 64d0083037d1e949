"""Parsing XML from other people's files, within bounds."""

from pathlib import Path
from xml.etree import ElementTree

from flamenco_ast.errors import InputError, reason
from flamenco_ast.messages import about, message

MAX_ELEMENTS = 1_500_000


def parse_xml(text: str, path: Path) -> ElementTree.Element:
    if text.count("<") > MAX_ELEMENTS or text.count("=") > 5 * MAX_ELEMENTS:
        raise InputError(about(path, message("annotations.too_many_values", limit=MAX_ELEMENTS)))
    if "<!ENTITY" in text or "<!ATTLIST" in text:  # A few of them can expand to any size.
        raise InputError(about(path, message("annotations.xml_entities")))
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        problem = message("annotations.invalid", format="XML", cause=reason(error))
        raise InputError(about(path, problem)) from error
