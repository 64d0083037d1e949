"""A recording's title, singer, palo and year, as the editor shows and changes them.

They are cells of the folder's labels, so the library and a spreadsheet show the same.
"""

from flamenco_ast.app.calls import Call, wrong_argument
from flamenco_ast.app.library_api import suggested_columns
from flamenco_ast.messages import message

#: The title of a new column for each.
_TITLES = {
    "title": "guitar_tools.title",
    "singer": "app.singer",
    "palo": "app.palo",
    "year": "guitar_tools.year",
}


def details(call: Call) -> dict[str, str]:
    results = call.library.results(call.request.path_params["recording"])
    return dict(call.library.opened.current(results, afresh=True)[1].metadata)


def set_detail(call: Call) -> dict[str, str]:
    if (field := call.get("field", str)) not in _TITLES:
        raise wrong_argument("field")
    outcome = call.library.outcome(call.request.path_params["recording"])
    columns, suggested = call.library.own_columns, suggested_columns(call)
    title = columns.labels(suggested).metadata_column(outcome.name, field)
    title = title or call.say(message(_TITLES[field]))
    columns.set(outcome, title, call.get("value", str), suggested)
    return details(call)
