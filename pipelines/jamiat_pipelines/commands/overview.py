"""The lines by which a person can tell at a glance that the census was read rightly."""

from collections.abc import Mapping
from typing import Any


def overview(level: str | None, nation: Mapping[Any, float]) -> list[str]:
    """`level` is the census's note of that name, if it has one, and `nation` the population by year."""
    totals = [f"{nation[year]:,.0f} in {year}" for year in sorted({min(nation), max(nation)})]
    return [level or "The regions are all on one level: none is a sum of others.", f"Nation: {', and '.join(totals)}."]
