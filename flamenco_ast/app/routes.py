"""Every address of the app, and the handlers that need no folder to be open.

The others are imported on first use, so that the window opens before NumPy has loaded.
"""

import pkgutil
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from flamenco_ast.app import folders, uploads
from flamenco_ast.app.calls import Call, read_body, route, streaming_route
from flamenco_ast.app.open_folders import OpenFolders
from flamenco_ast.app.problems import Refused
from flamenco_ast.errors import OutputError, reason
from flamenco_ast.formats.text import printable
from flamenco_ast.messages import entries, message
from flamenco_ast.web.assembly import script_json

_FOLDER = "/folders/{folder}/"
_RECORDING = _FOLDER + "recordings/{recording}/"

_ROUTES = (
    ("GET", _FOLDER + "rows", "library_api:rows"),
    ("POST", _FOLDER + "transcription", "library_api:resume"),
    ("POST", _FOLDER + "retries", "library_api:retry"),
    ("DELETE", _FOLDER + "transcription", "library_api:cancel_transcription"),
    ("GET", _FOLDER + "files", "row_api:files"),
    ("DELETE", _RECORDING + "row", "row_api:remove"),
    ("PUT", _RECORDING + "file", "row_api:relink"),
    ("POST", _RECORDING + "transcription", "row_api:redo"),
    ("POST", _FOLDER + "allowed", "library_api:allow"),
    ("PUT", _FOLDER + "labels", "library_api:set_label"),
    ("POST", _FOLDER + "columns", "library_api:add_column"),
    ("DELETE", _FOLDER + "columns", "library_api:remove_column"),
    ("GET", "/formats", "library_api:formats"),
    ("POST", _FOLDER + "export", "library_api:export"),
    ("DELETE", _FOLDER + "export", "library_api:cancel_export"),
    ("GET", _FOLDER + "export", "library_api:download"),
    ("GET", _FOLDER + "find", "search_api:find_typed"),
    ("POST", _FOLDER + "studies", "study_api:create"),
    ("GET", _FOLDER + "studies/{study}/", "study_api:page"),
    ("PUT", _FOLDER + "studies/{study}/lines", "study_api:correct"),
    ("GET", _FOLDER + "studies/{study}/{name}", "study_api:file"),
    ("GET", _RECORDING, "editor_api:page"),
    ("GET", _RECORDING + "notes", "editor_api:notes"),
    ("PUT", _RECORDING + "notes", "editor_api:save"),
    ("GET", _RECORDING + "history", "editor_api:history"),
    ("GET", _RECORDING + "history/{version}", "editor_api:version"),
    ("GET", _RECORDING + "sound/{piece:int}", "editor_api:sound"),
    ("GET", _RECORDING + "tile/{piece:int}", "editor_api:tile"),
    ("GET", _RECORDING + "clip", "editor_api:clip"),
    ("POST", _RECORDING + "redo", "editor_api:redo"),
    ("POST", _RECORDING + "verse", "editor_api:verse"),
    ("POST", _RECORDING + "beats", "beats_api:follow"),
    ("GET", _RECORDING + "details", "details_api:details"),
    ("PUT", _RECORDING + "details", "details_api:set_detail"),
    ("POST", _RECORDING + "staff", "editor_api:staff"),
    ("GET", _RECORDING + "export/{format}", "editor_api:export"),
    ("GET", _RECORDING + "print", "editor_api:print_score"),
    ("GET", _RECORDING + "similar", "search_api:similar"),
    ("GET", _RECORDING + "proposals", "proposals_api:proposals"),
    ("PUT", _FOLDER + "proposals", "proposals_api:fill"),
    ("POST", _FOLDER + "comparisons", "comparison_api:start"),
    ("POST", _FOLDER + "comparisons/{comparison}/", "comparison_api:advance"),
    ("GET", _FOLDER + "comparisons/{comparison}/", "comparison_api:page"),
    ("GET", _FOLDER + "comparisons/{comparison}/{file}", "comparison_api:download"),
    ("GET", _RECORDING + "find", "search_api:find"),
    ("GET", _RECORDING + "find-words", "search_api:find_typed"),
    ("GET", _RECORDING + "alignment", "search_api:alignment"),
)
_LIBRARY_WORDS = ("library", "app", "guitar_tools", "bars", "synopsis", "proposals")
_MEDIA_TYPES = {"js": "text/javascript", "css": "text/css"}
_LIBRARY_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'"
)
_TABLE_LIMIT_BYTES = 20 * 10**6


