"""The warnings of the cohorts: doubtful ages, figures that disagree, and what was given and is not met."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from jamiat.faults import few, place
from jamiat.geography.messages import listed, number, where
from jamiat.methods.arrays import Vector
from jamiat.methods.errors import TooLittleData
from jamiat.methods.series import ratio
from jamiat.methods.shapes import stack
from jamiat.model import mortality
from jamiat.model.assumptions import Calibration, residual_migration
from jamiat.model.cohort_change import intervals
from jamiat.model.cohorts import PATHS, Assumptions, run
from jamiat.model.given import STALE_AFTER, whole_moves_abroad
from jamiat.model.inputs import Inputs
from jamiat.model.measured_flows import usable_moves
from jamiat.model.paths import Basis
from jamiat.notes import Notes
from jamiat.tables.scenarios.files import BASELINE, Scenario

_KEY = ["region", "year", "quantity", "sex"]
_MAX_GROUP_WIDTH = 10
# How far a figure in the results may be from the given one: by this part of it, or else by this amount.
_TOLERANCES = {
    "total_fertility": (0.03, 0.0),
    "life_expectancy": (0.0, 0.5),
    "births": (0.005, 1.0),
    "deaths": (0.005, 1.0),
    "net_migration": (0.01, 1.0),
}
# The first year's events may be this far from what the censuses imply, before one of the two is in doubt.
_AGREEMENT = {"births": (0.85, 1.25), "deaths": (0.7, 1.6)}
# Yearly parts of the people: of cohorts beyond their deaths, and of given net migration beyond the censuses'.
_MAX_COHORT_CHANGE = 0.04
_MAX_MIGRATION_GAP = 0.004
# The part of all moves by which their balance may miss a given net figure.
_MAX_FLOWS_GAP = 0.02
# Above this total fertility, many more children may die than the survival of the old suggests.
_HIGH_FERTILITY = 3.5
# The change in the log of total fertility that national totals may make unremarked.
_MAX_FERTILITY_BY_TOTALS = 0.1
# A change from the last registered year to a given rate that is suspect.
_LEAPS = {"total_fertility": 0.12, "life_expectancy": 0.04}


def report_ages(inputs: Inputs, ages: Vector, notes: Notes) -> None:
    """Of the jump-off population. `ages` are the groups that are published."""
    base, launch = inputs.censuses_by_age[-1], inputs.launch
    if len(lacking := inputs.regions[~base.counted]):
        notes.warn(
            "regions_without_ages",
            f"{len(lacking)} regions lack ages or a sex in {base.year}, so they are not in projections_by_age, "
            "components or planning_indicators, which do not sum to the nation. The others' ages are assumed for them.",
            pd.DataFrame({"region": lacking}),
        )
    if not base.has_sex:
        notes.warn(
            "sexes_assumed",
            f"The ages of {base.year} are not by sex, so the projection's split into women and men is an assumption. "
            "Publish the two together, or add the census by sex.",
        )
    if (widest := int(np.diff(ages).max())) > _MAX_GROUP_WIDTH:
        notes.warn(
            "wide_age_groups",
            f"The last censuses by age have groups of up to {widest} years, in which cohorts cannot be followed. "
            "The projection by age is rough.",
        )
    if heaped := [f"{each.heaping:.0f} in {each.year}" for each in inputs.censuses_by_age if each.heaping]:
        notes.warn(
            "ages_heaped",
            f"Ages heap on those that end in 0 and 5: Whipple's index is {', '.join(heaped)}, where 100 is none. "
            "The cohorts start from smoothed ages, which differ from those counted.",
        )
    if base.year < launch:
        notes.warn(
            "stale_ages",
            f"The ages are those of {base.year}, and so {launch - base.year} years old at the last census, {launch}. "
            f"They are rolled forward under the later totals: even those of {launch} are a projection.",
        )


def report_unused(
    inputs: Inputs, scenarios: Sequence[Scenario], edits: pd.DataFrame, why: TooLittleData, notes: Notes
) -> None:
    """Of all that goes unused with no projection by cohorts. The regions' events still serve as indicators."""
    figures = inputs.vital_figures
    if len(inputs.population_by_age) or len(inputs.population_by_age_only):
        notes.note("ages_left_out", f"There is no projection by age. {why}")
    figures = figures[figures["region"].isna() | ~figures["measure"].isin(["births", "deaths"])]
    moves = inputs.vital_detail[~inputs.vital_detail["measure"].isin(["births", "deaths"])]
    if len(unused := stack([figures, moves, edits.rename(columns={"quantity": "measure"})])):
        message = (
            f"The {listed(unused['measure'])} in {listed(unused['file'])} cannot be used with no projection by age."
        )
        notes.warn("figures_unused", f"{message} {why}")
    for scenario in scenarios:
        notes.warn("scenario_left_out", f"{scenario.file} is left out. {why}")


