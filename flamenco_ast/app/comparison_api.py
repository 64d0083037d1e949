"""The map and the tree of the listed recordings. assets/js/comparing.js is the other side."""

import hashlib
from contextlib import suppress

from starlette.responses import HTMLResponse, Response

from flamenco_ast.app.calls import Call, disposition
from flamenco_ast.app.comparison import Comparison
from flamenco_ast.app.folders import token
from flamenco_ast.app.problems import Refused
from flamenco_ast.collection.index import IndexSettings, open_collection
from flamenco_ast.commands.compare import MOST_RECORDINGS, renderers
from flamenco_ast.errors import ConfigError, FlamencoError
from flamenco_ast.messages import message
from flamenco_ast.pipeline.cache import Cache
from flamenco_ast.search.grouping import agreement
from flamenco_ast.search.melodies import Melodies
from flamenco_ast.web.comparison import ComparedCollection, render_page

_MOST_KEPT = 3


def start(call: Call) -> dict[str, str]:
    """The id of the comparison of these `ids`, which stays the same while their melodies do."""
    library, folder = call.library, call.library.folder
    wanted = {library.outcome(id).name for id in call.texts("ids")}
    if len(wanted) > MOST_RECORDINGS:
        raise ConfigError(message("search.too_many", count=len(wanted), most=MOST_RECORDINGS))
    settings = IndexSettings(None, Cache.at(True), 1, admits=folder.holds)
    collection = open_collection(folder.results, settings)
    rows = [row for row, name in enumerate(collection.names) if name in wanted]
    if len(rows) < 2:
        raise ConfigError(message("compare.too_few"))
    names = [collection.names[row] for row in rows]
    melodies = Melodies.join([collection.melodies[row] for row in rows])
    columns = b"".join(column.tobytes() for column in vars(melodies.joined).values())
    id = token("\n".join([*names, hashlib.sha256(columns).hexdigest()]))
    others = [each for each in library.comparisons.items() if each[0] != id][1 - _MOST_KEPT :]
    comparison = library.comparisons.get(id) or Comparison(names, melodies, settings)
    library.comparisons = dict([*others, (id, comparison)])
    return {"id": id}


def advance(call: Call) -> dict[str, float]:
    return {"progress": _comparison(call).advance()}


def page(call: Call) -> Response:
    compared, back = _compared(call), f"{call.home}#{call.library.folder.id}"
    files = list(renderers(compared, call.language))
    return HTMLResponse(render_page(compared, library=back, files=files))


def download(call: Call) -> Response:
    name = call.request.path_params["file"]
    if (render := renderers(_compared(call), call.language).get(name)) is None:
        raise Refused(message("common.no_such_file"), 404)
    return Response(render(), media_type="application/octet-stream", headers=disposition(name))


def _comparison(call: Call) -> Comparison:
    if found := call.library.comparisons.get(call.request.path_params["comparison"]):
        return found
    raise Refused(message("compare.gone"), 404)


def _compared(call: Call) -> ComparedCollection:
    """With the labels as they are now."""
    comparison, columns, column = _comparison(call), {}, None
    if comparison.result is None:
        raise Refused(message("compare.gone"), 404)
    names, (distances, points, tree) = comparison.names, comparison.result
    with suppress(FlamencoError):  # the library says why
        labels = call.library.own_columns.labels()
        for title, cells in labels.columns.items():
            by_name = dict(zip(labels.recordings, cells, strict=True))
            columns[title] = [by_name.get(name, "") for name in names]
        column = labels.title(call.optional("column", str)) if columns else None
    agreements = {title: agreement(distances, names, each) for title, each in columns.items()}
    title = call.library.folder.root.name
    return ComparedCollection(
        title, names, comparison.melodies, distances, points, tree, columns, agreements, column
    )
