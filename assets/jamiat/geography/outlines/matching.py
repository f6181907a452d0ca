"""Which target region each feature of a map file belongs to, by its names and the history of the boundaries."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import NamedTuple

import pandas as pd

from jamiat.faults import few
from jamiat.notes import Notes
from jamiat.reading.cells.names import Gazetteer
from jamiat.reading.formats.outlines import Feature, Layer

_SAMPLE = 300
_AGREEMENT = 0.9
_NEARLY_WHOLE = 0.9
_MOST_NAMED = 8
_FILE_NAME = "the file's name"
_ROW_NUMBER = re.compile(r"(?i)(ogc_)?fid|objectid(_\d+)?|gid|cartodb_id|index")

Matches = dict[int, str]
"""By the number of a feature in its layer, the area that it stands for."""


@dataclass(frozen=True)
class Areas:
    """All that a feature may be named after. `crosswalk` has the rows of one census."""

    names: Gazetteer
    parents: Mapping[str, str]
    crosswalk: pd.DataFrame

    @cached_property
    def _placed(self) -> set[str]:
        return set(self.crosswalk["area"])

    def named(self, text: str | None) -> str | None:
        """The one area of the crosswalk that a name stands for, or lies within."""
        found = self.names.candidates(text) if text else {}
        area, seen = next(iter(found)) if len(found) == 1 else None, set()
        while area is not None and area not in self._placed and area not in seen:
            seen.add(area)
            area = self.parents.get(area)
        return area if area in self._placed else None

    def shares(self, drawn: set[str]) -> pd.DataFrame:
        """The crosswalk of the set of boundaries that is most like the areas drawn, and of any that it lacks."""

        def unlikeness(era: pd.DataFrame) -> tuple[int, int]:
            expected = set(era.loc[era["expected"], "area"])
            return len(drawn - set(era["area"])) + len(expected - drawn), int((era["share"] != 1).sum())

        eras = sorted((era for _, era in self.crosswalk.groupby("from_year")), key=unlikeness)
        rows = pd.concat([eras[0], *(era[era["area"].isin(drawn)] for era in eras[1:])])
        return rows[rows["from_year"] == rows.groupby("area")["from_year"].transform("first")]


class Matched(NamedTuple):
    """A layer, the property that names its features, and their areas."""

    layer: Layer
    key: str
    areas: Matches
    rival: str | None = None


def match(layers: Iterable[Layer], areas: Areas, key: str | None, notes: Notes) -> list[Matched]:
    """The layer that draws the most areas, and any that add others. Files often hold several levels of one country."""
    found = sorted((_matched(layer, areas, key) for layer in layers), key=_merit, reverse=True)
    used: list[Matched] = []
    drawn: set[str] = set()
    for matched in found:
        new = {number: area for number, area in matched.areas.items() if area not in drawn}
        if used and len(new) <= len(matched.layer.features) / 2:
            notes.note("outlines_unused", f"{matched.layer.name} is not drawn: {used[0].layer.name} fits better.")
            continue
        _report(matched, areas, notes)
        used.append(matched._replace(areas=new))
        drawn |= set(new.values())
    return used


def on_target(drawn: set[str], areas: Areas, notes: Notes) -> dict[str, str]:
    """The target region of each area. One that the target's boundaries cut goes to where most of its people are."""
    rows = areas.shares(drawn)
    _report_holes(rows[rows["expected"] & (rows["share"] > _NEARLY_WHOLE)], drawn, notes)
    rows = rows[rows["area"].isin(drawn)].groupby(["area", "region"])["share"].sum(min_count=1).reset_index()
    rows = rows[rows["share"] != 0].assign(own=rows["area"] == rows["region"])
    # Where a share is not known, an area is taken to keep the most for the region of its own name.
    rows = rows.assign(weight=rows["share"].fillna(rows["own"].astype(float)))
    chief = rows.sort_values(["weight", "own"], ascending=False, kind="stable").drop_duplicates("area")
    cut = chief[chief["area"].isin(rows.loc[rows.duplicated("area"), "area"])]
    slight = cut["share"] >= _NEARLY_WHOLE
    for report, part in ((notes.note, cut[slight]), (notes.warn, cut[~slight])):
        if len(part):
            named = few([f"{area} as {region}" for area, region in zip(part["area"], part["region"], strict=True)], 8)
            message = f"Outlines that hold parts of several regions are drawn as the largest part: {named}."
            report("outline_divided", f"{message} Outlines of the target's boundaries would mend it.", part[["region"]])
    return dict(zip(chief["area"], chief["region"], strict=True))


