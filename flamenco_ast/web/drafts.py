"""Where a browser keeps the corrections made on a review page, and on the pages before it.

A draft is stored as changes to its page's notes, under a hash of them. So a page that takes
another's place carries that page's key and notes, with which assets/js/earlier-pages.js reads it.
A key begins with the format of its draft: 1 and 2 are those of releases 0.1 and 0.2.
"""

import hashlib
import json
import re
from collections.abc import Iterable
from typing import Any, TypeAlias

from flamenco_ast.model import Notes, Transcription
from flamenco_ast.web import document_0_2
from flamenco_ast.web.assembly import script_json

#: The data in a page, or what a later page remembers of it.
Page: TypeAlias = dict[str, Any]

SHORTEST_PAGE_S = 0.5

_DATA = re.compile(rb'<script id="data" type="application/json">(.*?)</script>', re.DOTALL)
_REMEMBERED = ("draftKey", "start", "end", "document")
_MOST_REMEMBERED = 4
_FORMAT_1_IDENTITY = ("fileName", "start", "end", "notes", "hiddenNotes")
_FORMAT_1_COLUMNS = ("onset", "offset", "midi", "hz", "sungHz", "velocity", "confidence", "label")


def draft_key(page: Page, format: int = 3) -> str:
    """Corrections belong to exactly these notes of this stretch of this recording."""
    identity = [page[key] for key in ("title", "audio", "start", "end", "document")]
    return f"{format}/{_hash(identity)}"


def earlier_pages(
    page: Page,
    shown: Transcription,
    *,
    replaces: bytes | None,
    earlier: Iterable[Notes],
    stop_s: float,
) -> list[Page]:
    """The pages of this recording whose drafts `page` should take in, newest first.

    Args:
        page: The new page, with its `draftKey`.
        shown: What it shows, as an earlier release may have done in a page that is not at hand.
        replaces: The file that it overwrites, which may be anything.
        earlier: Other notes that the first release may have shown.
        stop_s: Where the sound ends.
    """
    real = [each for each in _pages_in(replaces, page) if each["draftKey"] != page["draftKey"]]
    if len(real) > _MOST_REMEMBERED:
        real = [*real[: _MOST_REMEMBERED - 1], real[-1]]
    known = {each["draftKey"] for each in real}
    supposed = [_format_2_page(shown, page)]
    supposed += [_format_1_page(notes, page, stop_s) for notes in (shown.notes, *earlier)]
    unknown = (each for each in supposed if each["draftKey"] not in known)
    return real + [_with_doubt(each) | {"supposed": True} for each in unknown]


def _with_doubt(page: Page) -> Page:
    """Pages of formats 1 and 2 worked it out for themselves."""
    document = page["document"]
    if "doubtful" in document:
        return page
    doubtful = document_0_2.to_notes(document["notes"]).doubtful.nonzero()[0].tolist()
    return page | {"document": document | {"doubtful": doubtful}}


def _pages_in(file: bytes | None, page: Page) -> list[Page]:
    """Its own page and those that it had replaced, if it is a page of the same recording."""
    found = _DATA.search(file or b"")
    try:
        old = json.loads(found[1]) if found else {}
        if "fingerprint" in old:
            # The recording's hash is not in such a page, but its fingerprint was made with it.
            named_alike = [""] if old["fileName"] == _file_name(page) else []
            keys = [_format_1_key(old, audio) for audio in (page["audio"], *named_alike)]
            key = f"1/{old['fingerprint']}"
            first = _remembered_1(old, key, old["tuning"]["cents"])
            return [_with_doubt(first)] if key in keys else []
        identity = "audio" if old["audio"] and page["audio"] else "title"
        if old[identity] != page[identity]:
            return []
        before = [each for each in old["earlier"] if "supposed" not in each]
        return [_with_doubt({key: each[key] for key in _REMEMBERED}) for each in (old, *before)]
    except (KeyError, TypeError, ValueError):
        return []


def _format_2_page(shown: Transcription, page: Page) -> Page:
    old = page | {"document": document_0_2.to_document(shown)}
    return {key: old[key] for key in _REMEMBERED} | {"draftKey": draft_key(old, 2)}


def _format_1_page(notes: Notes, page: Page, stop_s: float) -> Page:
    """As the first release would have made it of these notes."""

    def columns(some: Notes) -> dict[str, list[Any]]:
        named = document_0_2.to_columns(some)
        return {name: named[name] for name in _FORMAT_1_COLUMNS}

    start_s = page["start"]
    shown = (notes.offset > start_s) & (notes.onset < stop_s)
    old = {
        "fileName": _file_name(page),
        "start": start_s,
        "end": notes.offset[shown].max(initial=max(stop_s, start_s + SHORTEST_PAGE_S)),
        "notes": columns(notes[shown]),
        "hiddenNotes": columns(notes[~shown]),
    }
    return _remembered_1(old, _format_1_key(old, page["audio"]), page["document"]["tuning"])


def _format_1_key(old: Page, audio_sha256: str) -> str:
    return f"1/{_hash([{key: old[key] for key in _FORMAT_1_IDENTITY}, audio_sha256])}"


def _remembered_1(old: Page, key: str, cents: float) -> Page:
    document = {"tuning": cents, "notes": old["notes"]}
    return {"draftKey": key, "start": old["start"], "end": old["end"], "document": document}


def _file_name(page: Page) -> str:
    return f"{page['title']}.notes.csv"


def _hash(value: object) -> str:
    return hashlib.sha256(script_json(value).encode()).hexdigest()[:32]
