"""The singers whom no network and no fitted table learns from, so that they can measure."""

import re
from collections.abc import Iterable
from pathlib import Path

#: Men and women, from the wax records to the 1970s. Antonio Mairena also sings the measured debla.
KEPT_OUT = (
    "antonio_mairena",
    "fernanda_de_utrera",
    "manuel_torre",
    "nino_de_cabra",
    "paca_aguilera",
    "perrate",
    "rafael_romero",
)
#: Of `mir1k_train`.
VALIDATION_SINGERS = ("bobon", "tammy")
#: Of `verses`: the aligner's costs are chosen on these.
WORD_VALIDATION_SINGERS = (
    "cobitos",
    "el_canario",
    "el_garrido",
    "juan_talega",
    "juan_varea",
    "pericon",
    "tia_anica",
    "tomas_pavon",
)

# An excerpt of the archive is named STYLE_SINGER_YEAR, and a style may bear a singer's name too.
_IN_ARCHIVE = re.compile(rf"_({'|'.join(KEPT_OUT)})_(\d{{4}}|unknown)\b")
_IN_TONAS = re.compile("_(AMairena|AntonioMairena|RafaelRomero)")
#: The excerpts on which the benchmark measures steadiness.
MEASURED_EVERY = 8


def is_kept_out(name: str) -> bool:
    """Whether a file of `archive`, `verses` or `tonas_notes` is by one of those singers."""
    return bool(_IN_ARCHIVE.search(name) or _IN_TONAS.search(name))


def validates_words(name: str) -> bool:
    return bool(re.search(rf"_({'|'.join(WORD_VALIDATION_SINGERS)})_(\d{{4}}|unknown)\b", name))


def to_learn_from(paths: Iterable[Path]) -> list[Path]:
    return [path for path in paths if not is_kept_out(path.name)]


def archive_to_learn_from(corpus: Path) -> list[Path]:
    """Also without the excerpts on which jaleos and steadiness are measured."""
    excerpts = sorted(corpus.glob("archive/*.mp3"))
    measured = {path.name for path in [*excerpts[::MEASURED_EVERY], *corpus.glob("jaleos/*.mp3")]}
    if found := to_learn_from(path for path in excerpts if path.name not in measured):
        return found
    raise FileNotFoundError(f"{corpus / 'archive'} holds no excerpts to learn from")
