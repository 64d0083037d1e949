"""Scoring each estimate against its reference."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from flamenco_ast.collection.annotated.listing import Files
from flamenco_ast.collection.annotated.pairing import Pair, Side
from flamenco_ast.collection.annotated.results import Evaluation, Scored, Status
from flamenco_ast.errors import InputError
from flamenco_ast.evaluation.frames import HOP_S
from flamenco_ast.evaluation.matching import Scores
from flamenco_ast.evaluation.measures import score_frames, score_notes
from flamenco_ast.formats.annotations import is_track_format, read_annotation, read_pitch
from flamenco_ast.model import Notes, PitchTrack

_NO_TRACK = PitchTrack(np.zeros(0), np.zeros(0), HOP_S)


@dataclass
class Annotations:
    """One side of one recording. A track is large, so it is read only when it is scored."""

    side: Side
    path: Path | None = None  #: That of the notes, or else of the track.
    notes: Notes | None = None
    track: PitchTrack | Path | None = None
    error: str = ""

    @classmethod
    def read(cls, files: Files, side: Side) -> "Annotations":
        found = cls(side, files.track, track=files.track)
        for path in files.notes:
            try:
                content = read_annotation(path, format=side.format, format_option=side.option)
            except InputError as error:
                return cls(side, path, error=str(error))
            if isinstance(content, Notes):
                return cls(side, path, content, found.track)
            found = cls(side, path, track=content)
        return found

    def read_track(self) -> PitchTrack | None:
        """None if there is none, or if it cannot be read, which sets `error`."""
        if not isinstance(self.track, Path):
            return self.track
        format = self.side.format
        format = format if format and is_track_format(format) else None
        try:
            return read_pitch(self.track, format=format, format_option=self.side.option)
        except InputError as error:
            self.error = str(error)
            return None


def score_pairs(pairs: Sequence[Pair], reference: Side, estimate: Side) -> Evaluation:
    """Every recording gets the same measures: what its estimate lacks is scored as empty."""
    estimates = [Annotations.read(pair.estimate, estimate) for pair in pairs]
    tracks = any(each.track is not None for each in estimates)
    notes = not tracks or any(each.notes is not None or each.error for each in estimates)
    run = _Run(notes=notes, tracks=tracks)
    for pair, guess in zip(pairs, estimates, strict=True):
        run.add(pair, Annotations.read(pair.reference, reference), guess)
    if not run.scored and not run.errors:
        raise InputError(f"{reference.path}: holds no annotations; {run.warnings[0]}")
    if not run.scored:
        raise InputError(run.errors[0])
    return Evaluation(tuple(run.scored), tuple(run.warnings), tuple(run.errors))


@dataclass
class _Run:
    notes: bool  #: Whether estimated notes are scored.
    tracks: bool  #: Whether estimated pitch tracks are.
    scored: list[Scored] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)

    def add(self, pair: Pair, truth: Annotations, guess: Annotations) -> None:
        true_track = truth.read_track() if self.tracks or truth.notes is None else None
        if truth.error and pair.reference.certain:
            self.errors.append(truth.error)
        elif truth.error:
            self.warnings.append(f"passed over a file that is no annotation: {truth.error}")
        known = [each for each in (truth.notes, true_track) if each is not None]
        if not known:
            return
        # Notes are compared with notes and a track with a track, as far as the reference allows.
        for_notes, for_track = known[0], known[-1]
        notes = guess.notes or Notes.empty()
        scores: Scores = {}
        if self.notes and isinstance(for_notes, Notes):
            scores |= score_notes(for_notes, notes, duration_s=pair.duration_s)
        elif self.notes:
            scores |= score_frames(for_notes, notes, duration_s=pair.duration_s)
        if self.tracks:
            track = guess.read_track() or _NO_TRACK
            scores |= score_frames(for_track, track, duration_s=pair.duration_s)
        status = self._status(pair, guess)
        compared = (truth.notes, notes) if self.notes and truth.notes is not None else None
        self.scored.append(Scored(pair.name, status, scores, truth.path, guess.path, compared))

    def _status(self, pair: Pair, guess: Annotations) -> Status:
        if problem := pair.failure or guess.error:
            self.errors.append(problem)
            return "failed"
        if (guess.notes if self.notes else guess.track) is None:
            self.warnings.append(f"{pair.name}: has no estimate, so it is scored as empty")
            return "missing"
        if self.tracks and guess.track is None:
            self.warnings.append(
                f"{pair.name}: has no estimated pitch track, so it is scored as empty"
            )
        return "ok"
