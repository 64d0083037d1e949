"""Pages for a browser: the editor with its document and its sound, the index and the comparison."""

#: "module:function" in this package for each format of `formats/exports.py` that is a page.
RENDERERS = {"html": "page:render"}
