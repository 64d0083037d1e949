"""A person's own table of labels, as a spreadsheet saves it: a row for each recording.

    grabación;estilo;cantaor
    talega_1959.mp3;Agustín Talega 1;Juan Talega

`table` reads and writes its rows as they stand, `names` says which recordings a cell can mean, and
`labels` gives each recording the cells that are its own.
"""

from flamenco_ast.formats.label_table.labels import Labels
from flamenco_ast.formats.label_table.table import LabelTable, read_label_table

__all__ = ["LabelTable", "Labels", "read_label_table"]
