"""The regions of a dataset and all their names: from regions.csv, or else from the figures themselves."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import pandas as pd

from jamiat.faults import Fault, InputError, place
from jamiat.reading.apply.choosing import OTHER, OTHER_NAME
from jamiat.reading.cells.categories import is_total
from jamiat.reading.cells.cell import TOTAL, is_missing, label_of
from jamiat.reading.cells.names import BESIDE, OWN_COLUMNS, Gazetteer, code_and_name, is_code, loose, words
from jamiat.reading.cells.numbers import is_number
from jamiat.reading.cells.words import phrases
from jamiat.reading.checks.hierarchy import Known
from jamiat.reading.context import Context
from jamiat.reading.kinds import limits, sources
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.log import Log, place_of
from jamiat.reading.read import read_rows, read_sources, regions_in_use

_MOST = 0.8
_CODE_WORDS = {*phrases("codes"), "codes"}

NO_CENSUS = Fault(
    "there are no census figures.",
    "Put a table with the columns region, year and population in this folder.",
    "census/",
)


def gazetteer(names: pd.DataFrame | None) -> Gazetteer:
    """The gazetteer of a table of names, if there is one."""
    if names is None:
        return Gazetteer()
    return Gazetteer(zip(names["name"], names["region"], names["given_as"], strict=True))


def read_regions(
    raw_regions: pd.DataFrame,
    raw_census: pd.DataFrame,
    raw_boundaries: pd.DataFrame,
    raw_changes: pd.DataFrame,
    context: Context,
    counties: pd.DataFrame | None = None,
    above: pd.DataFrame | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The regions, and the table of their names.

    At the level of counties, `counties` are those of the dataset's own census, and `above` the regions that they lie
    in. Those are not among the names, since a county is often named as its region is.
    """
    (listed,) = read_sources(raw_regions, [sources.REGIONS], context)
    listed = listed[~listed["region"].map(is_total).astype(bool)]
    _refuse_too_many((~listed["region"].isin(listed["parent"])).sum(), "regions.csv")
    _check_unique(listed, context.log)
    context.log.raise_faults()
    names = list(dict.fromkeys(_names(listed)))
    if counties is not None and len(counties):
        own = Gazetteer(names)
        listed = pd.concat(
            [listed, counties[[not own.candidates(code) for code in counties["region"]]]], ignore_index=True
        )
        names = list(dict.fromkeys(_names(listed)))
    areas = _unchecked(raw_boundaries, sources.BOUNDARIES, context)
    changes = _unchecked(raw_changes, sources.BOUNDARY_CHANGES, context)
    named = [*areas["area"], *changes["from_region"], *changes["to_region"]]
    counted, others, finest = _in_the_census(raw_census, context) if listed.empty else ({}, [], 0)
    named = [*areas["region"], *named] if listed.empty else named
    listed, parents = _with_parents(
        listed, Gazetteer(names), () if above is None else set(above["region"]), context.log
    )
    known = Gazetteer([*names, *others, *((code, code, "region") for code in (*counted, *parents))])
    added = list(dict.fromkeys(_codes([name for name in named if not known.candidates(name)]).values()))
    count = (~listed["region"].isin(listed["parent"])).sum() + finest + len(added)
    _refuse_too_many(count, "census/" if listed.empty else "regions.csv")
    if added and not listed.empty:
        message = f"The boundary files name areas that regions.csv does not list: {', '.join(added[:12])}."
        context.log.note("areas_added", message)
    added = [*counted, *parents, *added]
    regions = pd.concat(
        [listed, pd.DataFrame({"region": added}, dtype="str"), above], ignore_index=True
    ).drop_duplicates("region")
    names += [(code, code, "region") for code in added] + others
    table = pd.DataFrame(names, columns=["name", "region", "given_as"])
    named_too = regions["name"].fillna(regions["region"].map(counted).astype("str")).fillna(regions["region"])
    return regions.assign(name=named_too), table


