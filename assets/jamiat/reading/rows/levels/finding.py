"""Finds the levels of a census's places, and says where they are in doubt."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, few, place
from jamiat.methods.arrays import Mask
from jamiat.methods.levels.chance import Figures, Places
from jamiat.methods.levels.find import Clues, Doubt, Levels, find_levels
from jamiat.methods.levels.last_resort import may_hide_levels
from jamiat.reading.cells.cell import TOTAL
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.names import loose
from jamiat.reading.kinds.log import Log, place_of
from jamiat.reading.rows.levels import clues
from jamiat.reading.rows.levels.places import Census
from jamiat.reading.rows.totals import rounded_up

FINEST = "finest"
_ALL = "*"
_NAMED = 5
_DOMINANT = 0.3
_MANY = 12


@dataclass(frozen=True)
class Known:
    """What the dataset's other files say of its places."""

    parents: Mapping[str, str] = field(default_factory=dict)
    """The column `parent` of regions.csv."""
    listed: frozenset[str] = frozenset()
    """The regions of regions.csv."""
    shares: frozenset[tuple[str, str]] = frozenset()
    """Each area of boundaries.csv with a region that it leads to. Those are added up later."""


@dataclass(frozen=True)
class Wishes:
    """What `[[layouts]]` says of levels. The last entry for any file of the census holds for all."""

    level: str | None
    tolerance: float | None
    not_totals: frozenset[str]

    @classmethod
    def of(cls, census: Census, context: Context) -> "Wishes":
        """The wishes for a census."""
        own = [entry for file in census.rows["file"].unique() for entry in context.layouts.of_file(file)]
        entries = [entry for entry in reversed(context.layouts.root) if entry in own]
        names = [name for entry in entries for name in entry.not_totals]
        names = census.places["label"].tolist() if _ALL in names else names
        return cls(
            next((entry.level for entry in entries if entry.level), None),
            next((entry.total_tolerance for entry in entries if entry.total_tolerance is not None), None),
            frozenset(loose(code) for name in names for code in (name, *context.regions.candidates(name))),
        )


def names_of(census: Census, places: Places) -> str:
    """The first of some places, for a message."""
    return few([f'"{label}"' for label in census.places["label"].iloc[places].unique()], _NAMED)


def fault_at(census: Census, at: int, problem: str, cure: str, *answers: Answer) -> Fault:
    """A fault at the first row of a place."""
    return Fault(problem, cure, *place_of(census.places.iloc[at].to_dict()), answers=answers)


def where(census: Census, at: int) -> str:
    """The first row of a place."""
    return place(*place_of(census.places.iloc[at].to_dict()))


def levels_of(census: Census, known: Known, wishes: Wishes) -> Levels:
    """The levels of all places. A repeated row and an "of which" row count only if a sum needs them."""
    places, values = census.places, census.matrix
    everyone, first = np.arange(len(places)), places["namesake"].to_numpy()
    is_namesake = (first != everyone) & (places["region"] != TOTAL).to_numpy()
    is_repeat = census.repeats
    is_part, wanted = clues.says_of_which(places), ~_checked_later(census)
    # Where most names stand several times, a column that is not understood tells the rows apart.
    if len(places) < 2 or 2 * is_namesake.sum() >= len(places):
        return _flat(len(places))
    optional = (is_repeat | is_part) & wanted
    levels = _find(census, wanted, known, wishes)
    if optional.any() and not _needs(levels, optional, values):
        levels = _find(census, wanted & ~optional, known, wishes)
        surplus = np.isin(everyone, levels.surplus) | is_part
        same = np.where(is_repeat, first, everyone)
        depth, is_sum = levels.depth[same], levels.is_sum[same]
        levels = replace(levels, depth=depth, is_sum=is_sum, surplus=np.flatnonzero(surplus[same]))
    return levels


def _flat(count: int) -> Levels:
    return Levels(np.full(count, -1), np.zeros(count, dtype=bool), np.ones(count, dtype=np.intp))


def _needs(levels: Levels, optional: Mask, values: np.ndarray) -> bool:
    """Whether each of some places lies within a sum that adds up."""
    wholes, figures = np.unique(levels.parent[optional]), Figures(values)
    parts = [np.flatnonzero(levels.parent == whole) for whole in wholes]
    if levels.doubt or levels.is_sum.sum() <= optional.sum() == (levels.parent >= 0).sum():
        return False
    sums, counts = np.array([*map(figures.sum_of, parts)]), np.array([*map(len, parts)])
    adds_up = figures.fit(figures.values[wholes], sums, counts).rounded | (wholes < 0)
    return bool(adds_up.all() and (wholes.min() >= 0 or levels.is_total_met))


