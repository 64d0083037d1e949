// Dividing a Spanish verse into sung syllables and laying them under the notes, for a page with no
// Python behind it. melody/verse.py explains each step, and a test holds the two together.

const TIE = "‿";
const VOWELS = { a: "aeoáéóàèòâêôäëöã", i: "iuü", I: "íúìùîûï" };
const NUCLEUS = /i*a(?:i+(?![aiI]))?|i*Ii*|i+/g;
const ONSET = /^(?:[pbfgck][lr]|[td]r|[cs]h|ll|rr)$/;
const COSTS = {
  offOnset: 10,
  onOrnament: 4,
  onShortNote: 2,
  unusedOnset: 4,
  unusedTercio: 40,
  lineInTercio: 20,
  tercioInLine: 6,
  tercioInWord: 16,
  soloInLine: 40,
};
const SHORT_S = 0.15;
const SOLO_S = 12;

/** The syllables of each line, as labels: "ma-", "re", "de‿a-". */
export const divideVerse = (text) =>
  text
    .normalize("NFC")
    .split(/[\n\v\f\r\u0085\u2028\u2029]/)
    .map(divideLine)
    .filter((labels) => labels.length);

/**
 * Labels for the notes from row `start` to the end of the tercios that the verse takes, empty
 * where a syllable is prolonged. Null if the verse has no syllables, or more than there are notes.
 */
export function layVerse(notes, text, start = 0) {
  const lines = divideVerse(text);
  const syllables = lines.flat();
  if (!syllables.length || syllables.length > notes.length - start) return null;
  const { rows, stop } = align(notes.slice(start), lines);
  const labels = Array(stop).fill("");
  for (const [at, row] of rows.entries()) labels[row] = syllables[at];
  return labels;
}

function divideLine(line) {
  const plain = line
    .replace(/[\u00ad\u200b\ufeff]/g, "")
    .replace(/(?<=[\p{L}\p{N}_])\s*[-\u2010\u2011]+\s*(?=[\p{L}\p{N}_])/gu, "-");
  const labels = [];
  let gapAfter = "";
  for (const { gap, word } of words(plain).reverse()) {
    const head = divideWord([...word]);
    let last = head.pop();
    if (labels.length && joins(last, gapAfter, labels[0])) last += TIE + labels.shift();
    labels.unshift(...head.map((syllable) => `${syllable}-`), last);
    gapAfter = gap;
  }
  return labels;
}

