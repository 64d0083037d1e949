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
from flamenco_ast.studies.score.plan import STAFF_SPACES, Plan, System
from flamenco_ast.studies.score.shapes import HEADING_SPACES, MARGIN_SPACES, Shapes

_SPACE_PT = paper.LINE_WIDTH / (MARGIN_SPACES + STAFF_SPACES)
_PAGE_SPACES = (paper.BOTTOM - paper.MARGIN) / _SPACE_PT
_BETWEEN_SYSTEMS = 4.0
_SMALLEST = 0.85  # a system is shrunk so far to stay on one page


def render_pdf(plan: Plan, language: str) -> bytes:
    """A system that is taller than a page goes on overleaf, under the skeleton again."""
    with styled():
        said = [translate(text, language) for text in (*plan.legend, *plan.strays)]
        sheets = [paper.heading(plan.title, said)]
        y = sheets[0].top_and_bottom()[1] + _BETWEEN_SYSTEMS * _SPACE_PT
        for at, system in enumerate(plan.systems):
            staves = [shapes.shapes_of(plan, system, row) for row in system.rows]
            room = _PAGE_SPACES if at else (paper.BOTTOM - y) / _SPACE_PT
            for part in _parts(staves, room / _SMALLEST):
                height = _height(part) * _SPACE_PT
                if y + _SMALLEST * height > paper.BOTTOM:
                    sheets.append(Drawing())
                    y = paper.MARGIN
                scale = _SPACE_PT * min(1, (paper.BOTTOM - y) / height)
                drawn = _system(plan, system, part, language)
                sheets[-1].add(drawn, x=paper.MARGIN + MARGIN_SPACES * scale, y=y, scale=scale)
                y += (_height(part) + _BETWEEN_SYSTEMS) * scale
        return paper.as_pdf(sheets, plan.title)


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


def _system(plan: Plan, system: System, staves: list[Shapes], language: str) -> Drawing:
    size, y = shapes.HEADING_SIZE, HEADING_SPACES
    heading = Text(translate(system.heading, language), -MARGIN_SPACES, size, size, weight="bold")
    drawing = Drawing(texts=[heading])
    for left in shapes.bands(plan, system):
        drawing.shades.append(rectangle(left, y + 2.2, shapes.BAND_SPACES, _height(staves) - y - 3))
    for staff in staves:
        _add_staff(drawing, staff, y - staff.top, language)
        y += staff.height
    return drawing


def _add_staff(drawing: Drawing, staff: Shapes, middle: float, language: str) -> None:
    def add(path: Path, x: float, y: float, size: float = 1, stroke: float = 0) -> None:
        drawing.paths.append(Path(np.asarray(path.vertices) * size + (x, middle + y), path.codes))
        drawing.strokes.append(stroke)

    for left, right, y, thickness in staff.rules:
        add(Path([(left, 0), (right, 0)]), 0, y, stroke=thickness)
    for code, x, y, size, _ in staff.signs:
        add(_glyph(code), x, y, size / shapes.FONT_UNITS)
    for x, y, radius in staff.rings:
        add(_ring(), x, y, radius)
    for text in staff.texts:
        drawing.texts.append(text._replace(text=translate(text.text, language), y=middle + text.y))


@cache
def _glyph(code: str) -> Path:
    svg, defs = Element("svg"), Element("defs")
    svg.append(defs)
    defs.append(shapes.outline(code))
    return read_glyphs(svg)[f"#{code}"]


@cache
def _ring() -> Path:
    """Every path is filled, so this is a disc with a hole, which runs the other way round."""
    outer, half = Path.unit_circle(), shapes.RING_LINE / 2
    points = np.asarray(outer.vertices)
    circles = (Path(points * each, outer.codes) for each in (1 + half, (1 - half, half - 1)))
    return Path.make_compound_path(*circles)
