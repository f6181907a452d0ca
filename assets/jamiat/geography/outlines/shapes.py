"""Features to one light, valid shape for each region and parent. Only this module imports shapely."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from jamiat.geography.messages import listed
from jamiat.geography.outlines.matching import Matched
from jamiat.methods.arrays import Matrix
from jamiat.notes import Notes
from jamiat.reading.formats.outlines import Polygon

# Enough for a map a page wide. With 3,000 regions it is 40 points for each.
_MOST_POINTS = 120_000
_STEPS_ACROSS_THE_MAP, _STEPS_ACROSS_A_REGION = 2000, 30
# TopoJSON that is projected for a screen has coordinates no larger than this, and y running down.
_SCREEN = 5000


def outline_rows(
    layers: list[Matched], targets: Mapping[str, str], regions: pd.DataFrame, members: pd.DataFrame, notes: Notes
) -> pd.DataFrame:
    """The rows of `outlines`. `targets` gives each matched area's region, and `members` the regions of each parent."""
    try:
        return _rows(layers, targets, regions, members, notes)
    except shapely.errors.GEOSException as error:
        message = f"{layers[0].layer.name} is not drawn: its shapes cannot be joined ({error})."
        notes.warn("outlines_unread", f"{message} Repair them, as QGIS or mapshaper can.")
        return pd.DataFrame()


def _rows(
    layers: list[Matched], targets: Mapping[str, str], regions: pd.DataFrame, members: pd.DataFrame, notes: Notes
) -> pd.DataFrame:
    drawn = [{n: m.layer.features[n].polygons for n, area in m.areas.items() if area in targets} for m in layers]
    degrees = _in_degrees(drawn[0].values())
    polygons: dict[str, list[Polygon]] = defaultdict(list)
    for matched, features in zip(layers, drawn, strict=True):
        if _in_degrees(features.values()) != degrees:
            message = f"{matched.layer.name} is not drawn: its coordinates are not those of {layers[0].layer.name}."
            notes.warn("outlines_unread", f"{message} Save both in longitude and latitude.")
            continue
        for number, feature in features.items():
            polygons[targets[matched.areas[number]]] += feature
    middle = _middle_longitude(polygons.values()) if degrees else None
    shapes = pd.Series({region: _joined(parts, middle) for region, parts in sorted(polygons.items())}, dtype=object)
    shapes = shapes[~shapely.is_empty(shapes.to_numpy())]
    centres = regions.set_index("region")[["lon", "lat"]].reindex(shapes.index).dropna()
    if middle is not None:
        shapes = shapes.drop(_misplaced(shapes, centres, middle, notes))
    elif len(shapes) and _is_upside_down(shapes, centres, layers[0].layer.topology):
        shapes[:] = shapely.transform(shapes.to_numpy(), lambda points: points * [1, -1])
    if shapes.empty:
        return pd.DataFrame()
    shapes[:], tolerance = _simplified(shapes.to_numpy())
    parents = {
        area: shapely.union_all(shapes[within].to_numpy())
        for area, within in members[members["region"].isin(shapes.index)].groupby("area")["region"].agg(list).items()
    }
    rows = [_row(str(code), True, shape, tolerance) for code, shape in shapes.items()]
    rows += [_row(str(code), False, shape, tolerance) for code, shape in parents.items()]
    return pd.DataFrame(rows).assign(degrees=degrees)


def _in_degrees(features: Iterable[list[Polygon]]) -> bool:
    return all((np.abs(rings[0]) <= [360.01, 90.01]).all() for polygons in features for rings in polygons)


def _middle_longitude(features: Iterable[list[Polygon]]) -> float:
    """Opposite the widest gap between the polygons, so that none is parted from its neighbours at 180 degrees."""
    east = np.sort([rings[0][0, 0] % 360 for polygons in features for rings in polygons])
    gaps = np.diff(east, append=east[0] + 360)
    return float((east[gaps.argmax()] + gaps.max() / 2) % 360 - 180)


def _near(ring: Matrix, longitude: float) -> Matrix:
    east = np.unwrap(ring[:, 0], period=360) if np.ptp(ring[:, 0]) > 180 else ring[:, 0]
    return np.column_stack([east - 360 * round((east[0] - longitude) / 360), ring[:, 1]])


