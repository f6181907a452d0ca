"""Every amount that reconciliation moves from the area that reports it to another region."""

import pandas as pd

from jamiat.geography.censuses import detail_pieces, population_pieces
from jamiat.geography.comparing import Checks
from jamiat.geography.indicators import Registry, registry_pieces
from jamiat.geography.pairs import flow_pieces
from jamiat.methods.shapes import stack
from jamiat.notes import Notes
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step

_SOURCES = ("clean_census_totals", "clean_census_detail", "clean_census_ages_only", "clean_registry", "clean_migration")
_KEY = ("table_name", "year", "item", "area", "county", "region")

LEDGER = Table(
    "boundary_ledger",
    "Every count moved from the area that reports it to another region. Rates and distances are weighted, not moved.",
    (
        Column("table_name", "VARCHAR", "The table that the amount goes into.").of(*(f"{s}.file" for s in _SOURCES)),
        c.YEAR.of("clean_census_totals.year", "clean_registry.year", "clean_migration.end_year"),
        Column("item", "VARCHAR", "The indicator, or the other end and the start of a flow.", nullable=True).of(
            "clean_registry.indicator", "clean_migration.origin", "clean_migration.destination"
        ),
        c.AREA.of("boundary_crosswalk.area"),
        c.COUNTY.of("boundary_crosswalk.county"),
        c.REGION.of("boundary_crosswalk.region"),
        Column("amount", "DOUBLE", "How much is moved, over all ages and both sexes.", "that of the table").of(
            "clean_census_totals.value", "clean_census_detail.value", "clean_registry.value", "clean_migration.migrants"
        ),
        c.EXACT.of("boundary_crosswalk.basis"),
        *(column.of(*(f"{s}.{column.name}" for s in _SOURCES)) for column in (c.FILE, c.SHEET, c.ROW)),
    ),
    key=_KEY,
)


@step(LEDGER, group="boundaries")
def boundary_ledger(
    clean_census_totals: pd.DataFrame,
    clean_census_detail: pd.DataFrame,
    clean_census_ages_only: pd.DataFrame,
    clean_registry: pd.DataFrame,
    clean_migration: pd.DataFrame,
    boundary_crosswalk: pd.DataFrame,
    population: pd.DataFrame,
    checks: Checks,
    settings: Registry,
) -> pd.DataFrame:
    crosswalk, said_already = boundary_crosswalk, Notes()
    if (crosswalk["area"] == crosswalk["region"]).all():
        return LEDGER.empty()
    detail = detail_pieces(
        clean_census_totals, clean_census_detail, clean_census_ages_only, crosswalk, population, checks, said_already
    )
    moves = [pieces.assign(table_name=table) for table, pieces in detail.items()]
    moves.append(
        population_pieces(clean_census_totals, crosswalk, True, checks, said_already).assign(table_name="population")
    )
    if not clean_registry.empty:
        pieces = registry_pieces(clean_registry, crosswalk, population, settings, checks, said_already)
        moves.append(pieces[~pieces["is_rate"]].assign(table_name="registry", item=pieces["indicator"]))
    flows = flow_pieces(clean_migration, crosswalk, population, said_already)
    for end, word, other in (("origin", "to ", "destination"), ("destination", "from ", "origin")):
        item = word + flows[f"{other}_area"] + " since " + flows["start_year"].astype(str)
        moves.append(
            flows.assign(
                table_name="migration", year=flows["end_year"], item=item, area=flows[f"{end}_area"], region=flows[end]
            )
        )
    moved = stack(pieces[pieces["area"] != pieces["region"]] for pieces in moves)
    moved = moved.reindex(columns=[*LEDGER.empty().columns, "moved_county"])
    moved["county"] = (
        moved["moved_county"].astype("str").str.split("|").str[0] if moved["moved_county"].notna().any() else None
    )
    first = dict.fromkeys(("file", "sheet", "row"), "first")
    return moved.groupby(list(_KEY), dropna=False, as_index=False).agg({"amount": "sum", "exact": "all", **first})
