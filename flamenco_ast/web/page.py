"""The review page, as a file or as the app's editor, and the data that its scripts read.

The two differ only in where sound comes from and where corrections go; see assets/js/review.js.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from flamenco_ast.dsp.units import hz_to_midi
from flamenco_ast.formats.text import printable
from flamenco_ast.formats.writing import describe, end_s
from flamenco_ast.melody.scales import DEGREE_NAMES
from flamenco_ast.melody.spelling import Spelling
from flamenco_ast.melody.sung_text import RULES
from flamenco_ast.melody.verse import doubts
from flamenco_ast.messages import entries, in_languages
from flamenco_ast.model import Notes, PitchTrack, Transcription
from flamenco_ast.report.sound import Sound
from flamenco_ast.web import drafts, guitar, media
from flamenco_ast.web.assembly import assemble, script_json, to_base64
from flamenco_ast.web.document import declarations, rounded, to_document
from flamenco_ast.web.mistakes import mistakes

_FINEST_HOP_S = 0.005
#: The areas of the catalogue that the page reads.
_WORDS = "page layers words colleague verse chords guitar_tools bars proposals".split()


def render(
    transcription: Transcription,
    *,
    reference: Notes | None = None,
    earlier: Sequence[Notes] = (),
    replaces: bytes | None = None,
) -> bytes:
    """One HTML file. Without the recording's file it has no spectrogram, and plays notes only.

    Args:
        transcription: What to show.
        reference: Notes to show too, with the mistakes against them.
        earlier: Other notes of which the first release may have made this recording's page.
        replaces: The page that this one will overwrite. Corrections that a browser holds for it,
            or for a page of `earlier` notes, open in the new page.
    """
    sound, start_s = Sound.of(transcription), transcription.start_s
    stop_s = start_s + sound.duration_s if sound else end_s(transcription)
    data = _data(transcription, stop_s=stop_s) | {"audio": transcription.audio_sha256}
    data["draftKey"] = drafts.draft_key(data)
    pages = drafts.earlier_pages(
        data, transcription, replaces=replaces, earlier=earlier, stop_s=stop_s
    )
    data |= {
        "earlier": pages,
        "sound": sound and media.encode_sound(sound),
        "spectrogram": sound and media.encode_spectrogram(sound),
    }
    if reference is not None:
        notes, reference = (_within(each, data) for each in (transcription.notes, reference))
        drawn = {"onset": reference.onset, "offset": reference.offset, "hz": reference.pitch_hz}
        drawn["midi"] = reference.midi
        data["reference"] = {name: rounded(cells, 4) for name, cells in drawn.items()}
        data["mistakes"] = mistakes(reference, notes)
    return _assemble(data)


def render_served(
    transcription: Transcription,
    *,
    version: str,
    identity: str,
    library_url: str,
    formats: Sequence[str],
) -> bytes:
    """The app's editor, which asks for the rest at addresses relative to its own.

    No sound is decoded. docs/review.md lists the requests.

    Args:
        transcription: The notes as they are on disk.
        version: Names that state, so that a save can be refused once it has changed.
        identity: Names the recording for good; corrections not yet saved are kept under it.
        library_url: Where the link back leads.
        formats: Those that can be exported.
    """
    data = _data(transcription, stop_s=end_s(transcription))
    streamed = transcription.source and {"streamed": True}
    app = {"version": version, "identity": identity, "library": library_url, "formats": formats}
    return _assemble(data | {"app": app, "sound": streamed, "spectrogram": streamed})


def _assemble(data: dict[str, Any]) -> bytes:
    return assemble(
        "review.html",
        title=data["title"],
        styles=["review.css", "panels.css"],
        script="review.js",
        fields={"data": script_json(data), "catalogue": script_json(entries(*_WORDS))},
        served="app" in data,
    )


def _data(transcription: Transcription, *, stop_s: float) -> dict[str, Any]:
    start_s = transcription.start_s
    shown = _within(transcription.notes, {"start": start_s, "end": stop_s})
    warnings = (*transcription.warnings, *doubts(transcription.notes))
    return {
        "title": describe(transcription),
        "start": start_s,
        "end": shown.offset.max(initial=max(stop_s, start_s + drafts.SHORTEST_PAGE_S)),
        "layers": declarations(),
        "document": to_document(transcription),
        "warnings": [page_text(text) for text in dict.fromkeys(warnings)],
        "unsung": [rule._asdict() for rule in RULES],
        "drift": _drift(transcription),
        "contour": _contour(transcription.pitch),
        "rejected": _contour(transcription.rejected),
        "layout": media.LAYOUT,
        "degrees": DEGREE_NAMES,
        "compas": guitar.compas_data(),
        "chords": guitar.chord_data(),
        "spellings": _spellings(transcription.notes),
        "reference": None,
        "mistakes": {},
    }


def _drift(transcription: Transcription) -> dict[str, Any]:
    """How far the singer strays from the tuning of each piece."""
    tuning, times = transcription.tuning, transcription.tuning.drift_times
    cents = tuning.cents_at(times) - transcription.pieces.cents_at(times, otherwise=tuning.cents)
    return {"times": rounded(times, 3), "cents": rounded(cents, 2)}


def _within(notes: Notes, stretch: dict[str, Any]) -> Notes:
    return notes[(notes.offset > stretch["start"]) & (notes.onset < stretch["end"])]


def page_text(text: str) -> dict[str, str]:
    """In every language, since a page lets its reader switch."""
    return {language: printable(words) for language, words in in_languages(text).items()}


def _spellings(notes: Notes) -> dict[str, Any]:
    """The letter and the sharps of each pitch class: in each mode on each final, and in none."""

    def table(spelling: Spelling) -> list[tuple[str, int]]:
        return [spelling.pitch(pitch_class)[:2] for pitch_class in range(12)]

    in_modes: dict[str, Any] = {
        name: [table(Spelling.of_mode(name, final)) for final in range(12)] for name in DEGREE_NAMES
    }
    return {**in_modes, "none": table(Spelling.of(None, notes))}


def _contour(track: PitchTrack | None) -> dict[str, Any] | None:
    """Each frame as 100 times its MIDI number in 16 bits, and 0 where it is unvoiced."""
    if track is None or not track.voiced.any():
        return None
    stride = max(1, round(_FINEST_HOP_S / track.hop_s))
    cents = np.nan_to_num(100 * hz_to_midi(track.hz[::stride])).round().clip(0).astype("<u2")
    return {
        "start": float(track.start_s),
        "hop": float(track.hop_s * stride),
        "cents": to_base64(cents.tobytes()),
    }
