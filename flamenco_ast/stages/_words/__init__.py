"""Hearing where each syllable of a verse is sung. docs/neural.md has the method.

`listen` is the dear half and depends on the sound alone. Keep its result, and `align_verse` can
run again after each change to the verse or its anchors.
"""

from collections.abc import Mapping, Sequence

from flamenco_ast.model import Notes, PitchTrack, Signal
from flamenco_ast.stages._words.aligning import Heard, align_verse
from flamenco_ast.stages._words.listening import listen

__all__ = ["Heard", "align_verse", "hear_verse", "listen"]


def hear_verse(
    sound: Signal,
    notes: Notes,
    lines: Sequence[Sequence[str]],
    anchors: Mapping[int, float] | None = None,
    *,
    pitch: PitchTrack | None = None,
) -> Heard:
    """`listen`, and then `align_verse`."""
    return align_verse(listen(sound, pitch), notes, lines, anchors)
