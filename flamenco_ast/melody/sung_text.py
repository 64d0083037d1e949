"""What is sung of a text, as people copy it from a book, a lyrics site or a file of subtitles.

Each rule is a pattern that Python and JavaScript read alike, since the page is given these very
rules (`web/assets/js/verse.js`). They are tried in order, on lines that have no space at either
end, and in which a tab stands for any wider gap.
"""

import re
import unicodedata
from typing import NamedTuple


class Rule(NamedTuple):
    pattern: str
    replacement: str = ""
    ignores_case: bool = True
    is_told: bool = True  #: False if nobody would take it for words.


class SungText(NamedTuple):
    coplas: list[list[str]]  #: The lines of each.
    left_out: list[str]


_LETTER = "[a-zA-ZÀ-ÖØ-öø-ÿ]"
_CLOCK = r"(?:[0-9]{1,2}:)?[0-9]{1,3}[:'\u2019][0-9]{2}(?:[.,:][0-9]{1,3}|''|\u0022)?"
_SECONDS = "[0-9]{1,6}[.,][0-9]{1,9}"
_TIME = f"(?:{_CLOCK}|{_SECONDS})"
_NUMBER = r"(?:n\.?[º°] ?)?(?:[0-9]{1,4}(?:\.?[ªº°]|ra|da|st|nd|rd|th)?|[ivx]{1,5})"
_ORDINAL = f"(?:{_NUMBER}|primer[ao]?|segund[ao]|tercer[ao]?|cuart[ao]|quint[ao]|[uú]ltim[ao])"
_SECTION = (
    "(?:letras?|coplas?|estrofa|(?:pre-?)?(?:estribillo|coro|chorus)|verso|verse|tercio|refrain"
    "|intro|introducci[oó]n|salida|temple|falseta|remate|macho|juguetillo|coletilla|interludio"
    "|instrumental|bridge|outro|coda|lyrics)"
)
#: These may be sung as well, so they are a heading only with a number or a colon, or in a title.
_PALO = (
    "(?:sole[aá]|soleares|s[ei]guiri(?:y|ll)as?|fandangos?|buler[ií]as?|alegr[ií]as|tangos|tientos"
    "|ton[aá]s?|martinetes?|saetas?|malague[ñn]as?|grana[ií]nas?|tarant[ao]s?|sevillanas?|parte"
    "|cambio|puente|final)"
)
_HEADING = (
    rf"(?:(?:{_ORDINAL} )?{_SECTION}(?: {_ORDINAL}| final)?|{_PALO} {_NUMBER}|{_ORDINAL} {_PALO})"
)
_CREDIT = (
    "(?:autora?|autores|letra(?: y m[uú]sica)?|m[uú]sica|guitarra|guitarrista|toque|cante"
    "|cantaora?|int[eé]rprete|artista?|t[ií]tulo|title|[aá]lbum|disco|palo|estilo|a[ñn]o|fuente"
    "|source|singer|guitar|notas?|notes?|tono|cejilla|capo|kind|language)"
)
_REPEAT = (
    "(?:bis|[x\u00d7] ?[0-9]{1,2}|[0-9]{1,2} ?[x\u00d7]|(?:[0-9]|dos|tres) (?:veces|times)|twice)"
)
_REMARK = (
    f"(?:{_SECTION}|{_REPEAT}|repite|repiten|repetir|repetici[oó]n|repeat|guitarra|guitar|palmas"
    "|jaleos?|aplausos|risas|hablado|spoken|inaudible|ininteligible|no se entiende|sic|popular"
    "|tradicional|silencio|ayeo|melisma|m[uú]sica)"
)
_CHORD = (
    r"(?:[A-G]|D[oO]|R[eE]|M[iI]|F[aA]|S[oO][lL]|L[aA]|S[iI])[#b♯♭]?(?:m|M|maj|min|dim|aug|\+|-)?"
    r"(?:(?:sus|add|b|#)?[0-9]{1,2}){0,2}(?:/[A-G][#b]?)?"
)
_WORD_OR_CHORD = "(?:[AE]|L[aA]|M[iI]|S[iI]|S[oO][lL])"

