"""A study's page: the synopsis to listen to and to correct, the figures and the tables."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from flamenco_ast.formats.text import printable
from flamenco_ast.messages import entries, in_languages
from flamenco_ast.model import Array, Notes
from flamenco_ast.studies import choices
from flamenco_ast.studies.page_sound import sound_of
from flamenco_ast.studies.score.captions import as_name
from flamenco_ast.studies.score.musicxml import render_musicxml
from flamenco_ast.studies.score.pdf import render_pdf
from flamenco_ast.studies.score.plan import Plan, plan_synopsis
from flamenco_ast.studies.score.svg import render_svg
from flamenco_ast.studies.values import Study, SungLine
from flamenco_ast.web.assembly import assemble, script_json, to_base64

PAGE = "index.html"

_TABLES = ("traits.csv", "means.csv", "cadences.csv", "intonation.csv", "correspondences.csv")
_ROWS_SHOWN = 200


def score_files(study: Study, language: str) -> dict[str, bytes | None]:
    plan = _plan(study)
    return {
        "synopsis.musicxml": render_musicxml(plan, language) if plan else None,
        "synopsis.pdf": render_pdf(plan, language) if plan else None,
    }


def render_page(
    study: Study,
    files: Mapping[str, bytes | None],
    *,
    corrections: Sequence[Mapping[str, str]] = (),
    library: str | None = None,
) -> bytes:
    """It shows the figures and tables among `files`.

    In the app it has its `library`'s address. Elsewhere it hands over new corrections as a table,
    which begins with the rows of the earlier `corrections`.
    """
    plan, written = _plan(study), {name: each for name, each in files.items() if each}
    data = {
        "library": library,
        "legend": [in_languages(text) for text in plan.legend] if plan else [],
        "warnings": [
            {language: printable(words) for language, words in in_languages(text).items()}
            for text in study.warnings
        ],
        "strays": [in_languages(text) for text in plan.strays] if plan else [],
        "voices": list(_voices(plan)) if plan else [],
        "model": study.synopsis and study.synopsis.model,
        "corrections": {"file": choices.FILE, "rows": corrections},
        "figures": {name: to_base64(png) for name, png in written.items() if name.endswith(".png")},
        "tables": {name: _table(written[name]) for name in _TABLES if name in written},
        "files": sorted(written.keys() - {PAGE}),
    }
    fields = {
        "score": render_svg(plan) if plan else "",
        "data": script_json(data),
        "catalogue": script_json(entries("synopsis")),
    }
    return assemble(
        "study.html",
        title=as_name(study.title),
        styles=["study.css"],
        script="study.js",
        fields=fields,
        served=library is not None,
    )


def _plan(study: Study) -> Plan | None:
    return plan_synopsis(study.synopsis, study.title) if study.synopsis else None


def _voices(plan: Plan) -> Iterator[dict[str, Any]]:
    skeleton = plan.skeleton
    shared = (SungLine(rows, line) for line, rows in enumerate(skeleton.lines))
    yield {
        "caption": in_languages(plan.voices[0].caption.singer),
        "lines": [_line(each, skeleton.notes, skeleton.notes.midi) for each in shared],
    }
    for caption, reading in plan.voices:
        if reading:
            yield {
                "caption": str(caption),
                "recording": reading.version.name,
                "sound": sound_of(reading.version),
                "lines": [_line(e, reading.version.notes, reading.midi) for e in reading.lines],
            }


def _line(sung: SungLine, notes: Notes, midi: Array) -> dict[str, Any]:
    times_s, pitches = notes.intervals[sung.rows].round(3).tolist(), midi[sung.rows].tolist()
    return {
        "line": None if sung.line is None else int(sung.line),
        "isChosen": bool(sung.is_chosen),
        "notes": [[*times, pitch] for times, pitch in zip(times_s, pitches, strict=True)],
    }


def _table(content: bytes) -> dict[str, Any]:
    rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    header, shown = next(rows), list(islice(rows, _ROWS_SHOWN))
    return {"header": header, "rows": shown, "count": len(shown) + sum(1 for _ in rows)}