function words(line) {
  const found = [];
  let held = "";
  for (const [, gap, word] of line.matchAll(/([\s|_~‿]*)([^\s|_~‿]+)/g)) {
    if (!/[\p{L}\p{N}]/u.test(word)) {
      const sign = word.replace(/^-+|-+$/g, "");
      if (found.length && !held && !/^[¡¿(«“]/.test(word)) found.at(-1).word += sign;
      else held += sign;
    } else if (/['’]$/.test(word) && !/[aiI]/.test(hear(word).sounds)) {
      held += word;
    } else {
      found.push({ gap, word: held + word.replace(/^-+/, "") });
      held = "";
    }
  }
  if (found.length) found.at(-1).word += held;
  else if (/[\p{L}\p{N}]/u.test(held)) found.push({ gap: "", word: held });
  return found;
}

function divideWord(chars) {
  const word = chars.join("");
  if (/-[^-]/.test(word)) return word.split(/-+(?=[^-])/);
  const { sounds, places } = hear(word);
  const nuclei = [...sounds.matchAll(NUCLEUS)];
  const cuts = nuclei.slice(1).map(({ index }, at) => {
    const from = nuclei[at].index + nuclei[at][0].length;
    const between = places.slice(from, index).map((place) => chars[place].toLowerCase());
    const onset = ONSET.test(between.slice(-2).join("")) ? 2 : Math.min(between.length, 1);
    return places[index - onset];
  });
  return [0, ...cuts].map((first, at) => chars.slice(first, cuts[at]).join(""));
}

const vowel = (letter) => letter && Object.keys(VOWELS).find((key) => VOWELS[key].includes(letter));

function hear(text) {
  const lower = [...text].map((char) => [...char.toLowerCase()][0]).join("");
  const pad = (run) => [...run].fill(" ", 1).join("");
  const once = [...lower.replace(/(.)\1{2,}|yy/gu, pad)];
  const places = [...once.keys()].filter((place) => /\p{L}/u.test(once[place]));
  const sounds = places.map((place, at) =>
    once[place] === "y" && !vowel(once[places[at + 1]]) ? "i" : (vowel(once[place]) ?? "c"),
  );
  return { sounds: sounds.join(""), places };
}

function joins(syllable, gap, following) {
  if (/[_~‿]/.test(gap)) return true;
  const signs = syllable.match(/[^\p{L}\p{N}]*$/u) + gap + following.match(/^[^\p{L}\p{N}]*/u);
  if (/[.;:!?¡¿…()|]/.test(signs)) return false;
  if (/[aeouáéó]y[^\p{L}\p{N}]*$/iu.test(syllable)) return false;
  if (/^[^\p{L}\p{N}]*a+y+[^\p{L}\p{N}]*$/iu.test(following)) return false;
  const spoken = (word) => hear(word.replace(/^[^\p{L}\p{N}]*h(?![iu][aeoáéó])/iu, "")).sounds;
  const tail = hear(syllable).sounds.split("c").at(-1);
  const head = following.split(TIE).map(spoken).join("").split("c")[0];
  return Boolean(tail && head) && !/[aI]i+[aI]/.test(tail + head);
}

/** For each note, what it costs to give it a syllable, and to give none to those before it. */
function survey(notes) {
  let unused = 0;
  return notes.map((note, row) => {
    const tercio = row === 0 || note.phrase !== notes[row - 1].phrase;
    const onset = tercio || note.syllable == null || note.syllable !== notes[row - 1].syllable;
    const short = note.offset - note.onset < SHORT_S;
    const unfit =
      COSTS.offOnset + (note.ornament ? COSTS.onOrnament : 0) + COSTS.onShortNote * short;
    const solo = row && note.onset - notes[row - 1].offset > SOLO_S ? COSTS.soloInLine : 0;
    const before = unused;
    unused += COSTS.unusedOnset * onset + COSTS.unusedTercio * tercio;
    return { tercio, solo, unfit: onset ? 0 : unfit, before, after: unused };
  });
}

function align(notes, lines) {
  const places = survey(notes);
  const costsByPlace = lines.flatMap((line) => [
    [COSTS.lineInTercio, 0],
    ...line.slice(0, -1).map((s) => [0, s.endsWith("-") ? COSTS.tercioInWord : COSTS.tercioInLine]),
  ]);
  let cost = places.map((_, row) => (row ? Infinity : 0));
  const cameFrom = costsByPlace.slice(1).map(([within, atStart]) => {
    const from = new Int32Array(places.length);
    let [least, best] = [Infinity, -1];
    cost = places.map(({ tercio, solo, unfit, before }, row) => {
      if (row && cost[row - 1] - before < least) [least, best] = [cost[row - 1] - before, row - 1];
      from[row] = best;
      return least + before + unfit + (tercio ? atStart && atStart + solo : within);
    });
    return from;
  });
  const { last, stop } = cheapestEnd(places, cost);
  const rows = [last];
  for (const from of cameFrom.reverse()) rows.unshift(from[rows[0]]);
  return { rows, stop };
}

function cheapestEnd(places, cost) {
  let best = { total: Infinity };
  let stop = places.length;
  for (let row = places.length - 1; row >= 0; row--) {
    const total = cost[row] + places[stop - 1].after - places[row].after;
    if (total <= best.total) best = { total, last: row, stop };
    if (places[row].tercio) stop = row;
  }
  return best;
}
