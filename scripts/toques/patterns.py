"""Which chord sounds on each count of a palo, which counts are stressed, and when they fall."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flamenco_ast.model import Array
from flamenco_ast.model.compas import FREE, PALOS


class Chord(NamedTuple):
    root: int  #: In semitones above the tonic.
    is_minor: bool = False


CHORDS = {
    "I": Chord(0), "II": Chord(1), "III": Chord(3), "IV": Chord(5), "V": Chord(7), "VI": Chord(8),
    "VII": Chord(10), "i": Chord(0, True), "iv": Chord(5, True), "vii": Chord(10, True),
}  # fmt: skip
FLAMENCO, MAJOR, MINOR = (0, 1, 3, 5, 7, 8, 10), (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 11)


class Harmony(NamedTuple):
    """Phrases of `length` counts. In "3:II 10:I", the last chord goes on until count 3."""

    scale: tuple[int, ...]
    length: int
    phrases: str


_SOLEA = Harmony(
    FLAMENCO,
    12,
    """
    1:I 3:II 10:I, 1:I 3:II 10:I, 3:II 10:I, 3:II 10:I, 1:II 10:I, 1:II 4:VI 7:II 10:I,
    1:II 4:III 7:II 10:I, 3:II 6:III 8:II 10:I, 3:II 6:VI 8:II 10:I, 3:II 7:III 8:II 10:I,
    1:iv 4:III 7:II 10:I, 1:iv 3:III 6:II 10:I, 3:iv 6:III 8:II 10:I, 3:vii 7:II 10:I,
    1:II 3:I 7:II 10:I, 7:II 10:I, 1:I 10:iv, 3:I 10:iv, 1:I 3:iv, 3:III 10:VI, 1:iv 10:III, 1:I""",
)
_BULERIAS = Harmony(
    FLAMENCO,
    12,
    """
    3:II 10:I, 3:II 10:I, 12:I 3:II 10:I, 12:II 10:I, 12:II 3:III 6:II 10:I, 3:II 7:III 8:II 10:I,
    12:iv 3:III 6:II 10:I, 3:iv 6:III 8:II 10:I, 3:II 6:III 8:II 10:I, 12:I 10:iv, 3:III 10:VI,
    12:II 6:I, 3:iv 10:III""",
)
_ALEGRIAS = Harmony(
    MAJOR,
    12,
    """
    1:I 3:V 10:I, 1:I 3:V 10:I, 3:V 10:I, 1:I 3:V, 1:V 10:I, 1:V 3:I, 1:I 10:V, 1:I 10:IV,
    1:I 3:IV 6:I 8:V 10:I, 1:IV 3:I 7:V 10:I, 3:IV 7:V 10:I""",
)
_SEGUIRIYA = Harmony(
    FLAMENCO,
    12,
    """
    1:II 3:III 5:II 8:I, 1:iv 3:III 5:II 8:I, 1:I 3:II 8:I, 1:II 8:I, 1:I 5:II 8:I, 3:III 8:VI,
    1:I 5:II 11:I, 1:iv 3:III 5:II 11:I, 1:II 5:III 8:II 11:I, 1:I 3:II 11:I, 1:I 8:iv""",
)
_TANGOS = Harmony(
    FLAMENCO,
    16,
    """
    1:II 5:I 9:II 13:I, 1:II 5:I 9:II 13:I, 1:II 7:I 9:II 15:I, 1:iv 5:III 9:II 13:I,
    1:I 5:II 13:I, 1:II 5:III 9:II 13:I, 1:iv 3:III 5:II 7:I 9:II 13:I, 1:I 5:iv 9:III 13:VI,
    1:I 5:II 9:I 13:II, 1:III 5:VI 9:II 15:I, 1:II 3:III 5:II 7:I 9:II 15:I""",
)
_TANGOS_IN_MAJOR = Harmony(MAJOR, 16, "1:I 5:V 13:I, 1:V 5:I 9:V 13:I, 1:IV 5:I 9:V 13:I")
_FANDANGOS = Harmony(
    FLAMENCO,
    12,
    """
    1:I 4:iv 7:III 9:II 10:I, 1:I 4:iv 7:III 9:II 10:I, 1:iv 4:III 7:II 10:I, 1:III 10:VI,
    1:VI 10:II, 1:VI 10:III, 1:III 4:VI, 1:VI 4:II 10:I, 1:II 4:I 7:II 10:I""",
)
_SEVILLANAS = Harmony(
    MAJOR,
    12,
    """
    1:I 7:V, 1:V 10:I, 1:I 4:V 10:I, 1:IV 4:I 7:V 10:I, 1:I 4:IV 7:V 10:I, 1:V 4:I 7:V 10:I""",
)
_SEVILLANAS_IN_MINOR = Harmony(
    MINOR,
    12,
    """
    1:i 7:V, 1:V 10:i, 1:i 4:V 10:i, 1:iv 4:i 7:V 10:i, 1:i 4:VII 7:VI 10:V""",
)

_HARMONIES = {
    "solea": (_SOLEA,),
    "alegrias": (_ALEGRIAS, _ALEGRIAS, _SOLEA),
    "bulerias": (_BULERIAS, _BULERIAS, _BULERIAS, _ALEGRIAS),
    "seguiriya": (_SEGUIRIYA,),
    "tangos": (_TANGOS, _TANGOS, _TANGOS, _TANGOS_IN_MAJOR),
    "tientos": (_TANGOS,),
    "fandangos": (_FANDANGOS,),
    "sevillanas": (_SEVILLANAS, _SEVILLANAS_IN_MINOR, _FANDANGOS),
    FREE: (_SOLEA, _TANGOS, _FANDANGOS),
}
PLAYED = tuple(name for name in _HARMONIES if name != FREE)
#: What players stress beside the palo's own accents.
_OTHER_ACCENTS = {
    "bulerias": ((12, 3, 7, 8, 10), (12, 3, 7, 8, 10)),
    "alegrias": ((3, 7, 8, 10, 12),),
    "solea": ((3, 6, 8, 10), (3, 7, 8, 10, 12), (3, 10)),
    "tangos": ((2, 4), (1, 3), (1,)),
    "tientos": ((1, 3), (1,)),
}


@dataclass(frozen=True)
class Chart:
    """A row for each count that is played. `times` has one more, for the end of the last."""

    palo: str
    scale: tuple[int, ...]
    times: Array
    counts: Array
    stressed: Array
    chords: list[Chord]

    def time_at(self, place: float) -> float:
        row = min(max(int(place), 0), len(self.counts) - 1)
        return float(self.times[row] + (place - row) * (self.times[row + 1] - self.times[row]))


def make_chart(rng: np.random.Generator, palo: str, duration_s: float) -> Chart:
    """It begins before time 0, anywhere in a phrase. A `FREE` toque keeps no time at all."""
    harmony = _HARMONIES[palo][rng.integers(len(_HARMONIES[palo]))]
    times = _times(rng, palo, duration_s, lead=int(rng.integers(harmony.length)))
    rows = len(times) - 1
    if palo == FREE:
        chords = [c for c in _chords(rng, harmony, rows, 1) for _ in range(rng.integers(1, 4))]
        return Chart(palo, harmony.scale, times, np.zeros(rows), rng.random(rows) < 0.3, chords)
    first = 12 if harmony is _BULERIAS else 1
    counts = (np.arange(rows) + first - 1) % PALOS[palo].counts + 1
    others = _OTHER_ACCENTS.get(palo, ())
    is_own = not others or rng.random() < 0.55
    accents = PALOS[palo].accents if is_own else others[rng.integers(len(others))]
    chords = _chords(rng, harmony, rows, first)
    return Chart(palo, harmony.scale, times, counts, np.isin(counts, accents), chords)


def _times(rng: np.random.Generator, palo: str, duration_s: float, *, lead: int) -> Array:
    """With rubato: a tempo that wanders and swells, uneven counts, and waits for the singer."""
    slowest, fastest = (70, 200) if palo == FREE else PALOS[palo].tempi
    tempo = np.exp(rng.uniform(np.log(slowest), np.log(fastest)))
    if palo == "solea" and rng.random() < 0.5:
        tempo = rng.uniform(100, 165)
    rows = np.arange(lead + int(2 * duration_s * tempo / 60) + 4)
    freedom = rng.uniform(0.2, 1) * (1 if palo in ("solea", "seguiriya", "tientos") else 0.5)
    wander = np.convolve(rng.normal(0, 0.03, len(rows) + 23), np.hanning(24), "valid")
    swell = 0.07 * np.sin(2 * np.pi * (rows / rng.uniform(10, 40) + rng.random()))
    waits = 0.25 * (rng.random(len(rows)) < 0.03)
    stretch = freedom * (wander + swell + waits + rng.normal(0, 0.035, len(rows)))
    if palo == FREE:
        stretch = 4 * wander + rng.normal(0, 0.35, len(rows)) + 5 * waits
    times = np.cumsum(60 / tempo * np.exp(stretch))
    times -= times[lead] + rng.uniform(0, 0.3)
    return times[: times.searchsorted(duration_s) + 2]


def _chords(rng: np.random.Generator, harmony: Harmony, rows: int, first: int) -> list[Chord]:
    phrases = [dict(step.split(":") for step in p.split()) for p in harmony.phrases.split(",")]
    phrases = [phrases[i] for i in rng.integers(len(phrases), size=rng.choice([1, 2, 4, 12, 12]))]
    chords: list[Chord] = []
    chord = Chord(0, harmony.scale == MINOR)
    while len(chords) < rows:
        changes = phrases[rng.integers(len(phrases))]
        for count in (np.arange(harmony.length) + first - 1) % harmony.length + 1:
            chord = CHORDS.get(changes.get(str(count), ""), chord)
            chords.append(chord)
    return chords
