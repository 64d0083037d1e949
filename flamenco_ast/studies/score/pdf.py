"""The synoptic score on A4 pages."""

from collections.abc import Iterator
from functools import cache
from xml.etree.ElementTree import Element

import numpy as np
from matplotlib.path import Path

from flamenco_ast.messages import translate
from flamenco_ast.report import paper
from flamenco_ast.report.figure_style import styled
from flamenco_ast.report.outlines import Drawing, Text, read_glyphs, rectangle
from flamenco_ast.studies.score import shapes
from flamenco_ast.studies.score.plan import Plan, System
from flamenco_ast.studies.score.shapes import BAND_SPACES, HEADING_SPACES, MARGIN_SPACES, Shapes

_BETWEEN_SYSTEMS = 4.0
_SMALLEST = 0.88  # a system is shrunk so far to stay on one page


def render_pdf(plan: Plan, language: str) -> bytes:
    with styled():
        return paper.as_pdf(lay_out(plan, language), plan.title)


def lay_out(plan: Plan, language: str) -> list[Drawing]:
    """A system that is taller than a page goes on overleaf, under the skeleton again."""
    space_pt = paper.LINE_WIDTH / (MARGIN_SPACES + plan.length)
    said = [translate(text, language) for text in (*plan.legend, *plan.strays)]
    sheets = [paper.heading(plan.title, said)]
    y = sheets[0].top_and_bottom()[1] + _BETWEEN_SYSTEMS * space_pt
    for at, system in enumerate(plan.systems):
        staves = [shapes.shapes_of(plan, system, row) for row in system.rows]
        room = (paper.BOTTOM - (paper.MARGIN if at else y)) / space_pt
        for part in _parts(staves, room / _SMALLEST):
            height = _height(part) * space_pt
            if y + height * (1 if at else _SMALLEST) > paper.BOTTOM and y > paper.MARGIN:
                sheets.append(Drawing())
                y = paper.MARGIN
            scale = space_pt * min(1, (paper.BOTTOM - y) / height)
            drawn = _system(system, part, language)
            sheets[-1].add(drawn, x=paper.MARGIN + MARGIN_SPACES * scale, y=y, scale=scale)
            y += (_height(part) + _BETWEEN_SYSTEMS) * scale
    return sheets


def _height(staves: list[Shapes]) -> float:
    return HEADING_SPACES + sum(each.height for each in staves)


def _parts(staves: list[Shapes], room: float) -> Iterator[list[Shapes]]:
    """The fewest of about one height. A singer's repeats stay together if they can."""
    top = staves[:1] if staves[0].row.is_skeleton else []
    rest = staves[len(top) :]
    while rest:
        free = max(room - _height(top), rest[0].height)
        ends = np.cumsum([each.height for each in rest])
        begins = np.array([*(each.row.turn == 0 for each in rest[1:]), True])
        cost = abs(ends - ends[-1] / np.ceil(ends[-1] / free)) + free * ~begins
        count = 1 + int(np.argmin(np.where(ends <= free, cost, np.inf)))
        yield [*top, *rest[:count]]
        rest = rest[count:]


def _system(system: System, staves: list[Shapes], language: str) -> Drawing:
    size, y = shapes.HEADING_SIZE, HEADING_SPACES
    heading = Text(translate(system.heading, language), -MARGIN_SPACES, size, size, weight="bold")
    drawing = Drawing(texts=[heading])
    for staff in staves:
        _add_staff(drawing, staff, y - staff.top, language)
        y += staff.height
    return drawing


def _add_staff(drawing: Drawing, staff: Shapes, middle: float, language: str) -> None:
    for left in staff.bands:
        drawing.shades.append(
            rectangle(left, middle + staff.band_top, BAND_SPACES, staff.band_height)
        )
    for left, right, y, thickness in staff.rules:
        drawing.paths.append(Path([(left, middle + y), (right, middle + y)]))
        drawing.strokes.append(thickness)
    for left, right, y, thickness in staff.strokes:
        drawing.marks.append(rectangle(left, middle + y - thickness / 2, right - left, thickness))
    for code, x, y, size, head in staff.signs:
        points = np.asarray(_glyph(code).vertices) * size / shapes.FONT_UNITS + (x, middle + y)
        if head and head.departs:
            drawing.marks.append(Path(points, _glyph(code).codes))
        else:
            drawing.paths.append(Path(points, _glyph(code).codes))
            drawing.strokes.append(0)
    for text in staff.texts:
        drawing.texts.append(text._replace(text=translate(text.text, language), y=middle + text.y))


@cache
def _glyph(code: str) -> Path:
    svg, defs = Element("svg"), Element("defs")
    svg.append(defs)
    defs.append(shapes.outline(code))
    return read_glyphs(svg)[f"#{code}"]
