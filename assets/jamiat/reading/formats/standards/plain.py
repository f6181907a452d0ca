"""A cube as a plain long table under the product's own headings, which the ordinary stages then read."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import numpy.typing as npt
import pandas as pd

from jamiat.reading.cells.categories import is_total, parse_category
from jamiat.reading.cells.cell import Cells, Mask, Positions, distinct, is_missing
from jamiat.reading.cells.names import loose
from jamiat.reading.cells.numbers import scan
from jamiat.reading.cells.words import joined, phrases
from jamiat.reading.formats.standards.ages import age_label, without_overlaps
from jamiat.reading.formats.standards.cube import Cube, Dimension, meaning_of
from jamiat.reading.formats.standards.roles import ENDS, PLACES, end_named, end_of, has_total_code, with_roles
from jamiat.reading.kinds.options import Layout, home_of, matches

_CATEGORIES = ("sex", "age", "residence")
_UNKNOWN = re.compile(r"UNK|[A-Z]{2}(?:XX+|ZZ+)")
_INDENT = re.compile(r"[-.>\s]*")


@dataclass(frozen=True)
class Plain:
    """The title if there is one, the headings, and a row for each figure. `choices` says what was left out."""

    rows: Positions
    cells: Cells
    headings: list[str]
    choices: list[str]

    def story(self, standard: str) -> str:
        """How the file was read, for a note."""
        return "; ".join([f"read as {standard}, into the columns {', '.join(self.headings)}", *self.choices]) + "."


def named_in(layout: Layout) -> list[str]:
    """The columns of which a layout speaks."""
    return [
        *layout.where,
        *layout.ignore,
        *layout.add_up,
        *(name for names in layout.columns.values() for name in names),
    ]


def plain_table(cube: Cube, layout: Layout) -> Plain:
    """The table of a cube. A dimension that the layout names is kept whole."""
    cube = replace(cube, dimensions=[_relabelled(dimension) for dimension in with_roles(cube.dimensions)])
    named = [_heading(d) for d in cube.dimensions if any(matches(name, _heading(d)) for name in named_in(layout))]
    cube, choices = _only_totals(cube, named)
    cube, more = _one_set_of_ages(_without_empty_unknowns(cube))
    columns: list[tuple[str, Cells]] = []
    title = [cube.title] if cube.title else []
    for dimension in sorted(cube.dimensions, key=lambda dimension: dimension.role not in PLACES):
        if _heading(dimension) in named or _needs_a_column(dimension, layout):
            columns += _columns(dimension)
        elif dimension.role not in ("frequency", "region"):
            title += _caption(dimension)
    columns.append(("value", cube.values))
    if cube.status is not None and pd.notna(cube.status).any():
        columns.append(("status", cube.status))
    headings = [heading for heading, _ in columns]
    head = [["; ".join(title), *[None] * (len(columns) - 1)]] * bool(title) + [headings]
    numbers = [min(1, cube.header_row - 1)] * bool(title) + [cube.header_row]
    cells = np.vstack([np.array(head, dtype=object), np.column_stack([cells for _, cells in columns])])
    return Plain(np.concatenate([numbers, cube.rows]), cells, headings, choices + more)


def _heading(dimension: Dimension) -> str:
    return dimension.role or dimension.name


def _needs_a_column(dimension: Dimension, layout: Layout) -> bool:
    used = dimension.used
    if dimension.role == "frequency":
        return False
    if len(used) != 1:
        return True
    if dimension.role == "region":
        return home_of(layout.files) != "national"
    return dimension.role in ("year", "period", *ENDS) or (dimension.role in _CATEGORIES and used[0] != dimension.total)


def _caption(dimension: Dimension) -> list[str]:
    """What a dimension with one category adds to the title, where "Total deaths" or "thousand" is then noticed."""
    (index,) = dimension.used
    label = dimension.labels[index]
    if (
        label in ("", "number", "persons")
        or is_total(label)
        or (has_total_code(dimension, index) and not dimension.role)
    ):
        return []
    return [label if dimension.role in ("unit", "measure") else f"{_heading(dimension)}: {label}"]


def _relabelled(dimension: Dimension) -> Dimension:
    """Codes that the standards define become the product's words."""
    pairs, role, total = list(zip(dimension.codes, dimension.labels, strict=True)), dimension.role, dimension.total
    if role == "age":
        labels = [age_label(code, label) for code, label in pairs]
    elif role == "sex":
        labels = [_sex(code, label) for code, label in pairs]
    elif role == "unit":
        labels = [label if label != code else meaning_of(code, "units") or label for code, label in pairs]
    elif role == "year":
        labels = [
            label if re.match(r"\d{4}\S*$", label) or not re.match(r"\d{4}", code) else code for code, label in pairs
        ]
    else:
        return dimension
    if role in _CATEGORIES:
        # "Total, 15 years and over" is not everybody.
        if total is not None and role == "age" and re.search("[1-9]", dimension.labels[total]):
            total = None
        total = labels.index("total") if total is None and "total" in labels else total
        labels = ["total" if index == total else label for index, label in enumerate(labels)]
    return replace(dimension, labels=labels, total=total if role in _CATEGORIES else None)


def _sex(code: str, label: str) -> str:
    """The label if it is understood, since M is also the code of "mujeres". "Persons" are both sexes."""
    if joined(label) in phrases("persons", "units"):
        return "total"
    try:
        parse_category("sex", label)
    except ValueError:
        return {"M": "male", "F": "female", "T": "total"}.get(code, label)
    return label


