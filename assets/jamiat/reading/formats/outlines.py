"""GeoJSON, TopoJSON and shapefiles, loose or zipped, as layers of features with their properties and polygons."""

import codecs
import io
import json
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from jamiat.faults import Fault, InputError
from jamiat.files import Files, is_ignored
from jamiat.methods.arrays import Matrix
from jamiat.reading.formats.archives import refuse_too_large
from jamiat.reading.formats.encodings import decode

_JSON = (".json", ".geojson", ".topojson")
_OTHER_FORMATS = (".kml", ".kmz", ".gpkg", ".gml", ".svg", ".fgb", ".tab", ".mif", ".dxf", ".rar", ".7z", ".gz")
_WITHOUT_AREA = (None, "Point", "MultiPoint", "LineString", "MultiLineString", "GeometryCollection")
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, struct.error)
_CURE = "Save it again as GeoJSON, TopoJSON or a shapefile, as QGIS or mapshaper can."

Polygon = list[Matrix]
"""The outer ring and then the holes, each with a row of x and y for each point."""


class Feature(NamedTuple):
    """`properties` are as text, with the feature's own id under "id"."""

    properties: dict[str, str]
    polygons: list[Polygon]


class Layer(NamedTuple):
    """`name` says where it is, for messages. `topology` is true of TopoJSON."""

    name: str
    features: list[Feature]
    topology: bool = False


def read_layers(files: Files) -> tuple[list[Layer], list[Fault]]:
    """The layers that have polygons, and what is wrong with the files that give none."""
    contents: dict[str, bytes] = {}
    layers: list[Layer] = []
    faults: list[Fault] = []
    for file in files:
        try:
            contents |= _unpacked(file.name, file.read())
        except InputError as error:
            faults += error.faults
    for name in contents:
        try:
            layers += _layers(name, contents)
        except InputError as error:
            faults += error.faults
        except _DAMAGE as error:
            faults.append(Fault(f"it is damaged, or holds no outlines ({error}).", _CURE, name))
    if not layers and not faults:
        faults.append(Fault("there is no GeoJSON, TopoJSON or .shp file here.", _CURE, "outlines/"))
    return layers, faults


def _unpacked(name: str, data: bytes) -> dict[str, bytes]:
    if not name.lower().endswith(".zip"):
        return {name: data}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            refuse_too_large(archive, name)
            paths = [path for path in sorted(archive.namelist()) if not any(map(is_ignored, path.split("/")))]
            return {f"{name}/{path}": archive.read(path) for path in paths}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(Fault("this archive cannot be opened.", "Unpack it, or download it again.", name)) from error


def _layers(name: str, contents: Mapping[str, bytes]) -> list[Layer]:
    ending = PurePosixPath(name).suffix.lower()
    if ending in _JSON:
        found = list(_of_json(name, contents[name]))
    elif ending == ".shp":
        found = [_of_shapefile(name, contents)]
    elif ending in _OTHER_FORMATS:
        raise InputError(Fault(f"outlines are not read from {ending} files.", _CURE, name))
    else:
        return []
    found = [layer._replace(features=[feature for feature in layer.features if feature.polygons]) for layer in found]
    if not any(layer.features for layer in found):
        raise InputError(Fault("it has no polygons.", "Give the regions' areas, not points or lines.", name))
    return [layer for layer in found if layer.features]


def _of_json(name: str, data: bytes) -> Iterator[Layer]:
    try:
        document = json.loads(decode(data, name)[0])
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"this is not valid JSON: {error.msg}.", _CURE, name, row=error.lineno)) from error
    if isinstance(document, dict) and document.get("type") == "Topology":
        arcs = _arcs(document)
        for key, member in document["objects"].items():
            features = [_feature(shape, shape, arcs) for shape in member.get("geometries", [member])]
            yield Layer(f'{name}, object "{key}"' if len(document["objects"]) > 1 else name, features, topology=True)
    else:
        members = document if isinstance(document, list) else document.get("features", [document])
        yield Layer(name, [_feature(member, member.get("geometry", member)) for member in members])


