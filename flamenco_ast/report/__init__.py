"""Pages, figures and scores. They only render: `outputs/` decides what is written where."""

#: "module:function" in this package for each format of `formats/exports.py` that is drawn here.
RENDERERS = {
    "html": "page:render",
    "png": "figure:render_png",
    "pdf": "figure:render_pdf",
    "wav": "listening:render",
}
