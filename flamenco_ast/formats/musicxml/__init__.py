"""A MusicXML score in proportional rhythm: a staff to a line of verse or a tercio, with no metre.

`score` decides what is written, with `passages`, `staff` and `rhythm`; `document` writes it down.
"""

from flamenco_ast.formats.musicxml.document import render

__all__ = ["render"]
