"""A cell as read from any format, and its text."""

import unicodedata
from functools import lru_cache
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

Cell = str | int | float | None
Cells = npt.NDArray[np.object_]
Mask = npt.NDArray[np.bool_]
Positions = npt.NDArray[np.intp]

TOTAL = "\0total"
"""Stands for a total where a parsed region, year or indicator would stand."""
ABROAD = "\0abroad"
"""Stands for the rest of the world at one end of a move."""
BAD = "\0bad"
"""Stands where a label is at fault, so that its row can be left out of further checks."""

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2060"))
_INVISIBLE |= dict.fromkeys(range(0x2066, 0x206A))
_PLAIN = str.maketrans("‐‑‒–—―−ـ،’يك", "--------,'یک")
_PERSIAN = str.maketrans("يىك", "ییک")
_MISSING = {"-", "--", "---", ".", "..", "...", ":", "_", "x", "(x)", "×", "?", "*", "**", "***"}
_MISSING |= {"na", "n/a", "n.a.", "n.a", "(na)", "#n/a", "<na>", "nan", "null", "none", "\\n", "ندارد"}


def trimmed(text: str) -> str | None:
    """A text without outer spaces and invisible direction marks, or None if that leaves nothing."""
    return (text if text.isascii() else text.translate(_INVISIBLE)).strip() or None


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet shows it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def plain(cell: Cell) -> str:
    """A cell's text in lower case, with Western digits, and with one kind of dash, comma and space."""
    return _plain(text_of(cell))


@lru_cache(maxsize=65536)
def _plain(text: str) -> str:
    if not text.isascii():
        text = "".join(char for char in text if char not in "¹²³⁴⁵⁶⁷⁸⁹⁰")
        text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
        text = "".join(str(unicodedata.decimal(char, char)) for char in text)
    return " ".join(text.lower().split())


def label_of(cell: Cell) -> str:
    """A cell's text as results keep it: single spaces, composed accents, Persian yeh and kaf."""
    return " ".join(unicodedata.normalize("NFC", text_of(cell)).translate(_PERSIAN).split())


def is_missing(cell: Cell) -> bool:
    """Whether a cell is blank, or holds one of the usual signs for "no figure"."""
    return cell is None or (isinstance(cell, str) and not cell.isdigit() and plain(cell) in _MISSING)


def distinct(cells: Cells) -> tuple[Positions, list[Any]]:
    """The distinct cells, the last of which is None, and each cell's position among them.

    Columns repeat themselves, so parsing the distinct cells alone is many times quicker.
    """
    codes, values = pd.factorize(cells.ravel())
    return np.where(codes < 0, len(values), codes).reshape(cells.shape), [*values, None]


def column_letter(index: int) -> str:
    """A column as a spreadsheet names it: 0 is A, and 26 is AA."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letter: str) -> int:
    """The inverse of `column_letter`."""
    return sum(26**power * (ord(char) - ord("A") + 1) for power, char in enumerate(letter.upper()[::-1])) - 1
