"""From the raw rows of a source to its clean table."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.faults import Fault, InputError, did_you_mean
from jamiat.files import SETTINGS_FILE
from jamiat.reading.cells.categories import UNSETTLED, age_bounds
from jamiat.reading.cells.cell import ABROAD, distinct, plain
from jamiat.reading.cells.context import Context
from jamiat.reading.cells.names import loose
from jamiat.reading.formats.corrections import corrected
from jamiat.reading.formats.sheets import Sheet, sheets_of
from jamiat.reading.formats.standards.recognise import plain_sheets
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.options import Layout, home_of, matches
from jamiat.reading.kinds.sources import CENSUS, INTERNATIONAL, UNKNOWN_MIGRATION
from jamiat.reading.layout.header_rows import has_figures
from jamiat.reading.offices.iran_census import as_county_sheet, read_county
from jamiat.reading.rows.levels.census import on_one_level
from jamiat.reading.rows.levels.clues import HINTS
from jamiat.reading.rows.levels.finding import Known
from jamiat.reading.rows.other_names import has_own_names
from jamiat.reading.rows.repeats import keep_once, one_row_a_key, revise
from jamiat.reading.rows.rules import check_gaps, check_rows
from jamiat.reading.rows.sheet_rows import Table
from jamiat.reading.rows.totals import COMPLETE, SCALE

_PLACES = ("county", "area")


def read_sources(raw: pd.DataFrame, sources: list[Source], context: Context) -> list[pd.DataFrame]:
    """The clean table of each of the sources that share a raw table. Faults go to the context's log."""
    if sources == [CENSUS]:
        return read_census(raw, sources, context)[:1]
    found = read_rows(raw, sources, context)
    return [_settled(frame, source, context) for frame, source in zip(found, sources, strict=True)]


def read_census(
    raw: pd.DataFrame, sources: list[Source], context: Context, known: Known | None = None
) -> list[pd.DataFrame]:
    """The census on one level, and the parents of its regions and areas."""
    (found,) = read_rows(raw, sources, context)
    rows, parents = on_one_level(found, context, known or Known())
    return [_settled(rows, CENSUS, context), parents]


def read_migration(raw: pd.DataFrame, sources: list[Source], context: Context) -> list[pd.DataFrame]:
    """The moves within the country, each region's moves to and from abroad, and the pairs marked unknown."""
    (found,) = read_rows(raw, sources, context)
    is_known = found["migrants"].notna()
    unknown = found[~is_known & (found["origin"] != ABROAD) & (found["destination"] != ABROAD)]
    moves = _settled(found[is_known], sources[0], context)
    come, go = moves["origin"] == ABROAD, moves["destination"] == ABROAD
    ends = [
        moves[come & ~go].rename(columns={"destination": "region", "migrants": "immigrants"}),
        moves[go & ~come].rename(columns={"origin": "region", "migrants": "emigrants"}),
    ]
    abroad = pd.concat(ends).groupby(list(INTERNATIONAL.key), as_index=False).first()
    return [moves[~come & ~go], abroad, unknown.drop_duplicates(list(UNKNOWN_MIGRATION.key))]


def read_rows(raw: pd.DataFrame, sources: list[Source], context: Context) -> list[pd.DataFrame]:
    """The rows of each source as its sheets give them, typed but not yet compared with each other.

    Those of a census are on all its levels, and its totals have the region TOTAL.
    """
    _check_patterns(raw["file"].unique().tolist(), sources[0].home, context)
    frames: dict[Source, list[pd.DataFrame]] = {source: [] for source in sources}
    for sheets in sheets_of(raw, context.log):
        laid_flat = plain_sheets(corrected(sheets, context.corrections.root, context.log), context)
        for sheet, layout in _chosen(laid_flat, context) if laid_flat else ():
            try:
                source, frame = _read_sheet(sheet, sources, layout, context)
            except InputError as error:
                if not any(map(has_figures, sheet.cells)) and any(has_figures(s.cells.ravel()) for s in sheets):
                    context.log.note("sheet_left_out", f"{sheet} holds no figures, and is left out.")
                    continue
                for fault in error.faults:
                    context.log.fault("faults in the layout or the sums", fault)
            else:
                told = frame.assign(correction=frame["row"].map(sheet.corrected)) if sheet.corrected else frame
                frames[source].append(told)
    return [_typed(frames[source], source) for source in sources]


def _check_patterns(files: list[str], home: str, context: Context) -> None:
    patterns = [("layouts", entry.files) for entry in context.layouts.root]
    patterns += [("revisions", name) for entry in context.revisions.root for name in (entry.files, entry.replaces)]
    absent = [(key, name) for key, name in patterns if not any(matches(name, file) for file in files)]
    known = {file.casefold() for file in files}
    absent += [("corrections", c.file) for c in context.corrections.root if c.file.casefold() not in known]
    for key, name in absent:
        if home_of(name) == home:
            cure = f"{did_you_mean(name, files)}Mend the path, or remove the entry."
            context.log.fault(
                "paths", Fault(f'[[{key}]] names "{name}", but no file has that name.', cure, SETTINGS_FILE)
            )


