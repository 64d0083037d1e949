"""The formats that are written, each described once. Nothing heavy is imported here.

They are our own, a table for each layer that has one, and those that other packages add with an
entry point in the group `flamenco_ast.formats`.
"""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from flamenco_ast.errors import ConfigError, reason, suggest
from flamenco_ast.messages import message

if TYPE_CHECKING:
    from flamenco_ast.model import Layer, Transcription

_log = logging.getLogger(__name__)

ENTRY_POINTS = "flamenco_ast.formats"
#: How scores and MIDI treat time: in bars where there are beats, or in proportion throughout.
RHYTHMS = ("bars", "proportional")


@dataclass(frozen=True)
class Format:
    """All that commands, their help and the results folder know of a format."""

    suffix: str
    summary: str
    #: A function from a Transcription to bytes, or "module:function" in this package. Pages,
    #: figures and sound have none, as `report` and `web` draw them: see their `RENDERERS`.
    writer: str | Callable[..., bytes] | None = None
    _: KW_ONLY
    layer: str | None = None  #: The layer whose table it is.
    options: tuple[str, ...] = ()  #: The keywords that its function takes.
    from_notes: bool = True  #: False if only a run of the pipeline has what it holds.
    needs_recording: bool = False
    without_recording: str | None = None  #: The code of a message on what it then lacks.
    is_sound: bool = False
    #: People correct the notes in it and save all of them from it, so it must never show old
    #: notes, nor only some.
    is_editor: bool = False


_FIGURE = "outputs.figure_without_spectrogram"
_WORDS = ("language",)
_SHEET = ("tonic", "language", "rhythm")
_SCORE = (*_SHEET, "editorial")

#: Those that are known without loading the layers or any plug-in.
OWN_FORMATS = {
    "csv": Format(".notes.csv", "the notes as a table", "notes_csv:render"),
    "midi": Format(".mid", "MIDI in the recording's tuning", "midi:render", options=("rhythm",)),
    "f0": Format(".f0.csv", "the pitch contour", "f0_csv:render", from_notes=False),
    "json": Format(".json", "how the notes were made", "run_json:render", from_notes=False),
    "html": Format(
        ".html",
        "a page to see, hear and correct the notes",
        without_recording="outputs.page_without_sound",
        options=("reference", "replaces", "earlier"),
        is_editor=True,
    ),
    "svl": Format(
        ".svl",
        "a Sonic Visualiser note layer",
        "svl:render",
        without_recording="outputs.layer_without_rate",
    ),
    "textgrid": Format(".TextGrid", "a Praat TextGrid", "textgrid:render"),
    "audacity": Format(".labels.txt", "an Audacity label track", "audacity:render"),
    "jams": Format(".jams", "the notes and the contour as JAMS", "jams:render"),
    "cante": Format(".cante.csv", "onset, duration and MIDI, as CANTE writes", "cante:render"),
    "musicxml": Format(
        ".musicxml", "a score to edit in MuseScore", "musicxml:render", options=_SCORE
    ),
    "score": Format(".score.pdf", "the engraved score, to print", options=_SCORE),
    "score-svg": Format(".score.svg", "the engraved score as one picture", options=_SCORE),
    "guitar-sheet": Format(
        ".guitar-sheet.pdf", "words, chords and counts on one page", options=_SHEET
    ),
    "png": Format(".png", "a figure, at 300 dpi", options=_WORDS, without_recording=_FIGURE),
    "pdf": Format(
        ".pdf", "the same figure, to print at any size", options=_WORDS, without_recording=_FIGURE
    ),
    "degrees": Format(".degrees.pdf", "how high or low each degree was sung", options=_WORDS),
    "degrees-png": Format(".degrees.png", "the same figure, at 300 dpi", options=_WORDS),
    "wav": Format(
        ".with-notes.wav",
        "the recording left, the notes right",
        needs_recording=True,
        is_sound=True,
    ),
    "voice": Format(
        ".separated-voice.wav",
        "the separated voice",
        "wav:render_voice",
        from_notes=False,
        is_sound=True,
    ),
}
DEFAULT_FORMATS = ("csv", "midi", "f0", "json")

