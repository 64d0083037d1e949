"""Every measure for one recording, and the names by which users ask for them."""

import difflib
from collections.abc import Iterable

from flamenco_ast.errors import ConfigError
from flamenco_ast.evaluation import kroher, mirex, molina, sipth
from flamenco_ast.evaluation.frames import Melody, on_one_grid
from flamenco_ast.evaluation.matching import Members, Scores
from flamenco_ast.model import Notes

#: Starts the key of a measure of the estimated pitch track, as opposed to the estimated notes.
TRACK_PREFIX = "f0-"

_VOICING = ("Pr-V", "Rec-V", "FM-V")
_MIREX = ("voicing-recall", "false-alarm", "raw-pitch", "raw-chroma", "overall")
_SIPTH_PREFIX = "sipth-"

MEASURES = (
    *_VOICING,
    *(f"{rate}-{what}" for what in ("On", "N") for rate in ("Pr", "Rec", "FM")),
    "RPA",
    *(f"{rate}{key}" for key in ("COn", "COnP", "COnPOff") for rate in ("Pr-", "Rec-", "")),
    *("OBOn", "OBP", "OBOff", "S", "S-ratio", "M", "M-ratio", "PU", "ND"),
    *(f"{rate}-{key}" for rate in ("NR", "FrR") for key in sipth.CATEGORIES),
    *_MIREX,
    *(TRACK_PREFIX + key for key in _VOICING + _MIREX),
)
HEADLINE = ("COn", "COnP", "COnPOff", "FM-On", "FM-N")
CATEGORIES = molina.CATEGORIES | {_SIPTH_PREFIX + k: text for k, text in sipth.CATEGORIES.items()}


def score_notes(reference: Notes, estimate: Notes, *, duration_s: float | None = None) -> Scores:
    """The measures of all four papers, and the `transposition` that Kroher and Gómez's chose.

    `duration_s` is the recording's length. It matters to the measures that count unvoiced frames;
    without it, frames end with the last note.
    """
    frames = on_one_grid(reference, estimate, duration_s=duration_s)
    return (
        kroher.score(reference, estimate, frames)
        | molina.score(reference, estimate)
        | sipth.score(reference, estimate)
        | mirex.score(frames)
    )


def score_frames(reference: Melody, estimate: Melody, *, duration_s: float | None = None) -> Scores:
    """The measures that need no notes: voicing, and those of MIREX."""
    frames = on_one_grid(reference, estimate, duration_s=duration_s)
    scores = kroher.voicing(frames) | mirex.score(frames)
    prefix = "" if isinstance(estimate, Notes) else TRACK_PREFIX
    return {prefix + key: value for key, value in scores.items()}


def notes_in(category: str, reference: Notes, estimate: Notes) -> Members:
    if category.startswith(_SIPTH_PREFIX):
        return sipth.categorise(reference, estimate)[category.removeprefix(_SIPTH_PREFIX)]
    return molina.categorise(reference, estimate)[category]


def check_names(names: str | Iterable[str], valid: Iterable[str], *, noun: str) -> tuple[str, ...]:
    """Names as `valid` spells them, from a list or comma-separated text in any letter case."""
    spelling = {name.lower(): name for name in valid}
    listed = (names if isinstance(names, str) else ",".join(names)).split(",")
    checked = []
    for name in filter(None, map(str.strip, listed)):
        if name.lower() not in spelling:
            nearest = difflib.get_close_matches(name.lower(), spelling, n=1)
            hint = (
                f"did you mean '{spelling[nearest[0]]}'?"
                if nearest
                else f"choose from {', '.join(spelling.values())}"
            )
            raise ConfigError(f"unknown {noun} '{name}'; {hint}")
        checked.append(spelling[name.lower()])
    return tuple(dict.fromkeys(checked))
