"""Where each region lies on the page: its outline or its dot, projected, with far territories in insets."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from jamiat.methods.arrays import Matrix
from jamiat_pipelines.report.charts.plot import Point

WIDTH = 560
FINE = 10
"""Paths are in whole tenths of the map's unit, which keeps them short."""

_TALLEST, _INSET_HEIGHT, _MOST_INSETS = 540, 96, 4
# Regions get an inset if they are few, this far from the rest for its size, and would shrink it this much.
_FEW, _GAP, _SHRUNK = 0.3, 0.1, 0.72


class Site(NamedTuple):
    """An area in the dataset's coordinates: a point, and the rings of its outline, if it has one."""

    point: Matrix
    rings: list[Matrix]


class Shape(NamedTuple):
    """An area on the page. `path` is empty for a dot, and `room` is the width of its largest part."""

    at: Point
    path: str
    room: float


class Atlas(NamedTuple):
    """`insets` are boxes of x, y, width and height."""

    height: float
    regions: dict[str, Shape]
    parents: dict[str, Shape]
    insets: list[tuple[float, float, float, float]]


class _Frame:
    """Fits some sites into a box on the page. Degrees are projected around the sites' own middle."""

    def __init__(self, sites: list[Site], degrees: bool) -> None:
        points = np.vstack([site.point for site in sites])
        self._middle = _middle(points) if degrees else None
        extent = self.flat(np.vstack([_body(site) for site in sites]))
        self._low, self._high = extent.min(axis=0), extent.max(axis=0)
        self.size = np.maximum(self._high - self._low, 1e-9)

    def flat(self, points: Matrix) -> Matrix:
        """Lambert's azimuthal projection, which keeps areas and has no seam at 180 degrees."""
        if self._middle is None:
            return points
        east, north, tilt = np.radians(points[:, 0] - self._middle[0]), np.radians(points[:, 1]), self._middle[1]
        sine, cosine, across = np.sin(north), np.cos(north), np.cos(north) * np.cos(east)
        stretch = np.sqrt(2 / np.maximum(1 + math.sin(tilt) * sine + math.cos(tilt) * across, 1e-6))
        up = math.cos(tilt) * sine - math.sin(tilt) * across
        return np.column_stack([stretch * cosine * np.sin(east), stretch * up])

    def zoom(self, width: float, height: float) -> float:
        return float(min(width / self.size[0], height / self.size[1]))

    def fit(self, box: tuple[float, float, float, float], margin: float) -> None:
        self.box, (x, y, width, height) = box, box
        self._scale = self.zoom(width - 2 * margin, height - 2 * margin) * np.array([1, -1])
        self._shift = np.array([x + width / 2, y + height / 2]) - self._scale * (self._low + self._high) / 2

    def placed(self, points: Matrix) -> Matrix:
        placed: Matrix = self.flat(points) * self._scale + self._shift
        return placed

    def holds(self, placed: Matrix) -> bool:
        x, y, width, height = self.box
        return bool(x <= placed[0, 0] <= x + width and y <= placed[0, 1] <= y + height)


def atlas(regions: Mapping[str, Site], parents: Mapping[str, Site], degrees: bool) -> Atlas:
    """Lay out at least one region, and the parents' outlines over them."""
    sites = list(regions.values())
    groups = _groups(sites, degrees)
    frames = [_Frame([sites[i] for i in group], degrees) for group in groups]
    margin = 8 if any(site.rings for site in sites) else 36
    height = 2 * margin + max(frames[0].zoom(WIDTH - 2 * margin, _TALLEST) * float(frames[0].size[1]), 80)
    frames[0].fit((0, 0, WIDTH, height), margin)
    for i, frame in enumerate(frames[1:]):
        frame.fit((1 + i * WIDTH / _MOST_INSETS, height, WIDTH / _MOST_INSETS - 8, _INSET_HEIGHT - 1), 10)
    frame_of = {i: frame for group, frame in zip(groups, frames, strict=True) for i in group}
    points = np.vstack([site.point for site in sites])

    def nearest(ring: Matrix) -> _Frame:
        return frame_of[int(((points - ring[0]) ** 2).sum(axis=1).argmin())] if frames[1:] else frames[0]

    return Atlas(
        height + _INSET_HEIGHT * bool(frames[1:]),
        {code: _shape(s, [frame_of[i]] * (len(s.rings) + 1)) for i, (code, s) in enumerate(regions.items())},
        {code: _shape(s, [nearest(ring) for ring in (s.point, *s.rings)]) for code, s in parents.items()},
        [frame.box for frame in frames[1:]],
    )


