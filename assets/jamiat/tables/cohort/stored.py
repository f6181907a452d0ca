"""The tables that hold a projection's assumptions, and the way between their rows and the model's arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix
from jamiat.methods.cohort.hazards import both_sexes
from jamiat.methods.cohort.standards import AGES, SEXES
from jamiat.methods.shapes import cells, stack
from jamiat.model.cohorts import Assumptions
from jamiat.model.margins import KEY, Margins
from jamiat.model.migration import Figures, Migration
from jamiat.model.paths import Basis, Trajectory
from jamiat.model.pyramids import Pyramid
from jamiat.model.schedule import Schedule
from jamiat.model.special import NOBODY
from jamiat.tables import columns as c
from jamiat.tables.declare import Bundle, Column, Table
from jamiat.tables.scenarios.files import BASELINE

FILLED_BY = "a census in census/ by age"
ASSUMED_FROM = (
    "population_by_age.population",
    "population_by_age_only.population",
    "population.population",
    "partial_censuses.population",
    "partial_censuses_by_age.population",
    "national_totals.population",
    "indicators.value",
    "vital_detail.value",
    "special_populations.population",
    "edits.value",
    "controls.population",
    "parent_figures.population",
    "parent_ages.population",
    "vital_figures.value",
    "migration.migrants",
    "international_migration.immigrants",
    "international_migration.emigrants",
)
PROJECTED_FROM = (
    "assumptions.value",
    "national_assumptions.value",
    "jump_off.population",
    "age_patterns.value",
    "migration_assumptions.value",
    "control_factors.log_factor",
)
BASES = {
    Basis.SCENARIO: "as the scenario sets it",
    Basis.EDITED: "as set in assumptions/",
    Basis.DWELLINGS: "to fill the scenario's dwellings",
    Basis.NO_MIGRATION: "as the scenario has no migration",
    Basis.CONTROLS: "to meet the figures in controls/",
    Basis.PARENT: "to add up to its region",
    Basis.TOTALS: "to meet the counts or the given totals",
    Basis.REGISTERED: "by the registered events",
    Basis.GIVEN: "as given in the dataset",
    Basis.DERIVED: "worked out from other figures of that year in the dataset",
    Basis.INTERPOLATED: "on an assumed straight path to a figure in the dataset",
    Basis.HELD: "assumed to go on from the last figure that was set",
    Basis.RECENT_EVENTS: "by an assumed trend from the registered events",
    Basis.RECENT_FIGURES: "by an assumed trend from the dataset's recent figures",
    Basis.CENSUSES: "by an assumed trend from the counts",
    Basis.BORROWED_PACE: "from its last level, at the pace of the rates in vital/",
    Basis.STANDARD: "by an assumed standard, as nothing is known of it",
    Basis.NATION: "with the nation's figure",
    Basis.REGIONS: "as the regions add up",
    Basis.ESTIMATE: "to meet the estimate",
    Basis.BLEND: "to meet the mean of the cohorts and the trend",
    Basis.TREND: "to meet the trend",
    Basis.UNMET: "as near as can be to a figure that cannot be met",
    Basis.FLOWS: "by the region's assumed flows",
}
SEX_RATIO = "boys_per_girl"
_QUANTITIES = "total_fertility (children per woman), life_expectancy (years), net_migration, births or deaths (persons)"
SCENARIO = Column("scenario", "VARCHAR", "baseline, which is `recommended`, or the name of a file in scenarios/.")


def computed(*columns: Column) -> tuple[Column, ...]:
    """The columns, with the lineage of all that the assumptions rest on."""
    return tuple(column.of(*ASSUMED_FROM) for column in columns)


def _figure_columns(quantities: str) -> tuple[Column, ...]:
    bases = "; ".join(f"{basis.name.lower()} ({meaning})" for basis, meaning in BASES.items())
    return (
        *computed(
            replace(c.YEAR, meaning="The figure is that of the year that ends in this one."),
            Column(
                "quantity",
                "VARCHAR",
                f"One of {quantities}. Births and deaths are here where its own or the nation's are registered.",
            ),
            c.SEX_OR_BOTH,
            Column("value", "DOUBLE", "The figure that the projection ran on."),
            Column("basis", "VARCHAR", f"What it rests on: {bases}."),
        ),
        replace(c.FILE, meaning="The file that gives it; null if it is assumed.")
        .optional()
        .of("vital_figures.file", "edits.file"),
        c.SHEET.of("vital_figures.sheet", "edits.sheet"),
        c.ROW.optional().of("vital_figures.row", "edits.row"),
    )


ASSUMPTIONS = Table(
    "assumptions",
    "Each region's fertility, mortality and net migration in every year after the last census by age. With "
    "`jump_off`, `age_patterns`, `migration_assumptions`, `control_factors` and the sex ratio at birth, this is all "
    "that the projection runs on.",
    (*computed(SCENARIO, c.REGION), *_figure_columns(_QUANTITIES)),
    key=("scenario", "region", "year", "quantity", "sex"),
    filled_by=FILLED_BY,
)
NATIONAL_ASSUMPTIONS = Table(
    "national_assumptions",
    "The same as `assumptions`, for the nation.",
    (*computed(SCENARIO), *_figure_columns(f"{SEX_RATIO}, {_QUANTITIES}")),
    key=("scenario", "year", "quantity", "sex"),
    filled_by=FILLED_BY,
)
JUMP_OFF = Table(
    "jump_off",
    "The last census by age as the projection starts from it, with the assumed migration of each age. Each year "
    "a region's flows are scaled to its net migration in `assumptions`.",
    computed(
        c.REGION,
        c.YEAR,
        c.SEX,
        c.AGE,
        c.POPULATION,
        Column("is_counted", "BOOLEAN", "False for a region with no ages of its own, which has the others'."),
        Column("out_migration_rate", "DOUBLE", "The assumed part of those who reach the age that leaves in a year."),
        Column("in_migration_share", "DOUBLE", "The region's assumed part of all arrivals of the sex and age."),
        Column("immigrants", "DOUBLE", "A year's arrivals from abroad, where they are kept apart.", "persons", True),
        Column("emigration_rate", "DOUBLE", "The part that goes abroad in a year, likewise.", nullable=True),
    ),
    key=("region", "sex", "age"),
    filled_by=FILLED_BY,
)
AGE_PATTERNS = Table(
    "age_patterns",
    "How the levels in `assumptions` are spread over the ages. A pattern moves in a straight line between its years.",
    computed(
        Column(
            "quantity",
            "VARCHAR",
            "fertility_share, of total fertility; survival_ratio, into the age, which is shifted to each life "
            "expectancy; net_migration_rate, of the pool of migrants; or special_population, in persons.",
        ),
        Column("region", "VARCHAR", "Code of the region; null for all alike.", nullable=True),
        Column("year", "DOUBLE", "The year at which it stands, or the middle of a period."),
        c.SEX_OR_BOTH,
        c.AGE,
        Column("value", "DOUBLE", "The share, ratio, rate or number."),
        Column(
            "basis",
            "VARCHAR",
            "derived, from figures by age in the dataset; or else calibrated, from a standard curve.",
        ),
    ),
    key=("quantity", "region", "year", "sex", "age"),
    filled_by=FILLED_BY,
)

MIGRATION_ASSUMPTIONS = Table(
    "migration_assumptions",
    "The figures by sex, age or direction to which each year's flows are raked, in every scenario. Between and after "
    "those of `vital_detail` they are assumed, as in `assumptions`. Rows may overlap.",
    computed(
        Column("measure", "VARCHAR", "As in `vital_detail`."),
        c.REGION_OR_NATION,
        c.YEAR,
        c.SEX_OR_BOTH,
        c.AGE_FROM_OR_ALL,
        c.AGE_TO,
        Column("value", "DOUBLE", "People, or a rate per person."),
    ),
    key=("measure", "year", *KEY),
    filled_by="migration by sex, age or direction for years after the last census by age",
)
CONTROL_FACTORS = Table(
    "control_factors",
    "How controls by sex and age reshape each year's pyramids, which are then scaled back to the regions' totals.",
    computed(
        SCENARIO,
        replace(c.REGION_OR_NATION, meaning="Code of a region or a parent; null for the nation."),
        c.YEAR,
        c.SEX_OR_BOTH,
        c.AGE_FROM_OR_ALL,
        c.AGE_TO,
        Column("log_factor", "DOUBLE", "The natural log of the factor on these people."),
    ),
    key=("scenario", "year", *KEY),
    filled_by="a table in controls/ by sex or age",
)


def figure_rows(assumptions: Assumptions, regions: pd.Index, has_sex: bool) -> pd.DataFrame:
    """The rows of a resolved set of assumptions. The nation's region is null."""
    female, male = assumptions.life_expectancy_female, assumptions.life_expectancy_male
    values, bases = (np.stack(pair, axis=-1) for pair in zip(female, male, strict=True))
    both = Trajectory(
        both_sexes(values), np.where((bases == Basis.EDITED).any(axis=-1), Basis.EDITED, bases.min(axis=-1))
    )
    ratio = np.full(female.values.shape, np.nan)
    ratio[-1] = assumptions.boys_per_girl
    paths: dict[tuple[str, str | None], Trajectory] = {
        **{
            (name, None): getattr(assumptions, name)
            for name in ("total_fertility", "net_migration", "births", "deaths")
        },
        **{("life_expectancy", sex): path for sex, path in zip((*SEXES, None), (female, male, both), strict=True)},
        (SEX_RATIO, None): Trajectory.of(ratio, Basis.CENSUSES if has_sex else Basis.STANDARD),
    }
    keys = cells(region=[*regions, None], year=assumptions.years)
    return stack(
        keys.assign(quantity=name, sex=sex, value=path.values.ravel(), basis=path.basis.ravel()).dropna(subset="value")
        for (name, sex), path in paths.items()
    )


