"""From the raw rows of a source to its clean table: each sheet by its recipe, or else by the one proposed for it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd

from jamiat.faults import Answer, Fault, InputError, did_you_mean, few, say
from jamiat.files import SETTINGS_FILE
from jamiat.reading.apply.adding import added_up, with_parts_as_labels
from jamiat.reading.apply.choosing import IGNORED, OTHER, OTHER_NAME
from jamiat.reading.apply.observations import Observations, observe, refuse_unknown_fields, source_of
from jamiat.reading.apply.table import Table
from jamiat.reading.cells.categories import UNSETTLED, age_bounds
from jamiat.reading.cells.cell import ABROAD, TOTAL, distinct, label_of, plain
from jamiat.reading.cells.names import loose
from jamiat.reading.cells.numbers import is_figure, is_number
from jamiat.reading.cells.patterns import for_any_year
from jamiat.reading.checks.census import on_one_level, with_listed_parents
from jamiat.reading.checks.hierarchy import DECLARED_TOTAL, Known, Wishes, recorded_levels
from jamiat.reading.checks.leftovers import check_names, check_unread, warn_of_dates, warn_of_gaps
from jamiat.reading.checks.places import census_of
from jamiat.reading.checks.repeats import keep_once, one_row_a_key, revise
from jamiat.reading.checks.rules import check_gaps, check_rows
from jamiat.reading.checks.totals import without_margins
from jamiat.reading.context import Context
from jamiat.reading.detect import splits
from jamiat.reading.detect.doubts import part_years
from jamiat.reading.detect.levels import proposed_levels, sums_among
from jamiat.reading.detect.propose import propose
from jamiat.reading.detect.unknown_labels import about_labels
from jamiat.reading.formats.corrections import corrected
from jamiat.reading.formats.sheets import Sheet, sheets_of
from jamiat.reading.formats.standards.table import STANDARD
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.log import Log
from jamiat.reading.kinds.options import home_of, matches
from jamiat.reading.kinds.sources import CENSUS, INTERNATIONAL, MIGRATION_BY_AGE, UNKNOWN_MIGRATION
from jamiat.reading.offices.iran_census import as_county_sheet, read_county
from jamiat.reading.offices.recognise import as_declared
from jamiat.reading.recipe import HINTS, Keys, Layout, Recipe, merged, without

_FEWEST_ROWS = 4
_FURTHER = (OTHER, IGNORED, OTHER_NAME, "parent")
_PLACES = ("county", "area")
_COMPLETE = "complete"
"""A column of a census's rows: whether no cell of their sheet is at fault."""


def read_sources(raw: pd.DataFrame, sources: list[Source], context: Context) -> list[pd.DataFrame]:
    """The clean table of each of the sources that share a raw table. Faults go to the context's log."""
    found = read_rows(raw, sources, context)
    return [settled(frame, source, context) for frame, source in zip(found, sources, strict=True)]


def read_census(raw: pd.DataFrame, context: Context, known: Known) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The census on one level, and the parents of its regions and areas."""
    (found,) = read_rows(raw, [CENSUS], replace(context, names_regions=not known.listed))
    warn_of_dates(found, context.log)
    rows, parents = regions_in_use(found, context, known)
    return settled(rows, CENSUS, context), parents


def regions_in_use(rows: pd.DataFrame, context: Context, known: Known) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of a census that count each person once, and the parents of its regions and areas."""
    if (rows["region"] == TOTAL).all():
        return rows[:0], with_listed_parents({}, {}, known)
    census = census_of(rows)
    # While a cell is at fault or the levels are in doubt, sums prove nothing.
    wishes, log = Wishes.of(census, context), context.log if rows[_COMPLETE].all() else Log()
    levels = proposed_levels(census, recorded_levels(census, known, wishes, context), known, wishes, context, log)
    return on_one_level(census, levels, known, wishes, context, Log() if levels.doubt else log)


def read_migration(raw: pd.DataFrame, sources: list[Source], context: Context) -> list[pd.DataFrame]:
    """The moves within the country, those by sex and age, the moves to and from abroad, and the unknown pairs."""
    (found,) = read_rows(raw, sources, context)
    is_known = found["migrants"].notna()
    moves, key = settled(found[is_known], sources[0], context), list(UNKNOWN_MIGRATION.key)
    unknown = found[~is_known & (found["origin"] != ABROAD) & (found["destination"] != ABROAD)]
    if len(unknown):
        unknown = unknown[~pd.concat([moves[key], unknown[key]]).duplicated().to_numpy()[len(moves) :]]
    come, go = moves["origin"] == ABROAD, moves["destination"] == ABROAD
    ends = [
        moves[come & ~go].rename(columns={"destination": "region", "migrants": "immigrants"}),
        moves[go & ~come].rename(columns={"origin": "region", "migrants": "emigrants"}),
    ]
    return [
        moves[~come & ~go],
        _by_sex_and_age(raw, context),
        pd.concat(ends).groupby(list(INTERNATIONAL.key), as_index=False).first(),
        unknown,
    ]


