"""The formats that are written, each described once. Nothing heavy is imported here."""

from collections.abc import Collection, Iterable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from flamenco_ast.errors import ConfigError, suggest
from flamenco_ast.messages import message


@dataclass(frozen=True)
class Format:
    """All that commands, their help and the results folder know of a format."""

    suffix: str
    summary: str
    #: "module:function" in this package, from a Transcription to bytes. Pages, figures and sound
    #: have none, as a higher layer draws them: see `RENDERERS` in report and web.
    writer: str | None = None
    _: KW_ONLY
    options: tuple[str, ...] = ()  #: The keywords that its function takes.
    from_notes: bool = True  #: False if only a run of the pipeline has what it holds.
    needs_recording: bool = False
    without_recording: str | None = None  #: The code of a message on what it then lacks.
    is_sound: bool = False
    #: People correct the notes in it and save all of them from it, so it must never show old
    #: notes, nor only some.
    is_editor: bool = False


_FIGURE = "outputs.figure_without_spectrogram"
_SCORE, _WORDS = ("tonic", "language"), ("language",)

FORMATS = {
    "csv": Format(".notes.csv", "the notes as a table", "notes_csv:render"),
    "midi": Format(".mid", "MIDI in the recording's tuning", "midi:render"),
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
AUDIO_EXPORT_SUFFIXES = tuple(each.suffix for each in FORMATS.values() if each.is_sound)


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