def application(open_folders: OpenFolders, *, on_quit: Callable[[], None]) -> Starlette:
    """The routes alone: they let anyone in, so serve them only behind a `Guard`."""
    app = Starlette(
        routes=[
            route("GET", "/", _library_page),
            route("GET", "/{package}/assets/{kind}/{name}", _asset),
            route("GET", "/desk", _starting_state),
            route("POST", "/browse", _browse),
            route("POST", "/folders", _open),
            route("POST", "/quit", lambda call: _quit(call, on_quit)),
            streaming_route("PUT", _FOLDER + "uploads", _upload),
            streaming_route("PUT", _FOLDER + "tables/{name}", _import_table),
            streaming_route("POST", _RECORDING + "merge", _preview_merge),
            *(_on_first_use(*each) for each in _ROUTES),
        ]
    )
    app.state.open_folders = open_folders
    return app


def _on_first_use(method: str, path: str, handler: str) -> Route:
    return route(method, path, lambda call: pkgutil.resolve_name(f"{__package__}.{handler}")(call))


def _library_page(call: Call) -> Response:
    template = Template((files(__package__) / "assets/library.html").read_text(encoding="utf-8"))
    page = template.substitute(catalogue=script_json(entries(*_LIBRARY_WORDS)))
    return HTMLResponse(page, headers={"Content-Security-Policy": _LIBRARY_POLICY})


def _asset(call: Call) -> Response:
    """At their places in the package, so that imports between them are the same on disk."""
    package, kind, name = (call.request.path_params[key] for key in ("package", "kind", "name"))
    if package in ("app", "web") and kind in _MEDIA_TYPES:
        for file in (files("flamenco_ast") / package / "assets" / kind).iterdir():
            if file.name == name:
                return Response(file.read_bytes(), media_type=_MEDIA_TYPES[kind])
    raise Refused(message("common.no_such_file"), 404)


def _starting_state(call: Call) -> dict[str, Any]:
    folder = (
        call.open_folders.folder(call.optional("folder", str) or "") or call.open_folders.latest
    )
    return {
        "folder": folder and folder.shown(),
        "problem": call.open_folders.problem and call.say(call.open_folders.problem),
        "dropFolder": str(folders.drop_folder()),
        "uploadLimit": uploads.LIMIT_BYTES,
        "suffixes": sorted(uploads.suffixes()),
    }


def _quit(call: Call, stop: Callable[[], None]) -> dict[str, list[str]]:
    """Answers only once the work is on the disk, since the window then says so."""
    try:
        return {"undone": [call.say(text) for text in call.open_folders.close()]}
    finally:
        stop()


def _browse(call: Call) -> dict[str, Any]:
    here = folders.existing_folder(call.optional("path", str) or Path.home())
    within, recordings = folders.look_into(here)
    places = folders.starting_places()
    return {
        "path": str(here),
        "parent": None if here.parent == here else str(here.parent),
        "places": [{"name": call.say(name), "path": str(path)} for name, path in places],
        "folders": [{"name": printable(path.name), "path": str(path)} for path in within],
        "recordings": recordings,
    }


def _open(call: Call) -> dict[str, str]:
    """Without a path, the folder for dropped recordings."""
    if call.arguments.get("path") is not None:
        return call.open_folders.open(call.get("path", str)).shown()
    path = folders.drop_folder()
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(message("common.cannot_write", path=path, cause=reason(error))) from error
    return call.open_folders.open(path).shown()


async def _upload(call: Call) -> dict[str, str | None]:
    library, name = await run_in_threadpool(lambda: call.library), call.get("name", str)
    declared = int(call.request.headers.get("content-length", 0))
    chunks = call.request.stream()
    with library.arrivals.copying(name):
        path, is_new = await uploads.receive(library.folder, name, chunks, declared_bytes=declared)
    remark = None if is_new else message("app.upload_known", name=name)
    if is_new or all(each.source != path for each in library.rows.all().values()):
        await run_in_threadpool(library.arrived, path)  # also one whose row was removed
    if is_new and path.name != Path(name).name:
        remark = message("app.upload_renamed", name=name, new=path.name)
    return {"remark": remark and call.say(remark)}


async def _preview_merge(call: Call) -> object:
    content = await read_body(call.request, _TABLE_LIMIT_BYTES)
    preview = pkgutil.resolve_name(f"{__package__}.colleague:preview")
    return await run_in_threadpool(preview, call, content)


async def _import_table(call: Call) -> object:
    content = await read_body(call.request, _TABLE_LIMIT_BYTES)
    import_table = pkgutil.resolve_name(f"{__package__}.library_api:import_table")
    return await run_in_threadpool(import_table, call, content)
