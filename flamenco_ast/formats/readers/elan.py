"""Notes from ELAN: its own .eaf, or its tab-delimited text in either layout."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from flamenco_ast.errors import InputError
from flamenco_ast.formats.readers.tiers import Interval, Tier, tier_notes
from flamenco_ast.formats.table import Row, Table, heading, parse_number, parse_table
from flamenco_ast.formats.text import read_text
from flamenco_ast.formats.xml_text import parse_xml
from flamenco_ast.messages import about, message
from flamenco_ast.model import Array, Notes

_TIME_HEADINGS = ("begin_time", "end_time", "duration")
_ROUNDING_S = 0.002

_Annotation = tuple[str, Interval]  # with the name of its tier


def read(path: Path) -> Notes:
    text = read_text(path)
    if text.lstrip().startswith("<"):
        return tier_notes(_tiers(_in_document(parse_xml(text, path), path)), path)
    table = parse_table(text, path, delimiter="\t" if "\t" in text else None)
    table = replace(table, rows=tuple(row for row in table.rows if not _is_remark(row)))
    headed = table.below_header(lambda row: any(map(_time_of, row.cells)))
    return tier_notes(_tiers(_in_columns(headed) if headed else _in_rows(table)), path)


def _is_remark(row: Row) -> bool:
    """Such as the name of the recording, which ELAN may write first."""
    return row.is_comment or (len(row.cells) == 1 and row.cells[0].startswith("#"))


def _time_of(title: str) -> str:
    """Which of `_TIME_HEADINGS` it is, whatever its unit. Empty for a tier's."""
    return next(filter(heading(title).startswith, _TIME_HEADINGS), "")


def _tiers(annotations: Iterable[_Annotation]) -> list[Tier]:
    found: dict[str, list[Interval]] = defaultdict(list)
    for name, interval in annotations:
        found[unicodedata.normalize("NFKC", name).strip().lower()] += (
            [interval] if interval.text else []
        )
    return [Tier(name, sorted(each)) for name, each in found.items()]


def _in_document(root: Element, path: Path) -> Iterator[_Annotation]:
    """One that refers to another has its times. One without times has NaN, which no note may."""
    slots_ms = {
        slot.get("TIME_SLOT_ID"): parse_number(slot.get("TIME_VALUE", ""))
        for slot in root.iter("TIME_SLOT")
    }
    by_id = {each.get("ANNOTATION_ID"): each for each in root.iterfind("TIER/ANNOTATION/*")}
    tiers = root.findall("TIER")
    for tier in tiers:
        for annotation in tier.iterfind("ANNOTATION/*"):
            timed = annotation
            for _ in tiers:  # no chain of parents is longer, unless it is a circle
                if (parent := timed.get("ANNOTATION_REF")) is None:
                    break
                timed = by_id.get(parent, timed)
            ends_ms = [slots_ms.get(timed.get(f"TIME_SLOT_REF{end}")) for end in (1, 2)]
            start_s, end_s = np.array(ends_ms, float) / 1000
            text = annotation.findtext("ANNOTATION_VALUE", "").strip()
            yield tier.get("TIER_ID", ""), Interval(start_s, end_s, text)


def _in_columns(table: Table) -> Iterator[_Annotation]:
    titles = table.header.cells if table.header else ()
    timed = [place for place, title in enumerate(titles) if _time_of(title)]
    # Frames of video are coarser than its other units.
    exact = [place for place in timed if titles[place].lower().endswith(("ms", "msec"))]
    exact.sort(key=lambda place: _TIME_HEADINGS.index(_time_of(titles[place])))
    for row, (start_s, end_s) in zip(table.rows, _spans(table, exact), strict=True):
        for place in (each for each in range(len(titles)) if each not in timed):
            yield titles[place], Interval(start_s, end_s, row.cell(place))


def _in_rows(table: Table) -> Iterator[_Annotation]:
    """A tier, perhaps a participant, the times, and the text."""
    cells = table.rows[0].cells if table.rows else ()
    timed = [
        place
        for place in range(1, len(cells))
        if all(parse_number(row.cell(place).replace(":", "")) is not None for row in table.rows)
    ]
    for row, (start_s, end_s) in zip(table.rows, _spans(table, timed), strict=True):
        yield row.cells[0], Interval(start_s, end_s, row.cell(timed[-1] + 1))


def _spans(table: Table, places: Sequence[int]) -> Array:
    """From the start, and the end or the duration or both, each perhaps in several units."""
    times: list[Array] = []
    for place in places:
        is_in_ms = all(row.cell(place).isdecimal() for row in table.rows)
        column = np.array(table.numbers(place, clock=True)) / (1000 if is_in_ms else 1)
        if not times or not np.allclose(column, times[-1], rtol=0, atol=_ROUNDING_S):
            times.append(column)
    if len(times) < 2:
        raise InputError(about(table.path, message("annotations.elan_times")))
    start, second, *more = times
    are_ends = bool(more) or (second > start).mean() > 0.9
    return np.column_stack([start, second if are_ends else start + second])
