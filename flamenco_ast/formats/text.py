"""Reading text files as people save them, and writing text that stays text."""
# ruff: noqa: RUF001 (the characters that look alike are meant)

import codecs
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from flamenco_ast.errors import InputError, reason
from flamenco_ast.messages import about, message

#: The most that is read of a file, unless its reader allows more or less.
MAX_BYTES = 32_000_000
#: How the files of Office begin: as a ZIP archive, or else in the format before 2007.
OFFICE_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
#: For each older encoding, its letter for each byte that UTF-8 could not take.
_WINDOWS, _MAC, _DOS = (
    {0xDC00 + byte: bytes([byte]).decode(encoding, "replace") for byte in range(128, 256)}
    for encoding in ("cp1252", "mac_roman", "cp850")
)
_CAPITAL_IN_A_WORD = r"[a-z][À-Ý]"
#: What the bytes of a Mac or of DOS turn into as Windows-1252, and people do not write.
_UNLIKE_WINDOWS = re.compile(
    rf"[‡Ÿ¢¤¥‚¨\ufffd]|[A-Za-z][Ž£]|[A-Z]œ|[a-z]œ\b|{_CAPITAL_IN_A_WORD}|[a-zA-Z][–—¡\xa0][a-z]"
    r"|[a-z]¡|\bÀ[A-Za-z]"
)
_UNLIKE_SPANISH = re.compile(rf"[^\0-~áéíóúüñçàèòïÁÉÍÓÚÜÑ¿¡ºª«»“”‘’…–—]|{_CAPITAL_IN_A_WORD}")
_BREAKS = re.compile(r"[\t\n\v\f\r\x85\u2028\u2029]\s*")
_SPREADSHEET_ERROR = re.compile(r"#[¡¿]?[A-ZÀ-Ý/0]+[!?]|#N/[AD]|Err:\d{3}")
_SAMPLE_BYTES, _SAMPLE_PLACES = 16_384, 8
_STRETCH_CHARACTERS = 1 << 20


def read_bytes(path: Path, *, limit: int | None = None) -> bytes:
    """The whole file, or an InputError if it cannot be read or has more bytes than `limit`."""
    try:
        with path.open("rb") as file:
            if limit is None:
                return file.read()
            size = path.stat().st_size
            check_size(path, size, limit)
            content = file.read((size or limit) + 1)  # A device or a pipe has no size.
    except OSError as error:
        raise InputError(about(path, reason(error))) from error
    check_size(path, len(content), limit)
    return content


def check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        refuse_recording(path)
        raise InputError(about(path, message("annotations.too_large", limit_mb=limit / 1e6)))


def is_office_file(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) in OFFICE_STARTS
    except OSError as error:
        raise InputError(about(path, reason(error))) from error


def refuse_recording(path: Path) -> None:
    """For one given in place of notes or a config."""
    from flamenco_ast.formats.audio import starts_like_a_recording

    if path.is_file() and starts_like_a_recording(path):
        raise InputError(about(path, message("annotations.is_recording")))


def read_text(path: Path, *, legacy: bool = True, limit: int = MAX_BYTES) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with every line ending as a line feed.

    Other bytes are taken for Windows-1252, as Excel saves it in Western Europe, or else for a Mac's
    or DOS's. Without `legacy` they are refused instead: for files in which a wrong letter
    would matter.
    """
    return decoded(read_bytes(path, limit=limit), path, legacy=legacy)


def decoded(raw: bytes, path: Path, *, legacy: bool = True) -> str:
    """As `read_text`, of bytes that came from `path`."""
    if raw.startswith(OFFICE_STARTS):
        raise InputError(about(path, message("office.not_text")))
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError as error:
        text = ""
        if b"\0" not in raw and legacy:
            text = from_windows_or_utf8(raw)
        elif b"\0" not in raw:
            problem = message("annotations.not_utf8", line=raw.count(b"\n", 0, error.start) + 1)
            raise InputError(about(path, problem)) from error
    if "\0" in text or (raw and not text):
        refuse_recording(path)
        raise InputError(about(path, message("annotations.not_text")))
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def from_windows_or_utf8(raw: bytes) -> str:
    """Or from Excel's "CSV (Macintosh)" or "CSV (MS-DOS)", where only those spell Spanish."""
    mixed = raw.decode("utf-8", "surrogateescape")
    text = mixed.translate(_WINDOWS)
    is_from_a_mac = b"\r" in raw and b"\n" not in raw
    if not is_from_a_mac and not _UNLIKE_WINDOWS.search(text):
        return text
    others = (mixed.translate(letters) for letters in (_MAC, _DOS))
    return next((other for other in others if not _UNLIKE_SPANISH.search(other)), text)


def text_sample(path: Path) -> str:
    """Whole lines from the start of a long file and from several places further on."""
    try:
        with path.open("rb") as file:
            encoding, size, parts = _encoding(file.read(400)), path.stat().st_size, []
            for place in range(_SAMPLE_PLACES):
                file.seek(size * place // _SAMPLE_PLACES // 4 * 4)
                text = file.read(_SAMPLE_BYTES).decode(encoding, "replace").lstrip("\ufeff")
                lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
                parts += lines[bool(place) : -1]
    except OSError as error:
        raise InputError(about(path, reason(error))) from error
    return "\n".join(parts).replace("\0", "")


def text_stretches(path: Path) -> Iterator[str]:
    """All of a long file, in stretches of whole lines. The first is short, for its header."""
    try:
        with path.open("rb") as raw:
            encoding = _encoding(raw.read(400))
        with path.open(encoding=encoding, errors="replace") as file:
            text = file.read(_SAMPLE_BYTES).lstrip("\ufeff")
            while text:
                yield (text + file.readline(_STRETCH_CHARACTERS)).rstrip("\x1a")
                text = file.read(_STRETCH_CHARACTERS)
    except OSError as error:
        raise InputError(about(path, reason(error))) from error


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin letter.
    head = raw[:400]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[0::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    return "utf-8"


def one_line(text: str) -> str:
    """`text` with a space for each line break or tab."""
    return _BREAKS.sub(" ", text)


def printable(text: str) -> str:
    """`text` composed, and safe on one line of any format.

    Line breaks and tabs become spaces. Other control characters, and the bytes of a file name that
    is not valid Unicode, become U+FFFD.
    """
    return "".join(
        "\ufffd" if unicodedata.category(char) in ("Cc", "Cs") or char in "\ufffe\uffff" else char
        for char in unicodedata.normalize("NFC", one_line(text))
    )


def spreadsheet_text(text: str) -> str:
    """`text` as a cell that no spreadsheet takes for a formula: behind an apostrophe if need be."""
    text = printable(text)
    return f"'{text}" if _is_formula(text) else text


def from_spreadsheet_text(cell: str) -> str:
    """The inverse of `spreadsheet_text`."""
    return cell[1:] if cell.startswith("'") and _is_formula(cell) else cell


def is_spreadsheet_error(cell: str) -> bool:
    """Such as #NAME? or #¡REF!, in any language."""
    return bool(_SPREADSHEET_ERROR.fullmatch(cell))


def _is_formula(text: str) -> bool:
    return text.lstrip("' ").startswith(("=", "+", "-", "@"))
