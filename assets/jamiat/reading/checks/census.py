"""Puts a census on one level: chooses the regions in use, checks every total against them, and names the areas."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, few, latest_run
from jamiat.files import SETTINGS_FILE
from jamiat.methods.arrays import Mask
from jamiat.methods.levels.find import Levels
from jamiat.reading.cells.ages import overlap, span_of
from jamiat.reading.cells.cell import TOTAL, plain
from jamiat.reading.checks.hierarchy import FINEST, Known, Wishes, ancestors, holders
from jamiat.reading.checks.places import DETAILS, Census
from jamiat.reading.checks.totals import compared, counted_once, report, shown
from jamiat.reading.context import Context
from jamiat.reading.kinds.log import Log
from jamiat.reading.recipe import of_whole_file, year_range

_CELL = ["measure", "year", *DETAILS]
_MOST_WORDS = 12


def on_one_level(
    census: Census, levels: Levels, known: Known, wishes: Wishes, context: Context, log: Log
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that count each person once, and each `code`'s `kind` (region or area) and `parent`."""
    # A region whose parts boundaries.csv names stays beside them, and is checked when they are added up.
    regions, parts = census.places["region"].to_numpy(), np.flatnonzero(levels.parent >= 0)
    divided = [levels.parent[part] for part in parts if (regions[part], regions[levels.parent[part]]) in known.shares]
    is_share = np.isin(levels.parent, divided)
    own = replace(levels, is_sum=levels.is_sum & ~np.isin(np.arange(len(regions)), divided))
    kept, reason = _chosen(census, own, wishes, log)
    alone = _standing_alone(census, own, kept)
    if own.is_sum.any() or len(census.totals):
        _check_totals(census, own, kept, alone, is_share, wishes, context, log)
    levels = replace(own, parent=np.where(is_share, -1, own.parent))
    above = _above(levels, kept)
    wholes = _wholes_of_regions(census, levels, kept, above)
    census = _with_namesakes_apart(census, levels, kept, context)
    rows, place = census.rows, census.rows["place"].to_numpy()
    is_alone = pd.MultiIndex.from_frame(rows[["place", "year"]].astype(int)).isin(alone)
    rows = rows.assign(county=rows["county"].mask(wholes[place]))
    rows = rows[(place >= 0) & (rows["region"] != TOTAL) & ((kept | wholes)[place] | is_alone)]
    if len(levels.surplus):
        text = f"left out, as parts of other rows that cover only some of the people: {census.names(levels.surplus)}."
        log.warn("parts_left_out", text, *census.where(levels.surplus[0]))
    if levels.is_sum.any():
        below = np.flatnonzero(~above & ~kept)
        said = [f"The results are on {reason}: {rows['region'].nunique():,} regions."]
        said += [f"Totals, not added: {census.names(np.flatnonzero(above))}."] * bool(above.any())
        log.note("level", " ".join(said + [f"Parts, not added: {census.names(below)}."] * bool(len(below))))
    return rows, with_listed_parents(*_parents(census, levels, kept, above), known)


def _at_depth(levels: Levels, depth: int) -> Mask:
    kept = (levels.depth == depth) | ((levels.depth < depth) & ~levels.is_sum)
    kept[levels.surplus] = False
    return np.asarray(kept)


def _unplaced(levels: Levels) -> Mask:
    """The sums whose parts are not known."""
    return np.asarray(levels.is_sum & ~np.isin(np.arange(len(levels.parent)), levels.parent))


def _above(levels: Levels, kept: Mask) -> Mask:
    is_higher = levels.is_sum & (levels.depth < levels.depth[kept].max(initial=0))
    unplaced = _unplaced(levels)
    return np.asarray((holders(levels.parent, kept) | unplaced | (is_higher & unplaced.any())) & ~kept)


