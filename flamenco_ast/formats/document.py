"""The words of a plain text or of a Word document (.docx)."""

import io
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element

from flamenco_ast.errors import InputError
from flamenco_ast.formats.text import MAX_BYTES, OFFICE_STARTS, check_size, decoded, read_bytes
from flamenco_ast.formats.xml_text import parse_xml
from flamenco_ast.messages import about, message

#: Those of the verse beside a recording, in order of preference.
VERSE_SUFFIXES = (".verse.txt", ".verse.docx")

_OTHER_DOCUMENTS = (b"{\\rtf", b"%PDF-")
_CHARACTERS = {"p": "\n", "br": "\n", "cr": "\n", "tab": " ", "noBreakHyphen": "-"}
#: A paragraph's settings, where a tracked move came from, and a text box's second copy.
_UNSEEN = ("pPr", "moveFrom", "Fallback")


def read_words(path: Path) -> str:
    """A line for each paragraph, with tracked changes accepted and without comments or notes."""
    raw = read_bytes(path, limit=MAX_BYTES)
    if not raw.startswith((*OFFICE_STARTS, *_OTHER_DOCUMENTS)):
        return decoded(raw, path)
    parts = []
    for element in _body(raw, path).iter():
        name = element.tag.rpartition("}")[2]
        if name in _UNSEEN:
            element.clear()
        parts.append(element.text or "" if name == "t" else _CHARACTERS.get(name, ""))
    return "".join(parts).removeprefix("\n")


def _body(raw: bytes, path: Path) -> Element:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            # Word on the web numbers it.
            name = min(n for n in archive.namelist() if n.startswith("word/document"))
            check_size(path, archive.getinfo(name).file_size, MAX_BYTES)
            content = archive.read(name)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise InputError(about(path, message("office.save_as"))) from error
    return parse_xml(decoded(content, path), path)