def _checked_later(census: Census) -> Mask:
    """The counties of regions that have figures of their own, unless they exceed those and so hold levels."""
    places, values = census.places, pd.DataFrame(census.matrix)
    is_county = places["county"].notna().to_numpy()
    if not is_county.any():
        return is_county
    own = values[~is_county].groupby(places["region"][~is_county]).max().reindex(places["region"]).to_numpy()
    counties = values[is_county].groupby(places["region"][is_county]).sum().reindex(places["region"]).to_numpy()
    has_own = (~np.isnan(own) | np.isnan(census.matrix)).all(axis=1)
    return np.asarray(is_county & has_own & ~(counties > own * 1.001).any(axis=1))


def _find(census: Census, wanted: Mask, known: Known, wishes: Wishes) -> Levels:
    """The levels among some of the places, with the printed total as one more."""
    chosen, levels = np.flatnonzero(wanted), _flat(len(wanted))
    places, values, total = census.places.iloc[chosen], census.matrix[chosen], census.printed_total
    number = np.append(np.where(wanted, np.cumsum(wanted) - 1, -1), -1)
    parents = clues.declared(census.places, known.parents)
    has_total = bool(len(total)) and not np.isnan(total).all()
    if len(chosen) < 2 or not values.size:
        return levels
    # A total of all the rows settles any doubt, but not sure levels: a spreadsheet may have added those up too.
    is_flat = parents is None and np.allclose(np.nansum(values, axis=0), total, rtol=1e-4)
    has_total &= not is_flat
    last = [len(chosen)] * has_total
    are_parts = places["region"].isin({area for area, region in known.shares if area != region})

    def padded(column: np.ndarray, fill: int = -1) -> np.ndarray:
        return np.append(column, [fill] * has_total).astype(column.dtype)

    *pages, whole = (number[order[wanted[order]]] for order in clues.orders(census))
    given = Clues(
        orders=[*pages, np.append(last, whole).astype(np.intp)],
        declared=None if parents is None else padded(number[parents[chosen]]),
        maps=[padded(parents) for parents in clues.maps(places, np.nan_to_num(values).max(axis=1))],
        classes=[padded(labels) for labels in clues.classes(places)],
        barred=padded((are_parts | places["label"].map(loose).isin(wishes.not_totals)).to_numpy(), 0),
        total=last[0] if last else None,
    )
    found = find_levels(np.vstack([values, total]) if has_total else values, given)
    if is_flat and (found.doubt or not found.is_sum.any()):
        return replace(levels, is_total_met=True)
    back = np.append(chosen, [-1, -1])
    levels.parent[chosen] = back[found.parent[: len(chosen)]]
    levels.is_sum[chosen], levels.depth[chosen] = found.is_sum[: len(chosen)], found.depth[: len(chosen)]
    # A nation may stand under its own name as well as under "total".
    while (levels.depth[chosen] == 1).sum() == 1 and levels.is_sum[chosen][levels.depth[chosen] == 1].all():
        levels.depth[chosen] = np.maximum(levels.depth[chosen] - 1, 0)
    doubt = found.doubt and Doubt(found.doubt.kind, np.setdiff1d(back[found.doubt.places], [-1]))
    doubt = doubt if doubt and len(doubt.places) else None
    return replace(levels, surplus=chosen[found.surplus], doubt=doubt, is_total_met=found.is_total_met)


def beyond_doubt(census: Census, levels: Levels, known: Known, wishes: Wishes, log: Log) -> Levels:
    """The levels to go on with. A doubt that neither the settings nor a printed total settles goes to the log."""
    doubt, has_total = levels.doubt, not np.isnan(census.printed_total).all()
    if not levels.is_sum.any() and not doubt and not has_total and not known.listed:
        _warn_of_hints(census, wishes, log)
    if doubt is None:
        return levels
    if any(pair in known.shares for pair in _links(census, levels)):
        return _flat(len(levels.parent)) if doubt.is_guess else levels
    first, names = int(doubt.places[0]), names_of(census, doubt.places)
    no_totals = Answer("No row is a total of others", {"not_totals": [_ALL]})
    # Where several rows match by chance, naming them only brings the next to light.
    named = Answer("They are regions", {"not_totals": census.places["label"].iloc[doubt.places].tolist()})
    own_regions = named if len(doubt.places) == 1 or doubt.kind == "faint" else no_totals
    by_parent = "name each region's larger area in a column parent of regions.csv"
    is_listed = census.places["region"].iloc[doubt.places].isin(known.listed).all()
    if doubt.is_guess and (wishes.level or wishes.tolerance) and not has_total:
        return levels
    if doubt.kind == "faint" or (doubt.is_guess and (is_listed or has_total)):
        log.warn(
            "possible_totals",
            f"{where(census, first)}: {names} may be the sum of one or more other rows, or match by chance. All are "
            f"taken for regions. If there are totals among them, {by_parent}; "
            f"if not, say in [[layouts]]: {own_regions}.",
        )
        return replace(_flat(len(levels.parent)), surplus=levels.surplus) if doubt.is_guess else levels
    if doubt.kind == "chance":
        log.fault("levels", _may_be_chance(census, levels, doubt.places, own_regions))
    elif doubt.kind == "parts":
        answer = Answer("They are the regions, and the other rows are parts of them", {"level": "1"})
        problem = f"{names} each seem to hold other rows, which add up to less."
        cure = f"If they do, say in [[layouts]]: {answer}. If all the rows are regions, list them in regions.csv."
        log.fault("levels", fault_at(census, first, problem, cure, answer, own_regions))
    elif doubt.kind == "unsplit" and not has_total:
        problem = f"beside the totals {names}, the other rows still hold several levels, which cannot be told apart."
        cure = f"Put each area's rows together, or {by_parent}. If none is a total, say in [[layouts]]: {no_totals}."
        log.fault("levels", fault_at(census, first, problem, cure, no_totals))
    elif not has_total and not wishes.level:
        sums = names_of(census, np.flatnonzero(levels.is_sum))
        answer = Answer("They are regions of their own", {"level": FINEST})
        problem = f"{sums} are sums of other rows, but {names} lie within no sum, and may be totals or parts of others."
        cure = f"If they are, {by_parent}. If they are regions of their own, say in [[layouts]]: {answer}."
        cure += f" If no row is a total, say: {no_totals}."
        log.fault("levels", fault_at(census, first, problem, cure, answer, no_totals))
    return levels