def _chosen(sheets: list[Sheet], context: Context) -> list[tuple[Sheet, Layout]]:
    """The sheets of a file that its layouts ask for, without the rows that they skip."""
    file, names = sheets[0].file, [sheet.name.strip() for sheet in sheets if sheet.name]
    for entry in context.layouts.of_file(file):
        for pattern in entry.sheet if names else ():
            if not any(matches(pattern, name) for name in names):
                cure = f"Its sheets are {', '.join(names)}: mend [[layouts]]."
                context.log.fault("sheets", Fault(f'there is no sheet "{pattern}".', cure, file))
    laid_out = ((sheet, context.layouts.of_sheet(file, sheet.name)) for sheet in sheets)
    return [(sheet.only(~np.isin(sheet.rows, layout.skip_rows)), layout) for sheet, layout in laid_out if layout]


def _read_sheet(sheet: Sheet, sources: list[Source], layout: Layout, context: Context) -> tuple[Source, pd.DataFrame]:
    if layout.codes and context.regions:
        if layout.codes not in (columns := context.regions.columns()):
            cure = f"The columns that give names are {', '.join(columns)}: mend codes in [[layouts]]."
            raise InputError(sheet.fault(f'regions.csv has no column "{layout.codes}".', cure))
        context = replace(context, regions=context.regions.by(layout.codes))
    if context.regions.own is not context.regions and has_own_names(sheet, context.regions.own):
        context = replace(context, regions=context.regions.own)
    if CENSUS in sources and (county := as_county_sheet(sheet)):
        return CENSUS, read_county(county, layout, context)
    tables, failures = [], []
    for source in sources:
        try:
            tables.append(Table(sheet, source, layout, context))
        except InputError as error:
            failures.append(error)
    if tables:
        best = min(tables, key=lambda table: (len(table.plan.others), -len(table.plan.labels)))
        return best.source, best.rows()
    if len(sources) == 1:
        raise failures[0]
    if about_figures := [error for error in failures if any("figure = " in fault.cure for fault in error.faults)]:
        raise about_figures[0]
    kinds = "; or ".join(", ".join(item.name for item in source.fields if item.required) for source in sources)
    raise InputError(sheet.fault("this is none of the tables that its folder takes.", f"Give it the columns {kinds}."))


def _typed(frames: list[pd.DataFrame], source: Source) -> pd.DataFrame:
    types = {
        item.name: "float" if item.is_figure else "Int64" if item.kind == "year" else "str" for item in source.fields
    }
    types |= {"file": "str", "sheet": "str", "row": "int64", "correction": "str"}
    unsaid = {"indent": 0, SCALE: 1.0, COMPLETE: True} if source is CENSUS else {}
    types |= {name: type(value).__name__ for name, value in unsaid.items()}
    if not frames:
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})
    frame = pd.concat(frames, ignore_index=True)
    others = [name for name in frame.columns if name.startswith(HINTS)]
    # Making an empty column of text is five times quicker than casting one.
    absent = {name: pd.Series(None, frame.index, "str") for name in types if types[name] == "str" and name not in frame}
    frame = frame.assign(**absent).reindex(columns=[*types, *others]).astype({COMPLETE: object} if unsaid else {})
    frame = frame.fillna(unsaid).astype(types).copy()
    return frame.assign(**{f.name: frame[f.name].fillna(frame[f.default]) for f in source.fields if f.default})


def _settled(frame: pd.DataFrame, source: Source, context: Context) -> pd.DataFrame:
    frame = check_rows(frame, source, context.log)
    if source.records:
        return frame
    for name in (item.name for item in source.fields if item.kind == "label"):
        frame = frame.assign(**{name: _one_spelling(frame[name], loose if name in _PLACES else plain)})
    if source.field("residence") and (frame["residence"] == UNSETTLED).any():
        frame = _unsettled_as_rural(keep_once(frame, source, context.log, "file"), source, context)
    for revision in context.revisions.root:
        if home_of(revision.files) == source.home:
            frame = revise(frame, source, revision, context.log)
    frame = keep_once(frame, source, context.log)
    if source.field("age"):
        codes, labels = distinct(frame["age"].to_numpy(object))
        bounds = np.array([age_bounds(label) if label else (None, None) for label in labels], dtype=float)
        frame = frame.assign(age_from=bounds[codes, 0], age_to=bounds[codes, 1])
    if not source.apart:
        frame = one_row_a_key(frame, source)
    check_gaps(frame, source, context.log)
    return frame


def _one_spelling(labels: "pd.Series[str]", form: Callable[[str], str]) -> "pd.Series[str]":
    """Labels of the same form are one label, under its commonest spelling."""
    chosen: dict[str, str] = {}
    spellings = labels.value_counts(sort=False).sort_values(ascending=False, kind="stable").index
    return labels.map({label: chosen.setdefault(form(label), label) for label in spellings}).astype("str")


def _unsettled_as_rural(frame: pd.DataFrame, source: Source, context: Context) -> pd.DataFrame:
    """Within each file, add the counts of the unsettled to the rural ones."""
    unsettled = frame["residence"] == UNSETTLED
    counts = [item.name for item in source.figures if item.kind == "count"]
    frame = frame.assign(residence=frame["residence"].mask(unsettled, "rural"))
    group = frame.groupby([*source.key, "file"], dropna=False).ngroup()
    has_rural = (~unsettled).groupby(group).transform("any")
    for file, rows in frame[unsettled & ~(has_rural & bool(counts))].groupby("file")["row"]:
        cure = 'Give them beside the rural counts, or leave them out in [[layouts]]: skip = ["unsettled"].'
        fault = Fault("the unsettled cannot be added to a rural count here.", cure, str(file), row=rows.iat[0])
        context.log.fault("unsettled", fault)
    for name in counts:
        frame[name] += frame[name].where(unsettled, 0).groupby(group).transform("sum")
    return frame[~unsettled]
