"""Counts, chords and headings in three level rows above each engraved staff.

Verovio finds where each belongs along the staff, but sets it as low as the notes there allow.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

# In staff spaces.
_CLEARANCE, _COUNT_SIZE, _HALF_NOTEHEAD = 1.0, 1.7, 0.6
_COUNT_ROW, _TEXT_ROW, _HEADROOM = 3.0, 2.8, 1.5
_LETTER_EMS, _GAP_EMS = 0.52, 0.45


def set_in_rows(page: Element, *, space: float) -> None:
    """Lines with counts or chords may grow, so each `<g>` of the page is also moved down."""
    grown = 0.0
    for line in page.iterfind("g"):
        texts, chords = (line.findall(f".//g[@class='{kind}']/text") for kind in ("dir", "harm"))
        counts = [text for text in texts if (text.text or "").isdigit()]
        if counts or chords:
            headings = [text for text in texts if text not in counts]
            top = min(_y(text) for text in (*texts, *chords))
            grown += top - _set_line(line, counts, chords, headings, space) + _HEADROOM * space
        if grown:
            line.set("transform", f"translate(0, {grown:.0f})")
    page.set("height", f"{float(page.attrib['height']) + grown:.0f}")


def _set_line(
    line: Element,
    counts: list[Element],
    chords: list[Element],
    headings: list[Element],
    space: float,
) -> float:
    """Returns the height of the highest row."""
    y = highest = min(_heights(line, space)) - _CLEARANCE * space
    for text in counts:
        x = float(text.attrib["x"]) + _HALF_NOTEHEAD * space
        text.attrib |= {"x": f"{x:.0f}", "text-anchor": "middle"}
        text.set("font-size", f"{_COUNT_SIZE * space:.0f}")
    for text in chords:
        text.set("font-weight", "bold")
        text.attrib.pop("text-anchor", None)
    # A copla's name, which is bold, comes before the heading of its first line.
    headings.sort(key=lambda text: text.get("font-weight") != "bold")
    for row, height in (counts, _COUNT_ROW), (chords, _TEXT_ROW), (headings, _TEXT_ROW):
        if row:
            _set_row(row, y, line)
            highest, y = y, y - height * space
    for text in counts:
        if text.get("font-weight") == "bold":
            _add_accent(line, float(text.attrib["x"]), _y(text) - 1.85 * space, space)
    return highest


def _set_row(texts: list[Element], y: float, line: Element) -> None:
    """Each is moved along as far as it takes to clear the others and stay on the staff."""
    texts, free = sorted(texts, key=lambda text: float(text.attrib["x"])), 0.0
    widths = [
        float(text.attrib["font-size"]) * (_LETTER_EMS * len(text.text or "") + _GAP_EMS)
        for text in texts
    ]
    lefts = []
    for text, width in zip(texts, widths, strict=True):
        lefts.append(max(free, float(text.attrib["x"])))
        free = lefts[-1] + width
    limit = staff_end(line)
    for text, left, width in reversed(list(zip(texts, lefts, widths, strict=True))):
        limit = min(left, limit - width * ("text-anchor" not in text.attrib))
        text.attrib |= {"x": f"{limit:.0f}", "y": f"{y:.0f}"}


def staff_end(line: Element) -> float:
    staff_line = line.findall(".//g[@class='staff']/path")[-1]
    return float(staff_line.attrib["d"].partition("L")[2].split()[0])


def _add_accent(line: Element, x: float, y: float, space: float) -> None:
    left, right, half, thick = x - 0.6 * space, x + 0.6 * space, 0.36 * space, 0.13 * space
    corners = [(left, y - half), (right, y), (left, y + half)]
    corners += [(left, y + half - thick), (right - 3.3 * thick, y), (left, y - half + thick)]
    points = " ".join(f"{across:.0f},{down:.0f}" for across, down in corners)
    SubElement(line, "polygon", {"class": "accent", "points": points})


def _heights(line: Element, space: float) -> Iterator[float]:
    """Of the ink on a line, but for the rows."""
    for element in line.iter():
        if element.tag in ("path", "polygon"):
            yield from _numbers(element.get("d") or element.get("points", ""))[1::2]
        elif element.tag == "use":
            yield _numbers(element.get("transform", ""))[1] - space
    yield from (_y(text) - 1.2 * space for text in line.iterfind(".//g[@class='fing']/text"))


def _numbers(text: str) -> list[float]:
    return [float(number) for number in re.findall(r"-?[\d.]+", text)]


def _y(text: Element) -> float:
    return float(text.attrib["y"])
