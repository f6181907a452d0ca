"""Finds "in thousands" and its like in a text."""

import re
from functools import lru_cache

from jamiat.reading.cells.words import any_of, spellings

_FACTORS = ("1000", "10000", "100000", "1000000", "10000000")
_FACTOR_OF = {word: float(factor) for factor in _FACTORS for word in spellings(factor, "scales")}
_WORDS = "|".join(map(re.escape, sorted(_FACTOR_OF, key=len, reverse=True)))
_BEFORE = any_of("before", "units")
# Chinese and Japanese put no space between words.
_LETTER = r"[^\W_\u3040-\u9fff]"
_POWER = r"1(?:0{0,2})(?:[,.'’\s]?000){1,2}"
_SCALE = re.compile(
    rf"(?P<not>(?:(?<!{_LETTER}){any_of('no_scale', 'units')}|\d|每)[ _]*)?"
    rf"(?:(?<!{_LETTER}){_BEFORE}[ _]+)?(?<!{_LETTER})"
    rf"(?:(?P<word>{_WORDS})|['’]000s?|000['’]?s|1,?000s|(?<=\()000(?=\))|(?<=: )000$"
    # A power of ten is a unit only if set apart: "(1,000 persons)", but not "towns of 1,000 persons".
    rf"|(?:[x×] ?|(?<=[(\[:,])\s*|^|(?<!{_LETTER}){_BEFORE} )(?P<power>{_POWER})(?= ?[^\W\d]*\.? ?(?:[)\],;]|$))"
    rf"){any_of('after', 'units')}?(?!{_LETTER})",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def scale_in(text: str) -> tuple[float | None, str]:
    """1000 for a text that says "in thousands" (not "per thousand"), and the text without those words."""
    for match in _SCALE.finditer(text) if not text.isdecimal() else ():
        after_a_year = re.search(r"\d{4}[ _]*$", text[: match.end("not")]) if match["not"] else None
        within_a_number = match["power"] and re.search(r"\d,$", text[: match.start("power")])
        if (not match["not"] or after_a_year) and not within_a_number:
            left = text[: match.end("not") if after_a_year else match.start()]
            return _factor(match), f"{left} {text[match.end() :]}"
    return None, text


def _factor(match: re.Match[str]) -> float:
    if match["power"]:
        return float(re.sub(r"\D", "", match["power"]))
    return next((f for word, f in _FACTOR_OF.items() if re.fullmatch(re.escape(word), match["word"] or "", re.I)), 1e3)
