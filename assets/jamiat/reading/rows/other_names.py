"""The codes and names that a census prints beside its regions, by which other files may know them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import pandas as pd

from jamiat.reading.cells.cell import distinct, is_missing, label_of
from jamiat.reading.cells.names import Gazetteer, loose
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.formats.sheets import Sheet
from jamiat.reading.layout.places import goes_with_regions, is_place
from jamiat.reading.rows.levels.clues import HINTS

_CODE = r"(?:[A-Z]{1,3}-?)?\d+[A-Z]?"
_BOTH = (
    re.compile(rf"[-.> ]*(?P<code>{_CODE})(?: - |[ :]+)(?P<name>[^\W\d].*)"),
    re.compile(rf"(?P<name>\D+?) ?[(<\[](?P<code>{_CODE})[)>\]]"),
    re.compile(r"(?P<code>)[-.>]+ ?(?P<name>[^\W\d].*)"),
)
_MOST = 0.8
_SIDE, _SAMPLE = 12, 50


def is_code(label: str) -> bool:
    """Whether a label is a code rather than a name."""
    return bool(re.fullmatch(r"[A-Za-z_.-]*\d[!-~]*|[A-Z]{2,3}", label))


def names_beside(census: pd.DataFrame) -> dict[str, list[str]]:
    """By region, its names and codes in further columns or within its own label, as in "01 Araba"."""
    found: dict[str, list[str]] = defaultdict(list)
    hints = [column for column in map(str, census) if column.startswith(HINTS)]
    rows = census[census["county"].isna()].drop_duplicates(["file", "sheet", "region", *hints])
    for _, sheet in rows.groupby(["file", "sheet"], dropna=False, sort=False):
        for region, name in (*_in_columns(sheet, hints), *_in_labels(sheet["region"].unique().tolist())):
            found[region].append(name)
    return {region: list(dict.fromkeys(names)) for region, names in found.items()}


def _in_labels(labels: list[str]) -> Iterator[tuple[str, str]]:
    matches = [match for label in labels if (match := next(filter(None, (p.fullmatch(label) for p in _BOTH)), None))]
    for match in matches if 2 * len(matches) > len(labels) else ():
        yield from ((match[0], part) for part in (match["name"], match["code"]) if part)


def _in_columns(rows: pd.DataFrame, hints: list[str]) -> Iterator[tuple[str, str]]:
    """The columns that have a value of its own for nearly every region. A capital is no name of its province."""
    regions = rows["region"].nunique()
    are_codes = 2 * sum(map(is_code, rows["region"].unique())) > regions
    for column in sorted(hints, key=lambda column: not is_place(column.partition(": ")[2])):
        if rows[column].nunique() <= max(_MOST * regions, 1):
            continue
        pairs = rows[["region", column]].dropna().drop_duplicates()
        pairs = pairs[~pairs["region"].duplicated(keep=False)]
        texts, heading = [label_of(cell) for cell in pairs[column]], column.partition(": ")[2]
        is_headed = goes_with_regions(heading) or is_place(heading)
        if 2 * sum(map(is_code, texts)) > len(texts):
            fits = is_headed or all(is_code(text) and (text[0] == "0" or text[0].isalpha()) for text in texts[:2])
        else:
            fits = (is_headed or are_codes) and not any(map(is_number, texts[:_SAMPLE]))
        if fits and len(pairs) > _MOST * regions:
            yield from (
                (region, text) for region, text in zip(pairs["region"], texts, strict=True) if not is_missing(text)
            )


def same_regions(census: pd.DataFrame, beside: dict[str, list[str]]) -> dict[str, str]:
    """Where one sheet goes by names and another by codes, the earlier label for each later one.

    A sheet is joined only if that finds most of its places: the 01 of a province is not the 01 of a district.
    """
    same: dict[str, str] = {}
    known: dict[str, set[str]] = defaultdict(set)
    labels_so_far: set[str] = set()
    sheets = census.groupby(["file", "sheet"], dropna=False, sort=False)["region"].unique() if beside else ()
    for labels in sheets:
        new = [label for label in labels if label not in labels_so_far]
        found = {label: region for label in new if (region := _only(label, beside, known)) and region not in labels}
        counts = Counter(found.values())
        found = {label: region for label, region in found.items() if counts[region] == 1}
        if len(labels) - len(new) + len(found) > _MOST * len(labels):
            same |= found
        labels_so_far |= set(new)
        for label in new:
            for name in (label, *beside.get(label, ())):
                known[loose(name)].add(same.get(label, label))
    return same


def _only(label: str, beside: dict[str, list[str]], known: dict[str, set[str]]) -> str | None:
    """The one region that all the known names of a label stand for. A bare number needs a name to bear it out."""
    names = [label, *beside.get(label, ())]
    hits = {name: known[loose(name)] for name in names if loose(name) in known}
    if not hits or (all(name.isdecimal() for name in hits) and not all(map(is_code, names))):
        return None
    regions = set.intersection(*hits.values())
    return regions.pop() if len(regions) == 1 else None


def has_own_names(sheet: Sheet, own: Gazetteer) -> bool:
    """Whether a column names the regions as the census does. That is surer than its other names, which may repeat."""
    for column in sheet.cells[:: len(sheet.cells) // 500 + 1, :_SIDE].T:
        cells = [cell for cell in distinct(column)[1][:_SAMPLE] if cell is not None]
        known = [cell for cell in cells if own.candidates(cell)]
        # Ages and row numbers pass for codes, once those have lost their zeros.
        is_exact = any(label_of(cell) in own.candidates(cell) and len(label_of(cell)) > 2 for cell in known)
        if 2 * len(known) > len(cells) and (
            is_exact or any(label_of(cell)[0] == "0" != label_of(cell) for cell in known)
        ):
            return True
    return False
