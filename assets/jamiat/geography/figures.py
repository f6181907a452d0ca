"""Puts any figures by region and year on the target regions, in the way of the registry's indicators."""

from dataclasses import dataclass

import pandas as pd

from jamiat.bundle import Bundle
from jamiat.geography import placing
from jamiat.geography.area_rows import without_totals
from jamiat.geography.comparing import Checks
from jamiat.geography.indicators import Registry, registry_pieces
from jamiat.geography.messages import listed
from jamiat.methods.shapes import stack
from jamiat.notes import Notes

PLACE = ["file", "sheet", "row"]


@dataclass(frozen=True, eq=False)
class Target(Bundle):
    """The target regions, their areas, and the way to them from other boundaries."""

    boundary_crosswalk: pd.DataFrame
    regions: pd.DataFrame
    area_regions: pd.DataFrame
    boundary_year: int | None
    checks: Checks
    notes: Notes

    def placed(self, rows: pd.DataFrame, about: list[str], what: str, keep_areas: bool = False) -> pd.DataFrame:
        """Counts are added where regions merge, and the rows that have `is_rate` are averaged by population.

        The rows have `region`, `year`, `boundary_year`, `value`, a place, and the columns `about`, which tell their
        figures apart. Those of the nation, whose region is null, stay. Those of areas only check their regions',
        unless `keep_areas`. `what` names the figures in warnings.
        """
        areas = set(self.area_regions["area"]) - set(self.regions["region"]) if keep_areas else set()
        stays = rows["region"].isna() | rows["region"].isin(areas)
        if stays.all():
            return rows
        own = self._dated(rows[~stays], what).assign(is_rate=rows.get("is_rate", False))
        kinds = own[[*about, "is_rate"]].drop_duplicates()
        names = [" ".join(str(part) for part in kind if not pd.isna(part)) for kind in kinds[about].to_numpy(object)]
        kinds = kinds.assign(indicator=names)
        named = own.merge(kinds)[["region", "year", "boundary_year", "indicator", "value", *PLACE]]
        named = without_totals(named, self.area_regions, self.regions, self.boundary_crosswalk, self.notes)
        rates = Registry(rates=tuple(set(kinds.loc[kinds["is_rate"], "indicator"]) & set(named["indicator"])))
        pieces = registry_pieces(named, self.boundary_crosswalk, self.regions, rates, self.checks, self.notes, what)
        key = ["region", "indicator"]
        summed = placing.summed(pieces, key, "value").merge(pieces.drop_duplicates(key)[[*key, *PLACE]], on=key)
        return stack([rows[stays], summed if summed.empty else summed.merge(kinds, on="indicator")])

    def _dated(self, rows: pd.DataFrame, what: str) -> pd.DataFrame:
        """With each null `boundary_year` as the dataset's own or, if its file names other regions, as its `year`."""
        crosswalk, is_open = self.boundary_crosswalk, rows["boundary_year"].isna()
        own = self.boundary_year or int(crosswalk["census_year"].max())
        [era] = placing.latest(crosswalk["from_year"], pd.Series([own]))
        is_known = rows["region"].isin(crosswalk.loc[crosswalk["from_year"] == era, "area"]) | ~is_open
        years = rows["year"].mask(is_known.groupby(rows["file"]).transform("all"), own)
        if (
            len(files := rows.loc[is_open & (years == own) & (rows["year"] >= own), "file"])
            and era < crosswalk["from_year"].max()
        ):
            message = f"{what.capitalize()} in {listed(files)} are taken to be on the boundaries of {own}"
            self.notes.warn(
                "boundaries_assumed", f"{message}, which have changed since. Say so in a column boundary_year."
            )
        return rows.assign(boundary_year=rows["boundary_year"].fillna(years).astype(int))
