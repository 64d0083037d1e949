"""What the page must know of compás and chords. assets/js/compas.js and chords.js read it."""

from typing import Any

from flamenco_ast.dsp.units import STEPS
from flamenco_ast.melody.harmony import degree_of
from flamenco_ast.melody.scales import DEGREE_NAMES
from flamenco_ast.model import chords, compas
from flamenco_ast.model.pieces import ModeName


def compas_data() -> dict[str, Any]:
    palos = {
        name: {"name": name, "counts": palo.counts, "accents": palo.accents}
        for name, palo in compas.PALOS.items()
    }
    return {"palos": palos, "longestBeatSeconds": compas.LONGEST_BEAT_S}


def chord_data() -> dict[str, Any]:
    return {
        "steps": STEPS,
        "signs": chords.SIGNS,
        "qualities": {name: each._asdict() for name, each in chords.QUALITIES.items()},
        "spellings": chords.QUALITY_OF,
        "none": chords.NONE_SPELLINGS,
        "degrees": {mode: _degrees(mode) for mode in DEGREE_NAMES},
    }


def _degrees(mode: ModeName) -> dict[str, list[str]]:
    """By quality, that of the chord on each semitone above the final."""
    return {
        quality: [degree_of(chords.Chord(root, quality), mode, 0) for root in range(12)]
        for quality in chords.QUALITIES
    }