def _arcs(topology: Mapping[str, Any]) -> list[Matrix]:
    """TopoJSON's shared lines. With a transform, each point is a step from the one before, on a grid."""
    arcs = [_points(arc) for arc in topology["arcs"]]
    if grid := topology.get("transform"):
        step, origin = _points([grid["scale"], grid["translate"]])
        return [arc.cumsum(axis=0) * step + origin for arc in arcs]
    return arcs


def _feature(about: Mapping[str, Any], geometry: Any, arcs: list[Matrix] | None = None) -> Feature:
    values = {"id": about.get("id"), **(about.get("properties") or {})}
    texts = {key: str(value).strip() for key, value in values.items() if isinstance(value, str | int | float)}
    return Feature({key: text for key, text in texts.items() if text}, list(_polygons(geometry or {}, arcs)))


def _polygons(geometry: Mapping[str, Any], arcs: list[Matrix] | None) -> Iterator[Polygon]:
    for member in geometry.get("geometries", ()):
        yield from _polygons(member, arcs)
    if geometry.get("type") in _WITHOUT_AREA:
        return
    if geometry["type"] not in ("Polygon", "MultiPolygon"):
        raise ValueError(f"there is no geometry {geometry['type']!r}")
    given = geometry["coordinates" if arcs is None else "arcs"]
    for polygon in [given] if geometry["type"] == "Polygon" else given:
        rings = [
            _points(ring) if arcs is None else np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring])
            for ring in polygon
            if ring
        ]
        if rings and len(rings[0]) >= 3:
            yield [ring for ring in rings if len(ring) >= 3]


def _points(positions: Any) -> Matrix:
    points = np.array([position[:2] for position in positions], dtype=float)
    if points.shape[1:] != (2,) or not np.isfinite(points).all():
        raise ValueError("a position is not two numbers")
    return points


def _of_shapefile(name: str, contents: Mapping[str, bytes]) -> Layer:
    import shapefile

    parts = {key[-3:].lower(): data for key, data in contents.items() if key[:-3].lower() == name[:-3].lower()}
    if "dbf" not in parts:
        raise InputError(Fault("its .dbf file, which has the names, is missing.", "Put it beside this one.", name))
    streams: Any = {part: io.BytesIO(parts[part]) for part in ("shp", "shx", "dbf") if part in parts}
    try:
        # Latin-1 keeps every byte, so that the names can be decoded all together.
        reader = shapefile.Reader(**streams, encoding="latin-1")
        records = [(shape, reader.record(number)) for number, shape in enumerate(reader.iterShapes())]
    except shapefile.ShapefileException as error:
        raise ValueError(error) from error
    features = [
        _feature({"properties": record.as_dict()}, shape.__geo_interface__)
        for shape, record in records
        if record is not None and shape is not None and shape.points
    ]
    texts = list({text: None for feature in features for pair in feature.properties.items() for text in pair})
    decoded = dict(zip(texts, _decoded(texts, parts.get("cpg", b""), name), strict=True))
    return Layer(
        name, [f._replace(properties={decoded[k]: decoded[v] for k, v in f.properties.items()}) for f in features]
    )


def _decoded(texts: list[str], code_page: bytes, name: str) -> list[str]:
    """A shapefile's texts, by its .cpg file or else as any table's. A field's width may cut a letter in two."""
    data = [text.encode("latin-1").replace(b"\n", b" ") for text in texts]
    stated = code_page.decode("ascii", "ignore").lower().removeprefix("ansi").strip()
    try:
        encoding = codecs.lookup({"65001": "utf-8", "88591": "latin-1"}.get(stated, stated)).name
    except LookupError:
        return decode(b"\n".join(data), name)[0].split("\n") if data else []
    return [text.decode(encoding, "ignore") for text in data]
