"""Searching and comparing a collection by melody. docs/search.md is the manual."""

from flamenco_ast.commands.search.comparing import Distances, compare
from flamenco_ast.commands.search.queries import (
    Match,
    Matches,
    draw_alignment,
    find,
    recurring,
    similar,
)

__all__ = [
    "Distances",
    "Match",
    "Matches",
    "compare",
    "draw_alignment",
    "find",
    "recurring",
    "similar",
]
