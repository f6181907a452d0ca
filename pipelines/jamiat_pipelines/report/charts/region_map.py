"""One level of the map: a link for each area, shaded, with the names that there is room for."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from markupsafe import Markup

from jamiat_pipelines.report.charts.atlas import FINE, WIDTH, Shape
from jamiat_pipelines.report.charts.plot import isolated, shortened
from jamiat_pipelines.report.markup import tag

_MOST_NAMED = 80
_CROWD = 300
# An outline narrower than this could not be seen or chosen, so it is drawn as a dot.
_SPECK = 4
# The sizes of a name on a desktop and on a phone, as in page.css, and the width of a letter for its size.
_SIZES = {"wide": 10.5, "narrow": 17}
_LETTER = 0.52


class Mark(NamedTuple):
    """An area to draw. `number` is its place's, and `tip` has its name and its figure."""

    number: int
    name: str
    link: str
    tip: str
    style: str
    people: float
    shape: Shape


def level(marks: Sequence[Mark], **attributes: str | int | None) -> Markup:
    """Dots are sized by their people, and drawn over the outlines, the smaller over the larger."""
    if len(marks) <= _CROWD:
        marks = [m._replace(shape=m.shape._replace(path="")) if m.shape.room < _SPECK else m for m in marks]
    marks = sorted(marks, key=lambda mark: (not mark.shape.path, -mark.people))
    most = max(mark.people for mark in marks) or 1
    widest = 6 if marks[0].shape.path else 10 if len(marks) > _CROWD else min(28, 150 / math.sqrt(len(marks)))
    least = widest / 5 if len(marks) > _CROWD else 3
    radii = [0 if mark.shape.path else max(widest * math.sqrt(mark.people / most), least) for mark in marks]
    links = (
        tag(
            "a",
            tag("title", mark.tip),
            tag("path", d=mark.shape.path or _circle(mark.shape, radius)),
            href=mark.link,
            class_=mark.style,
            data_place=mark.number,
        )
        for mark, radius in zip(marks, radii, strict=True)
    )
    look = "crowd" if len(marks) > _CROWD else "outlined" if marks[0].shape.path else "dotted"
    names = (tag("g", _names(marks, radii, size), class_=f"names {kind}") for kind, size in _SIZES.items())
    return tag(
        "g",
        tag("g", links, transform=f"scale({1 / FINE})", class_=f"areas {look}"),
        tag("g", names, aria_hidden="true") if len(marks) <= _MOST_NAMED else None,
        **attributes,
    )


def _circle(shape: Shape, radius: float) -> str:
    x, y, r = (round(FINE * length) for length in (*shape.at, radius))
    return f"M{x - r} {y}a{r} {r} 0 1 0 {2 * r} 0a{r} {r} 0 1 0-{2 * r} 0"


def _names(marks: Sequence[Mark], radii: Sequence[float], size: float) -> Iterator[Markup]:
    """Each in its outline or under its dot, unless it is much too wide for the one or would cover another name."""
    taken: list[tuple[float, float, float, float]] = []
    for mark, radius in zip(marks, radii, strict=True):
        lines = _lines(shortened(mark.name, 28))
        wide, high = _LETTER * size * max(map(len, lines)) / 2, 0.55 * size * len(lines)
        x, y = min(max(mark.shape.at[0], wide), WIDTH - wide), mark.shape.at[1] + (radius + high) * bool(radius)
        fits = radius or 2 * wide <= 1.25 * mark.shape.room
        if fits and all(abs(x - a) > wide + w or abs(y - b) > high + h for a, b, w, h in taken):
            taken.append((x, y, wide, high))
            for i, line in enumerate(lines):
                yield tag("text", isolated(line), x=x, y=y - high + 1.1 * size * (i + 0.8))


def _lines(name: str) -> list[str]:
    """A long name in two lines, parted at the space nearest its middle."""
    spaces = [i for i, letter in enumerate(name) if letter == " "]
    if len(name) < 11 or not spaces:
        return [name]
    middle = min(spaces, key=lambda i: abs(2 * i - len(name)))
    return [name[:middle], name[middle + 1 :]]