def jump_off_rows(assumptions: Assumptions, census: Pyramid, regions: pd.Index) -> pd.DataFrame:
    """The rows of `JUMP_OFF`."""
    immigrants, emigration = assumptions.migration.international or (assumptions.jump_off * np.nan,) * 2
    return cells(region=regions, sex=SEXES, age=AGES).assign(
        year=census.year,
        population=assumptions.jump_off.ravel(),
        is_counted=census.counted.repeat(assumptions.jump_off[0].size),
        out_migration_rate=assumptions.migration.leaving.ravel(),
        in_migration_share=assumptions.migration.arriving.ravel(),
        immigrants=immigrants.ravel(),
        emigration_rate=emigration.ravel(),
    )


def pattern_rows(assumptions: Assumptions, regions: pd.Index) -> Iterator[pd.DataFrame]:
    """The rows of `AGE_PATTERNS`."""
    mortality, abroad = assumptions.mortality, assumptions.migration.abroad[None, ..., None]
    patterns: dict[str, tuple[Schedule, Sequence[str | None]]] = {
        "fertility_share": (assumptions.fertility, [None]),
        "survival_ratio": (replace(mortality, values=np.exp(-mortality.values)), SEXES),
        "net_migration_rate": (Schedule(np.array([assumptions.years.start - 1.0]), abroad), SEXES),
    }
    if assumptions.special.is_given:
        patterns["special_population"] = assumptions.special, SEXES
    for name, (pattern, sexes) in patterns.items():
        rows = cells(region=regions if len(pattern.values) > 1 else [None], sex=sexes, age=AGES, year=pattern.dates)
        yield rows.assign(
            quantity=name, value=pattern.values.ravel(), basis="derived" if pattern.is_given else "calibrated"
        )


