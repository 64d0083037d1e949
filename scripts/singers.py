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

# An excerpt of the archive is named STYLE_SINGER_YEAR, and a style may bear a singer's name too.
_IN_ARCHIVE = re.compile(rf"_({'|'.join(KEPT_OUT)})_(\d{{4}}|unknown)\b")
_IN_TONAS = re.compile("_(AMairena|AntonioMairena|RafaelRomero)")


def is_kept_out(name: str) -> bool:
    """Whether a file of `archive`, `verses` or `tonas_notes` is by one of those singers."""
    return bool(_IN_ARCHIVE.search(name) or _IN_TONAS.search(name))


def to_learn_from(paths: Iterable[Path]) -> list[Path]:
    return [path for path in paths if not is_kept_out(path.name)]