#: Files that end in one of these are our own sound, and never a recording to transcribe.
AUDIO_EXPORT_SUFFIXES = tuple(each.suffix for each in OWN_FORMATS.values() if each.is_sound)


class _AllFormats(Mapping[str, Format]):
    """Loads the layers and the plug-ins only when it is asked for more than `OWN_FORMATS`."""

    def __getitem__(self, name: str) -> Format:
        return OWN_FORMATS.get(name) or _further_formats()[name]

    def __iter__(self) -> Iterator[str]:
        return iter(OWN_FORMATS | _further_formats())

    def __len__(self) -> int:
        return len(OWN_FORMATS | _further_formats())


FORMATS: Mapping[str, Format] = _AllFormats()


def default_formats(layers: Iterable[str]) -> tuple[str, ...]:
    """What a run writes unless it is told: `DEFAULT_FORMATS`, and the tables of its layers."""
    return (*DEFAULT_FORMATS, *(name for name in layers if name in FORMATS and FORMATS[name].layer))


def formats_help(*, from_notes: bool = False) -> str:
    names = (name for name, each in OWN_FORMATS.items() if each.from_notes or not from_notes)
    return f"What to write: {', '.join(names)}. A layer's name, such as pieces, gives its table."


def check_formats(names: str | Iterable[str]) -> tuple[str, ...]:
    """Valid format names without repeats, from a list or from comma-separated text."""
    listed = (names if isinstance(names, str) else ",".join(names)).lower().split(",")
    checked = tuple(dict.fromkeys(name.strip() for name in listed if name.strip()))
    if not checked:
        raise ConfigError(message("outputs.no_format", names=list(FORMATS)))
    for name in checked:
        if name not in FORMATS:
            hint = suggest(name, FORMATS)
            raise ConfigError(message("outputs.unknown_format", name=name, hint=hint))
    return checked


def needs_voice(formats: Collection[str]) -> bool:
    """Whether the pipeline has to keep the separated voice for these formats."""
    return "voice" in formats


def check_stages(formats: Collection[str], steps: Collection[str]) -> None:
    """Refuse, before any work, a format that a pipeline of these steps cannot give."""
    if needs_voice(formats) and "separation" not in steps:
        raise ConfigError(message("outputs.voice_needs_separation"))


def output_path(stem: Path, name: str) -> Path:
    return stem.with_name(stem.name + FORMATS[name].suffix)


def _further_formats() -> dict[str, Format]:
    from flamenco_ast.model import Notes, declared_layers

    layers = declared_layers().values()
    tabled = (each for each in layers if not each.groups and each.row_type is not Notes)
    return {layer.name: _table_format(layer) for layer in tabled} | _plugged_in()


def _table_format(layer: "Layer") -> Format:
    name = layer.name
    return Format(f".{name}.csv", f"the {name} as a table", partial(_table, layer), layer=name)


def _table(layer: "Layer", transcription: "Transcription") -> bytes:
    from flamenco_ast.formats import layer_table

    return layer_table.render(layer, transcription.layers.get(layer.name, layer.empty()))


@cache
def _plugged_in() -> dict[str, Format]:
    """By the names of their entry points. One that cannot be loaded is a warning."""
    from importlib import metadata

    from flamenco_ast.model import declared_layers

    found: dict[str, Format] = {}
    taken = {*OWN_FORMATS, *(each.suffix.lower() for each in OWN_FORMATS.values())}
    taken |= {each for name in declared_layers() for each in (name, f".{name}.csv")}
    for point in metadata.entry_points(group=ENTRY_POINTS):
        try:
            format, name = point.load(), point.name.lower()
            is_format = isinstance(format, Format) and callable(format.writer)
            if not is_format or taken & {name, format.suffix.lower()}:
                raise TypeError(message("layers.not_a_new_format"))
        except Exception as error:
            _log.warning(message("steps.plugin_fails", plugin=point.value, cause=reason(error)))
        else:
            found[name] = format
            taken |= {name, format.suffix.lower()}
    return found
