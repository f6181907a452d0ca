"""`vital_detail`: births, deaths and migration by sex and age, and gross migration, on the target boundaries."""

import pandas as pd

from jamiat.geography.area_rows import without_areas
from jamiat.geography.figures import PLACE, Target
from jamiat.geography.messages import faults_at, number, refuse
from jamiat.geography.pairs import flow_pieces
from jamiat.methods.series import ratio
from jamiat.methods.shapes import by_year, stack
from jamiat.model.migration import MEASURES
from jamiat.notes import Notes
from jamiat.reading.cells.cell import ABROAD
from jamiat.tables import columns as c
from jamiat.tables.cohort import plausible
from jamiat.tables.cohort.age_groups import in_detail, spans_all_ages, within_the_ages
from jamiat.tables.cohort.sources import per_person
from jamiat.tables.declare import Column, Table, step

_PERIOD = ["start_year", "end_year"]
_GROUP = ["sex", "age_from", "age_to"]
_FROM = ("clean_vital_cells", "clean_migration_by_age")

VITAL_DETAIL = Table(
    "vital_detail",
    "Births by the mother's age, deaths by age, and migration by sex, age or direction. Rows may overlap, and the "
    "nation stands beside the regions: do not add them up.",
    (
        Column("measure", "VARCHAR", f"One of births, deaths, {', '.join(MEASURES)}.").of("clean_vital_cells.measure"),
        c.REGION_OR_NATION.of("clean_vital_cells.region", "clean_migration_by_age.origin"),
        *(
            column.of(*(f"{table}.{column.name}" for table in _FROM))
            for column in (c.START_YEAR, c.END_YEAR, c.SEX_OR_BOTH, c.AGE_FROM_OR_ALL, c.AGE_TO, c.FILE, c.SHEET, c.ROW)
        ),
        Column("value", "DOUBLE", "People in the whole period, or a yearly rate per person.").of(
            "clean_vital_cells.value", "clean_migration_by_age.migrants", "migration.migrants"
        ),
    ),
    key=("measure", "region", *_PERIOD, *_GROUP),
    filled_by="such figures in vital/, or flows by age in migration/",
)


@step(VITAL_DETAIL, group="boundaries")
def vital_detail(
    clean_vital_cells: pd.DataFrame,
    clean_migration_by_age: pd.DataFrame,
    migration: pd.DataFrame,
    population: pd.DataFrame,
    target: Target,
) -> pd.DataFrame:
    rows, flows = per_person(clean_vital_cells), clean_migration_by_age.rename(columns={"migrants": "value"})
    has_age, measure = rows["age_from"].notna(), rows["measure"]
    is_move = measure.isin(list(MEASURES)) & ((measure != "net_migration") | rows["sex"].notna())
    rows = stack([rows[(measure.isin(["births", "deaths", "net_migration"]) & has_age) | is_move], *_abroad(flows)])
    if not rows.empty:
        rows = rows[rows["age"].isna() | rows["age_from"].notna()]
        # Some ages alone, as of infant deaths, cannot show the pattern of the rest.
        rows = rows[(rows["measure"] != "deaths") | spans_all_ages(rows, ["measure", "region", *_PERIOD])]
        is_rate = rows["measure"].str.endswith("_rate")
        problem = "{0.measure} is {1}, more than everyone."
        refuse(
            faults_at(
                rows[is_rate & (rows["value"] > 1)], lambda row: problem.format(row, number(row.value)), plausible.UNIT
            )
        )
        plausible.refuse_impossible_counts(
            rows[~is_rate & ~rows["measure"].isin(["births", "deaths"])], by_year(population)
        )
        counts = within_the_ages(rows[~is_rate], ["measure", "region", *_PERIOD, "boundary_year"])
        rates = rows[is_rate].astype(counts.dtypes[["age_from", "age_to"]].to_dict())
        rows = stack([counts.assign(is_rate=False), rates.assign(is_rate=True)])
        rows = target.placed(rows.assign(year=rows["end_year"]), ["measure", *_PERIOD, *_GROUP], "the figures by age")
    rows = stack([rows, *_within(flows, migration, target)])
    return rows if rows.empty else rows.drop_duplicates(list(VITAL_DETAIL.key))


def _abroad(flows: pd.DataFrame) -> list[pd.DataFrame]:
    come, go = flows["origin"] == ABROAD, flows["destination"] == ABROAD
    return [
        flows.assign(measure="immigrants", region=flows["destination"])[come & ~go],
        flows.assign(measure="emigrants", region=flows["origin"])[go & ~come],
    ]


def _within(flows: pd.DataFrame, migration: pd.DataFrame, target: Target) -> list[pd.DataFrame]:
    """Each target region's in-migrants and out-migrants of `migration`, shared out as those given by sex and age."""
    pair = ["origin", "destination"]
    flows = flows[(flows[pair] != ABROAD).all(axis=1) & (flows["age"].isna() | flows["age_from"].notna())]
    if flows.empty:
        return []
    unit = [*pair, *_PERIOD, "boundary_year"]
    flows = in_detail(within_the_ages(flows, unit), _PERIOD, "max")
    moves = migration[migration["origin"] != migration["destination"]]
    # The step of `migration` gives the notes on these flows.
    flows = without_areas(flows, pair, target.area_regions, target.regions, "", Notes())
    pieces = flow_pieces(flows.assign(migrants=flows["value"]), target.boundary_crosswalk, target.regions, Notes())
    pieces, key = pieces[pieces["origin"] != pieces["destination"]], [*_PERIOD, *_GROUP]
    cells = pieces.drop_duplicates(key)[[*key, *PLACE]].merge(target.regions[["region"]], how="cross")
    found = []
    for measure, end in (("in_migrants", "destination"), ("out_migrants", "origin")):
        sums = pieces.groupby([*key, pieces[end].rename("region")], dropna=False)["amount"].sum().rename("value")
        rows, place = cells.merge(sums.reset_index(), how="left").fillna({"value": 0}), ["region", *_PERIOD]
        wholes = moves.groupby([moves[end].rename("region"), *_PERIOD])["migrants"].sum()
        whole, parts = rows.join(wholes, on=place)["migrants"].fillna(0), rows.groupby(place)["value"].transform("sum")
        rows = rows.assign(measure=measure, value=(rows["value"] * ratio(whole, parts)).where(parts > 0, whole))
        rows.loc[(parts == 0) & (whole > 0), _GROUP] = None
        found.append(rows)
    return found