def _middle(points: Matrix) -> Point:
    """The middle of the points' extent: a longitude in degrees, and a latitude in radians."""
    mean = np.angle(np.exp(1j * np.radians(points[:, 0])).sum(), deg=True)
    east, north = (points[:, 0] - mean + 180) % 360 - 180, points[:, 1]
    return float(mean + (east.min() + east.max()) / 2), math.radians((north.min() + north.max()) / 2)


def _body(site: Site) -> Matrix:
    """The points that must be in view. A far islet need not be."""
    if len(site.rings) < 2:
        return np.vstack([site.point, *site.rings])
    sizes = [np.ptp(ring, axis=0).max() for ring in site.rings]
    return np.vstack([ring for ring, size in zip(site.rings, sizes, strict=True) if size >= sizes[0] / 8])


def _groups(sites: list[Site], degrees: bool) -> list[list[int]]:
    """The numbers of the sites on the main map, and then of those in each inset."""
    whole = _Frame(sites, degrees)
    boxes = np.array([(flat.min(axis=0), flat.max(axis=0)) for flat in (whole.flat(_body(site)) for site in sites)])
    middles = boxes.mean(axis=1)
    core = np.quantile(middles, [0.15, 0.85], axis=0)
    gap = _GAP * np.ptp(core, axis=0).max() / 0.7
    main, *far = _clusters(boxes, core, gap)
    if not far or len(main) < (1 - _FEW) * len(sites) or len(main) < 5:
        return [list(range(len(sites)))]
    if whole.zoom(WIDTH, _TALLEST) > _SHRUNK * _Frame([sites[i] for i in main], degrees).zoom(WIDTH, _TALLEST):
        return [list(range(len(sites)))]
    far.sort(key=len, reverse=True)
    return [main, *far[: _MOST_INSETS - 1], *filter(None, [[i for group in far[_MOST_INSETS - 1 :] for i in group]])]


def _clusters(boxes: Matrix, seed: Matrix, gap: float) -> Iterator[list[int]]:
    """Each grows from a box, by taking in all within `gap`. Later ones reach further, to keep islands together."""
    left = np.ones(len(boxes), dtype=bool)
    reach = gap
    while left.any():
        taken = np.zeros(len(boxes), dtype=bool)
        while (more := left & ((boxes[:, 0] <= seed[1] + reach) & (boxes[:, 1] >= seed[0] - reach)).all(axis=1)).any():
            taken, left = taken | more, left & ~more
            seed = np.array([boxes[taken, 0].min(axis=0), boxes[taken, 1].max(axis=0)])
        if taken.any():
            yield np.flatnonzero(taken).tolist()
        seed, reach = boxes[left.argmax()], 3 * gap


def _shape(site: Site, frames: list[_Frame]) -> Shape:
    """`frames` has the frame of the site's point, and then of each ring."""
    rings = [(frame, frame.placed(ring)) for frame, ring in zip(frames[1:], site.rings, strict=True)]
    x, y = frames[0].placed(site.point)[0].tolist()
    path = "".join(_path(ring) for frame, ring in rings if frame.holds(ring))
    return Shape((x, y), path, float(np.ptp(rings[0][1][:, 0])) if rings else 0)


def _path(ring: Matrix) -> str:
    points = (FINE * ring[:-1]).round().astype(int)
    steps = np.diff(points, axis=0)
    written = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())).replace(" -", "-")
    return f"M{points[0, 0]} {points[0, 1]}l{written or '0 0'}z"
