"""`edits`: the figures in `assumptions/`, but for those that stand as `jamiat export assumptions` wrote them."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from jamiat.geography.comparing import among
from jamiat.geography.figures import Target
from jamiat.geography.messages import faults_at, listed, refuse
from jamiat.methods.arrays import Matrix
from jamiat.model.inputs import Inputs
from jamiat.notes import Notes
from jamiat.reading.cells.years import looks_like_year
from jamiat.reading.context import Context
from jamiat.reading.kinds.fields import Source
from jamiat.reading.kinds.sources import OWN_BOUNDARY_YEAR, REGION_OR_NATION, SEX, YEAR
from jamiat.reading.read import read_rows, settled
from jamiat.reading.recipe import Block, Recipe, Recipes, in_columns
from jamiat.tables import columns as c
from jamiat.tables.cohort import plausible
from jamiat.tables.cohort.sources import AS_EXPORTED, FIGURES
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.sources.steps import source_steps

QUANTITIES = ("total_fertility", "life_expectancy", "net_migration")
HEADINGS = ("region", "name", "quantity", "sex", "boundary_year")
"""The first columns of an exported workbook's sheets of figures, which the years follow."""

_LABELS = {"quantity": "measure"}
_SOURCE = Source(
    "assumptions",
    "The dataset's own assumptions: of an exported workbook, the cells that were changed.",
    (REGION_OR_NATION, YEAR, SEX, *(field for field in FIGURES if field.name in QUANTITIES), OWN_BOUNDARY_YEAR),
    apart=True,
)
EDITS = Table(
    "edits",
    "The figures that take the place of the model's own in `assumptions`. The nation stands beside the regions.",
    (
        Column("quantity", "VARCHAR", f"One of {', '.join(QUANTITIES)}.").of("clean_assumptions.row"),
        *(column.of(f"clean_assumptions.{column.name}") for column in (c.REGION_OR_NATION, c.YEAR, c.SEX_OR_BOTH)),
        Column("value", "DOUBLE", "The figure.").of(*(f"clean_assumptions.{name}" for name in QUANTITIES)),
        *(column.of(f"clean_assumptions.{column.name}") for column in (c.FILE, c.SHEET, c.ROW)),
    ),
    key=("quantity", "region", "year", "sex"),
    filled_by="a table in assumptions/",
)


def _read(raw: pd.DataFrame, sources: list[Source], context: Context) -> list[pd.DataFrame]:
    """Each exported workbook is read by itself and compared with its last sheet. Any other table holds whole."""
    books = raw.loc[raw["sheet"] == AS_EXPORTED, "file"].unique()
    found = read_rows(raw[~raw["file"].isin(books)], sources, context)
    for file in books:
        rows = raw[raw["file"] == file]
        recipes = {str(sheet): _recipe(own) for sheet, own in rows.groupby("sheet")}
        known = {sheet: recipe for sheet, recipe in recipes.items() if recipe}
        own = replace(context, recipes=Recipes(tuple(known.values())))
        cells = _cells(*read_rows(rows[rows["sheet"].isin(list(known))], sources, own))
        is_before = cells["sheet"] == AS_EXPORTED
        changed = cells[~is_before & ~among(cells, cells[is_before], [*_SOURCE.key, "quantity", "value"])]
        found.append(
            changed.assign(**{name: changed["value"].where(changed["quantity"] == name) for name in QUANTITIES})
        )
    return [settled(pd.concat(found, ignore_index=True), _SOURCE, context)]


def _recipe(sheet: pd.DataFrame) -> Recipe | None:
    """For a sheet that has the exported headings, wherever they now stand. Other columns are a person's notes."""
    for row in sheet.itertuples():
        cells = json.loads(str(row.cells))
        years = [number for number, cell in enumerate(cells) if looks_like_year(cell)]
        if "quantity" in cells and "region" in cells and years:
            labels = {_LABELS.get(cell, cell): n for n, cell in enumerate(cells) if cell in HEADINGS and cell != "name"}
            width = max(len(json.loads(text)) for text in sheet["cells"])
            others = sorted(set(range(width)) - {*years, *labels.values()})
            keys = {"files": row.file, "sheets": [row.sheet], "year": f"row {row.row}"}
            keys |= {"figures": str(Block(years[0], int(str(row.row)) + 1, years[-1]))}
            keys |= {name: in_columns(column) for name, column in labels.items()}
            return Recipe.model_validate(keys | {"ignore": [in_columns(column) for column in others]})
    return None


def _cells(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.melt(list(rows.columns.drop(list(QUANTITIES))), list(QUANTITIES), "quantity").dropna(subset="value")


raw_assumptions, clean_assumptions = source_steps(_SOURCE, read=_read)


@step(EDITS, group="boundaries", needs=("clean_assumptions",))
def edits(clean_assumptions: pd.DataFrame, target: Target) -> pd.DataFrame:
    rows = _cells(clean_assumptions)
    by_sex = rows[rows["sex"].notna() & (rows["quantity"] != "life_expectancy")]
    cure = "Give it for everyone. Figures by sex and age go into vital/."
    refuse(faults_at(by_sex, lambda row: f"{row.quantity} is given for one sex.", cure))
    refuse([*plausible.impossible_levels(rows.assign(measure=rows["quantity"]))])
    rows = rows.assign(is_rate=rows["quantity"] != "net_migration")
    return target.placed(rows, ["quantity", "year", "sex"], "the edited assumptions")


def edited_paths(rows: pd.DataFrame, inputs: Inputs, years: range, horizon: int, notes: Notes) -> dict[str, Matrix]:
    """The rows of `edits` as `Steering` takes them. Only the years after the last census can be changed."""
    regions, first = inputs.regions, inputs.launch + 1
    is_projected = rows["year"].between(first, horizon)
    if len(idle := rows[~is_projected]):
        message = f"{listed(idle['file'])} sets figures for {listed(idle['year'])}, which have no effect"
        notes.warn("edits_left_out", f"{message}: the years {first}-{horizon} are projected.", idle)
    found = {}
    for name, own in rows[is_projected].groupby(rows["quantity"] + ("_" + rows["sex"]).fillna("")):
        found[str(name)] = values = np.full((len(regions) + 1, len(years)), np.nan)
        values[regions.get_indexer(pd.Index(own["region"])), own["year"] - years.start] = own["value"]
    return found