def _report_holes(parts: pd.DataFrame, drawn: set[str], notes: Notes) -> None:
    present = parts["area"].isin(drawn)
    if len(holes := parts[~present & parts["region"].isin(parts.loc[present, "region"])]):
        named = few([f"{region} lacks {area}" for area, region in zip(holes["area"], holes["region"], strict=True)], 8)
        notes.warn("outline_partial", f"Some outlines are drawn in part: {named}. Add the features.", holes[["region"]])


def _merit(matched: Matched) -> tuple[int, float, int]:
    features = len(matched.layer.features)
    return len(set(matched.areas.values())), len(matched.areas) / features, -features


def _matched(layer: Layer, areas: Areas, stated: str | None) -> Matched:
    """By the property that names the most areas, and where that fails by any other that agrees with it."""
    features = layer.features
    if len(features) == 1:
        features = [
            features[0]._replace(properties=features[0].properties | {_FILE_NAME: PurePosixPath(layer.name).stem})
        ]
    keys = [stated] if stated else [k for k in _keys(features) if not _ROW_NUMBER.fullmatch(k)]
    sample = features[:: len(features) // _SAMPLE + 1]
    by_key = {key: _by(key, features, areas) for key in keys if _by(key, sample, areas)}
    if not by_key:
        return Matched(layer, stated or _likely_name(features), {})

    def reach(key: str) -> tuple[int, int]:
        return len(set(by_key[key].values())), len(by_key[key])

    # Any numbering matches some region's code by chance. Names do not, so a code must not contradict them.
    worded = [key for key in by_key if not any(re.search(r"\d", features[n].properties[key]) for n in by_key[key])]
    if worded and reach(names := max(worded, key=reach))[0] > max(map(reach, by_key))[0] / 4:
        by_key = {k: found for k, found in by_key.items() if k in worded or not _differ(found, by_key[names])}
    best, *others = sorted(by_key, key=lambda key: (reach(key), key in worded), reverse=True)
    found = dict(by_key[best])
    for key in others:
        if by_key[key].keys() & by_key[best].keys() and not _differ(by_key[key], by_key[best]):
            found = by_key[key] | found
    rivals = (k for k in others if reach(k)[0] >= _AGREEMENT * reach(best)[0] and _differ(by_key[k], by_key[best]))
    return Matched(layer, best, found, next(rivals, None))


def _keys(features: list[Feature]) -> list[str]:
    return list({key: None for feature in features for key in feature.properties})


def _by(key: str, features: list[Feature], areas: Areas) -> Matches:
    texts = [feature.properties.get(key) for feature in features]
    named = {text: areas.named(text) for text in set(texts)}
    return {number: area for number, text in enumerate(texts) if (area := named[text])}


def _differ(one: Matches, other: Matches) -> bool:
    both = one.keys() & other.keys()
    return sum(one[number] == other[number] for number in both) < _AGREEMENT * len(both)


def _likely_name(features: list[Feature]) -> str:
    """The property with the most different texts that are not numbers, to call features by."""

    def variety(key: str) -> tuple[int, bool]:
        texts = {feature.properties.get(key, "0") for feature in features}
        return sum(not re.search(r"\d", text) for text in texts), "name" in key.lower()

    return max(_keys(features), key=variety, default="id")


def _report(matched: Matched, areas: Areas, notes: Notes) -> None:
    layer, key, found, rival = matched
    say_which = 'say which property names them, under [outlines] in dataset.toml: property = "..."'
    if rival:
        message = f'{layer.name}: "{key}" and "{rival}" both name regions, and disagree. "{key}" is taken.'
        notes.warn("outlines_in_doubt", f"{message} To be sure, {say_which}.")
    name = _likely_name(layer.features)
    labels = [
        " ".join(dict.fromkeys(feature.properties[k] for k in (key, name) if k in feature.properties)) or f"no. {n + 1}"
        for n, feature in enumerate(layer.features)
        if n not in found
    ]
    if labels:
        hints = [areas.names.nearest(label) for label in labels[:_MOST_NAMED]]
        shown = [f'"{label}"' + (f" ({near[0]}?)" if near else "") for label, near in zip(labels, hints, strict=False)]
        message = (
            f"{layer.name}: {len(labels):,} of {len(layer.features):,} features match no single region, and are not "
            f"drawn: {few(shown + labels[_MOST_NAMED:], _MOST_NAMED)}. Add their names to regions.csv"
            + ("." if found else f", or {say_which}. It has: {few(_keys(layer.features), 12) or 'none'}.")
        )
        notes.warn("outlines_unmatched", message, pd.DataFrame({"feature": labels}))
