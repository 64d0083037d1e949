"""From a transcription to the bytes of a format, whose module is imported on first use."""

import pkgutil
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields, replace
from math import inf
from numbers import Integral
from typing import Any

from flamenco_ast import report, web
from flamenco_ast.errors import ConfigError, InputError, suggest
from flamenco_ast.formats.exports import FORMATS, RHYTHMS
from flamenco_ast.melody.spelling import parse_tonic
from flamenco_ast.messages import LANGUAGES, about, message
from flamenco_ast.model import PitchTrack, Transcription, declared_layers

_DRAWN = {name: f"report.{place}" for name, place in report.RENDERERS.items()} | {
    name: f"web.{place}" for name, place in web.RENDERERS.items()
}
_FINALS = "C C-sharp D E-flat E F F-sharp G G-sharp A B-flat B".split()


@dataclass(frozen=True, kw_only=True)
class Options:
    """How the formats are to be written."""

    tonic: str | None = None  #: The final to write scores on, if not the one that sounds.
    language: str = "en"  #: That of headings.
    rhythm: str = "bars"  #: One of `RHYTHMS`.
    editorial: bool = False  #: Whether scores mark the notes that are doubtful, high or low.
    start_s: float = 0.0  #: With `end_s`, the stretch to write.
    end_s: float | None = None
    piece: int | None = None  #: In place of a stretch: its row in the table of pieces, from 1.

    def __post_init__(self) -> None:
        if self.tonic is not None:
            parse_tonic(self.tonic)
        if self.language not in LANGUAGES:
            hint = suggest(self.language, LANGUAGES)
            raise ConfigError(message("outputs.unknown_language", name=self.language, hint=hint))
        if self.rhythm not in RHYTHMS:
            hint = suggest(str(self.rhythm), RHYTHMS)
            raise ConfigError(message("bars.unknown_rhythm", name=self.rhythm, hint=hint))
        if self.piece is not None and (self.start_s or self.end_s):
            raise ConfigError(message("convert.piece_or_stretch"))
        if self.piece is not None and not (isinstance(self.piece, Integral) and self.piece > 0):
            raise ConfigError(message("convert.not_a_piece", piece=self.piece))

    @property
    def infix(self) -> str:
        """What follows NAME in the files of one piece, so that they replace none of the whole."""
        return "" if self.piece is None else f".piece-{self.piece}"

    def final_infix(self, name: str) -> str:
        """What tells a score on a chosen final from the one as it sounds, such as ".on-E"."""
        if self.tonic is None or "tonic" not in FORMATS[name].options:
            return ""
        return f".on-{_FINALS[parse_tonic(self.tonic)]}"

    def stretch(self, transcription: Transcription) -> tuple[float, float | None]:
        """Where the part to write begins and ends. Raises InputError if it has no such piece."""
        if self.piece is None:
            return self.start_s, self.end_s
        if self.piece > len(pieces := transcription.every_piece):
            problem = message("convert.no_such_piece", piece=self.piece, count=len(pieces))
            raise InputError(about(transcription.title, problem))
        return pieces[self.piece - 1].start_s, pieces[self.piece - 1].end_s

    def of(self, name: str) -> dict[str, Any]:
        """Those that make a difference to a format, as `render` takes them."""
        heeded = (*FORMATS[name].options, "start_s", "end_s", "piece")
        changed = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        return {key: getattr(self, key) for key in changed if key in heeded}


def render(
    name: str,
    transcription: Transcription,
    *,
    start_s: float = 0.0,
    end_s: float | None = None,
    piece: int | None = None,
    **options: object,
) -> bytes:
    """The format is given those of `options` that it takes."""
    format = FORMATS[name]
    start_s, end_s = Options(start_s=start_s, end_s=end_s, piece=piece).stretch(transcription)
    if start_s or end_s:
        transcription = (_viewing if format.is_editor else cropped)(transcription, start_s, end_s)
    taken = {key: value for key, value in options.items() if key in format.options}
    return _writer(name)(transcription, **taken)


def _writer(name: str) -> Callable[..., bytes]:
    if callable(writer := FORMATS[name].writer):
        return writer
    place = f"formats.{writer}" if writer else _DRAWN[name]
    return pkgutil.resolve_name(f"flamenco_ast.{place}")


def shortcomings(
    transcription: Transcription, formats: Collection[str], options: Options
) -> list[str]:
    """Warnings of what these formats will lack."""
    found = []
    is_cropped = any(stretch := options.stretch(transcription))
    part = cropped(transcription, *stretch) if is_cropped else transcription
    if not len(part.notes):
        found.append(message("outputs.no_notes_in_stretch" if is_cropped else "outputs.no_notes"))
    elif part.mode.name is None and any("tonic" in options.of(name) for name in formats):
        found.append(message("score.no_final"))
    codes = dict.fromkeys(filter(None, (FORMATS[name].without_recording for name in formats)))
    if codes and not transcription.source:
        found.append(message("outputs.without_recording", effects=map(message, codes)))
    return [about(transcription.title, text) for text in found]


def cropped(transcription: Transcription, start_s: float, end_s: float | None) -> Transcription:
    """The stretch between two times, with the rows of every layer that sound in it cut to fit."""
    whole = _viewing(transcription, start_s, end_s)
    grouping = {name for name, layer in declared_layers().items() if layer.groups}
    kept = {name: rows for name, rows in whole.layers.items() if name not in grouping}
    part = whole.with_layers(**{k: rows.cropped(start_s, end_s or inf) for k, rows in kept.items()})
    return part if part.pieces and len(whole.pieces) > 1 else replace(part, mode=whole.mode)


def _viewing(transcription: Transcription, start_s: float, end_s: float | None) -> Transcription:
    """With the contours and the sound of a stretch, but with its layers whole."""
    stop_s = end_s or inf
    pitch, rejected = (
        track and _cropped_track(track, start_s, stop_s)
        for track in (transcription.pitch, transcription.rejected)
    )
    known_end_s = transcription.start_s + transcription.duration_s
    stop_s = min(stop_s, known_end_s) if known_end_s > start_s else end_s or start_s
    return replace(
        transcription,
        pitch=pitch,
        rejected=rejected,
        start_s=start_s,
        duration_s=stop_s - start_s,
        mode=transcription.mode_at((start_s + stop_s) / 2),
    )


def _cropped_track(track: PitchTrack, start_s: float, stop_s: float) -> PitchTrack:
    frames = track.span(start_s, min(stop_s, track.times[-1] + track.hop_s))
    first_s = track.start_s + frames.start * track.hop_s
    return PitchTrack(track.hz[frames], track.confidence[frames], track.hop_s, first_s)