def _links(census: Census, levels: Levels) -> list[tuple[str, str]]:
    regions, parts = census.places["region"].to_numpy(), np.flatnonzero(levels.parent >= 0)
    return list(zip(regions[parts], regions[levels.parent[parts]], strict=True))


def _may_be_chance(census: Census, levels: Levels, sums: Places, own_regions: Answer) -> Fault:
    top = int(sums[levels.depth[sums].argmin()])
    names, totals = names_of(census, sums), Answer("They are totals", {"level": FINEST})
    problem = f"{names} are sums of other rows, or nearly, but the figures are too few to be sure that they are totals."
    if len(sums) == 1 and levels.depth[top] == 0:
        gap = np.nanmax(np.abs(np.nansum(census.matrix[levels.parent == top], axis=0) / census.matrix[top] - 1))
        problem = f"{names} {f'is within {gap:.2%} of' if gap else 'equals'} all the other regions together."
        totals = Answer("It is the total", {"total_tolerance": rounded_up(gap)} if gap else {"level": FINEST})
        own_regions = replace(own_regions, meaning="It is a region")
    cure = f"Say in [[layouts]] {totals} for a total, or {own_regions} for a region."
    return fault_at(census, top, problem, cure, totals, own_regions)


def _warn_of_hints(census: Census, wishes: Wishes, log: Log) -> None:
    """Nothing adds up, and yet a row stands as a total does, or rows are set in as parts are."""
    size, labels = np.nan_to_num(census.matrix).max(axis=1, initial=0), census.places["label"]
    wholes = []
    if len(size) >= _MANY and (np.diff(size) > 0).any() and (np.diff(size) < 0).any():
        wholes = [end for end in (0, len(size) - 1) if size[end] > _DOMINANT * size.sum()]
    for parents in list(clues.outlines(census.places["indent"].tolist(), census.places["page"].tolist()))[:1]:
        within = np.bincount(parents[parents >= 0], size[parents >= 0], len(size))
        wholes += np.flatnonzero(within > 0).tolist() if (within <= size).all() else []
    if wholes := [whole for whole in dict.fromkeys(wholes) if loose(labels.iat[whole]) not in wishes.not_totals]:
        log.warn(
            "possible_totals",
            f"{where(census, wholes[0])}: by size or indentation, {names_of(census, np.array(wholes))} may hold other "
            "rows, but no rows add up to that, so all are added. If so, name each region's larger area in a column "
            "parent of regions.csv; if not, list the names in [[layouts]] under not_totals.",
        )
    elif not wishes.level and not wishes.not_totals and _may_hide_levels(census):
        largest = np.argsort(-size, kind="stable")[:3]
        log.warn(
            "possible_totals",
            f"{where(census, largest[0])}: all {len(size):,} places are added. No total is printed, and the figures "
            f"cannot show whether large ones such as {names_of(census, largest)} hold others. If they do, name each "
            f'region\'s larger area in a column parent of regions.csv; if not, say in [[layouts]]: level = "{FINEST}".',
        )


def _may_hide_levels(census: Census) -> bool:
    """A column of counties already says which place lies in which, and so do codes."""
    if not census.matrix.size or census.places["county"].notna().any():
        return False
    return not _has_codes_of_one_level(census) and may_hide_levels(Figures(census.matrix))


def _has_codes_of_one_level(census: Census) -> bool:
    """An area's numeric code is shorter than its regions', or is filled up with zeros and has the most people."""
    codes, size = census.places["label"], np.nan_to_num(census.matrix).max(axis=1)
    if not codes.str.isdecimal().all() or codes.str.len().nunique() > 1:
        return False
    padded = np.flatnonzero(codes.str.endswith("00")).tolist()
    within = (size[codes.str.startswith(codes.iat[row][:-2].rstrip("0"))] for row in padded)
    return not any(len(others) > 1 and size[row] == others.max() for row, others in zip(padded, within, strict=True))
