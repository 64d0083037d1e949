"""Searching the open folder by melody, with the commands `similar` and `find`."""

from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from starlette.responses import Response

import flamenco_ast
from flamenco_ast.app.folders import token
from flamenco_ast.app.labels import Sheet
from flamenco_ast.app.web import Call
from flamenco_ast.errors import FlamencoError
from flamenco_ast.formats.text import printable

if TYPE_CHECKING:
    from flamenco_ast import Match

_LABELS_SHOWN = 3


def similar(call: Call) -> list[dict[str, Any]]:
    id, library = call.request.path_params["recording"], call.library
    query = library.results(id).notes_path()
    matches = flamenco_ast.similar(query, library.folder.results, transcribe=False)
    return _hits(call, matches, {"query": id}, whole=True)


def find(call: Call) -> list[dict[str, Any]]:
    """Where else a stretch of this recording is sung."""
    id, library = call.request.path_params["recording"], call.library
    start_s = call.number("start")
    end_s = call.number("end", start_s)
    matches = flamenco_ast.find(
        library.results(id).notes_path(),
        library.folder.results,
        start_s=start_s,
        end_s=end_s,
        elsewhere=True,
        transcribe=False,
    )
    return _hits(call, matches, {"query": id, "query_start": start_s, "query_end": end_s})


def find_typed(call: Call) -> list[dict[str, Any]]:
    text = call.get("notes", str)
    matches = flamenco_ast.find(text, call.library.folder.results, transcribe=False)
    return _hits(call, matches, {"notes": text})


def alignment(call: Call) -> Response:
    """This recording, or a stretch of it, against the query that found it."""
    library = call.library
    query = call.optional("notes", str) or library.results(call.get("query", str)).notes_path()
    picture = flamenco_ast.draw_alignment(
        query,
        library.results(call.request.path_params["recording"]).notes_path(),
        first_span_s=_span(call, "query_start", "query_end"),
        second_span_s=_span(call, "start", "end"),
        format="svg",
        language=call.language,
    )
    return Response(picture, media_type="image/svg+xml")


def _span(call: Call, start: str, end: str) -> tuple[float, float] | None:
    start_s = call.optional_number(start)
    return None if start_s is None else (start_s, call.number(end, start_s))


def _hits(
    call: Call, matches: Iterable["Match"], query: dict[str, Any], *, whole: bool = False
) -> list[dict[str, Any]]:
    library, sheet, hits = call.library, Sheet(), []
    with suppress(FlamencoError):  # the library says why
        sheet = library.labels.sheet()
    for match in matches:
        id = token(match.recording)
        if (outcome := library.rows.get(id)) is None or not outcome.has_notes:
            continue
        url = f"{call.home}folders/{library.folder.id}/recordings/{id}/"
        span = {} if whole else {"start": match.start_s, "end": match.end_s}
        hits.append(
            {
                "recording": printable(match.recording),
                "url": url,
                "distance": match.distance,
                "start_s": match.start_s,
                "end_s": match.end_s,
                "transposition": match.transposition,
                "alignment": f"{url}alignment?{urlencode(query | span | {'lang': call.language})}",
                "labels": " · ".join([*filter(None, sheet.cells(outcome))][:_LABELS_SHOWN]),
            }
        )
    return hits
