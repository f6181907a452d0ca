"""Runs the model under the demographer's steering, and stores what the baseline and each scenario run on."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from jamiat.files import Files
from jamiat.methods.arrays import Matrix
from jamiat.methods.errors import TooLittleData
from jamiat.methods.shapes import long, stack, until
from jamiat.model import chain
from jamiat.model.assumptions import Calibration
from jamiat.model.cohorts import Assumptions, in_households, totals_by_year
from jamiat.model.controls import Limits, controlled_totals, sums_by_year
from jamiat.model.inputs import Inputs
from jamiat.model.margins import KEY
from jamiat.model.outcome import resolved
from jamiat.model.paths import Basis
from jamiat.model.pyramids import NEEDS_AGES
from jamiat.model.scenarios import varied
from jamiat.model.steering import Steering
from jamiat.notes import Notes
from jamiat.reading.regions import gazetteer
from jamiat.settings import Groups
from jamiat.tables import columns as c
from jamiat.tables.cohort import doubts, past, stored
from jamiat.tables.cohort.credits import credited, given_rows
from jamiat.tables.declare import Bundle, Column, Table, step
from jamiat.tables.households.headship import HouseholdCounts
from jamiat.tables.scenarios.demographic import published, runnable
from jamiat.tables.scenarios.files import BASELINE, Scenario, read_scenarios
from jamiat.tables.steering.controls import areas_of, in_force, margins_of, report_far, report_unmet
from jamiat.tables.steering.edits import edited_paths
from jamiat.tables.steering.parents import Parents

_GUIDES = {"blend": Basis.BLEND, "trend": Basis.TREND, "components": Basis.FLOWS}
_LIMITS = {"counts": Basis.TOTALS, "controls": Basis.CONTROLS, "parents": Basis.PARENT}
_STAGES = {
    "cohorts": "births, deaths and migration alone, through any totals in national/",
    "trend": "with the estimate and the trend, which is the model's own projection",
    "scenario": "with the scenario that [cohorts] baseline names",
    "edits": "with the figures in assumptions/",
    "counts": "with the later censuses of some regions",
    "controls": "with the figures in controls/",
    "parents": "added up to the run by region, at --level county",
}

STAGES = Table(
    "projection_stages",
    "The recommended projection after each stage that it has. The last is `recommended`. Choose one before adding.",
    stored.computed(
        Column("position", "INTEGER", "The stage's place in their order, from 1."),
        Column("stage", "VARCHAR", f"{'; '.join(f'{name} ({meaning})' for name, meaning in _STAGES.items())}."),
        c.REGION,
        c.YEAR,
        c.POPULATION,
    ),
    key=("position", "region", "year"),
    filled_by="a horizon in dataset.toml that is not before the last census",
)
SCENARIOS = Table(
    "cohort_scenarios",
    "The demographic scenarios that were run. They are assumptions, not forecasts.",
    (
        stored.SCENARIO.of("population.year"),
        Column("description", "VARCHAR", "What its file says of it.", nullable=True).of("population.year"),
        Column("file", "VARCHAR", "Its file, within the dataset.").of("population.year"),
    ),
    key=("scenario",),
    filled_by=f"a file in scenarios/ that sets one of them, and {stored.FILLED_BY}",
)
_TABLES = (
    stored.ASSUMPTIONS,
    stored.NATIONAL_ASSUMPTIONS,
    stored.JUMP_OFF,
    stored.AGE_PATTERNS,
    stored.MIGRATION_ASSUMPTIONS,
    stored.CONTROL_FACTORS,
    SCENARIOS,
    STAGES,
    past.NET_MIGRATION_BY_AGE,
    past.VITAL_HISTORY,
)
Frames = dict[Table, pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Wishes(Bundle):
    """What the demographer has said, and what it takes to understand that."""

    edits: pd.DataFrame
    controls: pd.DataFrame
    parents: Parents
    parent_ages: pd.DataFrame
    groups: Groups
    counts: HouseholdCounts
    horizon: int

    @property
    def areas(self) -> pd.DataFrame:
        """Those that a control may name, with their regions."""
        return areas_of(self.parents.area_regions, self.groups)

    def limits(self, inputs: Inputs) -> dict[str, pd.DataFrame]:
        """By stage, the figures to add up to, as rows of `controls`. Each stage also keeps those of the one before."""
        later = inputs.partial_censuses
        later = later if later.empty else later[(later["year"] > inputs.launch) & (later["regions"] == 1)]
        found, rows = {}, self.controls[:0]
        stages = {"counts": later.assign(file="census/", row=0), "controls": self.controls}
        if len(self.parents.parent_figures):
            stages["parents"] = self.parents.controls(self.parent_ages, inputs)
        for name, own in stages.items():
            if len(own):
                rows = stack([rows, own]).reindex(columns=self.controls.columns).drop_duplicates(["year", *KEY])
                found[name] = in_force(rows, max([self.horizon, *inputs.estimable_years]))
        return found


@step(*_TABLES, group="projections", reads=("scenarios",), needs=("population",))
def assumptions(
    inputs: Inputs, wishes: Wishes, files: Files, clean_region_names: pd.DataFrame, notes: Notes
) -> tuple[pd.DataFrame, ...]:
    # The step of the simulated scenarios gives the notes on reading the files.
    read = read_scenarios(files, gazetteer(clean_region_names), wishes.groups, Notes()) if files else []
    written, frames = [scenario for scenario in read if scenario.rates], Frames()
    shown_to, limits = max([wishes.horizon, *inputs.estimable_years]), wishes.limits(inputs)
    years = range(inputs.launch, max([shown_to, *(int(rows["year"].max()) for rows in limits.values())]) + 1)
    try:
        if wishes.horizon < inputs.launch:
            raise TooLittleData("It needs a horizon that is not before the last census.")
        model = chain.central(inputs, years[-1])
    except TooLittleData as error:
        doubts.report_unused(inputs, written, wishes.edits, error, notes)
        return tuple(table.empty() for table in _TABLES)

    stages = {"cohorts": model.cohorts, "trend": model.people}
    if model.calibration is None or model.assumptions is None:
        published(inputs.cohorts.baseline, [])
        doubts.report_unused(inputs, written, wishes.edits, TooLittleData(NEEDS_AGES), notes)
        people = model.people
        for name, rows in limits.items():
            margins = margins_of(rows, inputs, years, wishes.areas)
            people = stages[name] = controlled_totals(people, np.array(years), margins, inputs.observed_to)
            report_unmet(rows, margins, margins.sums @ people, years, notes)
    else:
        frames, steered = _by_cohorts(inputs, model.calibration, model.assumptions, wishes, limits, written, notes)
        stages |= {name: totals_by_year(own)[:, -len(years) :] for name, own in steered.items()}
    filled = {name: people for name, people in stages.items() if people is not None}
    if "controls" in filled:
        report_far(list(filled.values())[list(filled).index("controls") - 1], filled["controls"], inputs, notes)
    frames[STAGES] = until(_stage_rows(filled, inputs.regions, years), shown_to)
    return tuple(frames.get(table, table.empty()) for table in _TABLES)


def _stage_rows(stages: dict[str, Matrix], regions: pd.Index, years: range) -> pd.DataFrame:
    return stack(
        long(people, regions, years, "population").assign(position=position, stage=name)
        for position, (name, people) in enumerate(stages.items(), start=1)
    )


def _by_cohorts(
    inputs: Inputs,
    calibration: Calibration,
    own: Assumptions,
    wishes: Wishes,
    limits: dict[str, pd.DataFrame],
    written: list[Scenario],
    notes: Notes,
) -> tuple[Frames, dict[str, Assumptions]]:
    """The tables of the cohorts, and the baseline after each stage of its steering."""
    frames = {
        stored.JUMP_OFF: stored.jump_off_rows(own, inputs.censuses_by_age[-1], inputs.regions),
        stored.AGE_PATTERNS: stack(stored.pattern_rows(own, inputs.regions)),
        past.NET_MIGRATION_BY_AGE: stack(past.residual_rows(calibration)),
        past.VITAL_HISTORY: past.history_rows(calibration, own),
    }
    if not own.years:
        return frames, {}
    is_estimated = np.less_equal(own.years, max(inputs.estimable_years, default=0))
    own = resolved(own, np.where(is_estimated, Basis.ESTIMATE, _GUIDES[chain.totals_by(inputs)]))
    edits = edited_paths(wishes.edits, inputs, own.years, wishes.horizon, notes)
    sums = {name: margins_of(rows, inputs, own.years, wishes.areas) for name, rows in limits.items()}
    events = {"parents": wishes.parents.events(inputs.regions, own.years)}
    steering = Steering(
        edits, {name: Limits(each, _LIMITS[name], events.get(name)) for name, each in sums.items()}, inputs.observed_to
    )
    stages = steering.stages(own)
    principal = [own, *stages.values()][-1]

    # The step of the households gives the notes on their methods.
    headship = cache(lambda: wishes.counts.headship(inputs, in_households(principal, inputs.launch), Notes()))
    shifts = runnable(written, inputs, wishes.horizon, lambda: headship().methods.dropna().index, notes)

    def households(year: int, people: Matrix) -> Matrix:
        return headship().households(year, people)

    chosen = published(inputs.cohorts.baseline, list(shifts))
    runs = {name: varied(principal, each, households) for name, each in shifts.items() if name != chosen}
    if chosen:
        own = varied(own, shifts[chosen], households)
        stages = {"scenario": own} | steering.stages(own)
        runs[chosen] = principal = list(stages.values())[-1]
        doubts.report_overruled(chosen, own, principal, notes)
    runs = {BASELINE: principal} | runs

    given, named = given_rows(calibration), {each.name: each for each in written if each.name in shifts}
    files = {name: each.file for name, each in named.items()}
    files |= {BASELINE: files[chosen]} if chosen else {}
    rows = stack(
        credited(run, inputs, given, wishes.edits, files.get(name)).assign(scenario=name) for name, run in runs.items()
    )
    rows = until(rows, wishes.horizon)
    doubts.report_assumptions(calibration, principal, rows[rows["scenario"] == BASELINE], given, notes)
    doubts.report_steering(rows, wishes.edits, notes)
    for name in list(sums)[-1:]:
        report_unmet(limits[name], sums[name], sums_by_year(principal, sums[name]), own.years, notes)
    groups = wishes.areas[~wishes.areas["area"].isin(wishes.parents.area_regions["area"])]
    factors = stack(stored.factor_rows(run, groups).assign(scenario=name) for name, run in runs.items())
    return frames | {
        stored.ASSUMPTIONS: rows.dropna(subset="region"),
        stored.NATIONAL_ASSUMPTIONS: rows[rows["region"].isna()],
        stored.MIGRATION_ASSUMPTIONS: until(stored.migration_rows(principal), wishes.horizon),
        stored.CONTROL_FACTORS: until(factors, wishes.horizon),
        SCENARIOS: pd.DataFrame(
            [(s.name, s.description, s.file) for s in named.values()], columns=SCENARIOS.empty().columns
        ),
    }, stages
