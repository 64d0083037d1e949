"""What a synopsis calls its versions, and what it says under its title."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from flamenco_ast.formats.text import printable
from flamenco_ast.formats.writing import stated
from flamenco_ast.studies.values import Version

_YEAR = re.compile(r"(?<!\d)(?:189\d|19\d\d|20[0-4]\d)(?!\d)")
_PARTICLES = ("de", "del", "el", "la", "las", "los", "y")


class Caption(NamedTuple):
    singer: str
    year: str

    def __str__(self) -> str:
        return ", ".join(filter(None, self))


def captions(versions: Sequence[Version]) -> list[Caption]:
    """No two alike. A version whose singer is not known goes by its name."""
    plain = [Caption(_singer(each), _year(each)) for each in versions]
    counts, seen, told_apart = Counter(plain), Counter[Caption](), []
    for each in plain:
        seen[each] += 1
        year = f"{each.year} ({seen[each]})".strip() if counts[each] > 1 else each.year
        told_apart.append(Caption(each.singer, year))
    return told_apart


def as_name(text: str) -> str:
    """A label such as `pastora_de_jerez` as it is printed. One with capitals is left as it is."""
    text = printable(text)
    if not text.islower():
        return text
    words = enumerate(text.replace("_", " ").split())
    return " ".join(word if at and word in _PARTICLES else word.capitalize() for at, word in words)


def _singer(version: Version) -> str:
    return as_name(stated(version.transcription, "singer")) or printable(version.name)


def _year(version: Version) -> str:
    """A file's tags often give the year of a reissue, so the labels and its name come first."""
    year, in_name = stated(version.transcription, "year"), _YEAR.findall(version.name)
    return in_name[-1] if in_name and not (year and year in version.columns.values()) else year
