"""Which files to convert, where each goes, and what must not be overwritten."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from flamenco_ast.errors import ConfigError, FlamencoError, InputError, OutputError
from flamenco_ast.files import refuse_overwriting, write_atomically
from flamenco_ast.formats.annotation_names import recording_name
from flamenco_ast.formats.annotations import check_format
from flamenco_ast.formats.exports import FORMATS, check_formats, output_path
from flamenco_ast.formats.text import read_bytes
from flamenco_ast.messages import message
from flamenco_ast.outputs.loading import cropped, load
from flamenco_ast.outputs.rendering import render
from flamenco_ast.pipeline.recording import check_span
from flamenco_ast.transcription import Transcription

_log = logging.getLogger(__name__)

_NEVER_EDITED = ("html", "png", "pdf", "wav")
_ONE_RUN_S = 10  # the files of one recording are written within this time


def convert(
    notes: str | Path | Iterable[str | Path],
    formats: str | Iterable[str],
    *,
    output: str | Path | None = None,
    audio: str | Path | None = None,
    notes_format: str | None = None,
    start_s: float = 0.0,
    end_s: float | None = None,
    force: bool = False,
) -> list[Path]:
    """Write files of notes, or every NAME.notes.csv in folders, in other formats.

    The results go beside the notes, or under `output`; their paths are returned. `audio` names the
    recording where it cannot be found. A file that may hold someone's edits is replaced only with
    `force`. Of several inputs, one that fails is logged, and the error is raised at the end.
    """
    check_span(start_s, end_s)
    inputs = [notes] if isinstance(notes, str | Path) else notes
    stems = _stems([Path(each).expanduser() for each in inputs], _optional_path(output))
    if audio is not None and len(stems) > 1:
        raise ConfigError(f"{audio}: one recording cannot be that of {len(stems)} files of notes")
    job = _Job(
        _convertible(formats),
        _optional_path(audio),
        notes_format and check_format(notes_format),
        (start_s, end_s) if start_s or end_s else None,
        force,
    )
    written, failures = [], 0
    for path, stem in stems.items():
        try:
            written += job.run(path, stem)
        except FlamencoError as error:
            if len(stems) == 1:
                raise
            _log.error("%s", error)
            failures += 1
    if failures:
        raise InputError(f"{failures} of {len(stems)} files were not converted; the others were")
    return written


@dataclass(frozen=True)
class _Job:
    formats: tuple[str, ...]
    audio: Path | None
    notes_format: str | None
    span: tuple[float, float | None] | None
    force: bool

    def run(self, path: Path, stem: Path) -> list[Path]:
        """Nothing is written unless every format can be."""
        whole = load(path, audio=self.audio, notes_format=self.notes_format)
        transcription = cropped(whole, *self.span) if self.span else whole
        # A page carries the notes outside its stretch too, so that saving from it loses none.
        for_page = replace(transcription, notes=whole.notes)
        if not len(transcription.notes):
            _log.warning("%s: holds no notes%s", path, " in this stretch" if self.span else "")
        self._check_recording(path, transcription)
        contents = {}
        for name in self.formats:
            target = output_path(stem, name)
            refuse_overwriting(target, path, transcription.source)
            contents[target] = render(name, for_page if name == "html" else transcription)
            if not self.force and _may_hold_edits(target, name, contents[target], notes=path):
                raise OutputError(f"{target}: may hold someone's edits; --force replaces it")
        for target, content in contents.items():
            write_atomically(target, content)
        return list(contents)

    def _check_recording(self, path: Path, transcription: Transcription) -> None:
        if transcription.source:
            return
        missing = f"{path}: its recording was not found (name it with --audio)"
        if "wav" in self.formats:
            raise InputError(f"{missing}, and format 'wav' needs it")
        codes = (FORMATS[name].without_recording for name in self.formats)
        if effects := dict.fromkeys(message(code) for code in codes if code):
            _log.warning("%s, so %s", missing, " and ".join(effects))


def _may_hold_edits(target: Path, name: str, content: bytes, *, notes: Path) -> bool:
    """A table of notes always may; another file, if it was saved after the notes it comes from."""
    if name in _NEVER_EDITED or not target.is_file() or read_bytes(target) == content:
        return False
    return name == "csv" or target.stat().st_mtime > notes.stat().st_mtime + _ONE_RUN_S


def _convertible(formats: str | Iterable[str]) -> tuple[str, ...]:
    checked = check_formats(formats)
    for name in checked:
        if not FORMATS[name].from_notes:
            raise ConfigError(f"format '{name}' cannot be made from notes; `run` writes it")
    return checked


def _stems(inputs: list[Path], output: Path | None) -> dict[Path, Path]:
    """Each file of notes, with the path to which its results add their suffixes."""
    sources: dict[Path, Path] = {}
    for root in inputs:
        for path, relative in _files(root):
            stem = (output / relative if output else path.parent) / recording_name(path)
            if (other := sources.setdefault(stem, path)) != path:
                raise ConfigError(f"{other} and {path} would have the same results; keep one")
    return {path: stem for stem, path in sources.items()}


def _files(root: Path) -> Iterator[tuple[Path, Path]]:
    """The files that an input names, each with its folder relative to the input."""
    if not root.is_dir():
        yield root, Path()
        return
    # A browser saves a second download as "NAME.notes (1).csv", which must not go unnoticed.
    found = {*root.rglob("*.notes.csv"), *root.rglob("*.notes*([0-9]*).csv")}
    names = sorted(path.relative_to(root) for path in found)
    visible = [name for name in names if not any(part.startswith(".") for part in name.parts)]
    if not visible:
        raise InputError(f"{root}: no NAME.notes.csv in this folder or under it")
    yield from ((root / name, name.parent) for name in visible)


def _optional_path(path: str | Path | None) -> Path | None:
    return None if path is None else Path(path).expanduser()