def _only_totals(cube: Cube, named: list[str]) -> tuple[Cube, list[str]]:
    """Of a dimension such as marital status, the total is the population. Regions must be known for that to be safe."""
    choices = []
    has_places = any(dimension.role in PLACES for dimension in cube.dimensions)
    for index in range(len(cube.dimensions)) if has_places else ():
        dimension = cube.dimensions[index]
        used, total = dimension.used, dimension.total
        is_free = dimension.role is None and dimension.name not in named and not _holds_places(dimension, cube)
        if is_free and total in used and len(used) > 1 and _is_largest(total, dimension, cube):
            choices.append(f'of "{dimension.name}", only "{dimension.labels[total]}" is read')
            cube = cube.only(dimension.at == total)
    return cube, choices


def _is_largest(category: int, dimension: Dimension, cube: Cube) -> bool:
    """A label such as "All other countries" reads like a total, but is smaller than one."""
    sums = np.bincount(dimension.at, _figures(cube))
    return bool(sums[category] >= sums.max())


def _holds_places(dimension: Dimension, cube: Cube) -> bool:
    """Whether it is the other end of a move: its categories are mostly those of the regions."""
    places = {label for other in cube.dimensions if other.role == "region" for label in other.labels}
    return end_of(dimension) is not None or 2 * len(places & set(dimension.labels) - {""}) > len(dimension.labels)


def _figures(cube: Cube) -> npt.NDArray[np.float64]:
    """Only to compare them, with zero for what is missing. The later stages parse and check them in earnest."""
    codes, values = distinct(cube.values)
    return np.array([abs(number.point or number.comma or 0.0) for number in map(scan, values)])[codes]


def _given(cube: Cube) -> Mask:
    codes, values = distinct(cube.values)
    return np.array([not is_missing(value) for value in values])[codes]


def _without_empty_unknowns(cube: Cube) -> Cube:
    """Eurostat prints a sex "unknown", and regions "not regionalised" such as FRXX, in which there is nobody."""
    for index in range(len(cube.dimensions)):
        dimension = cube.dimensions[index]
        if dimension.role in ("sex", "region"):
            unknown = np.array([bool(_UNKNOWN.fullmatch(code)) for code in dimension.codes])
            if unknown.any():
                is_empty = np.bincount(dimension.at, _figures(cube), len(unknown)) == 0
                cube = cube.only(~(unknown & is_empty)[dimension.at])
    return cube


def _one_set_of_ages(cube: Cube) -> tuple[Cube, list[str]]:
    ages = next((dimension for dimension in cube.dimensions if dimension.role == "age"), None)
    if ages is None or len(ages.used) < 2:
        return cube, []
    series = np.zeros(len(cube.values), dtype=np.intp)
    for other in (dimension for dimension in cube.dimensions if dimension is not ages):
        series = pd.factorize(series * len(other.labels) + other.at)[0]
    given = _given(cube)
    labels, at = without_overlaps(ages.labels, ages.at, series, given)
    settled = replace(ages, labels=labels, at=at)
    cube = replace(cube, dimensions=[settled if dimension is ages else dimension for dimension in cube.dimensions])
    return cube.only(at >= 0), ["age groups that narrower ones cover are left out"] * bool((given & (at < 0)).any())


def _columns(dimension: Dimension) -> Iterator[tuple[str, Cells]]:
    if dimension.role not in PLACES:
        labels = dimension.labels if dimension.role else _told_apart(dimension.labels, dimension)
        yield _heading(dimension), dimension.spread(labels)
        return
    names = _told_apart(
        [_name(*pair, dimension) for pair in zip(dimension.labels, dimension.codes, strict=True)], dimension
    )
    yield _heading(dimension), dimension.spread(names)
    if dimension.role == "region":
        if dimension.codes != dimension.labels:
            yield "code", dimension.spread(dimension.codes)
        if parents := dimension.parents or _indented_under(dimension.labels):
            yield "parent", dimension.spread([names[parents[i]] if i in parents else None for i in range(len(names))])


def _name(label: str, code: str, dimension: Dimension) -> str:
    """A label without its indentation, its code, and the "From" or "To" of a move."""
    name = _INDENT.sub("", label, count=1) or label
    first, _, rest = name.partition(" ")
    if rest and dimension.role in ENDS and end_named(first) == dimension.role:
        return rest
    coded = re.fullmatch(rf"{re.escape(code)}[-:. ]+(\D.*)", name) if re.search(r"\d", code) else None
    return coded[1] if coded else name


def _told_apart(names: list[str], dimension: Dimension) -> list[str]:
    """Two places may share a name, as a city and the county around it often do."""
    counts = Counter(loose(names[index]) for index in dimension.used if names[index])
    twins = zip(names, dimension.codes, strict=True)
    return [f"{name} ({code})" if name and name != code and counts[loose(name)] > 1 else name for name, code in twins]


def _indented_under(labels: list[str]) -> dict[int, int]:
    """The parent of each label that dots or dashes set in from an earlier one."""
    parents, above = {}, list[tuple[int, int]]()
    for index, label in enumerate(labels):
        depth = len(label) - len(label.lstrip("-.> "))
        above = [entry for entry in above if entry[0] < depth]
        if above:
            parents[index] = above[-1][1]
        above.append((depth, index))
    return parents
