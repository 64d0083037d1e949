// Making elements, drawn or not, from their attributes.

const SVG = "http://www.w3.org/2000/svg";
const DRAWN = ["svg", "g", "circle", "line", "path", "rect", "text", "title"];

/** Children that are strings stay text. */
export function create(tag, attributes = {}, ...children) {
  const isDrawn = DRAWN.includes(tag);
  const element = isDrawn ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
