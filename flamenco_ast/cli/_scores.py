"""The tables that `evaluate` and `ablate` print."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import click
from rich.console import Console
from rich.table import Table

from flamenco_ast.collection.annotated.results import Evaluation, Scored
from flamenco_ast.evaluation import molina, sipth
from flamenco_ast.evaluation.bootstrap import CONFIDENCE
from flamenco_ast.evaluation.measures import CATEGORIES, HEADLINE, TRACK_PREFIX
from flamenco_ast.formats.text import printable
from flamenco_ast.report.ablation_results import ResultsTable, interval, number

_PRF = ("Precision", "Recall", "F")
_MIREX = {
    "voicing-recall": "voicing recall",
    "false-alarm": "voicing false alarm",
    "raw-pitch": "raw pitch accuracy",
    "raw-chroma": "raw chroma accuracy",
    "overall": "overall accuracy",
}
_FRAME_HEADLINE = ("FM-V", "raw-pitch", "raw-chroma", "overall")

#: Each table's headings, and for each of its rows a title and the measures in its cells.
_SUMMARY: list[tuple[Sequence[str], dict[str, Sequence[str]]]] = [
    (
        ("Kroher & Gómez 2016", *_PRF),
        {
            "FM-V     voicing": ("Pr-V", "Rec-V", "FM-V"),
            "f0-FM-V  voicing of the pitch track": ("f0-Pr-V", "f0-Rec-V", "f0-FM-V"),
            "FM-On    onsets": ("Pr-On", "Rec-On", "FM-On"),
            "FM-N     notes": ("Pr-N", "Rec-N", "FM-N"),
        },
    ),
    (
        ("Kroher & Gómez 2016, frames", "Share"),
        {"RPA      right pitch, or rightly silent": ["RPA"]},
    ),
    (
        ("Molina 2014, correct notes", *_PRF),
        {
            f"{key:8} {molina.CATEGORIES[key]}": (f"Pr-{key}", f"Rec-{key}", key)
            for key in ("COn", "COnP", "COnPOff")
        },
    ),
    (
        ("Molina 2014, errors", "Rate", "Ratio"),
        {
            f"{key:8} {text}": (key, f"{key}-ratio")
            for key, text in molina.CATEGORIES.items()
            if not key.startswith("COn")
        },
    ),
    (
        ("SiPTH 2015", "Notes", "Frames"),
        {f"{key:8} {text}": (f"NR-{key}", f"FrR-{key}") for key, text in sipth.CATEGORIES.items()},
    ),
    (
        ("MIREX melody, as in Gómez 2012", "Notes", "Track"),
        {text: (key, TRACK_PREFIX + key) for key, text in _MIREX.items()},
    ),
]


def report(warnings: Iterable[str], errors: Iterable[str]) -> None:
    for kind, lines in (("warning", warnings), ("error", errors)):
        for line in lines:
            click.echo(f"{kind}: {printable(line)}", err=True)


def show_evaluation(evaluation: Evaluation, categories: Sequence[str]) -> None:
    mean = evaluation.mean
    if len(evaluation.recordings) > 1:
        _show_recordings(evaluation, mean)
    for headings, rows in _SUMMARY:
        cells = [[title, *_numbers(mean, keys)] for title, keys in rows.items()]
        if filled := [row for row in cells if any(row[1:])]:
            _print_table(headings, filled, first_width=42, width=9)
    _show_conclusion(evaluation.recordings)
    for category in categories:
        _show_listing(evaluation, category)


def show_comparison(table: ResultsTable) -> None:
    rows = []
    for index, measure in enumerate(table.measures):
        for row in table.rows:
            cells = [measure if row is table.rows[0] else "", row.title, number(row.means[index])]
            if row.differences:
                difference = row.differences[index]
                cells += [number(difference.mean, signed=True), interval(difference)]
            rows.append(cells)
    headings = ["Measure", "System", "Mean", "Difference", f"{100 * CONFIDENCE:.0f} % interval"]
    _print_table(headings[: 5 if len(table.rows) > 1 else 3], rows, texts=2)
    click.echo(printable(table.caption))


def _show_recordings(evaluation: Evaluation, mean: Mapping[str, float]) -> None:
    prefix = "" if "FM-V" in mean else TRACK_PREFIX
    keys = HEADLINE if "FM-N" in mean else [prefix + key for key in _FRAME_HEADLINE]
    rows = []
    for each in evaluation.recordings:
        counts = "/".join(str(len(notes)) for notes in reversed(each.notes or ()))
        shift = each.scores.get("transposition")
        status = counts if each.status == "ok" else each.status
        rows.append(
            [each.name, status, *_numbers(each.scores, keys), f"{shift:+}" if shift else ""]
        )
    rows.append(["mean", "", *_numbers(mean, keys)])
    headings = (
        ["Recording", "Est/ref", *keys, "Shift"] if "FM-N" in mean else ["Recording", "", *keys, ""]
    )
    _print_table(headings, rows)


def _show_conclusion(recordings: Sequence[Scored]) -> None:
    several = len(recordings) > 1
    if several:
        empty = sum(each.status != "ok" for each in recordings)
        aside = f", {empty} of them missing or failed" if empty else ""
        click.echo(f"Means over {len(recordings)} recordings{aside}.")
    shifts = Counter(each.scores["transposition"] for each in recordings if each.notes)
    chosen = [
        (f"{shift:+} semitone" if shift else "none") + (f" in {count}" if several else "")
        for shift, count in shifts.most_common()
    ]
    if chosen:
        click.echo(f"Best transposition of the estimate, for FM-N and RPA: {', '.join(chosen)}.")


def _show_listing(evaluation: Evaluation, category: str) -> None:
    notes = evaluation.listing([category])
    click.echo(f"\n{category}, {CATEGORIES[category]}:{'' if notes else ' no notes'}")
    rows = [
        [n.recording, n.side, f"{n.onset:.3f}", f"{n.offset:.3f}", f"{n.midi:.2f}", n.name]
        for n in notes
    ]
    if rows:
        _print_table(["Recording", "In the", "Onset", "Offset", "MIDI", "Note"], rows, texts=2)


def _numbers(scores: Mapping[str, float], keys: Iterable[str]) -> list[str]:
    return [number(scores[key]) if key in scores else "" for key in keys]


def _print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    texts: int = 1,
    first_width: int = 0,
    width: int = 0,
) -> None:
    """The first `texts` columns are flush left, and the numbers after them flush right."""
    table = Table(box=None, padding=(0, 2, 0, 0), pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(
            heading,
            justify="left" if index < texts else "right",
            overflow="fold",
            no_wrap=index >= texts,
            min_width=width if index else first_width,
        )
    for row in rows:
        table.add_row(*map(printable, row))
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 1000  # In a file or a pipe, a row stays on one line.
    with console.capture() as capture:
        console.print(table)
    click.echo("".join(f"{line.rstrip()}\n" for line in capture.get().splitlines()))
