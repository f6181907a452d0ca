"""`comparisons/`: other projections, set beside the recommended one and scored. No result draws on them."""

from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from jamiat.geography.comparing import FIRST, NEARLY, Leeway, among, differ
from jamiat.geography.figures import Target
from jamiat.geography.messages import MEND, faults_at, listed, number, refuse, where
from jamiat.geography.nested_ages import without_subtotals
from jamiat.methods.shapes import stack
from jamiat.notes import Notes
from jamiat.reading.kinds import sources as s
from jamiat.reading.kinds.fields import Field, Source
from jamiat.settings import Groups
from jamiat.tables import columns as c
from jamiat.tables.declare import Column, Table, step
from jamiat.tables.forecast.aggregates import NATION, memberships
from jamiat.tables.sources.steps import source_steps

_MEASURES = ["population", "households"]
_SERIES = ["projection", "measure"]
_UNLIKE = 1.5
_PLACE = ["area", "is_region"]

SOURCE = Source(
    "comparisons",
    "Other projections, as their files give them.",
    (
        Field("projection", "label", "The projection's name, or else its file.", default="file"),
        *(s.REGION_OR_NATION, s.YEAR, s.SEX, s.AGE, s.POPULATION, s.HOUSEHOLDS, s.OWN_BOUNDARY_YEAR, s.STATUS),
    ),
)
raw_comparisons, clean_comparisons = source_steps(SOURCE)

_THEIRS = ("clean_comparisons.population", "clean_comparisons.households")
_COUNTS = ("population.population", "households.households")
_OURS = "hindcasts.population"


def _figure(name: str, meaning: str, *upstream: str, unit: str | None = None) -> Column:
    return Column(name, "DOUBLE", meaning, unit, nullable=True, upstream=upstream)


def _error(name: str, meaning: str, *upstream: str) -> Column:
    return _figure(name, meaning, *upstream, *_COUNTS, unit="per cent")


_ABOUT = (
    Column("projection", "VARCHAR", "Its name, or else that of its file.").of("clean_comparisons.projection"),
    Column("measure", "VARCHAR", "population or households.").of(*_THEIRS),
)
_YEAR = c.YEAR.of("clean_comparisons.year")
_LAUNCH_YEAR = Column(
    "launch_year",
    "INTEGER",
    "The last launch in `hindcasts` that is not after the projection's first year; null without a hindcast.",
    nullable=True,
).of("hindcasts.launch_year")
COMPARISONS = Table(
    "comparisons",
    "Each projection of comparisons/ beside the recommended one, on the target boundaries. An area has the figure "
    "given for it, or else the sum of all its regions. Areas overlap, so do not add them up.",
    (
        *_ABOUT,
        Column("area", "VARCHAR", "The code of a region, or an area of `aggregates`.").of("clean_comparisons.region"),
        Column("is_region", "BOOLEAN", "Whether it is a region.").of("regions.region"),
        _YEAR,
        replace(_figure("value", "That projection's figure.", *_THEIRS), nullable=False),
        _figure(
            "recommended",
            "The recommended figure, from after the last census to the horizon.",
            "projections.population",
            "household_projections.households",
        ),
        _figure("counted", "The count, in the year of a census.", *_COUNTS),
        _error("error", "Of `value`: above zero is too high. The first year is the base, and has none.", *_THEIRS),
        _LAUNCH_YEAR,
        _error("hindcast_error", "Of the recommended method, launched in `launch_year`.", _OURS),
    ),
    key=(*_SERIES, *_PLACE, "year"),
    filled_by="a table in comparisons/",
)
ACCURACY = Table(
    "comparison_accuracy",
    "The errors of each projection in `comparisons` at the censuses after its first year, beside those of the "
    "recommended method on the same places.",
    (
        *_ABOUT,
        _YEAR,
        Column("regions", "INTEGER", "Regions scored: those that it gives, where anyone was counted.").of(*_THEIRS),
        _error("mape", "Its mean absolute error over those regions.", *_THEIRS),
        _error("national_error", "Its error for the nation: above zero is too high.", *_THEIRS),
        _LAUNCH_YEAR,
        _error("hindcast_mape", "As `mape`, of the recommended method launched then.", _OURS),
        _error("hindcast_national_error", "As `national_error`, likewise.", _OURS),
    ),
    key=(*_SERIES, "year"),
    filled_by="a table in comparisons/, and a census after its first year",
)


