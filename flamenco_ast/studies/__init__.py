"""The study of a style: its versions, the melody that they share, and each singer's way.

`values` holds what flows between the other modules, and docs/study.md has the methods. The package
cannot be called `study`, since importing it would then hide the call `flamenco_ast.study`.
"""