def report_assumptions(
    calibration: Calibration, baseline: Assumptions, rows: pd.DataFrame, given: pd.DataFrame, notes: Notes
) -> None:
    """Of the `baseline`, whose `rows` are held to the `given` figures of each year."""
    _report_unmet(calibration.inputs, rows, given, notes)
    _report_left_out(calibration, notes)
    _report_leaps(rows[rows["region"].isna() & rows["sex"].isna()], notes)
    _report_events(calibration, baseline, notes)
    _report_totals(baseline, notes)
    _report_migration(calibration, notes)
    _report_flows(baseline, calibration.inputs, notes)


def report_steering(rows: pd.DataFrame, edits: pd.DataFrame, notes: Notes) -> None:
    """Of the `edits` that the baseline's `rows` do not have, and of what the scenarios could not meet."""
    both = edits.merge(rows.loc[rows["scenario"] == BASELINE, [*_KEY, "value"]], on=_KEY, suffixes=("", "_found"))
    if len(missed := both[~np.isclose(both["value"], both["value_found"], rtol=1e-4, atol=1e-3)]):
        first = next(missed.itertuples())
        notes.warn(
            "edits_not_met",
            f"{len(missed):,} edited figures are not in the results. {where(first)} sets {first.quantity} in "
            f"{first.year} to {first.value:,.6g}, and the results have {first.value_found:,.6g}. Controls come before "
            "edits, and the regions' figures before the nation's. A region cannot lose more people than it has.",
            missed,
        )
    for name, unmet in rows[(rows["basis"] == Basis.UNMET.name.lower()) & (rows["scenario"] != BASELINE)].groupby(
        "scenario"
    ):
        message = f"The scenario {name} cannot have its {listed(unmet['quantity'])} in {listed(unmet['region'])}"
        notes.warn(
            "scenario_not_met",
            f"{message} from {unmet['year'].min()} on. A region cannot lose more people than it has.",
        )


