"""Reading notes, pitch tracks and regions from the files of other people and programs.

The format is recognised from a file's name and content. `format` overrides that with a key of
`FORMATS`, or with a table's columns in order, such as "onset,duration,midi" ("-" skips one).
Where a file can be read in several ways, the error names the choices and `format_option`: the
flag by which a command takes a format.
"""

import re
from collections.abc import Collection, Iterable
from functools import reduce
from pathlib import Path

import numpy as np

from flamenco_ast.errors import ConfigError, InputError, reason, suggest
from flamenco_ast.formats.annotation_names import parse_name
from flamenco_ast.formats.readers.checks import AmbiguousError
from flamenco_ast.formats.readers.columns import PITCHES, SKIP, role_of
from flamenco_ast.formats.readers.layouts import is_track
from flamenco_ast.formats.table import heading, quoted
from flamenco_ast.formats.text import refuse_recording
from flamenco_ast.messages import about, message
from flamenco_ast.model import Notes, PitchTrack, Segments
from flamenco_ast.paths import any_length

__all__ = ["FORMATS", "read_annotation", "read_notes", "read_pitch", "read_regions"]

#: Each format's name, with its columns if it is a table without a header.
FORMATS: dict[str, str | None] = {
    "csv": None,
    "midi": None,
    "jams": None,
    "svl": None,
    "textgrid": None,
    "elan": None,
    "audacity": "onset,offset,label",
    "cante": "onset,duration,midi",
    "tonas": "onset,duration,midi",
    "molina": "onset,offset,midi",
    "vocadito": "onset,hz,duration",
    "tony": "onset,hz,duration",
    "f0": "time,hz",
    "tonas-f0": "time,-,hz",
}