RULES = (
    Rule(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1b\x7f\u200c-\u200f]", is_told=False),
    # Subtitles part their cues by blank lines, which end no copla.
    Rule(r"^WEBVTT.*\n(?:.+\n)*", is_told=False),
    Rule(rf"^\n?(?:[0-9]+\n)?{_CLOCK} ?--> ?{_CLOCK}.*\n", is_told=False),
    Rule(r"<br ?/?>\n?", "\n", is_told=False),
    Rule(rf"</?[a-z][^<>\n]*>|<{_CLOCK}>|\[{_CLOCK}\] ?", is_told=False),
    Rule("&nbsp;", " ", is_told=False),
    Rule(
        rf"^\\\t.*\n|^{_TIME}(?:[ \t,;\u2013-]{{1,3}}{_TIME})?(?:\n|[ \t,;:\u2013-]+)",
        is_told=False,
    ),
    # A heading ends a copla.
    Rule(rf"^[\[(*=_ -]{{0,9}}{_HEADING}(?:[*:. ]*[(\[].*|: .*\]|[\])*=_ :.-]*)$"),
    Rule(rf"^(?:#.*|{_PALO}:|{_NUMBER}[.)-]{{0,2}}(?<!^vi)|[*=_~-][*=_~ -]{{2,}})$"),
    Rule(rf"^(?<![^\n]\n)(?<![^\n]\n\n){_PALO}(?: (?:de|del|por) .*)?\n(?=\n)"),
    Rule(rf"^(?:{_CREDIT} ?:|https?://|www\.|©).*\n"),
    Rule(rf"^{_HEADING} ?:[ \t]?", "\n"),
    Rule(r"^[a-g]?\|?[-0-9|hp/]{0,3}--[-0-9|hp/~]{4,}\n"),  # tablature
    Rule(
        rf"^(?!{_WORD_OR_CHORD}(?: {_WORD_OR_CHORD})*$)"
        rf"\(?{_CHORD}(?:[ \t|,]+(?:- )?{_CHORD})*\)?\n",
        ignores_case=False,
    ),
    # What is left of a line that had only marks is this sign, so that it is not taken for a blank.
    # Small letters in brackets within a word are those that the singer drops: cansa[d]o.
    Rule(
        rf"(?!(?<={_LETTER})\[[a-zà-ÿ]{{1,3}}\]|\[[a-zà-ÿ]{{1,2}}\]{_LETTER})\[[^\[\]\n]*\]",
        "\u200b",
        ignores_case=False,
    ),
    Rule(r"\{[^{}\n]*\}", "\u200b"),
    Rule(rf"\((?=[^()\n]*(?:[0-9]|(?<!{_LETTER}){_REMARK}(?!{_LETTER})))[^()\n]*\)", " \u200b"),
    Rule(rf"(?<=[ \t]){_CLOCK}(?=[ \t\n])|\([?.…]+\)", "\u200b"),
    Rule(rf"(?<!{_LETTER})-?{_REPEAT}[.-]?$|\t[0-9]{{1,4}}$", "\u200b"),
    Rule(
        r"^(?:[0-9]{1,4}(?:[.)ªº°:-]{1,2}[ \t]?| [\u2013-] |\t| (?=[A-ZÁÉÍÓÚ¡¿]))"
        r"|[IVX]{1,5}[.)-]{1,2}[ \t]|[a-z]\)[ \t])",
        "\u200b",
        ignores_case=False,
    ),
    Rule(r"\|{1,2}:|:\|{1,2}|^/{2,3}|/{2,3}$|[𝄆𝄇%]", "\u200b"),
    Rule(r"^>+|[*•·¹²³⁰⁴-⁹♩-♯☀-➿🌀-🫿\ufe0f]", "\u200b", is_told=False),
    # Verse that is quoted in prose.
    Rule(r"[ \t]//[ \t]", "\n\n", is_told=False),
    Rule(r"[ \t]/[ \t]", "\n", is_told=False),
)


def sung_text(text: str) -> SungText:
    """Without headings, times, numbers, chords, remarks and repeat marks."""
    lines = re.sub("[\u00ad\u200b\ufeff]", "", unicodedata.normalize("NFC", text)).splitlines()
    spaced = (re.sub(r"\s", " ", line.replace("\t", "  ")).strip() for line in lines)
    text, left_out = re.sub("  +", "\t", "".join(f"{line}\n" for line in spaced)), list[str]()
    for rule in RULES:
        pattern = re.compile(rule.pattern, re.MULTILINE | re.IGNORECASE * rule.ignores_case)
        if rule.is_told:
            left_out += (" ".join(found.split()) for found in pattern.findall(text))
        text = pattern.sub(rule.replacement, text)
    coplas = [copla.replace("\u200b", "").split("\n") for copla in text.split("\n\n")]
    return SungText(coplas, list(dict.fromkeys(left_out)))
