"""The index of a batch: a sortable table with a link to each recording's review page."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

from flamenco_ast.dsp.clock import clock
from flamenco_ast.dsp.units import midi_to_name
from flamenco_ast.files import write_atomically
from flamenco_ast.messages import LANGUAGES, entries, message, translate
from flamenco_ast.web.assembly import assemble, escape, script_json

_Number = TypeVar("_Number", int, float)

_SOLFEGE = dict(zip("CDEFGAB", "Do Re Mi Fa Sol La Si".split(), strict=True))
_MIDI = {midi_to_name(midi): midi for midi in range(128)}


@dataclass(frozen=True, kw_only=True)
class IndexEntry:
    """One recording. What is not known, as for one that failed, is None."""

    name: str
    page: Path | None
    status: str
    duration_s: float | None = None
    channel: str | None = None
    tuning_cents: float | None = None
    sung_share: float | None = None
    note_count: int | None = None
    lowest_midi: int | None = None
    highest_midi: int | None = None
    doubtful_share: float | None = None
    melody: Mapping[str, Any] = field(default_factory=dict)  #: As `summarise` gives it.
    remarks: Sequence[str] = ()  #: Its warnings, or why it failed.


def write_index(path: Path, recordings: Iterable[IndexEntry]) -> None:
    """Write the index. Its links are relative, so the folder can be moved or shared."""
    rows = [_row(entry, path.parent) for entry in recordings]
    page = assemble(
        "index.html",
        title=path.absolute().parent.name or "flamenco-ast",
        styles=["index.css"],
        script="index.js",
        fields={"rows": "\n".join(rows), "catalogue": script_json(entries("index"))},
    )
    write_atomically(path, page)


def _row(entry: IndexEntry, folder: Path) -> str:
    mode, final = entry.melody.get("mode"), entry.melody.get("final")
    cells = (
        f"<td>{_link(entry, folder)}</td>",
        _words([message(f"index.{entry.status}")], f' data-status="{escape(entry.status)}"'),
        _number(entry.duration_s, clock),
        _words([message(f"index.{mode}")] if mode else []),
        _note(_MIDI.get(final or "")),
        _number(entry.melody.get("tercios"), str),
        _number(entry.note_count, str),
        _number(entry.doubtful_share, _percent),
        _note(entry.lowest_midi),
        _note(entry.highest_midi),
        _number(entry.tuning_cents, lambda cents: f"{round(cents):+d}"),
        _number(entry.sung_share, _percent),
        _words(list(map(_channel, entry.channel.split("+"))) if entry.channel else []),
        _words(entry.remarks),
    )
    return f"<tr>{''.join(cells)}</tr>"


def _words(texts: Sequence[str], attributes: str = "") -> str:
    return _cell({to: " | ".join(translate(t, to) for t in texts) for to in LANGUAGES}, attributes)


def _note(midi: int | None) -> str:
    if midi is None:
        return "<td></td>"
    name = midi_to_name(midi)
    return _cell({"en": name, "es": _SOLFEGE[name[0]] + name[1:]}, f' data-number="{midi}"')


def _cell(texts: Mapping[str, str], attributes: str) -> str:
    """In English, with each language in an attribute for index.js to choose from."""
    if len(set(texts.values())) > 1:
        attributes += "".join(f' data-{to}="{escape(text)}"' for to, text in texts.items())
    return f"<td{attributes}>{escape(texts['en'])}</td>"


def _channel(name: str) -> str:
    return message(f"index.{name}") if name in ("left", "right", "mix") else name


def _percent(share: float) -> str:
    return f"{share:.0%}"


def _link(entry: IndexEntry, folder: Path) -> str:
    if entry.page is None:
        return escape(entry.name)
    relative = Path(os.path.relpath(str(entry.page), str(folder))).as_posix()
    return f'<a href="{quote(os.fsencode(relative))}">{escape(entry.name)}</a>'


def _number(value: _Number | None, show: Callable[[_Number], str]) -> str:
    return "<td></td>" if value is None else f'<td data-number="{value}">{show(value)}</td>'
