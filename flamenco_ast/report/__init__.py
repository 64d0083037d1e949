"""Figures and scores. They only render: `outputs/` decides what is written where."""

#: "module:function" in this package for each format of `formats/exports.py` that is drawn here.
RENDERERS = {
    "score": "sheets:render_pdf",
    "score-svg": "sheets:render_svg",
    "guitar-sheet": "guitar_sheet:render_pdf",
    "png": "figure:render_png",
    "pdf": "figure:render_pdf",
    "degrees": "figure_degrees:render_pdf",
    "degrees-png": "figure_degrees:render_png",
    "wav": "listening:render",
}
