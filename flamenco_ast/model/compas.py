"""The compás: the palos' cycles, and the columns of the layer `beats`.

A beat is one count of the cycle, and a tempo is in counts a minute. A stretch without compás, or
one that could not be followed, has no beats.
"""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flamenco_ast.messages import message
from flamenco_ast.model.arrays import Array
from flamenco_ast.model.events import Events
from flamenco_ast.model.layer import Column

AUTO, FREE = "auto", "free"
#: Beats further apart than this have a stretch without compás between them.
LONGEST_BEAT_S = 2.0


class Bar(NamedTuple):
    """A time signature, and how many counts fill it."""

    beats: int
    beat_type: int
    counts: int


@dataclass(frozen=True)
class Palo:
    """A palo's compás, or a bare cycle where the palo is not known."""

    name: str
    counts: int  #: In a cycle. They are numbered from 1.
    accents: tuple[int, ...]
    tempi: tuple[float, float]  #: The slowest and the fastest that are usual.
    bars: tuple[Bar, ...]  #: Those of one cycle, as it is usually written.
    first_count: int = 1  #: The one that opens the first of those bars.
    spellings: tuple[str, ...] = ()  #: Its other names, and the palos that share its compás.


_THREE_FOUR, _FOUR_FOUR = Bar(3, 4, 3), Bar(4, 4, 4)
_IN_QUARTERS = (_THREE_FOUR,) * 4
_IN_EIGHTHS = (Bar(6, 8, 6), Bar(3, 4, 6))
_OF_SOLEA = (3, 6, 8, 10, 12)

# fmt: off
PALOS: Mapping[str, Palo] = {palo.name: palo for palo in (
    Palo("solea", 12, _OF_SOLEA, (70, 185), _IN_QUARTERS, 1,
         ("soleares", "soleas", "caña", "polo", "solea apola")),
    Palo("alegrias", 12, _OF_SOLEA, (110, 180), _IN_QUARTERS, 1,
         ("alegria", "cantiñas", "cantiña", "caracoles", "mirabras", "romeras", "romera",
          "solea por bulerias", "solea por buleria", "bulerias por solea", "buleria por solea")),
    Palo("bulerias", 12, _OF_SOLEA, (170, 280), _IN_EIGHTHS, 12, ("buleria",)),
    # Its five beats last 2, 2, 3, 3 and 2 counts, and the last of them opens the bar of 3/4.
    Palo("seguiriya", 12, (1, 3, 5, 8, 11), (90, 180), _IN_EIGHTHS[::-1], 11,
         ("seguiriyas", "siguiriya", "siguiriyas", "seguirilla", "seguirillas", "siguirilla",
          "siguirillas", "cabales", "liviana", "livianas", "serrana", "serranas")),
    Palo("tangos", 4, (2, 3, 4), (120, 190), (_FOUR_FOUR,), 1, ("tango",)),
    Palo("tientos", 4, (2, 3, 4), (60, 120), (_FOUR_FOUR,), 1, ("tiento",)),
    Palo("fandangos", 3, (1,), (130, 190), (_THREE_FOUR,), 1,
         ("fandangos de huelva", "fandango de huelva")),
    Palo("sevillanas", 3, (1,), (130, 190), (_THREE_FOUR,), 1, ("sevillana",)),
    Palo("twelve", 12, _OF_SOLEA, (70, 280), _IN_QUARTERS, 1, ("12", "doce")),
    Palo("four", 4, (1,), (60, 190), (_FOUR_FOUR,), 1, ("4", "cuatro")),
    Palo("three", 3, (1,), (130, 190), (_THREE_FOUR,), 1, ("3", "tres")),
)}
_FREE_SPELLINGS = (
    "none", "libre", "tona", "tonas", "martinete", "martinetes", "debla", "deblas", "carcelera",
    "carceleras", "saeta", "saetas", "malagueña", "malagueñas", "granaina", "granainas",
    "media granaina", "taranta", "tarantas", "minera", "mineras", "cartagenera", "cartageneras",
    "fandango natural", "fandangos naturales", "fandango personal", "fandangos personales",
)
# fmt: on
#: The bare cycles, by their counts.
CYCLES: Mapping[int, Palo] = {PALOS[n].counts: PALOS[n] for n in ("twelve", "four", "three")}

COLUMNS = (
    Column("count", int, least=1, most=12, required=True, marks="placed"),
    Column("cycle", int, least=1, editable=False),
    Column("confidence", float, least=0, most=1, editable=False),
    Column("placed", bool),  # by a person, which makes the beat an anchor
    Column("compas", editable=False),  # the one that was followed
)


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(char for char in letters if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", bare))


_NAMES = {
    _plain(spelling): name
    for name, spellings in [(FREE, _FREE_SPELLINGS), *((n, p.spellings) for n, p in PALOS.items())]
    for spelling in (name, *spellings)
}


def compas_spelt(text: str) -> str:
    """A name in `PALOS`, or `FREE`, from any of its spellings. Raises ValueError on others."""
    if (name := _NAMES.get(_plain(text))) is None:
        raise ValueError(message("compas.unknown", text=repr(text[:40]), choices=[FREE, *PALOS]))
    return name


def compas_or_auto(text: str) -> str:
    return AUTO if _plain(text) == AUTO else compas_spelt(text)


def compas_of_label(label: str) -> str | None:
    """The compás of a palo as a catalogue names it, such as "Soleá de Alcalá". None if unsure."""
    words = _plain(label).split()
    if words[:1] in (["fandango"], ["fandangos"]):  # most are sung freely, but not Huelva's
        return _NAMES.get(" ".join(words[:3])) if len(words) > 1 else None
    for length in range(len(words), 0, -1):
        if name := _NAMES.get(" ".join(words[:length])):
            rest = words[length:]  # "tangos por bulerías" are played as bulerías
            return compas_of_label(" ".join(rest[1:])) if rest[:1] == ["por"] else name
    return None


def beat_runs(beats: Events) -> list[slice]:
    """The rows of each stretch in which the beats follow one another.

    A run breaks at a long gap, and where a count is not the next. Any cycle may begin again after
    its last count, and one of twelve also goes on after half a cycle, as bulerías do.
    """
    if not len(beats):
        return []
    counts = beats.columns["count"]
    before, after = counts[:-1], counts[1:]
    follows = (after == before + 1) | ((after == 1) & np.isin(before, (*CYCLES, 6)))
    follows |= (after == 7) & (before == 12)
    breaks = np.flatnonzero(~follows | (np.diff(beats.onset) > LONGEST_BEAT_S)) + 1
    return [slice(*ends) for ends in pairwise([0, *breaks.tolist(), len(beats)])]


def cycle_numbers(beats: Events) -> Array:
    """The column `cycle`: from 1, and one more at each count 1 and each new run."""
    begins: Array = beats.columns["count"] == 1
    begins[[run.start for run in beat_runs(beats)]] = True
    return begins.cumsum()


def tempo_of(beats: Events) -> float | None:
    """The median tempo within the runs. None if no two beats follow one another."""
    lengths_s = np.concatenate([[], *(np.diff(beats.onset[run]) for run in beat_runs(beats))])
    lengths_s = lengths_s[lengths_s > 0]
    return 60 / float(np.median(lengths_s)) if len(lengths_s) else None