def _chosen(census: Census, levels: Levels, wishes: Wishes, log: Log) -> tuple[Mask, str]:
    """The places in use, and why: the level that the user names, or else the finest that is complete."""
    finest = _at_depth(levels, int(levels.depth.max()) + 1)
    if wishes.level and wishes.level != FINEST:
        if (kept := _named(census, levels, wishes.level)) is not None:
            return kept, f'level "{wishes.level}", as dataset.toml says'
        log.fault(_no_such_level(census, levels, wishes.level))
    if wishes.level or not (levels.depth[levels.parent[levels.parent >= 0]] > 0).any():
        return finest, "the finest level"
    figures = census.figures[census.figures["measure"] == "population"]
    parts = figures.assign(whole=levels.parent[figures["place"]])
    areas = figures[np.isin(figures["place"], levels.parent) & levels.is_sum[figures["place"]]]
    # An area that is not printed in some year is its parts there.
    for _ in range(int(levels.depth.max()) - 1):
        sums = parts[parts["whole"] >= 0].groupby(["whole", "cell"], as_index=False).agg(_FIRST_AND_SUM)
        sums = sums.assign(place=sums["whole"], whole=levels.parent[sums["whole"]])
        parts = pd.concat([parts, sums]).drop_duplicates(["place", "cell"])
    areas = areas[levels.depth[areas["place"]] > 0]
    rows = _with_moves(compared(areas.assign(whole=areas["place"]), parts, ["whole", "cell"], wishes.tolerance), levels)
    family = np.bincount(levels.parent[levels.parent >= 0], minlength=len(finest))[rows["place"]]
    never_fits = rows["verdict"].isin(["wrong", "alone", "moved"]).groupby(rows["place"]).transform("all")
    is_short = (rows["verdict"] == "wrong") & (rows["found"] < rows["value"]) & (never_fits | (rows["count"] < family))
    lacking = rows[is_short | (rows.groupby(["place", "year"])["found"].transform("count") == 0)]
    if lacking.empty:
        return finest, "the finest level"
    kept = _at_depth(levels, int(levels.depth[lacking["place"]].min()))
    years = census.rows.groupby("place")["year"].nunique().reindex(census.places.index)
    if not (years[kept & levels.is_sum] >= years[~levels.is_sum].max()).all():
        return finest, "the finest level"
    first = lacking[lacking["cell"] == lacking["cell"].iat[0]]
    text = (
        f"the rows within {census.names(lacking['place'].unique())} add up to {shown(first['found'].sum())} of "
        f"{shown(first['value'].sum())} in {first['year'].iat[0]}, so the results are on the level above them."
    )
    log.warn("incomplete_level", text, *census.where(first["place"].iat[0]))
    return kept, "the finest level that is complete"


_FIRST_AND_SUM = {"value": "sum", "measure": "first", "year": "first"}


def _with_moves(rows: pd.DataFrame, levels: Levels) -> pd.DataFrame:
    """Areas whose gaps cancel have the verdict `moved`."""
    is_wrong = rows["verdict"] == "wrong"
    gap = (rows["found"] - rows["value"]).where(is_wrong)
    net = gap.groupby([*(rows[name] for name in _CELL), levels.depth[rows["place"]]], dropna=False).transform("sum")
    return rows.assign(verdict=rows["verdict"].mask(is_wrong & (net.abs() <= 0.01 * gap.abs()), "moved"))


def _named(census: Census, levels: Levels, wish: str) -> Mask | None:
    """The places of a level given by its number, or by its word in a column. Where a branch has none, its top."""
    columns = (np.array([plain(text) == plain(wish) for text in column]) for column in _level_columns(census))
    named = next((named for named in columns if named.any()), None)
    if named is None:
        return _at_depth(levels, int(wish)) if wish.isdecimal() and 0 < int(wish) <= levels.depth.max() else None
    if (_unplaced(levels) & (levels.depth > 0)).any():
        return _at_depth(levels, int(levels.depth[named].min()))
    above = holders(levels.parent, named) | _unplaced(levels)
    kept = ~above & ((levels.parent < 0) | above[levels.parent])
    kept[levels.surplus] = False
    return np.asarray(kept)


def _level_columns(census: Census) -> list[list[str]]:
    return [column for column in census.clues if 1 < len(set(column)) <= _MOST_WORDS]