def _joined(polygons: list[Polygon], middle: float | None) -> Any:
    parts = []
    for shell, *holes in polygons:
        if middle is not None:
            shell = _near(shell, middle)
            holes = [_near(hole, shell[0, 0]) for hole in holes]
        parts.append(shapely.Polygon(shell, holes))
    valid = shapely.make_valid(parts, method="structure", keep_collapsed=False)
    return valid[0] if len(valid) == 1 else shapely.union_all(valid)


def _misplaced(shapes: pd.Series, centres: pd.DataFrame, middle: float, notes: Notes) -> list[str]:
    """The regions whose `lat` and `lon` are further from their outline than the outline, or a usual one, is wide."""
    if centres.empty:
        return []
    own = shapes[centres.index].to_numpy()
    points = shapely.points((centres["lon"] - middle + 180) % 360 + middle - 180, centres["lat"])
    widths = np.sqrt(shapely.area(own))
    far = list(centres.index[shapely.distance(own, points) > np.maximum(widths, np.median(widths))])
    if far:
        message = (
            f"The outlines of {listed(far)} lie far from their lat and lon in regions.csv, and are not drawn. "
            "Check those, the features' names, and that the outlines give longitude before latitude."
        )
        notes.warn("outlines_misplaced", message, pd.DataFrame({"region": far}))
    return far


def _is_upside_down(shapes: pd.Series, centres: pd.DataFrame, topology: bool) -> bool:
    if centres["lat"].nunique() > 2:
        heights = shapely.get_y(shapely.centroid(shapes[centres.index].to_numpy()))
        return bool(np.cov(heights, centres["lat"])[0, 1] < 0)
    return topology and bool(np.abs(shapely.total_bounds(shapes.to_numpy())).max() < _SCREEN)


def _simplified(shapes: Any) -> tuple[Any, float]:
    """The shapes with fewer points, and the size of the detail lost. Neighbours keep one border between them."""
    west, south, east, north = shapely.total_bounds(shapes)
    usual = float(np.median(np.sqrt(shapely.area(shapes))))
    tolerance = min(max(east - west, north - south) / _STEPS_ACROSS_THE_MAP, usual / _STEPS_ACROSS_A_REGION)
    light = shapes
    while True:
        light = shapely.coverage_simplify([_without_specks(shape, tolerance) for shape in light], tolerance)
        if shapely.get_num_coordinates(light).sum() <= _MOST_POINTS or tolerance > usual:
            light = shapely.make_valid(light, method="structure", keep_collapsed=False)
            return np.where(shapely.is_empty(light), shapes, light), tolerance
        tolerance *= 1.6


def _without_specks(shape: Any, tolerance: float) -> Any:
    """Without islets too small to see, or the slivers that joining leaves between borders that differ a little."""
    parts = shapely.get_parts(shape)
    areas = shapely.area(parts)
    return shapely.MultiPolygon(
        [
            (
                part.exterior,
                [hole for hole in part.interiors if shapely.Polygon(hole).area > tolerance * hole.length / 4],
            )
            for part in parts[areas >= min(tolerance**2, areas.max(initial=0))]
        ]
    )


def _label_point(part: Any) -> tuple[float, float]:
    """Its centre, unless that is outside it or near its edge. Then the point furthest from the edge."""
    radius, centre = shapely.maximum_inscribed_circle(part, np.sqrt(part.area) / 20), part.centroid
    is_clear = part.contains(centre) and part.boundary.distance(centre) > radius.length / 2
    point: tuple[float, float] = (centre if is_clear else radius).coords[0]
    return point


def _row(code: str, is_region: bool, shape: Any, tolerance: float) -> dict[str, object]:
    shape = shape if is_region else _without_specks(shape, tolerance)
    parts = sorted(shapely.get_parts(shape), key=lambda part: -part.area)
    digits = 1 - int(np.floor(np.log10(tolerance)))
    rings = [[shapely.get_coordinates(r).round(digits).tolist() for r in shapely.get_rings(part)] for part in parts]
    x, y = _label_point(parts[0])
    geometry = json.dumps({"type": "MultiPolygon", "coordinates": rings}, separators=(",", ":"))
    return {"area": code, "is_region": is_region, "x": round(x, digits), "y": round(y, digits), "geometry": geometry}