def _by_sex_and_age(raw: pd.DataFrame, context: Context) -> pd.DataFrame:
    """The flows that were added up over sexes or ages, read again with those kept."""
    found = []
    for file in sorted(context.log.added_up):
        own = replace(context, log=Log())
        (rows,) = read_rows(raw[raw["file"] == file], [MIGRATION_BY_AGE], own)
        rows = settled(
            rows[rows["migrants"].notna() & (rows["sex"].notna() | rows["age"].notna())], MIGRATION_BY_AGE, own
        )
        if faults := own.log.faults():
            context.log.warn("figures_unused", f"its sexes and ages are not used: {faults[0].problem}", file)
        else:
            found.append(rows)
    return pd.concat(found).drop_duplicates(list(MIGRATION_BY_AGE.key)) if found else pd.DataFrame()


def read_rows(raw: pd.DataFrame, sources: list[Source], context: Context) -> list[pd.DataFrame]:
    """The rows of each source as its sheets give them, typed but not yet compared with each other.

    Those of a census are on all its levels, and its totals have the region TOTAL.
    """
    _check_patterns(raw["file"].unique().tolist(), sources[0].home, context)
    frames: dict[Source, list[pd.DataFrame]] = {source: [] for source in sources}
    for sheets in sheets_of(raw, context.log):
        for sheet in _chosen(corrected(sheets, context.corrections.root, context.log), context):
            try:
                for source, frame in _read_sheet(sheet, sources, context):
                    frames[source].append(frame)
            except InputError as error:
                if not has_figures(sheet) and any(map(has_figures, sheets)):
                    context.log.note("sheet_left_out", "it holds no figures, and is left out.", sheet.file, sheet.name)
                    continue
                for fault in error.faults:
                    context.log.fault(fault)
    return [typed(frames[source], source) for source in sources]


def has_figures(sheet: Sheet) -> bool:
    """Whether a sheet holds a table, and not only notes: it has figures, or many numbers, beside other cells."""
    rows = (cells for row in sheet.cells if len(cells := [cell for cell in row if cell is not None]) > 1)
    # Notes may be numbered.
    rows = (row[1:] if len(label_of(row[0])) < 3 else row for row in rows)
    numbers = list(islice((row for row in rows if any(is_number(c) or is_figure(c) for c in row)), _FEWEST_ROWS))
    return len(numbers) == _FEWEST_ROWS or any(is_figure(cell) for row in numbers for cell in row)


def _check_patterns(files: list[str], home: str, context: Context) -> None:
    patterns = [("layouts", entry.files) for entry in context.layouts.root]
    patterns += [("recipes", entry.files) for entry in context.recipes.root]
    patterns += [("revisions", name) for entry in context.revisions.root for name in (entry.files, entry.replaces)]
    absent = [(key, name) for key, name in patterns if not any(matches(name, file) for file in files)]
    known = {file.casefold() for file in files}
    absent += [("corrections", c.file) for c in context.corrections.root if c.file.casefold() not in known]
    for key, name in (entry for entry in absent if home_of(entry[1]) == home):
        if key == "recipes":
            context.log.warn("unread_file", f'a recipe is for "{name}", but no file has that name.', SETTINGS_FILE)
        else:
            cure = f"{did_you_mean(name, files)}Mend the path, or remove the entry."
            context.log.fault(Fault(f'[[{key}]] names "{name}", but no file has that name.', cure, SETTINGS_FILE))