def report_overruled(name: str, scenario: Assumptions, baseline: Assumptions, notes: Notes) -> None:
    """Of the figures that the chosen `scenario` sets, and that edits or controls have changed in the `baseline`."""
    years: list[int] = []
    for before, after in ((getattr(scenario, path), getattr(baseline, path)) for path in PATHS):
        is_changed = (before.rank == Basis.SCENARIO // 100) & ~np.isclose(before.values, after.values, 1e-3, 0.01)
        years += [scenario.years[column] for column in np.flatnonzero(is_changed.any(axis=0))]
    if years:
        message = f"Edits or controls overrule what the scenario {name} sets in {listed(years)}."
        notes.warn("scenario_not_met", f"{message} The table assumptions has the figures that were used.")


def _report_unmet(inputs: Inputs, rows: pd.DataFrame, given: pd.DataFrame, notes: Notes) -> None:
    """The one check on the outcome: every figure given for a year after the jump-off is in the results."""
    key, overruled = _KEY, rows["basis"].isin(["scenario", "dwellings", "no_migration", "edited"])
    rows = rows[~overruled.groupby([rows["year"], rows["quantity"]]).transform("any")]
    borrowed = given["quantity"].map({"total_fertility": "fertility", "life_expectancy": "mortality"})
    given = given[~(borrowed.isin(inputs.cohorts.pace_only) & given["region"].isna())]
    both = given.merge(rows[[*key, "value"]], on=key)
    # Where every region has its own events, the nation's can hold only if they are their sum.
    events = given[given["quantity"].isin(["births", "deaths"])]
    sums = events.dropna(subset="region").groupby(key[1:3])["given"].sum(min_count=len(inputs.regions)).rename("value")
    both = pd.concat([events[events["region"].isna()].join(sums, on=key[1:3]).dropna(subset="value"), both])
    both = both.drop_duplicates(key)
    part, amount = np.array([_TOLERANCES[name] for name in both["quantity"]]).reshape(-1, 2).T
    both["excess"] = (both["value"] - both["given"]).abs() / np.maximum(part * both["given"].abs(), amount)
    for quantity, unmet in both[both["excess"] > 1].sort_values("excess", ascending=False).groupby("quantity"):
        worst = unmet.astype(object).where(unmet.notna(), None).iloc[0]
        stated, found = (number(round(worst[name], 2)) for name in ("given", "value"))
        notes.warn(
            "figures_not_met",
            f"{len(unmet):,} given figures of {quantity} are not in the results. For {worst['region'] or 'the nation'} "
            f"in {worst['year']}, {place(*worst[['file', 'sheet', 'row']])} gives {stated}, and the results have "
            f"{found}. Controls and totals come before events, events before rates, and the regions' figures before "
            "the nation's. Mend or remove the one that is wrong.",
            unmet.drop(columns=["excess", "is_implied"]),
        )


def _report_left_out(calibration: Calibration, notes: Notes) -> None:
    inputs, base, figures = calibration.inputs, calibration.timeline.base, calibration.inputs.vital_figures
    figures = figures[figures["measure"].isin(list(_TOLERANCES))]
    is_recent = figures["end_year"].between(base - STALE_AFTER, base)
    has_recent = is_recent.groupby([figures["measure"], figures["region"]], dropna=False).transform("any")
    if len(stale := figures[(figures["end_year"] < base) & ~has_recent]):
        message = (
            f"The {listed(stale['measure'])} in {listed(stale['file'])} for "
            f"{few(sorted(set(stale['region'].fillna('the nation'))), 4)} is not used up to {stale['end_year'].max()}: "
            f"that is over {STALE_AFTER} years before the ages of {base}. Give a later figure."
        )
        notes.warn("stale_figures", message, stale[["measure", "region", "end_year", "file", "row"]])
    abroad, (used, lone) = inputs.international_migration, usable_moves(inputs)
    if len(lone):
        message = f"The cohorts leave out the {listed(lone['measure'])} in {listed(lone['file'])}"
        notes.warn("figures_unused", f"{message}: moves to and from abroad need both directions, or their net figure.")
    if len(partial := abroad.drop(whole_moves_abroad(inputs).index)) and "immigrants" not in set(used["measure"]):
        notes.warn(
            "moves_abroad_left_out",
            "The cohorts leave out moves to and from abroad in migration/ that lack a direction in some regions. "
            "Give both directions for every region, or the nation's net_migration in vital/.",
            partial[["region", "start_year", "end_year", "immigrants", "emigrants"]],
        )
    censuses = inputs.cohort_history.loc[:, calibration.timeline.years[0] :].shape[1]
    if censuses > 1 and len(inputs.migration) and not np.isnan(calibration.given.net_flows).all():
        message = "The cohorts take the regions' net migration from the censuses, and not from migration/."
        notes.note("flows_not_used", message)


def _report_leaps(nation: pd.DataFrame, notes: Notes) -> None:
    for quantity, most in _LEAPS.items():
        own = nation[nation["quantity"] == quantity].set_index("year")
        before = own.shift()
        turns = (before["basis"] == "registered") & own["basis"].isin(["given", "derived"])
        for year in own.index[turns & ((own["value"] / before["value"] - 1).abs() > most)]:
            notes.warn(
                "given_rates_leap",
                f"{quantity} leaps from {before['value'][year]:.2f} in {year - 1}, by the registered events, to "
                f"{own['value'][year]:.2f} as given. To take only the given pace, set pace_only in [cohorts].",
            )


def _report_flows(baseline: Assumptions, inputs: Inputs, notes: Notes) -> None:
    """Of a given net migration that is not what the given gross flows of its year come to."""
    figures = baseline.migration.figures
    if figures is None or baseline.migration.international is None:
        return
    has_flows, years = (~np.isnan(figures.margins.values)).sum(axis=0), []
    for column, each in enumerate(run(baseline)):
        flows = np.column_stack([each.flows, each.flows.sum(axis=1)])
        net, gross = flows[::2].sum(axis=0) - flows[1::2].sum(axis=0), flows.sum(axis=0)
        path = baseline.net_migration.part(column)
        is_off = (path.basis == Basis.GIVEN) & (np.abs(path.values - net) > _MAX_FLOWS_GAP * gross + 10)
        years += [each.year] * bool(each.year > inputs.launch and has_flows[column] and is_off.any())
    if years:
        message = f"In {listed(years)}, the given net_migration is not what the given arrivals and departures come to."
        notes.warn("figures_not_met", f"{message} The net figure holds: see adjustment in migration_components.")


def _report_totals(baseline: Assumptions, notes: Notes) -> None:
    tfr, basis = (each[-1] for each in baseline.total_fertility)
    by_totals = np.flatnonzero(basis == Basis.TOTALS)
    if len(by_totals) and np.ptp(np.log(tfr[by_totals])) > _MAX_FERTILITY_BY_TOTALS:
        first, last = by_totals[0], by_totals[np.abs(tfr[by_totals] - tfr[by_totals[0]]).argmax()]
        notes.warn(
            "fertility_by_totals",
            f"To meet the nation's totals, total fertility goes from {tfr[first]:.2f} to {tfr[last]:.2f} by "
            f"{baseline.years[last]}. If they rest on migration instead, give total_fertility in vital/ for that year.",
        )


def _report_events(calibration: Calibration, baseline: Assumptions, notes: Notes) -> None:
    inputs, timeline, first = calibration.inputs, calibration.timeline, next(run(baseline))
    implied = {"births": calibration.past.births[:, timeline.column(timeline.base)].sum(), "deaths": np.nan}
    if len(inputs.censuses_by_age) > 1:
        implied["deaths"] = np.nansum(mortality.expected_deaths(calibration.life_tables, {timeline.base: first.start}))
    for name, (low, high) in _AGREEMENT.items():
        if not low <= (part := float(ratio(getattr(first.step, name).sum(), implied[name]))) <= high:
            notes.warn(
                "events_against_census",
                f"The {name} of {first.year}, by the figures in the dataset, are {part:.0%} of those that the ages of "
                f"{timeline.base} imply. The projection takes the figures as complete and right. Check them.",
            )
    basis, tfr = baseline.life_expectancy_female.basis[-1, 0], first.total_fertility[-1]
    if basis == Basis.STANDARD or (basis == Basis.CENSUSES and tfr > _HIGH_FERTILITY):
        how = (
            "Nothing is known of mortality, so a standard life table is assumed."
            if basis == Basis.STANDARD
            else f"Women have about {tfr:.1f} children, and mortality is known only from the survival of the old."
        )
        message = "That can put life expectancy ten years out. Give life_expectancy, deaths or death rates in vital/."
        notes.warn("mortality_unmeasured", f"{how} {message}")


def _report_migration(calibration: Calibration, notes: Notes) -> None:
    inputs, alike = calibration.inputs, np.zeros(len(calibration.inputs.regions))
    for span in intervals(inputs.censuses_by_age):
        survivors, counts = span.national_cohorts(calibration.life_tables.at(span.middle)[0])
        change = (
            np.average(np.abs(np.log((counts + 30) / (survivors + 30))), weights=survivors + counts + 1) / span.years
        )
        if change > _MAX_COHORT_CHANGE:
            notes.warn(
                "cohorts_do_not_follow",
                f"From {span.earlier.year} to {span.later.year} the nation's cohorts change by {change:.1%} a year "
                "beyond their deaths, and the projection carries that on as migration. Check the two censuses' years, "
                "ages and sexes.",
            )
    counted = residual_migration(calibration, [], alike, alike, calibration.timeline.base)[-1]
    if (
        np.isnan(counted).all()
        and inputs.totals.index[-1] == calibration.timeline.base
        and np.isnan(calibration.given.net_migration).all()
        and not usable_moves(inputs)[0]["measure"].str.contains("immigra|international").any()
    ):
        message = (
            "The censuses cannot show the nation's net migration, so none is assumed. Give net_migration in vital/."
        )
        notes.warn("migration_unmeasured", message)
    gaps = calibration.given.net_migration[-1] - counted
    if not np.isnan(gaps).all() and abs(gap := np.nanmean(gaps)) > _MAX_MIGRATION_GAP * inputs.totals[inputs.launch]:
        notes.warn(
            "migration_against_census",
            f"The nation's given net migration is {gap:+,.0f} a year from what the censuses imply. The projection goes "
            "on from the given figures. If they miss emigrants, remove them.",
        )
