"""Giving each recording a name for its outputs that no other has, and that it keeps."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from itertools import count, permutations
from pathlib import Path, PurePosixPath

from flamenco_ast.formats.exports import FORMATS
from flamenco_ast.outputs.outcome import Outcome, with_suffix

#: No name ends in these: the figure of `a.score` would be `a.score.pdf`, as is the score of `a`.
_INFIXES = tuple(
    suffix.removesuffix(other)
    for suffix, other in permutations((each.suffix.lower() for each in FORMATS.values()), 2)
    if suffix.endswith(other)
)


def folded(name: str) -> str:
    """Equal for names that macOS or Windows would take for the same file."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", name).casefold())


def assign_names(
    recordings: Mapping[Path, PurePosixPath], earlier: Collection[Outcome], *, anew: bool = False
) -> dict[Path, str]:
    """`a` if that is free and unambiguous, or else `a.wav`, or else `a-2`, `a-3` and so on.

    `earlier` holds what the output folder has from earlier runs. Those names are never given to
    another recording. A file keeps that of the last of them that names it, unless `anew`.
    """
    names = {each.source: each.name for each in earlier if each.source in recordings and not anew}
    taken = {key for each in earlier for key in _keys(each.name, each.source)}
    stems = Counter(folded(str(place.with_suffix(""))) for place in recordings.values())
    for source, place in recordings.items():
        if source not in names:
            alone = stems[folded(str(place.with_suffix("")))] == 1
            usable = (n for n in _candidates(place, alone) if not folded(n).endswith(_INFIXES))
            free = (n for n in usable if taken.isdisjoint(_keys(n, source)))
            names[source] = next(free)
            taken |= _keys(names[source], source)
    return dict(sorted(names.items(), key=lambda item: item[1]))


def _keys(name: str, source: Path) -> set[str]:
    """A name must be unique on the disk, and with its suffix in the tables."""
    return {folded(name), folded(with_suffix(name, source))}


def _candidates(place: PurePosixPath, alone: bool) -> Iterator[str]:
    stem = str(place.with_suffix(""))
    if alone and folded(stem) != "index":  # index.html lists the pages
        yield stem
    yield str(place)
    yield from (f"{stem}-{number}" for number in count(2))
