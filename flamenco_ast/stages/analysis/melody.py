"""The analysis that follows every preset. docs/melody.md has its methods."""

from pydantic import field_validator

from flamenco_ast.melody import modes
from flamenco_ast.melody.analysis import Analysis, analyse_notes
from flamenco_ast.melody.phrases import BREATH_S
from flamenco_ast.melody.scales import parse_choice
from flamenco_ast.messages import message
from flamenco_ast.model import Events, Features, Notes, Pieces
from flamenco_ast.stages.base import Params, param, stage

_AUTO = "auto"


class MelodyParams(Params):
    mode: str = param(
        _AUTO, "Overrules the final, the mode or both, as in A3 flamenco, E, minor or none."
    )
    breath_s: float = param(BREATH_S, "A rest this long after a cadence ends a tercio.", gt=0)

    @field_validator("mode")
    @classmethod
    def _names_a_mode(cls, text: str) -> str:
        try:
            parse_choice("" if text == _AUTO else text or "?")
        except ValueError:
            raise ValueError(message("melody.should_be_choice")) from None
        return text


@stage(version=5, gives=Analysis._fields, files=(modes.MODEL,))
def melody(
    notes: Notes,
    params: MelodyParams,
    features: Features | None = None,
    pieces: Pieces | None = None,
    chords: Events | None = None,
) -> Analysis:
    """Find the mode and final of each piece, and the coplas, tercios, syllables and ornaments."""
    choice = None if params.mode == _AUTO else parse_choice(params.mode)
    return analyse_notes(
        notes, pieces, choice=choice, chords=chords, features=features, breath_s=params.breath_s
    )