@step(COMPARISONS, ACCURACY, group="projections", needs=("clean_comparisons",))
def comparisons(
    clean_comparisons: pd.DataFrame,
    population: pd.DataFrame,
    households: pd.DataFrame,
    projections: pd.DataFrame,
    household_projections: pd.DataFrame,
    hindcasts: pd.DataFrame,
    target: Target,
    groups: Groups,
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    totals = _totals(clean_comparisons)
    placed = target.placed(totals, [*_SERIES, "year"], "the comparisons", keep_areas=True)
    if placed.empty:
        return COMPARISONS.empty(), ACCURACY.empty()
    # The step of `aggregates` gives the notes on the areas.
    areas = memberships(pd.Index(target.regions["region"]), target.area_regions, groups, Notes())
    ours = stack([projections[projections["method"] == "recommended"], household_projections])
    ours = ours.reindex(columns=["region", "year", *_MEASURES])
    counts = _by_place(_melted(stack([population, households]), "counted"), areas, "counted")
    later = _by_place(_melted(ours[ours["year"] > population["year"].max()], "recommended"), areas, "recommended")
    rows = _theirs(placed, areas, notes).merge(later, how="left").merge(counts, how="left")
    _report_unlike(rows, notes)
    bases = totals.groupby("projection")["year"].min()
    rows = _scored(rows.assign(base=rows["projection"].map(bases)), hindcasts, areas)
    return rows, _accuracy(rows.dropna(subset="error"))


def _report_unlike(rows: pd.DataFrame, notes: Notes) -> None:
    """Of a projection that is far from our figures in its first year beside them, as one in other units is."""
    ratios = rows.assign(ratio=rows["value"] / rows["counted"].fillna(rows["recommended"])).dropna(subset="ratio")
    first = ratios[ratios["year"] == ratios.groupby(_SERIES)["year"].transform("min")]
    for row in first.groupby([*_SERIES, "year"])["ratio"].median().reset_index().to_dict("records"):
        if not 1 / _UNLIKE < row["ratio"] < _UNLIKE:
            message = f"The {row['measure']} of {row['projection']} in {row['year']} is {row['ratio']:.1%} of ours"
            notes.warn("comparison_unlike", f"{message}. Check its units, and whether it counts people or households.")


def _melted(rows: pd.DataFrame, value: str, about: tuple[str, ...] = ("region", "year")) -> pd.DataFrame:
    """A row for each figure, with its `measure`."""
    return (
        rows.reindex(columns=[*about, *_MEASURES]).melt(list(about), _MEASURES, "measure", value).dropna(subset=value)
    )


def _names(clean: pd.DataFrame) -> pd.Series:
    """A projection with no name takes the stem of its file's, unless two would then share a name."""
    files = set(clean["projection"].unique()) & set(clean["file"].unique())
    names = clean["projection"].replace({file: PurePosixPath(file.removesuffix(".gz")).stem for file in files})
    return names if names.nunique() == clean["projection"].nunique() else clean["projection"]


def _totals(clean: pd.DataFrame) -> pd.DataFrame:
    """The figures for both sexes and all ages: the total where it is given, and else the sum of all its parts."""
    rows = _melted(clean.assign(projection=_names(clean)), "value", tuple(clean.columns.drop(_MEASURES)))
    unit = [*_SERIES, "region", "year", "boundary_year"]
    rows = rows.assign(by_sex=rows["sex"].notna(), by_age=rows["age"].notna())
    leeway = Leeway(NEARLY)
    rows = without_subtotals(rows.assign(series=rows.groupby([*unit, "by_age", "sex"], dropna=False).ngroup()), leeway)
    refuse(leeway.faults)
    sums = rows.groupby([*unit, "by_age", "by_sex"], dropna=False, as_index=False).agg(
        value=("value", "sum"), sexes=("sex", "nunique"), all_ages=("all_ages", "all"), **FIRST
    )
    whole = sums[sums["all_ages"] & (sums["sexes"] != 1)]
    totals = whole.drop_duplicates(unit)
    pairs = whole.merge(totals, on=unit, suffixes=("", "_total"))
    refuse(
        faults_at(
            sums[~among(sums, whole, unit)].drop_duplicates(unit),
            lambda row: f"{_figure_of(row)} is given for only some sexes or ages.",
            "Give the figure for everyone, or for both sexes and every age.",
        )
        + faults_at(
            pairs[differ(pairs["value"], pairs["value_total"], NEARLY)],
            lambda row: (
                f"{_figure_of(row)} adds up to {number(row.value)} from here, "
                f"but {where(row, '_total')} gives {number(row.value_total)}."
            ),
            f"{MEND} A row with no sex or no age is taken for the total.",
        )
    )
    return totals


def _figure_of(row: Any) -> str:
    return f"the {row.measure} of {'the nation' if pd.isna(row.region) else row.region} in {row.year}"


def _by_place(rows: pd.DataFrame, areas: pd.DataFrame, value: str) -> pd.DataFrame:
    """The regions' rows, and their sums for each of the `areas` that has all its regions."""
    about = list(rows.columns.drop(["region", value]))
    area, region = np.nonzero(areas.to_numpy())
    members = pd.DataFrame({"area": areas.index[area], "region": areas.columns[region]})
    sums = rows.merge(members).groupby(["area", *about])[value].agg(["sum", "size"]).reset_index()
    sums = sums[sums["size"] == sums["area"].map(areas.sum(axis=1))].rename(columns={"sum": value})
    regions = rows.rename(columns={"region": "area"}).assign(is_region=True)
    return pd.concat([regions, sums.drop(columns="size").assign(is_region=False)]).astype({value: float})


def _theirs(placed: pd.DataFrame, areas: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """The figure of each place. One that is given for an area holds, whatever its regions add up to."""
    key, rows = [*_SERIES, *_PLACE, "year"], placed[[*_SERIES, "region", "year", "value"]]
    is_region = rows["region"].isin(areas.columns)
    summed = _by_place(rows[is_region], areas, "value")
    given = rows[~is_region].fillna({"region": NATION}).rename(columns={"region": "area"}).assign(is_region=False)
    both = given.merge(summed, on=key, suffixes=("", "_of_regions"))
    if len(odd := both[differ(both["value"], both["value_of_regions"], NEARLY)]):
        message = (
            f"In the comparison {listed(odd['projection'])}, the regions do not add up to the figure given for "
            f"{listed(odd['area'])}. Each is shown as it is given."
        )
        notes.warn("comparison_total", message, odd)
    return stack([given, summed]).drop_duplicates(key)


def _scored(rows: pd.DataFrame, hindcasts: pd.DataFrame, areas: pd.DataFrame) -> pd.DataFrame:
    """With the errors of each figure after its `base` year, and those of the last hindcast from up to that year."""
    own = hindcasts[(hindcasts["task"] == "projection") & (hindcasts["method"] == "recommended")]
    launches = own["launch_year"].unique()
    launched = {base: max(launches[launches <= base], default=-1) for base in rows["base"].unique()}
    own = _melted(own[own["launch_year"].isin(launched.values())], "hindcast", ("region", "year", "launch_year"))
    rows = rows.assign(launch_year=rows["base"].map(launched)).merge(_by_place(own, areas, "hindcast"), how="left")
    counted = rows["counted"].where((rows["year"] > rows["base"]) & (rows["counted"] > 0))
    error, ours = (100 * (rows[name] / counted - 1) for name in ("value", "hindcast"))
    return rows.assign(error=error, hindcast_error=ours, launch_year=rows["launch_year"].where(ours.notna()))


def _accuracy(scored: pd.DataFrame) -> pd.DataFrame:
    errors = scored[["error", "hindcast_error"]]
    columns = {
        ("mape", "hindcast_mape"): errors[scored["is_region"]].abs(),
        ("national_error", "hindcast_national_error"): errors[~scored["is_region"] & (scored["area"] == NATION)],
    }
    rows = scored.join([own.set_axis(list(names), axis=1) for names, own in columns.items()])
    groups = rows.groupby(list(ACCURACY.key))
    means = groups[["launch_year", *(name for names in columns for name in names)]].mean()
    return means.assign(regions=groups["is_region"].sum()).reset_index()