#: What the first bytes show: of binary formats, and then of text.
_BY_BYTES = {rb"MThd|RIFF....RMID|\0.{64}Midi.{59}MThd": "midi", rb"BZh[1-9]": "svl"}
_BY_TEXT = {
    rb"\{": "jams",
    rb"<.*\bANNOTATION_DOCUMENT": "elan",
    rb"<": "svl",
    rb'(File type *= *)?"ooTextFile': "textgrid",
    rb'(?i)(.*[\n\t,;])?"?Begin Time - ': "elan",
    # ELAN's text without a header: a tier that is no file's name, a participant, times and a text.
    rb'("?#[^\n]*\n\s*)*"?[^\d#\s."+-][^\t\n]*(?<!\.\w{3})(?<!\.\w{4})'
    rb'(\t"?[^\d\t\n"][^\t\n]*|\t"*)?(\t"?[\d:.,]+"?){2,}\t"?[^\d"]': "elan",
}
#: Files that people bring by mistake, and what to tell them.
_MISTAKES = {
    rb"PK\x03\x04.*(container\.xml|\.msc|\.mss|musicxml)": "annotations.is_score",
    rb"\xd0\xcf\x11\xe0": "office.save_as",
    rb"\x1f\x8b|\xfd7zXZ|7z\xbc\xaf|Rar!": "annotations.is_compressed",
    rb"SQLite format 3\0": "annotations.is_project",
    rb"ooBinaryFile": "annotations.textgrid_broken",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|\{\\rtf|(?i:\s*<!DOCTYPE html)": "annotations.is_document",
}


def read_annotation(
    path: str | Path, *, format: str | None = None, format_option: str = "format"
) -> Notes | PitchTrack:
    """Whichever the file holds; its notes if it holds both."""
    return _read(any_length(path), format, format_option, prefer_track=False)


def read_notes(
    path: str | Path, *, format: str | None = None, format_option: str = "format"
) -> Notes:
    """The notes in a table, a MIDI file or an annotation of another program.

    `format` is a key of `FORMATS` or a table's columns in order, such as "onset,duration,midi";
    without it the file's name and content decide. An error that asks for a format calls it
    `format_option`. Whatever is left out or chosen among several is logged as a warning.

    Raises InputError for a file that cannot be read, or that could be read in several ways, and
    ConfigError for an unknown format.
    """
    notes = _read(any_length(path), format, format_option, prefer_track=False)
    if isinstance(notes, PitchTrack):
        raise InputError(about(path, message("annotations.holds_track")))
    return notes


def read_pitch(
    path: str | Path, *, format: str | None = None, format_option: str = "format"
) -> PitchTrack:
    """A track at the file's own hop. Frames that the file leaves out are unvoiced."""
    track = _read(any_length(path), format, format_option, prefer_track=True)
    if isinstance(track, Notes):
        raise InputError(about(path, message("annotations.holds_notes")))
    return track


def read_regions(path: str | Path, *, labels: Collection[str] | None = None) -> Segments:
    """Stretches of time, in order, from Audacity labels or a table of start, end and label.

    With `labels`, only those that have one of them, whatever the letter case or accents.
    """
    from flamenco_ast.formats.readers import delimited

    checked_head(any_length(path))
    try:
        regions, texts = delimited.read_regions(any_length(path))
    except AmbiguousError as error:
        raise InputError(about(path, message("annotations.not_regions"))) from error
    keep = regions.duration > 0  # Audacity also has labels that mark an instant.
    if labels is not None and len(regions):
        wanted = set(map(heading, labels))
        keep &= np.array([heading(text) in wanted for text in texts])
        if not keep.any():
            present = map(quoted, sorted(set(texts))[:8])
            problem = message(
                "annotations.no_region", wanted=_either(map(quoted, labels)), present=present
            )
            raise InputError(about(path, problem))
    return regions[keep][np.argsort(regions.onset[keep], kind="stable")]


def check_format(format: str) -> str:
    """`format` in lower case, or a ConfigError if it is neither a name nor a list of columns."""
    format = format.strip().lower()
    if "," not in format:
        if format not in FORMATS:
            raise ConfigError(
                message("annotations.unknown_format", name=format, hint=suggest(format, FORMATS))
            )
        return format
    titles = [title.strip() for title in format.split(",") if title.strip() != SKIP]
    roles = [role_of(title) for title in titles]
    if (
        {SKIP, "pitch"} & set(roles)
        or len(set(roles)) < len(roles)
        or "onset" not in roles
        or not {*PITCHES, "label"} & set(roles)
        or any(title.endswith(("ms", "milliseconds", "milisegundos")) for title in titles)
    ):
        raise ConfigError(message("annotations.not_columns", name=format))
    return format


def is_track_format(format: str) -> bool:
    """Whether only a pitch track can be in this format."""
    layout = _layout(check_format(format))
    return layout is not None and is_track(layout)


def _layout(format: str) -> tuple[str, ...] | None:
    columns = FORMATS.get(format, format)
    return tuple(map(role_of, columns.split(","))) if columns else None


def _read(path: Path, format: str | None, option: str, *, prefer_track: bool) -> Notes | PitchTrack:
    # Loaded late, since most runs read no annotation.
    from flamenco_ast.formats.readers import delimited, elan, jams, midi, svl, textgrid

    name = format and check_format(format)
    head = checked_head(path)
    name = name or recognise(path, head)
    if name in ("jams", "svl"):
        return (jams if name == "jams" else svl).read(path, prefer_track=prefer_track)
    if read := {"midi": midi.read, "textgrid": textgrid.read, "elan": elan.read}.get(name):
        return read(path)
    layout = _layout(name)
    try:
        return (
            delimited.read(path, layout=layout) if format else delimited.read(path, expected=layout)
        )
    except AmbiguousError as error:
        choices = _either(f"{option} {choice}" for choice in error.formats)
        raise InputError(message("annotations.say_which", doubt=error, choices=choices)) from error


def checked_head(path: Path) -> bytes:
    """The first bytes, unless they show a file that holds no annotation."""
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(about(path, message("annotations.not_a_file")))
        with path.open("rb") as file:
            head = file.read(256)
    except OSError as error:
        raise InputError(about(path, reason(error))) from error
    refuse_recording(path)
    if code := _matching(_MISTAKES, head):
        raise InputError(about(path, message(code)))
    return head


def recognise(path: Path, head: bytes) -> str:
    # Dropping zeros and the byte-order mark leaves the start of UTF-16 text as ASCII.
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    named = parse_name(path)
    by_content = _matching(_BY_BYTES, head) or _matching(_BY_TEXT, start)
    return by_content or (named.format if named else "csv")


def _matching(patterns: dict[bytes, str], head: bytes) -> str | None:
    return next((name for mark, name in patterns.items() if re.match(mark, head, re.DOTALL)), None)


def _either(choices: Iterable[str]) -> str:
    return reduce(
        lambda first, last: message("annotations.either", first=first, last=last), choices
    )
