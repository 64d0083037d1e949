// Dividing a Spanish verse into sung syllables and laying them under the notes, for a page with no
// Python behind it. melody/dividing.py and counting.py explain each step, and a test holds the
// two languages together.

const TIE = "‿";
const VOWELS = { a: "aeoáéóàèòâêôäëöã", i: "iuü", I: "íúìùîûï" };
const NUCLEUS = /H|i*a(?:i+(?![aiI]))?|i*Ii*|i+/g;
const ONSET = /^(?:[pbfgck][lr]|[td]r|[cs]h|ll|rr)$/;
const HIATUS = /ï|(?<![gq])ü|(?<=[ií])[ií]|(?<=[uú])[uú]/gu;
const HYPHEN = /(?<![\p{L}\p{N}])([\p{L}\p{N}]+)(\s*[-\u2010\u2011]+\s*)(?=([\p{L}\p{N}]+))/gu;
const NO_SPACE = /(?<=[,.;:!?…/–—»”])(?=[\p{L}¡¿«“(])|(?<=[\p{L}\p{N}])(?=[¡¿«“])/gu;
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

/** `{ lines, leftOut }`, by the `rules` of melody/sung_text.py. A line is `{ labels, copla }`. */
export function readVerse(text, rules) {
  const spaced = text
    .normalize("NFC")
    .replace(/[\u00ad\u200b\ufeff]/g, "")
    .split(/\r\n|[\n\v\f\r\u0085\u2028\u2029]/)
    .map((line) => `${line.replaceAll("\t", "  ").replace(/\s/g, " ").trim()}\n`);
  let sung = spaced.join("").replace(/ {2,}/g, "\t");
  const leftOut = new Set();
  for (const { pattern, replacement, ignores_case, is_told } of rules) {
    sung = sung.replace(new RegExp(pattern, ignores_case ? "gimu" : "gmu"), (found) => {
      if (is_told) leftOut.add(found.trim().replace(/\s+/g, " "));
      return replacement;
    });
  }
  const divided = (copla) => copla.replaceAll("\u200b", "").split("\n").map(divideLine);
  const lines = sung
    .split("\n\n")
    .map((copla) => divided(copla).filter((labels) => labels.length))
    .filter((copla) => copla.length)
    .flatMap((lines, copla) => lines.map((labels) => ({ labels, copla })));
  return { lines, leftOut: [...leftOut] };
}

/** Its syllables, as labels: "ma-", "re", "de‿a-". */
function divideLine(line) {
  const plain = line.replace(HYPHEN, hyphenOrDash).replace(NO_SPACE, " ");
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

function hyphenOrDash(_found, before, sign, after) {
  const parted = sign[0] !== " " && sign.at(-1) === " " ? [before] : [before, after];
  const isDash = sign.length > 1 && parted.some((word) => divideWord([...word]).length > 1);
  return before + (isDash ? " | " : "-");
}

function words(line) {
  const found = [];
  let held = "";
  for (const [, gap, word] of line.matchAll(/([\s|_~‿]*)([^\s|_~‿]+)/g)) {
    if (!/[\p{L}\p{N}]/u.test(word)) {
      const sign = word.replace(/^-+|-+$/g, "");
      if (found.length && !held && !/^[¡¿(«“]/.test(word)) found.at(-1).word += sign;
      else held += sign;
    } else if (/['’]$/.test(word) && !/[aiIH]/.test(hear(word).sounds)) {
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
    const cut = places[index - onset];
    return cut - "([".includes(chars[cut - 1]);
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
  const letters = places.map((place) => once[place]).join("");
  for (const { index } of letters.matchAll(HIATUS)) sounds[index] = "H";
  return { sounds: sounds.join(""), places };
}

function joins(syllable, gap, following) {
  if (/[_~‿]/.test(gap)) return true;
  const signs = syllable.match(/[^\p{L}\p{N}]*$/u) + gap + following.match(/^[^\p{L}\p{N}]*/u);
  if (/[.;:!?¡¿…()|/–—]/.test(signs)) return false;
  if (/[aeouáéó]y[^\p{L}\p{N}]*$/iu.test(syllable)) return false;
  if (/^[^\p{L}\p{N}]*a+y+[^\p{L}\p{N}]*$/iu.test(following)) return false;
  const spoken = (word) => hear(word.replace(/^[^\p{L}\p{N}]*h(?![iu][aeoáéó])/iu, "")).sounds;
  const tail = hear(syllable).sounds.split("c").at(-1);
  const head = following.split(TIE).map(spoken).join("").split("c")[0];
  return Boolean(tail && head) && !/[aIH]i+[aIH]/.test(tail + head);
}

/** Into how many equal parts each note is split, so that every syllable can have one. */
export function partsFor(notes, syllables) {
  const parts = notes.map(() => 1);
  const lengths = notes.map(({ onset, offset }) => Math.round(1e4 * (offset - onset)) / 1e4);
  const halved = (row) => lengths[row] / (parts[row] + 1);
  for (let count = notes.length; count && count < syllables; count++) {
    parts[parts.reduce((best, _, row) => (halved(row) > halved(best) ? row : best), 0)]++;
  }
  return parts;
}

/** What it costs to give each note a syllable of each kind, and to end the verse on it. */
function survey(notes) {
  const costs = { beginning: [], inLine: [], inWord: [], ending: [] };
  let total = 0;
  for (const [row, note] of notes.entries()) {
    const tercio = row === 0 || note.phrase !== notes[row - 1].phrase;
    const onset = tercio || note.syllable == null || note.syllable !== notes[row - 1].syllable;
    const short = note.offset - note.onset < SHORT_S;
    const unfit =
      COSTS.offOnset + (note.ornament ? COSTS.onOrnament : 0) + COSTS.onShortNote * short;
    const solo = row && note.onset - notes[row - 1].offset > SOLO_S ? COSTS.soloInLine : 0;
    const unused = COSTS.unusedOnset * onset + COSTS.unusedTercio * tercio;
    const cost = (onset ? 0 : unfit) - unused;
    costs.beginning.push(cost + COSTS.lineInTercio * !tercio);
    costs.inLine.push(cost + tercio * (COSTS.tercioInLine + solo));
    costs.inWord.push(cost + tercio * (COSTS.tercioInWord + solo));
    total += unused;
    const isLast = row + 1 === notes.length || notes[row + 1].phrase !== note.phrase;
    while (isLast && costs.ending.length <= row) costs.ending.push(total);
  }
  return costs;
}

/** The cheapest row for each syllable of `lines`, which hold labels. The first takes the first. */
export function countedRows(notes, lines) {
  const { beginning, inLine, inWord, ending } = survey(notes);
  const after = (label) => (label.endsWith("-") ? inWord : inLine);
  const costsOf = lines.flatMap((line) => [beginning, ...line.slice(0, -1).map(after)]);
  const lags = costsOf.map(() => 0);

  function onward(first, last, most, middle = Infinity) {
    const costs = new Float64Array(most - lags[first] + 1);
    const through = Int32Array.from(costs, (_, at) => lags[first] + at);
    for (let syllable = first + 1; syllable <= last; syllable++) {
      let [best, origin] = [Infinity, 0];
      for (let at = 0; at < costs.length; at++) {
        if (costs[at] < best) [best, origin] = [costs[at], through[at]];
        if (syllable > middle) through[at] = origin;
        costs[at] = best + costsOf[syllable][syllable + lags[first] + at];
      }
    }
    return { costs, through };
  }

  function fill(first, last) {
    if (last - first < 2) return;
    const middle = Math.floor((first + last) / 2);
    lags[middle] = onward(first, last, lags[last], middle).through.at(-1);
    fill(first, middle);
    fill(middle, last);
  }

  const last = lags.length - 1;
  const { costs } = onward(0, last, last && notes.length - lags.length);
  const totals = costs.map((cost, lag) => cost + ending[last + lag]);
  lags[last] = totals.indexOf(totals.reduce((a, b) => Math.min(a, b)));
  fill(0, last);
  return lags.map((lag, syllable) => lag + syllable);
}