def known_of(regions: pd.DataFrame, raw_boundaries: pd.DataFrame, context: Context) -> Known:
    """What the clean list of regions and boundaries.csv say of the census's places."""
    shares = _unchecked(raw_boundaries, sources.BOUNDARIES, context)
    within = regions.dropna(subset="parent")
    return Known(
        dict(zip(within["region"], within["parent"], strict=True)),
        frozenset(regions.loc[regions["file"].notna(), "region"]),
        frozenset(zip(shares["area"], shares["region"], strict=True)),
    )


def _with_parents(
    listed: pd.DataFrame, known: Gazetteer, above: Collection[str], log: Log
) -> tuple[pd.DataFrame, list[str]]:
    """The list with each parent as a code, and the parents that have no row of their own and are not `above`."""
    names = [name for name in listed["parent"].dropna().unique() if not is_total(name) and name not in above]
    codes = _codes([name for name in names if not known.candidates(name)])
    added = list(dict.fromkeys(codes.values()))
    codes |= {name: name for name in above}
    for name in (name for name in names if name not in codes):
        try:
            codes[name] = known.find(name)
        except ValueError as error:
            row = listed[listed["parent"] == name].iloc[0].to_dict()
            log.fault(Fault(f'the parent "{name}" is ambiguous.', str(error), *place_of(row)))
    listed = listed.assign(parent=listed["parent"].map(codes))
    rows = listed[listed["parent"].notna() & (listed["parent"] != listed["region"])]
    try:
        TopologicalSorter(dict(zip(rows["region"], ([parent] for parent in rows["parent"]), strict=True))).prepare()
    except CycleError as error:
        ring = error.args[1]
        row = listed[listed["region"] == ring[0]].iloc[0].to_dict()
        problem = f"the parents run in a ring: {' holds '.join(ring)}."
        log.fault(Fault(problem, "Leave the parent of the largest area blank.", *place_of(row)))
    return listed, added


def _refuse_too_many(count: int, file: str) -> None:
    if count > limits.REGIONS:
        problem = f"there are {count:,} regions, and the limit is {limits.REGIONS:,}."
        raise InputError(Fault(problem, "Use larger regions, with the small ones in a column county.", file))


def _check_unique(listed: pd.DataFrame, log: Log) -> None:
    first: dict[str, tuple[str, str | None, int]] = {}
    for row in listed.to_dict("records"):
        if (earlier := first.setdefault(row["region"].casefold(), place_of(row))) != place_of(row):
            problem = f'the region "{row["region"]}" is in {place(*earlier)} too.'
            log.fault(Fault(problem, "Give each region one row.", *place_of(row)))


