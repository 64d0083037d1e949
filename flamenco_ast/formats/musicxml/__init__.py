"""A MusicXML score in proportional rhythm: a line for each tercio, with no metre.

`score` decides what is written, with `staff` and `rhythm`; `document` writes it down.
"""

from flamenco_ast.formats.musicxml.document import render

__all__ = ["render"]
