"""A MusicXML score: in bars where there are beats, and in proportional rhythm elsewhere.

`score` decides what is written, as the lines of `notation`. It takes each note's `signs`, and has
`proportional` or `barred` lay them out, the latter on a `grid`. `document` writes the result down.
"""

from flamenco_ast.formats.musicxml.document import render

__all__ = ["render"]