def _names(listed: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    for column in (*OWN_COLUMNS, *(name for name in listed.columns if name.startswith(OTHER))):
        cells = [(cell, code) for cell, code in zip(listed[column], listed["region"], strict=True) if pd.notna(cell)]
        heading = column.removeprefix(OTHER)
        if column in OWN_COLUMNS:
            yield from ((cell, code, column) for cell, code in cells)
        elif _CODE_WORDS & set(words(heading)) or not all(is_number(c) or is_missing(c) for c, _ in cells):
            pieces = ((piece.strip(), code) for cell, code in cells for piece in re.split(r"[|;؛]", label_of(cell)))
            yield from ((piece, code, heading) for piece, code in pieces if piece and not is_missing(piece))


def _unchecked(raw: pd.DataFrame, source: Source, context: Context) -> pd.DataFrame:
    """The rows with their regions as named. Their faults are left for the source's own step to report."""
    return read_rows(raw, [source], replace(context, log=Log()))[0]


def _in_the_census(raw: pd.DataFrame, context: Context) -> tuple[dict[str, str], list[tuple[str, str, str]], int]:
    """The codes of the census's places on all levels with their names, their other names, and the most regions."""
    log = Log()
    (census,) = read_rows(raw, [sources.CENSUS], replace(context, log=log, names_regions=True))
    if (census["region"] == TOTAL).all():
        log.raise_faults()
        raise InputError(NO_CENSUS)
    names = [name for name in census["region"].unique() if name != TOTAL]
    codes = _codes(names, _twins(census, names, context.log))
    census = census.assign(region=census["region"].map(codes | {TOTAL: TOTAL}))
    given = census[census["population"].notna() & (census["region"] != TOTAL)]
    beside = _names_beside(given)
    if same := _same_regions(given, beside):
        census, given = (rows.assign(region=rows["region"].map(lambda r: same.get(r, r))) for rows in (census, given))
    others = [(label, code, "census/") for label, code in same.items()]
    for label, code in same.items():
        beside[code] = [*beside.get(code, ()), *beside.pop(label, ()), label]
    others += [(name, code, BESIDE) for code, names in beside.items() for name in dict.fromkeys(names) if name != code]
    regions = [code for code in dict.fromkeys(codes.values()) if code not in same]
    named = {code: _name_of(code, beside.get(code, [])) for code in regions}
    # Only the levels tell what namesakes are called, and how many places are not regions.
    if given.duplicated(list(sources.CENSUS.key)).any() or limits.REGIONS < len(regions) <= 2 * limits.REGIONS:
        regions = list(regions_in_use(census, replace(context, log=log), Known())[0]["region"].unique())
    return dict(zip(regions, regions, strict=True)) | named, others, len(regions)


def _name_of(code: str, others: list[str]) -> str:
    """What to call a region: a name in place of a code, and "Araba" for "01 Araba"."""
    return next((name for name in others if not is_code(name) and (is_code(code) or name in code)), code.lstrip(". "))


def _twins(census: pd.DataFrame, names: list[str], log: Log) -> set[str]:
    """The names that are alike but for an accent or a word, and yet have different figures in one sheet."""
    forms = pd.DataFrame({"region": names, "form": [*map(loose, names)], "letters": [*map(_letters, names)]})
    forms = forms[forms.groupby("form")["letters"].transform("nunique") > 1]
    if forms.empty:
        return set()
    rows = census.merge(forms, on="region").dropna(subset="population")
    like = rows.groupby(["form", "file", "sheet", *sources.CENSUS.key[1:]], dropna=False)
    rows = rows[(like["letters"].transform("nunique") > 1) & (like["population"].transform("nunique") > 1)]
    for _, twins in rows.drop_duplicates("region").groupby("form"):
        text = f"{' and '.join(twins['region'])} are taken for different regions. If they are one, mend the rows."
        log.warn("alike_names", text, *place_of(twins.iloc[-1].to_dict()))
    return set(rows["region"])


def _letters(name: str) -> str:
    return loose(name) if name.isdecimal() else "".join(char for char in name.casefold() if char.isalnum())


def _codes(names: list[str], twins: Collection[str] = ()) -> dict[str, str]:
    """One code for all the spellings of a name: the first or, for a number, the one with leading zeros."""
    chosen: dict[str, str] = {}
    for name in names:
        earlier = chosen.setdefault(loose(name), name)
        if name.isdecimal() and len(name) > len(earlier):
            chosen[loose(name)] = name
    return {name: name if name in twins else chosen[loose(name)] for name in names}


def _names_beside(census: pd.DataFrame) -> dict[str, list[str]]:
    """By region, the names and codes that its recipe takes from further columns, and those within "01 Araba"."""
    found: dict[str, list[str]] = defaultdict(list)
    columns = [column for column in map(str, census) if column.startswith(OTHER_NAME)]
    rows = census[census["county"].isna()].drop_duplicates(["file", "sheet", "region", *columns])
    for _, sheet in rows.groupby(["file", "sheet"], dropna=False, sort=False):
        for column in columns:
            pairs = sheet[["region", column]].dropna().drop_duplicates().drop_duplicates("region", keep=False)
            for region, name in pairs.itertuples(index=False):
                found[region] += [] if is_missing(name) else [label_of(name)]
        labels = sheet["region"].unique().tolist()
        parts = {label: both for label in labels if (both := code_and_name(label))}
        for label, (code, name) in parts.items() if 2 * len(parts) > len(labels) else ():
            found[label] += filter(None, (name, code))
    return {region: list(dict.fromkeys(names)) for region, names in found.items()}


def _same_regions(census: pd.DataFrame, beside: dict[str, list[str]]) -> dict[str, str]:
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
