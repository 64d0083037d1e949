"""What the editor asks for. docs/review.md lists the requests from the page's side."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from starlette.responses import HTMLResponse, Response

from flamenco_ast.app.calls import Call, as_json, disposition, wrong_argument
from flamenco_ast.app.exporter import OFFERED
from flamenco_ast.app.problems import Refused
from flamenco_ast.app.score_options import score_options
from flamenco_ast.errors import InputError
from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.formats.wav import encode_wav
from flamenco_ast.melody.verse import doubts, read_verse
from flamenco_ast.messages import message
from flamenco_ast.model import Transcription
from flamenco_ast.outputs.rendering import Options, render
from flamenco_ast.outputs.results import AUTOMATIC, ConflictError, Results
from flamenco_ast.pipeline.words import realigned, with_verse
from flamenco_ast.web import document, document_0_2
from flamenco_ast.web.page import page_text, render_served
from flamenco_ast.web.stream import Stream

_LONGEST_CLIP_S = 120
_MANY_ROWS = 5
_KINDS = {"saved": "edit", "unsaved": "edit", "outside": "outside"}


def page(call: Call) -> Response:
    results, folder = _results(call), call.library.folder
    try:
        revision, current = call.library.opened.current(results, afresh=True)
    except InputError as error:
        # The page still opens, since its history is the way back.
        revision, current = results.revision(), _last_readable(results, error)
    if current.source is None:
        current = replace(current, warnings=(*current.warnings, message("app.no_sound")))
    if results.outdated():  # as after a change in Excel, or a crash just after an edit
        call.library.renewal.later(results)
    content = render_served(
        current,
        version=revision,
        identity=f"{folder.id}/{call.request.path_params['recording']}",
        library_url=f"{call.home}#{folder.id}",
        formats=OFFERED,
    )
    if current.source:  # the sound is made ready while the browser reads the page
        call.library.opened.stream(current.source)
    return HTMLResponse(content)


def notes(call: Call) -> dict[str, Any] | None:
    results, library = _results(call), call.library
    # The folder is scanned only while its list is in sight.
    library.lay_verses([library.outcome(call.request.path_params["recording"])])
    return None if call.optional("unless", str) == results.revision() else _on_disk(call, results)


def save(call: Call) -> object:
    """On the disk before it answers. If the disk has moved on, the editor gets that to merge."""
    results, base = _results(call), call.get("base", str)
    known = _known(call, results)
    try:
        edited = _sent(call, known)
        is_kept = call.optional("checkpoint", bool) is True or _is_large_loss(known, edited)
        revision = results.save(edited, base=base, always_keep=is_kept)
    except document.RowError as error:
        return as_json({"error": call.say(error), "layer": error.layer, "row": error.row}, 422)
    except ConflictError:
        return as_json(_on_disk(call, results), 409)
    library, saved = call.library, call.library.opened.current(results)[1]
    outcome = library.outcome(call.request.path_params["recording"]).counting(saved)
    library.inventory.take(replace(outcome, status="edited" if results.is_corrected() else "ok"))
    library.renewal.later(results)
    if _wants_layers(call):
        return {"version": revision, "document": document.to_document(saved, ["pieces"])}
    return {"version": revision, "pieces": document_0_2.to_pieces(saved)}


def history(call: Call) -> list[dict[str, Any]]:
    results = _results(call)
    versions = [(each.id, each.time, _KINDS[each.kind], each.path) for each in results.history()]
    if (automatic := results.files.tables["notes"].automatic).exists():
        made = datetime.fromtimestamp(automatic.stat().st_mtime, UTC)
        versions.append((AUTOMATIC, made, "automatic", automatic))
    return [
        {"id": id, "time": time.isoformat(), "kind": kind, "notes": _row_count(path)}
        for id, time, kind, path in versions
    ]


def version(call: Call) -> dict[str, Any]:
    earlier = _results(call).load(call.request.path_params["version"], contour=False)
    return {"document": _document(call, earlier)}


def sound(call: Call) -> Response:
    return Response(_piece(call, Stream.sound), media_type="audio/wav")


def tile(call: Call) -> Response:
    return Response(_piece(call, Stream.tile), media_type="image/jpeg")


def clip(call: Call) -> Response:
    """A stretch as one file, for a page that has no player of its own."""
    start_s = call.number("start")
    end_s = min(call.number("end", start_s + 0.01), start_s + _LONGEST_CLIP_S)
    audio = call.library.opened.stream(_source(call)).read(start_s, end_s)
    if not audio.duration_s:
        raise Refused(message("app.past_the_end"), 422)
    samples = audio.samples[:2]
    content = encode_wav([samples], rate=audio.rate, channels=len(samples))
    return Response(content, media_type="audio/wav")


def redo(call: Call) -> dict[str, Any]:
    from flamenco_ast.app.redo import ORNAMENT_LEVELS, redo

    start_s, low = call.number("start"), call.optional_number("low", 0, 127)
    level = call.optional_number("ornaments", min(ORNAMENT_LEVELS), max(ORNAMENT_LEVELS))
    redone = redo(
        replace(_known(call, _results(call)), source=_source(call)),
        start_s=start_s,
        end_s=call.number("end", start_s + 0.01),
        ornaments=round(level or 0),
        low_midi=low,
        high_midi=call.optional_number("high", low or 0, 127),
    )
    return {"document": _document(call, redone)}


def verse(call: Call) -> dict[str, Any]:
    """The notes that were sent, with a `text` laid under them or their own verse aligned again."""
    sent, text = _sent(call, _known(call, _results(call))), call.optional("text", str)
    has_sound = sent.source is not None and call.library.folder.may_read(sent.source)
    told: list[str] = []
    if "text" not in call.arguments:
        move = _first_to_last(call, "move")
        phones = call.library.opened.phones(replace(sent, source=_source(call)))
        laid = realigned(sent, phones, move=None if move is None else (move.start, move.stop - 1))
    else:
        rows, words = _first_to_last(call, "rows"), read_verse(text or "")
        if rows is not None and not 0 <= rows.start < rows.stop <= len(sent.notes):
            raise wrong_argument("rows")
        heard = call.library.opened.phones(sent) if has_sound else None
        laid = with_verse(sent, words, heard, stretch=rows or range(len(sent.notes)))
        told += [*words.remarks, *([] if has_sound else [message("verse.counted_in_app")])]
    remarks = [call.say(each) for each in (*doubts(laid.notes), *told)]
    return {"document": _document(call, laid), "remarks": remarks}


def staff(call: Call) -> dict[str, str]:
    from flamenco_ast.report.engraving import engrave

    picture = engrave(
        _sent(call, _known(call, _results(call))),
        tercios=_first_to_last(call, "tercios"),
        rows=_first_to_last(call, "rows"),
        **score_options(call),
        width_px=round(min(max(call.number("width"), 200), 4000)),
    )
    return {"svg": picture}


def export(call: Call) -> Response:
    return _rendered(call, call.request.path_params["format"], inline=False)


def print_score(call: Call) -> Response:
    return _rendered(call, "score", inline=True)


def sent_with_sound(call: Call) -> Transcription:
    """The recording with the layers of the request's document, for work that must hear it."""
    return replace(_sent(call, _known(call, _results(call))), source=_source(call))


