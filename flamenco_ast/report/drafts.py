"""Where a browser keeps the corrections made on a review page, and on the pages before it.

A draft is stored as changes to its page's notes, under a hash of them. So a page that takes
another's place carries that page's key and notes, with which assets/js/file-store.js reads it.
"""

import hashlib
import json
import re
from typing import Any

from flamenco_ast.data import Notes
from flamenco_ast.report.assembly import script_json
from flamenco_ast.report.document import to_columns

SHORTEST_PAGE_S = 0.5

_DATA = re.compile(rb'<script id="data" type="application/json">(.*?)</script>', re.DOTALL)
_FORMAT_1_COLUMNS = ("onset", "offset", "midi", "hz", "sungHz", "velocity", "confidence", "label")
_MOST_EARLIER = 4


def draft_key(*identity: object, version: int = 2) -> str:
    """The key of corrections that belong to exactly this `identity`, in a version of the format."""
    return f"{version}/{hashlib.sha256(script_json(identity).encode()).hexdigest()[:32]}"


def format_1_page(
    notes: Notes, *, title: str, start_s: float, stop_s: float, audio_sha256: str, cents: float
) -> dict[str, Any]:
    """The page that the first release would have made of these notes."""

    def columns(some: Notes) -> dict[str, list[Any]]:
        return {name: each for name, each in to_columns(some).items() if name in _FORMAT_1_COLUMNS}

    shown = (notes.offset > start_s) & (notes.onset < stop_s)
    data = {
        "fileName": f"{title}.notes.csv",
        "start": start_s,
        "end": notes.offset[shown].max(initial=max(stop_s, start_s + SHORTEST_PAGE_S)),
        "notes": columns(notes[shown]),
        "hiddenNotes": columns(notes[~shown]),
    }
    key = draft_key(data, audio_sha256, version=1)
    return _page(data, key, {"tuning": cents, "notes": data["notes"]}) | {"supposed": True}


def earlier_pages(replaced: bytes | None) -> list[dict[str, Any]]:
    """The page in `replaced` and those that it had replaced, newest first; or else none."""
    found = _DATA.search(replaced or b"")
    try:
        data = json.loads(found[1]) if found else {}
        if "fingerprint" in data:
            document = {"tuning": data["tuning"]["cents"], "notes": data["notes"]}
            return [_page(data, f"1/{data['fingerprint']}", document)]
        return [_page(data, data["draftKey"], data["document"]), *data["earlier"]]
    except (KeyError, TypeError, ValueError):
        return []


def worth_keeping(
    replaced: list[dict[str, Any]], supposed: list[dict[str, Any]], *, besides: str
) -> list[dict[str, Any]]:
    """Each page once: the newest and the first of the `replaced`, then the `supposed`."""
    real = [page for page in replaced if not page.get("supposed") and page["draftKey"] != besides]
    if len(real) > _MOST_EARLIER:
        real = [*real[: _MOST_EARLIER - 1], real[-1]]
    firsts: dict[str, dict[str, Any]] = {}
    for page in [*real, *supposed]:
        firsts.setdefault(page["draftKey"], page)
    return list(firsts.values())


def _page(data: dict[str, Any], key: str, document: dict[str, Any]) -> dict[str, Any]:
    return {"draftKey": key, "start": data["start"], "end": data["end"], "document": document}
