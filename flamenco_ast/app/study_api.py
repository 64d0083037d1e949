"""Studies of the library's list, each in a folder of its own under `studies`.

A study's page is made here and never read from the disk, since it runs with the app's key.
"""

import json
import threading
from collections import OrderedDict
from contextlib import suppress
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import NamedTuple

from starlette.responses import HTMLResponse, Response

from flamenco_ast.app.calls import Call, disposition, wrong_argument
from flamenco_ast.app.confined import ConfinedResults
from flamenco_ast.app.folders import token
from flamenco_ast.app.library import Library
from flamenco_ast.app.problems import Refused
from flamenco_ast.commands.study import study_versions
from flamenco_ast.errors import FlamencoError
from flamenco_ast.files import content_of, write_atomically
from flamenco_ast.formats.label_table import Labels
from flamenco_ast.messages import about, message
from flamenco_ast.model import PitchTrack
from flamenco_ast.outputs.ledger import HIDDEN
from flamenco_ast.paths import portable
from flamenco_ast.search.melodies import FEWEST_NOTES
from flamenco_ast.studies.choices import choose_line, forget_lines
from flamenco_ast.studies.groups import is_decade
from flamenco_ast.studies.page import PAGE, render_page
from flamenco_ast.studies.values import LineChoice, Version

STUDIES = "studies"

_RECIPE = "recipe"
_LONGEST_NAME, _PAGES_KEPT = 80, 4
_MEDIA_TYPES = {".pdf": "application/pdf", ".png": "image/png"}
_ONE_AT_A_TIME = threading.RLock()
#: By the library's address and the study's folder.
_pages: OrderedDict[tuple[str, Path], bytes] = OrderedDict()


class _Recipe(NamedTuple):
    """What it takes to make a study again."""

    title: str
    recordings: list[str]
    by: str | None


def create(call: Call) -> dict[str, str]:
    library, title = call.library, call.get("name", str).strip()[:_LONGEST_NAME]
    if not (name := portable(title.replace("/", "_").lstrip(". "))):
        raise Refused(message("synopsis.needs_name"), 422)
    listed = {library.outcome(id).name for id in call.texts("ids")}
    # A folder that is its own results folder lists the skeletons of its studies too.
    names = sorted(each for each in listed if not fnmatchcase(each, f"{STUDIES}/*/skeleton"))
    _make(
        call, library.folder.root / STUDIES / name, _Recipe(title, names, call.optional("by", str))
    )
    return {"url": f"{_library(call, 'folders/')}/{STUDIES}/{token(name)}/"}


def page(call: Call) -> Response:
    folder = _folder(call)
    with _ONE_AT_A_TIME:
        kept = _pages.get((_library(call), folder))
        return HTMLResponse(kept or _make(call, folder, _recipe(call, folder)))


def correct(call: Call) -> None:
    """Keep which line of the skeleton a stretch is, or `forget` that, and make the study again."""
    folder, start_s = _folder(call), call.number("start")
    line, recipe = call.optional_number("line"), _recipe(call, folder)
    choice = LineChoice(
        call.get("recording", str),
        start_s,
        call.number("end", start_s + 0.001),
        None if line is None else int(line),
        call.get("model", str),
    )
    if choice.recording not in recipe.recordings:
        raise wrong_argument("recording")
    with _ONE_AT_A_TIME:
        _confine(call, folder)
        if call.optional("forget", bool):
            forget_lines(folder, choice.recording, choice.start_s, choice.end_s)
        else:
            choose_line(folder, choice)
        _make(call, folder, recipe)


def file(call: Call) -> Response:
    folder, name = _folder(call), call.request.path_params["name"]
    path = next((each for each in folder.iterdir() if each.name == name), None)
    if path is None or not path.is_file() or not call.library.folder.holds(path):
        raise Refused(message("common.no_such_file"), 404)
    kind = _MEDIA_TYPES.get(path.suffix, "application/octet-stream")
    return Response(path.read_bytes(), media_type=kind, headers=disposition(name))


def _library(call: Call, before: str = "#") -> str:
    return f"{call.home}{before}{call.library.folder.id}"


def _folder(call: Call) -> Path:
    with suppress(OSError):
        for folder in (call.library.folder.root / STUDIES).iterdir():
            if token(folder.name) == call.request.path_params["study"] and folder.is_dir():
                return folder
    raise Refused(message("synopsis.no_such_study"), 404)


def _confine(call: Call, folder: Path) -> None:
    confine = call.library.folder.confine
    confine(folder)
    confine(*folder.rglob("*"))


def _recipe(call: Call, folder: Path) -> _Recipe:
    _confine(call, folder)
    try:
        title, recordings, by = json.loads(content_of(folder / HIDDEN / _RECIPE) or b"")
        return _Recipe(str(title), list(map(str, recordings)), by and str(by))
    except (ValueError, TypeError):
        raise Refused(message("synopsis.no_such_study"), 404) from None


def _make(call: Call, folder: Path, recipe: _Recipe) -> bytes:
    """Write its files from the notes and labels as they are now. Returns its page."""
    library, warnings, versions = call.library, list[str](), []
    _confine(call, folder)
    library.scan_again(wait_s=30)
    labels = library.own_columns.labels()
    for name in recipe.recordings:
        try:
            versions.append(_version(library, name, labels))
        except FlamencoError as error:
            warnings.append(message("search.left_out", cause=about(name, error)))
    if not versions:
        raise Refused(message("search.no_melodies", places=[library.folder.root]), 422)
    by = recipe.by if recipe.by in labels.columns or is_decade(recipe.by) else None
    with _ONE_AT_A_TIME:
        found = study_versions(
            versions, folder, title=recipe.title, by=by, language=call.language, warnings=warnings
        )
        write_atomically(folder / HIDDEN / _RECIPE, json.dumps(recipe).encode())
        files = {path.name: content_of(path) for path in found.paths if path.name != PAGE}
        key = _library(call), folder
        _pages[key] = render_page(found, files, library=_library(call))
        _pages.move_to_end(key)
        if len(_pages) > _PAGES_KEPT:
            _pages.popitem(last=False)
        return _pages[key]


def _version(library: Library, name: str, labels: Labels) -> Version:
    results = library.results(library.inventory.id_of(name))
    known = results.load(contour=False)
    if len(known.notes) < FEWEST_NOTES:
        raise Refused(message("search.too_few_notes", count=len(known.notes)), 422)
    row = list(labels.recordings).index(name)
    columns = {title: cells[row] for title, cells in labels.columns.items()}
    path, contour = results.files.path("csv"), partial(_contour, results)
    recording = partial(results.find_recording, known, results.files.record())
    return Version(name, known, columns, path, contour, find_recording=recording)


def _contour(results: ConfinedResults) -> PitchTrack | None:
    return results.load().pitch