def _no_such_level(census: Census, levels: Levels, wish: str) -> Fault:
    numbers = [f"{n} ({_at_depth(levels, n).sum():,} regions)" for n in range(int(levels.depth.max()), 0, -1)]
    words = [f'"{word}"' for column in _level_columns(census) for word in dict.fromkeys(column) if word]
    cure = (
        f"Its levels are {few(numbers + words, _MOST_WORDS)}: mend level. "
        "To add regions up to areas that the census does not print, use boundaries.csv."
    )
    return Fault(f'the census has no level "{wish}".', cure, SETTINGS_FILE)


def _standing_alone(census: Census, levels: Levels, kept: Mask) -> list[tuple[int, int]]:
    """Each area with a year in which its parts have no figures, so that it is all that covers those people."""
    above = _above(levels, kept)
    given = census.figures.loc[(above | kept)[census.figures["place"]], ["place", "year"]].drop_duplicates()
    place, year = given["place"].to_numpy(), given["year"].to_numpy(int)
    covered = {pair for at, whole in ancestors(levels.parent, place) for pair in zip(whole, year[at], strict=True)}
    is_area = (above & (levels.depth > 0))[place] & ~(_unplaced(levels)[place] & np.isin(year, year[kept[place]]))
    return [pair for pair in zip(place[is_area], year[is_area], strict=True) if pair not in covered]


def _check_totals(
    census: Census,
    levels: Levels,
    kept: Mask,
    alone: list[tuple[int, int]],
    is_share: Mask,
    wishes: Wishes,
    context: Context,
    log: Log,
) -> None:
    """Compare each area, the nation, and each sheet's total with the regions in use that it covers."""
    figures, above = census.every_figure, _above(levels, kept)
    keys = {file: of_whole_file(file, context.layouts, context.recipes) for file in figures["file"].unique()}
    for file, own in keys.items():
        first, last = year_range(own.use_years or "0000-")
        figures = figures[(figures["file"] != file) | figures["year"].between(first, last)]
    place = figures["place"].to_numpy()
    is_used = (place >= 0) & (kept[place] | pd.MultiIndex.from_frame(figures[["place", "year"]]).isin(alone))
    pairs = pd.MultiIndex.from_arrays([levels.parent[place], figures["cell"]])
    is_used &= ~(is_share[place] & pairs.isin(pd.MultiIndex.from_frame(figures[["place", "cell"]])))
    is_used &= ~(census.repeats & (levels.parent < 0))[place]
    figures = figures.assign(is_used=is_used)
    checked = [compared(*pair, wishes.tolerance) for pair in _wholes_and_parts(census, figures, levels, above)]
    if not checked:
        return
    rows = _with_moves(pd.concat(checked, ignore_index=True), levels)
    is_nation = (rows["place"] < 0) | (levels.depth[rows["place"]] == 0)
    if len(lone := rows[is_nation & (rows.groupby("year")["found"].transform("count") == 0) & (rows["place"] >= 0)]):
        years = few([str(year) for year in sorted(lone["year"].unique())], 8)
        log.warn("total_alone", f"Left out: {years}, for which there is only {census.names(lone['place'].unique())}.")
    rows = rows.assign(label=np.append(census.places["label"], "total")[rows["place"]])
    counts = figures[is_used].groupby(["year", "cell"])["place"].nunique()
    incomplete = counts[counts < figures.loc[is_used, "place"].nunique()].index.unique("year")
    lacks_regions = (rows["verdict"] == "wrong") & rows["year"].isin(incomplete) & (rows["found"] < rows["value"])
    may_lack = rows["file"].isin([file for file, own in keys.items() if own.gaps])
    rows = rows.assign(verdict=rows["verdict"].mask(lacks_regions & may_lack, "allowed"))
    wrong = rows[rows["verdict"] == "wrong"]
    only_lacks_regions = lacks_regions[wrong.index].all()
    good = latest_run({*rows["year"]} - {*wrong["year"]}, figures["year"].unique()) if only_lacks_regions else None
    keep = Answer("Keep every year: each region uses those that it has", {"gaps": True}, safe=True)
    answers = [keep, Answer("Leave out the years that lack some regions", {"years": good}, safe=True)] if good else []
    # The smallest area that is wrong is nearest to the cause.
    depth = pd.Series(np.append(levels.depth, 0)[wrong["place"]], wrong.index)
    wider = wrong.index[depth < depth.groupby([wrong[name] for name in _CELL], dropna=False).transform("max")]
    report(rows.drop([*lone.index, *wider]), _CELL, log, *answers)


