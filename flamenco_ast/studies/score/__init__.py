"""The synoptic score: the skeleton, and under it a staff for each version, line by line.

Singers share no rhythm, so notes have no stems, and those that correspond stand in one column.
`plan` decides what is written and `musicxml` writes it down. `shapes` gives each sign its place,
for `pdf` and for `svg`.
"""
