"""Removing a row, linking it to a file and transcribing it again. See assets/js/row-actions.js."""

from flamenco_ast.app.calls import Call
from flamenco_ast.app.folders import token
from flamenco_ast.app.problems import Refused
from flamenco_ast.formats.text import printable
from flamenco_ast.messages import message


def files(call: Call) -> list[dict[str, str]]:
    """The folder's recordings, of which a row can be linked to any."""
    places = call.library.inventory.places.items()
    return [{"id": token(source), "name": printable(str(place))} for source, place in places]


def remove(call: Call) -> dict[str, str]:
    outcome = call.library.outcome(_id(call))
    history = call.library.remove(_id(call))
    code = "app.removed" if outcome.has_notes else "app.removed_untranscribed"
    return {"remark": call.say(message(code, name=outcome.name, path=history))}


def relink(call: Call) -> None:
    library, file = call.library, call.get("file", str)
    source = next((each for each in library.inventory.places if token(each) == file), None)
    if source is None:
        raise Refused(message("identity.not_in_folder"), 404)
    library.inventory.relink(library.outcome(_id(call)), source)


def redo(call: Call) -> None:
    call.library.transcriber.redo(call.library.outcome(_id(call)))


def _id(call: Call) -> str:
    return call.request.path_params["recording"]
