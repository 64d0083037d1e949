"""Following the compás again for the editor. assets/js/following.js is the other side."""

from dataclasses import replace
from typing import Any

from flamenco_ast.app.calls import Call, wrong_argument
from flamenco_ast.app.editor_api import sent_with_sound
from flamenco_ast.model.compas import AUTO, PALOS
from flamenco_ast.model.layers import BEATS
from flamenco_ast.pipeline.compas import follow_again
from flamenco_ast.web import document

#: The rubato that is allowed either way: well short of the 3 to 2 of a miscount.
_TEMPO_FACTOR = 1.25


def follow(call: Call) -> dict[str, Any]:
    """The new beats of a stretch, around the anchors that were sent. Nothing is saved."""
    if (compas := call.optional("compas", str) or AUTO) not in (AUTO, *PALOS):
        raise wrong_argument("compas")
    start_s, tempo = call.number("start"), call.optional_number("tempo", 1)
    end_s, sent = call.number("end", start_s + 0.01), sent_with_sound(call)
    borders = sent.every_piece.borders
    is_in_one_piece = not ((borders > start_s) & (borders < end_s)).any()
    followed = follow_again(
        sent,
        compas,
        start_s=start_s,
        end_s=end_s,
        tempi=(tempo / _TEMPO_FACTOR, tempo * _TEMPO_FACTOR) if tempo else None,
        pulse=call.library.opened.pulse(sent, (start_s + end_s) / 2) if is_in_one_piece else None,
    )
    beats = followed.layers.get(BEATS.name, BEATS.empty()).cropped(start_s, end_s)
    only = replace(followed, other_layers={BEATS.name: beats})
    return {"document": document.to_document(only, [BEATS.name])}
