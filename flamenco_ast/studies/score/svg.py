"""The synoptic score for a page, in every language: its style shows the texts of one."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from flamenco_ast.formats.writing import add_element as add
from flamenco_ast.messages import in_languages
from flamenco_ast.report.outlines import Text
from flamenco_ast.studies.score import shapes
from flamenco_ast.studies.score.plan import Plan, System
from flamenco_ast.studies.score.shapes import HEADING_SIZE, HEADING_SPACES, MARGIN_SPACES, Shapes

_LEFT = -MARGIN_SPACES - 1
_PIXELS = 10  # in a staff space; browsers enlarge text that they take for tiny


def render_svg(plan: Plan) -> str:
    """An `<svg>` of signs, and one for each system.

    A staff that is sung has `data-voice` and `data-sung`, and a note `data-onset`.
    """
    font = Element("svg", width="0", height="0")
    systems = [_system(plan, system) for system in plan.systems]
    codes = {use.attrib["href"][1:] for system in systems for use in system.iter("use")}
    add(font, "defs").extend(map(shapes.outline, sorted(codes)))
    return "\n".join(ElementTree.tostring(each, encoding="unicode") for each in (font, *systems))


def _px(spaces: float) -> str:
    return f"{_PIXELS * spaces:.1f}"


def _system(plan: Plan, system: System) -> Element:
    staves = [shapes.shapes_of(plan, system, row) for row in system.rows]
    y, height = HEADING_SPACES, sum(staff.height for staff in staves)
    width = plan.length - _LEFT + 1
    box = " ".join(map(_px, (_LEFT, 0, width, y + height)))
    svg = Element("svg", {"class": "system", "viewBox": box})
    _add_text(svg, Text(system.heading, -MARGIN_SPACES, HEADING_SIZE, HEADING_SIZE, weight="bold"))
    for staff in staves:
        _add_staff(add(svg, "g", transform=f"translate(0 {_px(y - staff.top)})"), staff, width)
        y += staff.height
    return svg


def _add_staff(group: Element, staff: Shapes, width: float) -> None:
    for left in staff.bands:
        _add_box(group, "band", left, staff.band_top, shapes.BAND_SPACES, staff.band_height)
    if (row := staff.row).sung is not None:
        group.attrib |= {"data-voice": str(row.voice), "data-sung": str(row.sung)}
        group.attrib |= {"class": "staff", "role": "button", "tabindex": "0"}
        _add_box(group, "ground", _LEFT, staff.top, width, staff.height)
    for left, right, y, thickness in staff.rules:
        add(group, "path", d=f"M{_px(left)} {_px(y)}H{_px(right)}", stroke_width=_px(thickness))
    for code, x, y, size, head in staff.signs:
        place = f"translate({_px(x)} {_px(y)}) scale({_PIXELS * size / shapes.FONT_UNITS:.4f})"
        sign = add(group, "use", href=f"#{code}", transform=place)
        if head:
            sign.set("data-onset", f"{head.onset_s:.3f}")
            sign.attrib |= {"class": "departs"} if head.departs else {}
    for left, right, y, thickness in staff.strokes:
        _add_box(group, "departs", left, y - thickness / 2, right - left, thickness)
    for text in staff.texts:
        _add_text(group, text)


def _add_box(parent: Element, kind: str, x: float, y: float, width: float, height: float) -> None:
    add(parent, "rect", x=_px(x), y=_px(y), width=_px(width), height=_px(height)).set("class", kind)


def _add_text(parent: Element, text: Text) -> None:
    style = {"x": _px(text.x), "y": _px(text.y), "font_size": _px(text.size)}
    style |= {"text_anchor": "middle"} if text.align == "center" else {}
    style |= {"font_weight": "bold"} if text.weight == "bold" else {}
    said = in_languages(text.text)
    if len(set(said.values())) == 1:
        add(parent, "text", text.text, **style)
        return
    for language, words in said.items():
        add(parent, "text", words, lang=language, **style)
