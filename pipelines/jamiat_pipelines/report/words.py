"""The report's sentences and numbers in one language. The sentences are in words.toml."""

import math
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from jamiat.methods.arrays import Matrix

_MISSING = "–"

_PERSIAN = str.maketrans("0123456789,.%", "۰۱۲۳۴۵۶۷۸۹٬٫٪")
_SIGNIFICANT = 4
_MOST_LISTED = 6


@cache
def phrases(file: str = "words.toml") -> dict[str, Any]:
    """By group and key, the text in each language."""
    return tomllib.loads(Path(__file__).with_name(file).read_text(encoding="utf-8"))


def significant(values: Matrix) -> Matrix:
    """Modelled counts, rounded as `Words.rounded` does."""
    with np.errstate(divide="ignore", invalid="ignore"):
        step = 10.0 ** np.maximum(np.floor(np.log10(np.abs(values))) + 1 - _SIGNIFICANT, 0)
    rounded: Matrix = np.round(values / step) * step
    return rounded


class Words:
    """Writes in "en" or "fa". A figure that is NaN or infinite comes out as a dash."""

    def __init__(self, language: str, level: str | None = None) -> None:
        self.language = language
        self._of_level = phrases()[level] if level else {}
        self.persian = language == "fa"

    def __call__(self, key: str, **values: str | int) -> str:
        """The phrase "group.key". A whole number is written without separators, as a year is."""
        written = {k: v if isinstance(v, str) else self.year(v) for k, v in values.items()}
        return self.phrase(key).format(**written)

    def phrase(self, key: str) -> str:
        """The phrase with its blanks, in the level's own words if it has some."""
        group, name = key.split(".")
        return str(self._of_level.get(key, phrases()[group][name])[self.language])

    def find(self, group: str, name: str) -> str | None:
        """The phrase for a name that comes from the database, if there is one."""
        found: str | None = phrases()[group].get(name, {}).get(self.language)
        return found

    def year(self, year: float) -> str:
        return self._digits(str(int(year)))

    def years(self, first: float, last: float) -> str:
        return self.year(first) if first == last else self.between(self.year(first), self.year(last))

    def between(self, low: str, high: str) -> str:
        if low == high:
            return low
        return self("number.signed_range" if "+" in high or "−" in low else "number.range", low=low, high=high)

    def listed(self, items: list[str]) -> str:
        return self("number.comma").join(items)

    def few(self, items: list[str]) -> str:
        """The first items, and how many more there are."""
        first, more = self.listed(items[:_MOST_LISTED]), len(items) - _MOST_LISTED
        return self("number.few", first=first, n=self.number(more)) if more > 0 else first

    def number(self, value: float, decimals: int = 0, *, signed: bool = False, unit: str = "") -> str:
        if not math.isfinite(value):
            return _MISSING
        rounded = round(value, decimals)
        sign = "−" if rounded < 0 else "+" if signed and rounded > 0 else ""
        text = self._digits(f"{sign}{abs(rounded):,.{decimals}f}{unit}")
        # The isolate keeps a sign to the left of its digits in right-to-left text.
        return f"\u2066{text}\u2069" if sign and self.persian else text

    def rounded(self, value: float, *, signed: bool = False, digits: int = _SIGNIFICANT) -> str:
        """A modelled count, without the digits that no model knows."""
        if math.isfinite(value) and abs(value) >= 1:
            value = round(value, min(0, digits - 1 - int(math.log10(abs(value)))))
        return self.number(value, signed=signed)

    def percent(self, fraction: float, decimals: int = 1, *, signed: bool = False) -> str:
        return self.number(100 * fraction, decimals, signed=signed, unit="%")

    def brief(self, value: float, *, unit: str = "") -> str:
        """A figure with as many decimals as it has, up to three."""
        return self.number(value, len(f"{value:.3f}".rstrip("0").partition(".")[2]), unit=unit)

    def magnitude(self, largest: float) -> tuple[float, str]:
        """The divisor and the name of the unit in which to write counts up to `largest`."""
        size, name = (1e6, "million") if largest >= 1e6 else (1e3, "thousand") if largest >= 1e4 else (1, "one")
        return size, self(f"number.{name}")

    def _digits(self, text: str) -> str:
        return text.translate(_PERSIAN) if self.persian else text