def _wholes_and_parts(
    census: Census, figures: pd.DataFrame, levels: Levels, above: Mask
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame, list[str]]]:
    """The totals, each set with the figures in use that it covers, and the columns that match the two."""
    place, unplaced = figures["place"].to_numpy(), _unplaced(levels)
    is_sum = (place >= 0) & above[place] & ~figures["is_used"]
    is_nation = is_sum & (levels.depth == 0)[place] & ~unplaced[place]
    is_area = is_sum & ~is_nation & ~(unplaced | holders(levels.parent, unplaced))[place]
    if (is_area | is_nation).any():
        used = _for_everyone(figures[figures["is_used"]].drop_duplicates(["place", "cell"]))
        wholes = figures[is_area | is_nation].drop_duplicates(["place", "cell"])
        within = [used.iloc[at].assign(whole=whole) for at, whole in ancestors(levels.parent, used["place"].to_numpy())]
        within = [part[levels.depth[part["whole"]] > 0] for part in within] + [used.assign(whole=-1)]
        whole = wholes["place"].where(levels.depth[wholes["place"]] > 0, -1)
        yield wholes.assign(whole=whole), pd.concat(within), ["whole", *_CELL]
    # A sheet's own total may be a province's, so it covers that sheet alone.
    sums = figures[is_sum].groupby("page")["place"].nunique().reindex(figures["page"]).to_numpy()
    is_nameless = (census.places["region"] == TOTAL).to_numpy()
    is_total = (place < 0) | (is_sum & unplaced[place] & (((levels.depth == 0) | is_nameless)[place] | (sums == 1)))
    if is_total.any():
        totals = figures[is_total].sort_values("value", ascending=False, kind="stable")
        totals = totals.drop_duplicates(["page", *_CELL])
        pages = figures[(place >= 0) & ~is_total & figures["page"].isin(totals["page"])]
        parts = [_covering(page, levels, above, census) for _, page in pages.groupby("page")]
        yield totals.sort_index(), _for_everyone(pd.concat([pages[:0], *parts]), "page"), ["page", *_CELL]


def _covering(page: pd.DataFrame, levels: Levels, above: Mask, census: Census) -> pd.DataFrame:
    """A sheet's figures that count its people once: those in use, and the areas whose parts stand elsewhere."""
    page = page[~np.isin(page["place"], levels.surplus) & ~(census.repeats & (levels.parent < 0))[page["place"]]]
    place = page["place"].to_numpy()
    if not page["is_used"].any():
        return page.loc[np.asarray(levels.depth[place] == levels.depth[place].min(initial=len(above)))]
    has_parts = holders(levels.parent, np.isin(np.arange(len(above)), place))
    return page[page["is_used"] | (above & ~has_parts & ~_unplaced(levels))[place]]


def _for_everyone(parts: pd.DataFrame, *within: str) -> pd.DataFrame:
    """The figures once for each region, with the sum of its coarsest detail where a place has none for everyone."""
    parts = counted_once(parts, ["region", "county", *_CELL, *within]) if parts["county"].notna().any() else parts
    unit = ["place", "measure", "year", *within]
    layer = parts[DETAILS].notna().mul([1, 2, 4]).sum(axis=1)
    detail = parts[(layer > 0) & (layer == layer.groupby([parts[name] for name in unit]).transform("min"))]
    spans = [span for label in detail["age"].dropna().unique() if (span := span_of(label))]
    if overlap(spans) or (spans and (min(spans).first > 0 or max(spans).above < 85)):
        detail = detail[detail["age"].isna()]
    return pd.concat([parts, detail.groupby(unit)[["value"]].sum().reset_index()], ignore_index=True)


