"""An engraved line as outlines and texts that Matplotlib can draw.

Verovio gives only SVG. This reads the few kinds of shape that it uses, and no others.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

_CODES = {
    "moveTo": Path.MOVETO,
    "lineTo": Path.LINETO,
    "qCurveTo": Path.CURVE3,
    "curveTo": Path.CURVE4,
}


class Text(NamedTuple):
    text: str
    x: float
    y: float
    size: float
    align: str = "left"
    weight: str = "normal"


@dataclass
class Drawing:
    paths: list[Path] = field(default_factory=list)
    strokes: list[float] = field(default_factory=list)  #: The width of each path's outline.
    texts: list[Text] = field(default_factory=list)
    shades: list[Path] = field(default_factory=list)  #: Grey, behind the rest.
    marks: list[Path] = field(default_factory=list)  #: Red, in front of the rest.

    def add(self, other: "Drawing", *, x: float = 0, y: float = 0, scale: float = 1) -> None:
        move = Affine2D().scale(scale).translate(x, y)
        self.paths += (path.transformed(move) for path in other.paths)
        self.shades += (path.transformed(move) for path in other.shades)
        self.marks += (path.transformed(move) for path in other.marks)
        self.strokes += (scale * stroke for stroke in other.strokes)
        self.texts += (
            text._replace(x=x + scale * text.x, y=y + scale * text.y, size=scale * text.size)
            for text in other.texts
        )

    def top_and_bottom(self) -> tuple[float, float]:
        heights = [np.asarray(path.vertices)[:, 1] for path in self.paths]
        heights += [text.y + text.size * np.array([-0.75, 0.25]) for text in self.texts]
        joined = np.concatenate(heights)
        return joined.min(), joined.max()

    def staff_top(self) -> float:
        """Of one line of music, which begins with its staff."""
        return np.asarray(self.paths[0].vertices)[0, 1]


def read_glyphs(svg: Element) -> dict[str, Path]:
    """The signs that an engraving defines, by the address that its lines use."""
    return {
        f"#{glyph.get('id')}": _outline(glyph[0]).transformed(_transform(glyph[0]))
        for glyph in svg.iterfind("defs/g")
    }


def read_line(line: Element, glyphs: dict[str, Path]) -> Drawing:
    """In the engraver's units."""
    drawing = Drawing()
    for element in line.iter():
        if element.tag == "text":
            x, y, size = _numbers(element, "x", "y", "font-size")
            align = "center" if element.get("text-anchor") == "middle" else "left"
            weight = element.get("font-weight", "normal")
            drawing.texts.append(Text(element.text or "", x, y, size, align, weight))
        elif element.tag != "g":
            path = glyphs[element.attrib["href"]] if element.tag == "use" else _outline(element)
            drawing.paths.append(path.transformed(_transform(element)))
            drawing.strokes.append(float(element.get("stroke-width", 0)))
    return drawing


def rectangle(x: float, y: float, width: float, height: float) -> Path:
    return Path.unit_rectangle().transformed(Affine2D().scale(width, height).translate(x, y))


def _outline(shape: Element) -> Path:
    if shape.tag == "ellipse":
        x, y, radius = _numbers(shape, "cx", "cy", "rx")
        return Path.circle((x, y), radius)
    if shape.tag == "rect":
        return rectangle(*_numbers(shape, "x", "y", "width", "height"))
    pen = RecordingPen()
    parse_path(shape.get("d") or f"M{shape.get('points')}Z", pen)
    steps = [(point, _CODES[step]) for step, points in pen.value for point in points]
    path = Path(*zip(*steps, strict=True))
    return _dashed(path, pattern) if (pattern := shape.get("stroke-dasharray")) else path


def _dashed(barline: Path, pattern: str) -> Path:
    dash, gap = map(float, re.findall(r"[\d.]+", pattern))
    (x, top), (_, bottom) = np.sort(barline.vertices, axis=0)
    tops = np.arange(top, bottom, dash + gap)
    points = [(x, y) for start in tops for y in (start, min(start + dash, bottom))]
    return Path(points, [Path.MOVETO, Path.LINETO] * len(tops))


def _transform(element: Element) -> Affine2D:
    transform = Affine2D()
    steps = re.findall(r"(translate|scale)\(([^,]+),([^)]+)\)", element.get("transform", ""))
    for name, x, y in reversed(steps):
        getattr(transform, name)(float(x), float(y))
    return transform


def _numbers(element: Element, *names: str) -> list[float]:
    return [float(element.attrib[name]) for name in names]
