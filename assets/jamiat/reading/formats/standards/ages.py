"""Ages in a cube: SDMX's codes for them, and one set of groups from the many that overlap."""

import math
import re
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd

from jamiat.reading.cells.categories import UNKNOWN_AGE, age_bounds, parse_category
from jamiat.reading.cells.cell import Mask, Positions
from jamiat.reading.formats.standards.cube import meaning_of

OPEN = "open-ended"
"""Eurostat's group of all who are older than the last age that a country reports."""

_Span = tuple[int, float]
_CODE = re.compile(r"Y(?:(\d{1,3})(?:[-T](\d{1,3}))?|_?(LT|LE|GE|GT)(\d{1,3}))")


def age_label(code: str, label: str) -> str:
    """An age as the product writes it, if its code is SDMX's. Otherwise its label."""
    if match := _CODE.fullmatch(code):
        first, last, sign, age = match.groups()
        if not sign:
            return f"{first}-{last}" if last else first
        edge = int(age) + {"LT": -1, "GT": 1}.get(sign, 0)
        return f"0-{edge}" if sign[0] == "L" else f"{edge}+"
    meaning = "unknown" if code == "_U" else meaning_of(code, "categories")
    if meaning in ("unknown", "open"):
        return UNKNOWN_AGE if meaning == "unknown" else OPEN
    return re.sub(r"^From (?=\d+ to \d)", "", label)


def span_of(label: str) -> _Span | None:
    """The youngest age of a group, and the first that is above it."""
    try:
        parsed = parse_category("age", label)
    except ValueError:
        return None
    first, last = age_bounds(parsed) if parsed else (None, None)
    return None if first is None else (first, math.inf if last is None else last + 1)


def without_overlaps(labels: list[str], at: Positions, series: Positions, given: Mask) -> tuple[list[str], Positions]:
    """The labels, and each figure's age among them: -1 if narrower groups of its series cover it.

    Offices print 80+ beside 80-84 and 85+. Which groups have figures differs from one series to the next.
    """
    spans = [span_of(label) for label in labels]
    in_order = sorted(filter(None, spans))
    if OPEN not in labels and all(one[1] <= two[0] for one, two in pairwise(in_order)):
        return labels, at
    labels, found = list(labels), at.copy()
    is_group = np.array([span is not None or label == OPEN for span, label in zip(spans, labels, strict=True)])
    members = np.flatnonzero(is_group[at])
    found[members[~given[members]]] = -1
    members = members[given[members]]
    for positions in pd.Series(members).groupby(series[members]).indices.values():
        own = members[positions]
        groups = {int(age): spans[age] for age in at[own]}
        closed = [span[1] for span in groups.values() if span and span[1] < math.inf]
        for age in [age for age, span in groups.items() if span is None and closed]:
            groups[age] = (start := int(max(closed))), math.inf
            labels += [f"{start}+"] * (f"{start}+" not in labels)
            found[own[at[own] == age]] = labels.index(f"{start}+")
        if kept := _finest(frozenset((span, age) for age, span in groups.items() if span)):
            found[own[~np.isin(at[own], kept)]] = -1
    return labels, found


@lru_cache(maxsize=256)
def _finest(groups: frozenset[tuple[_Span, int]]) -> tuple[int, ...]:
    """The longest run of groups that leads from the youngest age to the oldest without a gap, if there is one."""
    if not groups:
        return ()
    runs: dict[float, tuple[int, ...]] = {min(groups)[0][0]: ()}
    for (first, above), age in sorted(groups):
        if first in runs and len(runs[first]) >= len(runs.get(above, ())):
            runs[above] = (*runs[first], age)
    return runs.get(max(above for (_, above), _ in groups), ())