def _wholes_of_regions(census: Census, levels: Levels, kept: Mask, above: Mask) -> Mask:
    """The sums that are all of one region, given among its counties. They become its total."""
    places, parts = census.places, np.flatnonzero(levels.parent >= 0)
    regions = places["region"].to_numpy()
    inner = np.zeros(len(places), dtype=bool)
    inner[parts] = regions[parts] == regions[levels.parent[parts]]
    is_top = pd.Series(~inner & (kept | above))
    alone = is_top.groupby(regions).transform("sum").to_numpy() == 1
    has_counties = np.isin(np.arange(len(places)), levels.parent[inner & places["county"].notna()])
    return np.asarray(is_top & alone & has_counties)


def _with_namesakes_apart(census: Census, levels: Levels, kept: Mask, context: Context) -> Census:
    """Places of one name get their area's name too, as "Aurangabad (Bihar)", or else a code or a number.

    That takes a sum which needs them both. Any others stay one place, whose figures must agree.
    """
    places, rows = census.places.copy(), census.rows
    is_needed = (levels.parent >= 0) | levels.is_total_met | (levels.depth > 1)
    twins = places[kept & is_needed & (places["region"] != TOTAL) & ~census.repeats]
    if (twins := twins[twins.duplicated("name", keep=False)]).empty:
        return census
    areas = np.append(places["label"], "")[levels.parent[twins.index]]
    marks = (twins.groupby("name").cumcount() + 1).astype(str)
    for column in reversed([areas, *(np.array(clue)[twins.index] for clue in census.clues)]):
        texts = pd.Series(column, twins.index)
        differ = (texts != "") & ~twins.assign(text=texts).duplicated(["name", "text"], keep=False)
        marks = marks.mask(differ.groupby(twins["name"]).transform("all"), texts)
    names, is_county = twins["label"] + " (" + marks + ")", twins["county"].notna()
    codes = names[~is_county]
    if context.regions:
        codes = codes[codes.map(context.is_region).astype(bool)].map(context.regions.find)
    for column, renamed in (("region", codes), ("county", names[is_county])):
        places.loc[renamed.index, column] = renamed
        rows = rows.assign(**{column: rows["place"].map(renamed).astype("str").fillna(rows[column])})
    context.log.warn("namesakes", f"Places of one name are told apart: {few(sorted(names), 6)}.")
    return replace(census, rows=rows, places=places)


def _parents(census: Census, levels: Levels, kept: Mask, above: Mask) -> tuple[dict[str, str], dict[str, str]]:
    """The area of each region, and that of each area."""
    parent, labels = levels.parent, census.places["label"].tolist()
    regions, is_county = census.places["region"].tolist(), census.places["county"].notna().to_numpy()
    parts, unknown = np.flatnonzero(parent >= 0), above & _unplaced(levels)
    # An area with no name cannot be shown, nor can one whose parts are not all known.
    is_area = above & (levels.depth > 0) & ~unknown & ~holders(parent, unknown) & [r != TOTAL for r in regions]
    is_area[[parent[part] for part in parts if is_county[part] and regions[part] == regions[parent[part]]]] = False
    codes, used = {}, Counter[str]()
    for area in sorted(np.flatnonzero(is_area).tolist(), key=lambda area: levels.depth[area]):
        used[labels[area]] += 1
        codes[area] = labels[area] + (f" ({used[labels[area]]})" if used[labels[area]] > 1 else "")

    def holder(place: int) -> str | None:
        while (place := int(parent[place])) >= 0 and place not in codes:
            pass
        return codes.get(place)

    held = {(regions[place], holder(place)) for place in np.flatnonzero(kept).tolist()}
    counts = Counter(region for region, _ in held)
    of_regions = {region: area for region, area in held if area and counts[region] == 1}
    return of_regions, {code: whole for area, code in codes.items() if (whole := holder(area))}


def with_listed_parents(regions: dict[str, str], areas: dict[str, str], known: Known) -> pd.DataFrame:
    """The parent of each region and area. regions.csv has the last word."""
    regions = {**regions, **known.parents}
    areas = areas | {code: parent for code, parent in known.parents.items() if code != parent}
    wanted = {*regions.values(), *areas.values()}
    rows = [(code, "region", parent) for code, parent in regions.items()]
    rows += [(code, "area", parent) for code, parent in areas.items() if code in wanted]
    return pd.DataFrame(rows, columns=["code", "kind", "parent"])
