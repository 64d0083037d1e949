"""How a request wants its scores written."""

from typing import Any

from flamenco_ast.app.calls import Call, wrong_argument
from flamenco_ast.formats.exports import RHYTHMS

#: JSON has truth values, and a query has their names.
_TRUE, _FALSE = (True, "true"), (False, "false", "", None)


def score_options(call: Call) -> dict[str, Any]:
    """Keywords for `Options` and for `engrave`."""
    if (rhythm := call.optional("rhythm", str) or RHYTHMS[0]) not in RHYTHMS:
        raise wrong_argument("rhythm")
    if (editorial := call.arguments.get("editorial")) not in (*_TRUE, *_FALSE):
        raise wrong_argument("editorial")
    return {
        "tonic": call.optional("tonic", str),
        "language": call.language,
        "rhythm": rhythm,
        "editorial": editorial in _TRUE,
    }
