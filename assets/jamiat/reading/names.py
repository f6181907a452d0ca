"""Names of regions: the form under which they are compared, and how one is looked up."""

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans("يىكةۀەہھ", "ییکههههه", "ـء")
_FILLERS = {"استان", "شهرستان", "province", "ostan", "of", "the", "and"}


@lru_cache(maxsize=65536)
def words(text: str) -> tuple[str, ...]:
    """The words and numbers of a text, without case, accents, punctuation or Arabic letter forms."""
    plain = "".join(
        str(unicodedata.decimal(char, char))
        for char in unicodedata.normalize("NFKD", text).casefold()
        if not ("\u0300" <= char <= "\u036f" or "\u064b" <= char <= "\u065f")
    ).translate(_LETTERS)
    spaced = "".join(char if unicodedata.category(char)[0] in "LNM" else " " for char in plain)
    return tuple(re.findall(r"\d+|[^\d ]+", spaced))


def fold(text: str) -> str:
    """The form under which names are compared: "استان آذربايجان‌شرقي" and "اذربایجان شرقی" are one."""
    parts = words(text)
    kept = [word for word in parts if word not in _FILLERS] or parts
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(kept))
