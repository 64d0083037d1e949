"""Proposing a recording's label from those of the nearest melodies, as `similar` does."""

from typing import Any

from flamenco_ast.app.calls import Call, wrong_argument
from flamenco_ast.app.search_api import folder_search, notes_file, piece_number
from flamenco_ast.commands.search import proposals_for
from flamenco_ast.errors import InputError
from flamenco_ast.formats.text import printable
from flamenco_ast.messages import message


def proposals(call: Call) -> dict[str, Any]:
    """For a `column`, or else the style's; the likeliest first, and none if nothing is near."""
    labels, wanted = call.library.own_columns.labels(), call.optional("column", str)
    if wanted is not None and wanted not in labels.columns:
        raise InputError(message("proposals.no_labels", column=wanted))
    if not labels.columns:
        return {"column": None, "proposals": []}
    title = wanted or labels.title(None)
    found = proposals_for(
        notes_file(call, call.request.path_params["recording"]),
        labels=dict(zip(labels.recordings, labels.columns[title], strict=True)),
        piece=piece_number(call, "piece"),
        **folder_search(call),
    )
    shown = [each._replace(recordings=tuple(map(printable, each.recordings))) for each in found]
    return {"column": title, "proposals": [each._asdict() for each in shown]}


def fill(call: Call) -> dict[str, int]:
    """Put `labels`, by the rows' ids, in a `column` as proposals. An empty one takes one away."""
    library, given = call.library, call.get("labels", dict)
    if not all(isinstance(label, str) for label in given.values()):
        raise wrong_argument("labels")
    mark = call.say(message("proposals.mark"))
    cells = {library.outcome(id).name: each and f"{each} {mark}" for id, each in given.items()}
    return {"count": library.own_columns.set_proposals(call.get("column", str), cells)}
