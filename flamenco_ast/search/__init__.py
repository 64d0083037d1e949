"""Comparing melodies and finding passages in them, on notes alone. docs/search.md has the methods.

`melodies` packs notes for searching, and `alignment` warps one contour onto another. On these,
`similarity` compares whole recordings, `passages` finds sung passages and `patterns` typed ones,
and `grouping` reads distances as styles, a tree and a map.
"""