def _results(call: Call) -> Results:
    return call.library.results(call.request.path_params["recording"])


def _first_to_last(call: Call, name: str) -> range | None:
    match call.optional(name, list):
        case None:
            return None
        case [int(first), int(last)]:
            return range(first, last + 1)
    raise wrong_argument(name)


def _wants_layers(call: Call) -> bool:
    """Otherwise the caller knows the document of release 0.2."""
    return "layers" in (call.optional("document", dict) or ()) or bool(call.optional("layers", str))


def _document(call: Call, transcription: Transcription) -> dict[str, Any]:
    return (document if _wants_layers(call) else document_0_2).to_document(transcription)


def _sent(call: Call, known: Transcription) -> Transcription:
    read = document.from_document if _wants_layers(call) else document_0_2.from_document
    return read(known, call.get("document", dict))


def _is_large_loss(before: Transcription, after: Transcription) -> bool:
    """Whether some layer loses many of its rows, or half of them."""
    left = after.layers
    lost = (
        (len(rows) - len(left.get(name, ())), len(rows)) for name, rows in before.layers.items()
    )
    return any(count and count >= min(_MANY_ROWS, total / 2) for count, total in lost)


def _on_disk(call: Call, results: Results) -> dict[str, Any]:
    revision, current = call.library.opened.current(results)
    return {
        "version": revision,
        "document": _document(call, current),
        "outside": results.was_changed_outside(),
        "warnings": [page_text(text) for text in current.warnings],
    }


def _known(call: Call, results: Results) -> Transcription:
    """What the editor's notes belong to, even while those on the disk cannot be read."""
    try:
        return call.library.opened.current(results)[1]
    except InputError as error:
        return _last_readable(results, error)


def _last_readable(results: Results, error: InputError) -> Transcription:
    for id in (*(each.id for each in results.history()), AUTOMATIC):
        try:
            earlier = results.load(id)
        except InputError:
            continue
        return replace(
            earlier, warnings=(*earlier.warnings, message("app.unreadable", cause=error))
        )
    raise error


def _source(call: Call) -> Path:
    source = _known(call, _results(call)).source
    if source is None or not call.library.folder.may_read(source):
        raise Refused(message("app.no_sound"), 404)
    return source


def _piece(call: Call, cut: Callable[[Stream, int], bytes]) -> bytes:
    try:
        return cut(call.library.opened.stream(_source(call)), call.request.path_params["piece"])
    except IndexError:
        raise Refused(message("app.past_the_end"), 404) from None


def _rendered(call: Call, format: str, *, inline: bool) -> Response:
    if format not in OFFERED:
        raise wrong_argument("format")
    current = _results(call).load()
    if FORMATS[format].needs_recording and not current.source:
        raise Refused(message("app.no_sound"), 404)
    piece = call.optional_number("piece", 1)
    options = Options(
        **score_options(call),
        piece=None if piece is None else round(piece),
    )
    name = current.title + options.infix + options.final_infix(format) + FORMATS[format].suffix
    media_type = "application/pdf" if inline else "application/octet-stream"
    content = render(format, current, **options.of(format))
    return Response(content, media_type=media_type, headers=disposition(name, inline=inline))


def _row_count(path: Path) -> int:
    """Without reading them as notes, which a version saved by another program may not allow."""
    return max(sum(1 for line in path.read_bytes().splitlines() if line.strip(b",;\0 ")) - 1, 0)