def _chosen(sheets: list[Sheet], context: Context) -> Iterator[Sheet]:
    """The sheets of a file that its recipes and layouts ask for. A table that they do not speak of is named."""
    file, log = sheets[0].file, context.log
    layouts, recipes = context.layouts.of_file(file), context.recipes.of_file(file)
    names = [sheet.name.strip() for sheet in sheets if sheet.name]
    wanted = [pattern for entry in (*layouts, *recipes) for pattern in (*entry.sheets, *getattr(entry, "sheet", ()))]
    for pattern in (pattern for pattern in wanted if names and not any(matches(pattern, name) for name in names)):
        cure = f"Its sheets are {few(names, 8)}: mend its recipe or layout."
        log.fault(Fault(f'there is no sheet "{pattern}".', cure, file))
    if recipes and (vain := [key for entry in layouts if entry.files == file for key in _overruled(entry, recipes)]):
        log.warn("layout_overruled", f"it has a recipe, so {few(vain, 4)} in its layout has no effect.", file)
    # A layout names all the sheets that it wants, so only one that is named like them, for a year, may be new.
    yearly = [for_any_year(pattern) for pattern in wanted if for_any_year(pattern) != pattern]
    for sheet in sheets:
        has_recipe = not recipes or context.recipes.of_sheet(file, sheet.name)
        may_be_new = recipes or for_any_year((sheet.name or "").strip()) in yearly
        if has_recipe and not context.layouts.leave_out(file, sheet.name):
            yield sheet
        elif may_be_new and not any(entry.skips(sheet.name) for entry in (*layouts, *recipes)) and has_figures(sheet):
            out = Answer("Leave it out", {"skip": {"sheet": [sheet.name]}})
            log.warn("sheet_left_out", f"it is not read. Name it under sheets, or {say(out)}", file, sheet.name)


def _overruled(layout: Layout, recipes: list[Recipe]) -> list[str]:
    """The keys of a layout that are hints, or to which a recipe gives another value."""
    keys = without(layout.given(), "set") | layout.set
    single = {key: value for key, value in keys.items() if not isinstance(value, list | dict)}
    unlike = {key for recipe in recipes for key, own in recipe.given().items() if single.get(key, own) != own}
    return [key for key in keys if key in HINTS or key in unlike]


def checked_hints(sheet: Sheet, keys: Keys, sources: list[Source]) -> Layout:
    """Some keys as the hints for a sheet, if its source can have them."""
    hints = Layout.model_validate(keys)
    refuse_unknown_fields(hints, sources, sheet)
    if hints.figure and not any(item.name == hints.figure for source in sources for item in source.figures):
        names = ", ".join(item.name for source in sources for item in source.figures)
        raise InputError(sheet.fault(f'its layout has figure = "{hints.figure}".', f"The figures are {names}."))
    return hints


def by_codes(sheet: Sheet, keys: Recipe, context: Context) -> Context:
    """The context in which ambiguous codes follow the column of regions.csv that the keys name."""
    if not keys.codes or not context.regions:
        return context
    if keys.codes not in (columns := context.regions.columns()):
        cure = f"The columns that give names are {', '.join(columns)}: mend codes."
        raise InputError(sheet.fault(f'regions.csv has no column "{keys.codes}".', cure))
    return replace(context, regions=context.regions.by(keys.codes))


def _read_sheet(sheet: Sheet, sources: list[Source], context: Context) -> list[tuple[Source, pd.DataFrame]]:
    """The rows of each table of a sheet. A recipe has the last word, and the layouts fill in what it leaves unsaid."""
    hints = checked_hints(sheet, context.layouts.of_sheet(sheet.file, sheet.name), sources)
    said = without(hints.given(), *HINTS)
    stored = context.recipes.of_sheet(sheet.file, sheet.name)
    if stored or (CENSUS in sources and not hints.figures and as_county_sheet(sheet)):
        recipes = [Recipe.model_validate(merged(said, own.given())) for own in stored] or [Recipe.model_validate(said)]
        return read_tables(sheet, recipes, sources, context)
    sheet = as_declared(sheet, hints)
    proposal = propose(sheet, sources, hints, by_codes(sheet, hints, context))
    if proposal.questions:
        raise InputError(*proposal.questions)
    for check, doubt in proposal.doubts:
        context.log.warn(check, f"{doubt.problem} {doubt.cure}", sheet.file, sheet.name)
    if sheet.declares:
        chosen = [f'of "{name}", only "{own[0]}" is read' for name, own in proposal.recipes[0].where.items()]
        text = "; ".join([f"read as {sheet.declares[STANDARD]}", *chosen])
        context.log.note("standard", f"{text}.", sheet.file, sheet.name)
    return read_tables(sheet, proposal.recipes, sources, context)


def read_tables(
    sheet: Sheet, recipes: list[Recipe], sources: list[Source], context: Context
) -> list[tuple[Source, pd.DataFrame]]:
    """The rows that each of a sheet's recipes gives, with their kind of table."""
    keys = recipes[0]
    context = by_codes(sheet, keys, context)
    may_be_a_county = CENSUS in sources and not keys.figures
    if may_be_a_county and (county := as_county_sheet(sheet.only(~np.isin(sheet.rows, keys.skip_rows)))):
        return [(CENSUS, _with_place(read_county(county, keys, context), sheet))]
    sheet = as_declared(sheet, keys)
    found = [_observed(sheet, recipe, sources, context) for recipe in recipes]
    check_unread(found, context.log)
    tables = [(own.source, _with_place(_checked(own, context), sheet)) for own in found]
    for (source, rows), recipe in zip(tables, recipes, strict=True):
        for doubt in part_years(rows, source, recipe, sheet):
            context.log.warn("part_years", f"{doubt.problem} {doubt.cure}", sheet.file, sheet.name)
    return tables


