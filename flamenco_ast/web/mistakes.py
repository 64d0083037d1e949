"""Molina's categories of error, as cases that a person can step through."""

from typing import TypeAlias

import numpy as np

from flamenco_ast.evaluation.matching import others
from flamenco_ast.evaluation.molina import SEGMENTATION_OVERLAP, categorise
from flamenco_ast.model import Array, Notes

#: One mistake: the indices of its estimated notes, and those of its reference notes.
Case: TypeAlias = tuple[list[int], list[int]]

_NAMES = {
    "OBOn": "Only bad onset",
    "OBP": "Only bad pitch",
    "OBOff": "Only bad offset",
    "S": "Split",
    "M": "Merged",
    "PU": "Spurious",
    "ND": "Not detected",
}


def mistakes(reference: Notes, estimate: Notes) -> dict[str, list[Case]]:
    """By the category's name. A note that is wrong in two ways is only under "Any mistake"."""
    found = categorise(reference, estimate)
    wrong = others(estimate, found["COnPOff"].estimate)
    cases = {"Any mistake": _alone(wrong, found["ND"].reference)}
    for key, name in _NAMES.items():
        references, estimates = found[key].reference, found[key].estimate
        if key == "S":
            groups = _parts_by_whole(reference, references, estimate, estimates)
            cases[name] = [(parts, whole) for whole, parts in groups]
        elif key == "M":
            cases[name] = _parts_by_whole(estimate, estimates, reference, references)
        elif len(references) == len(estimates):
            cases[name] = [([int(j)], [int(i)]) for i, j in zip(references, estimates, strict=True)]
        else:
            cases[name] = _alone(estimates, references)
    return cases


def _alone(estimates: Array, references: Array) -> list[Case]:
    return [([j], []) for j in estimates.tolist()] + [([], [i]) for i in references.tolist()]


def _parts_by_whole(wholes: Notes, whole_rows: Array, parts: Notes, part_rows: Array) -> list[Case]:
    """Each whole, with the parts that lie far enough inside it."""
    onset, offset = parts.onset[part_rows], parts.offset[part_rows]
    least_s = SEGMENTATION_OVERLAP * (offset - onset) - 1e-9
    shared_s = (
        np.minimum(offset, wholes.offset[row]) - np.maximum(onset, wholes.onset[row])
        for row in whole_rows
    )
    return [
        ([row], part_rows[seconds >= least_s].tolist())
        for row, seconds in zip(whole_rows.tolist(), shared_s, strict=True)
    ]
