"""Searching the open folder by melody or by words, with the commands `similar` and `find`."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from starlette.responses import Response

import flamenco_ast
from flamenco_ast.app.calls import Call
from flamenco_ast.collection.queries import Typed
from flamenco_ast.errors import FlamencoError
from flamenco_ast.formats.label_table import Labels, LabelTable
from flamenco_ast.formats.text import printable
from flamenco_ast.messages import message
from flamenco_ast.search.patterns import parse_pattern

if TYPE_CHECKING:
    from flamenco_ast import Match

_LABELS_SHOWN = 3


def similar(call: Call) -> list[dict[str, Any]]:
    id = call.request.path_params["recording"]
    piece = piece_number(call, "piece")
    matches = flamenco_ast.similar(notes_file(call, id), piece=piece, **folder_search(call))
    return _hits(call, matches, {"query": id, "query_piece": piece or ""}, whole=True)


def find(call: Call) -> list[dict[str, Any]]:
    """Where else a stretch of this recording is sung."""
    id = call.request.path_params["recording"]
    start_s = call.number("start")
    end_s = call.number("end", start_s)
    matches = flamenco_ast.find(
        notes_file(call, id),
        start_s=start_s,
        end_s=end_s,
        elsewhere=True,
        **folder_search(call),
    )
    return _hits(call, matches, {"query": id, "query_start": start_s, "query_end": end_s})


def find_typed(call: Call) -> list[dict[str, Any]]:
    """Where typed `notes` are sung, which may turn out to be words; or `words`."""
    if (words := call.optional("words", str)) is not None:
        return _hits(call, flamenco_ast.find(words, words=True, **folder_search(call)), {})
    text = call.get("notes", str)
    matches = flamenco_ast.find(Typed(text), **folder_search(call))
    return _hits(call, matches, {"notes": text})


def alignment(call: Call) -> Response:
    """This recording, or a stretch of it, against the query that found it."""
    typed = call.optional("notes", str)
    query = parse_pattern(typed) if typed else notes_file(call, call.get("query", str))
    picture = flamenco_ast.draw_alignment(
        query,
        notes_file(call, call.request.path_params["recording"]),
        first_span_s=_span(call, "query_start", "query_end"),
        second_span_s=_span(call, "start", "end"),
        pieces=(piece_number(call, "query_piece"), piece_number(call, "piece")),
        format="svg",
        language=call.language,
    )
    return Response(picture, media_type="image/svg+xml")


def folder_search(call: Call) -> dict[str, Any]:
    """The notes that the folder has now: a search transcribes nothing, and follows no link out."""
    folder = call.library.folder
    return {"within": folder.results, "config": None, "jobs": 1, "admits": folder.holds}


def notes_file(call: Call, id: str) -> Path:
    return call.library.results(id).files.path("csv")


def piece_number(call: Call, name: str) -> int | None:
    return None if (number := call.optional_number(name, 1)) is None else int(number)


def _span(call: Call, start: str, end: str) -> tuple[float, float] | None:
    start_s = call.optional_number(start)
    return None if start_s is None else (start_s, call.number(end, start_s))


def _hits(
    call: Call, matches: Sequence["Match"], query: dict[str, Any], *, whole: bool = False
) -> list[dict[str, Any]]:
    library, labels, hits = call.library, Labels(LabelTable(), ()), []
    with suppress(FlamencoError):  # the library says why
        labels = library.own_columns.labels()
    tapes = {match.recording for match in matches if (match.piece or 1) > 1}
    for match in matches:
        id = library.inventory.id_of(match.recording)
        if (outcome := library.rows.get(id)) is None or not outcome.has_notes:
            continue
        url = f"{call.home}folders/{library.folder.id}/recordings/{id}/"
        times = {"start": match.start_s, "end": match.end_s}
        span = {"piece": match.piece or ""} if whole else times
        shown = [*filter(None, labels.cells(outcome.name))][:_LABELS_SHOWN]
        if match.recording in tapes:
            shown.insert(0, call.say(message("search.in_piece", number=match.piece)))
        drawn = f"{url}alignment?{urlencode(query | span | {'lang': call.language})}"
        hits.append(
            {
                "recording": printable(match.recording),
                "piece": match.piece,
                "url": url,
                "distance": match.distance,
                "is_near": match.is_near,
                "start_s": match.start_s,
                "end_s": match.end_s,
                "transposition": match.transposition,
                "alignment": None if match.words else drawn,
                "words": match.words and printable(match.words),
                "labels": " · ".join(shown),
            }
        )
    return hits