def _observed(sheet: Sheet, recipe: Recipe, sources: list[Source], context: Context) -> Observations:
    source = source_of(table := Table.of(sheet, recipe, context.is_region), sources)
    found = observe(replace(table, records=True) if source.records else table, source, context)
    for fault in about_labels(found, context):
        context.log.fault(fault)
    return found


def _checked(found: Observations, context: Context) -> pd.DataFrame:
    """The observations added up, without the totals of their own table, and with a column for each measure."""
    source, sheet, log = found.source, found.table.sheet, context.log
    found = with_parts_as_labels(found) if source is MIGRATION_BY_AGE else found
    if source.records:
        return found.frame
    if fault := splits.about_size(found):
        raise InputError(fault)
    if faults := splits.about_repeats(found, context):
        raise InputError(*faults)
    if found.missing and source.field("migrants") and (fault := splits.about_absent_regions(found)):
        raise InputError(fault)
    if source is CENSUS and (answer := splits.about_namesakes(found)):
        log.namesakes[sheet.file, sheet.name] = answer
    if not context.names_regions:
        check_names(found, context)
    warn_of_gaps(found, log)
    frame = without_margins(added_up(found, splits.beside_regions(found), log), sums_among, log)
    frame = _by_measure(frame, [name for name in found.key if name != "measure"])
    if source is not CENSUS:
        return frame
    totals = [code for name in sheet.declares.get("totals", ()) for code in (name, *context.regions.candidates(name))]
    frame[_COMPLETE], frame[DECLARED_TOTAL] = found.is_complete, frame["region"].isin(totals)
    return frame


def _by_measure(frame: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The figures of one row and one key side by side."""
    codes, measures = pd.factorize(frame["measure"])
    if len(measures) < 2:
        return frame.rename(columns=dict(zip(["value"], measures, strict=False)))
    turn = frame.groupby(["row", *key, "measure"], dropna=False, sort=False).cumcount()
    group = frame.assign(turn=turn).groupby(["row", *key, "turn"], dropna=False, sort=False).ngroup()
    figures = np.full((group.max() + 1, len(measures)), np.nan)
    figures[group, codes] = frame["value"]
    return frame[~group.duplicated()].assign(**dict(zip(measures, figures.T, strict=True)))


def _with_place(frame: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    frame = frame.assign(file=sheet.file, sheet=sheet.name)
    return frame.assign(correction=frame["row"].map(sheet.corrected)) if sheet.corrected else frame


def typed(frames: list[pd.DataFrame], source: Source) -> pd.DataFrame:
    """The rows of some tables as one frame, with all the source's columns."""
    types = {f.name: "float" if f.is_figure else "Int64" if f.kind == "year" else "str" for f in source.fields}
    types |= {"file": "str", "sheet": "str", "row": "int64", "correction": "str"}
    unsaid = {"indent": 0, "scale": 1.0, _COMPLETE: True, DECLARED_TOTAL: False} if source is CENSUS else {}
    types |= {name: type(value).__name__ for name, value in unsaid.items()}
    if not frames:
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in types.items()})
    frame = pd.concat(frames, ignore_index=True)
    others = [name for name in frame.columns.difference([*types], False) if name.startswith(_FURTHER)]
    # Making an empty column of text is five times quicker than casting one.
    absent = {name: pd.Series(None, frame.index, "str") for name in types if types[name] == "str" and name not in frame}
    frame = frame.assign(**absent).reindex(columns=[*types, *others]).astype(dict.fromkeys(unsaid, object))
    frame = frame.fillna(unsaid).astype(types).copy()
    return frame.assign(**{f.name: frame[f.name].fillna(frame[f.default]) for f in source.fields if f.default})


def settled(frame: pd.DataFrame, source: Source, context: Context) -> pd.DataFrame:
    """The rows of all a source's files compared with each other, with each figure once."""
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
        cure = "Give them beside the rural counts, or " + say('skip.residence = "unsettled"')
        fault = Fault("the unsettled cannot be added to a rural count here.", cure, str(file), row=rows.iat[0])
        context.log.fault(fault)
    for name in counts:
        frame[name] += frame[name].where(unsettled, 0).groupby(group).transform("sum")
    return frame[~unsettled]
