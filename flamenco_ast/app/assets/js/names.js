// Shortening long names in the stretches that they share, and never where they part from each other.

import { element } from "./common.js";

/** Shorter names always fit. */
const LONG = 32;
/** An ellipsis would save nothing of a shorter stretch. */
const SHORTEST_CUT = 6;
const WORD = /[^\p{L}\p{M}\p{N}]*[\p{L}\p{M}\p{N}]+|.+/gsu;

/** The long names as a tree of their words. A name that has gone only spares a word more. */
const tree = new Map();
const known = new Set();

export function learnNames(rows) {
  for (const { name } of rows) {
    if (name.length < LONG || known.has(name)) continue;
    known.add(name);
    let branches = tree;
    for (const word of [...name.match(WORD), ""]) {
      if (!branches.has(word)) branches.set(word, new Map());
      branches = branches.get(word);
    }
  }
}

/** A name as stretches, each {text, isKept}. Kept are the words at which names part. */
export function stretchesOf(name) {
  if (!known.has(name)) return [{ text: name, isKept: false }];
  const stretches = [];
  let branches = tree;
  for (const text of name.match(WORD)) {
    const isKept = branches.size > 1;
    if (stretches.at(-1)?.isKept === isKept) stretches.at(-1).text += text;
    else stretches.push({ text, isKept });
    branches = branches.get(text);
  }
  return stretches;
}

/** The children for an element of the class "name". */
export function shortened(name) {
  return stretchesOf(name).map(({ text, isKept }) =>
    element("span", { className: isKept || text.length < SHORTEST_CUT ? "kept" : "" }, text),
  );
}
