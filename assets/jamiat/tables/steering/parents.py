"""The limits that a county's region sets, as the model takes them."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from jamiat.geography.comparing import among
from jamiat.methods.arrays import Matrix
from jamiat.methods.cohort.standards import OLDEST, SEXES
from jamiat.methods.forecast.result import Forecast
from jamiat.methods.series import first_of, ratio
from jamiat.methods.shapes import by_year, stack, years_of
from jamiat.model.controls import Events
from jamiat.model.inputs import Inputs
from jamiat.model.margins import Margins
from jamiat.model.ranges import PROJECTION_DEFAULT, ShareWidths
from jamiat.tables.declare import Bundle


@dataclass(frozen=True, eq=False)
class Parents(Bundle):
    """The tables of these names. All but the last are empty but at `--level county`."""

    parent_figures: pd.DataFrame = field(default_factory=pd.DataFrame)
    parent_forecasts: pd.DataFrame = field(default_factory=pd.DataFrame)
    area_regions: pd.DataFrame = field(default_factory=pd.DataFrame)

    def default_widths(self, launch: int) -> ShareWidths:
        """Until the counties' own errors say otherwise, their shares are as hard to foresee as their regions' were."""
        rows = self._launched(launch)
        return PROJECTION_DEFAULT if rows.empty else replace(PROJECTION_DEFAULT, scale=rows["scale"].iat[0])

    def around(self, forecast: Forecast, launch: int) -> Forecast:
        """The counties' `forecast` within their regions' from that `launch`, whose error takes the nation's place."""
        if (rows := self._launched(launch)).empty or forecast.national_width is None:
            return forecast
        people, nation = forecast.population, forecast.national_width
        own = replace(self, parent_figures=rows)
        widths = first_of(own.each("width", people.index, years_of(people)), nation)
        return replace(
            forecast,
            population=people * own.factors("population", people),
            width=np.hypot(forecast.share_width(nation), widths),
        )

    def each(self, figure: str, regions: pd.Index, years: range | list[int]) -> Matrix:
        """Regions by years: their parent's figure, or NaN."""
        if self.parent_figures.empty:
            return np.full((len(regions), len(years)), np.nan)
        table = by_year(self.parent_figures.rename(columns={"area": "region"}), figure)
        return table.reindex(index=self._parent(regions), columns=list(years)).to_numpy(float)

    def factors(self, figure: str, values: pd.DataFrame) -> Matrix:
        """What takes `values`, by region and year, to their parents' figure. It is 1 where there is none."""
        regions, years = values.index, values.columns.to_numpy().tolist()
        sums = values.groupby(self._parent(regions).to_numpy(), dropna=False).transform("sum", skipna=False)
        return ratio(self.each(figure, regions, years), sums.to_numpy())

    def controls(self, parent_ages: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
        """As rows of `controls`: by sex and age where both levels have them, and else in total."""
        ages = parent_ages[(parent_ages["year"] > inputs.launch) & bool(inputs.pyramids)]
        ages = ages.assign(age_from=ages["age"], age_to=ages["age"].where(ages["age"] < OLDEST))
        totals = self.parent_figures.query("area != 'nation'")
        totals = totals[~among(totals, ages, ["area", "year"])]
        rows = stack([ages, totals[totals["year"] > inputs.launch]]).rename(columns={"area": "region"})
        return rows.assign(file="the run by region", row=0)

    def events(self, regions: pd.Index, years: range) -> Events | None:
        """Their births, deaths and life expectancy, if they have any."""
        if self.parent_figures["births"].isna().all():
            return None
        rows = self.parent_figures.rename(columns={"area": "region"}).assign(sex=None, age_from=None, age_to=None)
        rows = rows[rows["region"] != "nation"]
        births, deaths = (
            Margins.of(rows.assign(value=rows[name]), regions, years, self.area_regions, 1)
            for name in ("births", "deaths")
        )
        return Events(births, deaths, [self.each(f"life_expectancy_{sex}", regions, years) for sex in SEXES])

    def _launched(self, launch: int) -> pd.DataFrame:
        rows = self.parent_forecasts
        return rows if rows.empty else rows[rows["launch_year"] == launch]

    def _parent(self, regions: pd.Index) -> pd.Series:
        own = self.area_regions[self.area_regions["area"].isin(self.parent_figures["area"])]
        return own.set_index("region")["area"].reindex(regions)
