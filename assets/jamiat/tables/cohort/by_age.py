"""`projections_by_age` and `projections_by_single_age`: the pyramids that the stored assumptions give."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.cohort.splitting import in_groups
from jamiat.methods.cohort.standards import AGES, SEXES
from jamiat.methods.shapes import cells, stack
from jamiat.model.cohorts import Assumptions, run
from jamiat.model.inputs import Inputs
from jamiat.model.settings import Cohorts
from jamiat.notes import Notes
from jamiat.tables.cohort.doubts import report_ages
from jamiat.tables.cohort.stored import FILLED_BY, PROJECTED_FROM, SCENARIO, Stored
from jamiat.tables.columns import AGE, AGE_FROM, AGE_TO, POPULATION, REGION, SEX, YEAR
from jamiat.tables.declare import Table, step
from jamiat.tables.scenarios.files import BASELINE

MAX_SINGLE_AGE_ROWS = 3_000_000

_PLACE = (REGION.of("jump_off.region"), YEAR.of("assumptions.year"), SEX.of("jump_off.sex"))
PROJECTIONS_BY_AGE = Table(
    "projections_by_age",
    "The recommended projection by age and sex, from the cohort-component method on the baseline's `assumptions`.",
    (
        *_PLACE,
        *(column.of("population_by_age.age_from") for column in (AGE_FROM, AGE_TO)),
        POPULATION.of(*PROJECTED_FROM),
    ),
    key=("region", "year", "sex", "age_from"),
    filled_by=FILLED_BY,
)
BY_SINGLE_AGE = Table(
    "projections_by_single_age",
    "Each scenario by sex and single year of age. Where the census has age groups, the years within them are "
    "smoothed, and not counted. Choose one scenario before adding: baseline adds up to `recommended`.",
    (SCENARIO.of("assumptions.scenario"), *_PLACE, AGE.of("jump_off.age"), POPULATION.of(*PROJECTED_FROM)),
    key=("scenario", "region", "year", "sex", "age"),
    filled_by=f"{FILLED_BY}; and for over {MAX_SINGLE_AGE_ROWS:,} rows, single_ages = true in [cohorts]",
)


@step(PROJECTIONS_BY_AGE, BY_SINGLE_AGE, group="projections", needs=("jump_off",))
def projections_by_age(
    stored: Stored,
    population: pd.DataFrame,
    population_by_age: pd.DataFrame,
    population_by_age_only: pd.DataFrame,
    settings: Cohorts,
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    inputs = Inputs(population, population_by_age=population_by_age, population_by_age_only=population_by_age_only)
    baseline, ages, counted = stored.of(BASELINE), _published_ages(inputs), stored.counted
    report_ages(inputs, ages, notes)
    years = range(inputs.launch, baseline.years.stop)
    axes: dict[str, Iterable[object]] = {"region": stored.regions[counted], "year": years}
    scenarios = stored.scenarios[1:]
    size = (1 + len(scenarios)) * baseline.jump_off[counted].size * len(years)
    if not (size <= MAX_SINGLE_AGE_ROWS if settings.single_ages is None else settings.single_ages):
        grouped = np.stack([in_groups(people[counted], ages) for people in _pyramids(baseline, inputs.launch)], axis=1)
        return age_cells(ages, **axes).assign(population=grouped.ravel()), BY_SINGLE_AGE.empty()
    runs = {BASELINE: baseline} | {name: stored.of(name) for name in scenarios}
    found = {name: np.stack(list(_pyramids(own, inputs.launch)), axis=1)[counted] for name, own in runs.items()}
    keys = cells(**axes, sex=SEXES, age=AGES)
    single = stack(keys.assign(scenario=name, population=people.ravel()) for name, people in found.items())
    return age_cells(ages, **axes).assign(population=in_groups(found[BASELINE], ages).ravel()), single


def age_cells(ages: Vector, **axes: Iterable[object]) -> pd.DataFrame:
    """A row for each cell of an array with these `axes`, and then sex and the groups that start at `ages`."""
    rows = cells(**axes, sex=SEXES, age_from=ages)
    return rows.assign(age_to=np.tile(np.append(ages[1:] - 1, np.nan), len(rows) // len(ages)))


def _pyramids(assumptions: Assumptions, launch: int) -> Iterator[Matrix]:
    """That of each year from the `launch` on."""
    if assumptions.years.start > launch:
        yield assumptions.jump_off
    yield from (year.step.people for year in run(assumptions) if year.year >= launch)


def _published_ages(inputs: Inputs) -> Vector:
    """The groups that the last two censuses by age share, with single years put into fives."""
    last_two = [census.ages for census in inputs.pyramids.values()][-2:]
    own = last_two[-1][last_two[-1] % 5 == 0]
    shared = np.intersect1d(own, last_two[0])
    return shared if len(shared) >= 3 and shared[-1] >= 45 else own
