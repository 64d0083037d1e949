"""What every figure shares: its width, colours and type, and how it is saved."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.figure import Figure

WIDTH_IN = 7.0  #: The text block of a journal's page.
# Okabe and Ito's colours, which also differ in grey.
NOTE, NOTE_EDGE, VOICE, GUITAR = "#f5c35b", "#a86a00", "#003f6b", "#cc79a7"
ORNAMENT = "#fdf1d3"

_DPI = 300
_LONGEST_TITLE = 44
_STYLE = {
    "font.size": 7,
    "axes.linewidth": 0.5,
    "legend.frameon": False,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.2,
    "legend.handletextpad": 0.5,
    "xtick.major.width": 0.5,
    "ytick.major.width": 0.5,
    "ytick.major.size": 2,
    "ytick.labelsize": 6,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "",  # the same drawing gives the same bytes
    "text.parse_math": False,  # a title may have dollar signs
}
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings are global, and the app has threads


@contextmanager
def styled() -> Iterator[None]:
    """Draw in our style, whatever the user's own settings for Matplotlib are."""
    with _ONE_AT_A_TIME, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def rendered(draw: Callable[[], Figure], format: str) -> bytes:
    """The figure that `draw` makes, as a "png" or "pdf" file."""
    file, metadata = io.BytesIO(), {"CreationDate": None} if format == "pdf" else {}
    with styled():
        draw().savefig(file, format=format, dpi=_DPI, metadata=metadata)
    return file.getvalue()


def shortened(title: str) -> str:
    """A title that leaves room for the legend beside it."""
    return title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 1]}…"