def migration_rows(assumptions: Assumptions) -> pd.DataFrame:
    """The rows of `MIGRATION_ASSUMPTIONS`."""
    figures = assumptions.migration.figures
    return MIGRATION_ASSUMPTIONS.empty() if figures is None else figures.margins.rows(assumptions.years)


def factor_rows(assumptions: Assumptions, groups: pd.DataFrame) -> pd.DataFrame:
    """The rows of `CONTROL_FACTORS`. The factor of one of the `groups` is given for each of its regions."""
    if assumptions.age_factors is None:
        return CONTROL_FACTORS.empty()
    rows = assumptions.age_factors.rows(assumptions.years).join(
        groups.set_index("area")["region"].rename("member"), on="region"
    )
    rows = rows.assign(region=rows["member"].fillna(rows["region"]))
    return rows.groupby(["year", *KEY], dropna=False)["value"].sum().reset_index(name="log_factor")


@dataclass(frozen=True, eq=False)
class Stored(Bundle):
    """The tables, from which any scenario can be run."""

    assumptions: pd.DataFrame
    national_assumptions: pd.DataFrame
    jump_off: pd.DataFrame
    age_patterns: pd.DataFrame
    migration_assumptions: pd.DataFrame
    control_factors: pd.DataFrame
    area_regions: pd.DataFrame

    @property
    def scenarios(self) -> list[str]:
        """Their names, with the baseline first."""
        return list(dict.fromkeys([BASELINE, *self.national_assumptions["scenario"].unique()]))

    @property
    def regions(self) -> pd.Index:
        """In the order of the arrays."""
        return self.jump_off.iloc[:: len(SEXES) * len(AGES)].set_index("region").index

    @property
    def counted(self) -> np.ndarray:
        """The regions that have ages of their own."""
        return self.jump_off["is_counted"].to_numpy(bool)[:: len(SEXES) * len(AGES)]

    def of(self, scenario: str) -> Assumptions:
        """A scenario's assumptions."""
        rows, nation = (table[table["scenario"] == scenario] for table in (self.assumptions, self.national_assumptions))
        base, regions = int(self.jump_off["year"].iloc[0]), self.regions
        years = range(base + 1, max(nation["year"], default=base) + 1)

        def path(quantity: str, sex: str | None = None) -> Trajectory:
            values = np.full((len(regions) + 1, len(years)), np.nan)
            own = rows[(rows["quantity"] == quantity) & (rows["sex"].isna() if sex is None else rows["sex"] == sex)]
            values[regions.get_indexer(pd.Index(own["region"])), own["year"] - years.start] = own["value"]
            return Trajectory.of(values, Basis.GIVEN)

        def pyramid(column: str) -> Matrix:
            return self.jump_off[column].to_numpy().reshape(len(regions), len(SEXES), len(AGES))

        net, closed = path("net_migration"), nation[nation["basis"] == Basis.NO_MIGRATION.name.lower()]
        net.basis[-1, closed["year"] - years.start] = Basis.NO_MIGRATION
        factors = self.control_factors[self.control_factors["scenario"] == scenario].rename(
            columns={"log_factor": "value"}
        )
        is_apart, figures = self.jump_off["immigrants"].notna().any(), self.migration_assumptions
        survival, fertility, abroad = map(self._pattern, ("survival_ratio", "fertility_share", "net_migration_rate"))
        return Assumptions(
            jump_off=pyramid("population"),
            years=years,
            total_fertility=path("total_fertility"),
            life_expectancy_female=path("life_expectancy", "female"),
            life_expectancy_male=path("life_expectancy", "male"),
            net_migration=net,
            births=path("births"),
            deaths=path("deaths"),
            population=path("population"),
            fertility=replace(fertility, values=fertility.values[:, 0]),
            mortality=replace(survival, values=-np.log(survival.values)),
            migration=Migration(
                pyramid("out_migration_rate"),
                pyramid("in_migration_share"),
                abroad.at(base)[0],
                (pyramid("immigrants"), pyramid("emigration_rate")) if is_apart else None,
                Figures(Margins.of(figures, regions, years), 4 if is_apart else 2) if len(figures) else None,
            ),
            boys_per_girl=max(nation.loc[nation["quantity"] == SEX_RATIO, "value"], default=1.0),
            special=self._pattern("special_population")
            if (self.age_patterns["quantity"] == "special_population").any()
            else NOBODY,
            age_factors=Margins.of(factors, regions, years, self.area_regions) if len(factors) else None,
        )

    def _pattern(self, quantity: str) -> Schedule:
        rows = self.age_patterns[self.age_patterns["quantity"] == quantity]
        dates, sexes = np.unique(rows["year"]), rows["sex"].nunique(dropna=False)
        return Schedule(dates, np.moveaxis(rows["value"].to_numpy().reshape(-1, len(dates), sexes, len(AGES)), 1, -1))
