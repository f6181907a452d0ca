"""The warnings about what the cohorts start from."""

import numpy as np
import pandas as pd

from jamiat.methods.arrays import Vector
from jamiat.methods.cohort.outlook import Outlook
from jamiat.notes import Notes
from jamiat.tables.cohort.demography import Demography

_WIDEST_GROUP = 10
# Registered events may be this far from what the censuses imply before one of the two is in doubt.
_COMPLETE = {"births": (0.85, 1.25), "deaths": (0.7, 1.6)}
# Above this total fertility, many more children may die than the survival of the old suggests.
_HIGH_FERTILITY = 3.5


def report_doubts(demography: Demography, ages: Vector, notes: Notes) -> None:
    """`ages` are the groups that are published."""
    _report_ages(demography.outlook, demography, ages, notes)
    _report_migration(demography.outlook, demography, notes)
    _report_events(demography.outlook, notes)


def _report_ages(outlook: Outlook, demography: Demography, ages: Vector, notes: Notes) -> None:
    base, launch = outlook.known.base, demography.launch
    if len(lacking := demography.census.index[~base.counted]):
        notes.warn(
            "regions_without_ages",
            f"{len(lacking)} regions lack ages or a sex in {base.year}, so they are not in projections_by_age, "
            "components or planning_indicators, which do not sum to the nation.",
            pd.DataFrame({"region": lacking}),
        )
    if (widest := int(np.diff(ages).max())) > _WIDEST_GROUP:
        notes.warn(
            "wide_age_groups",
            f"The last censuses by age have groups of up to {widest} years, in which cohorts cannot be followed. "
            "The projection by age is rough.",
        )
    if heaped := [f"{census.heaping:.0f} in {census.year}" for census in outlook.known.censuses if census.heaping]:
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


def _report_migration(outlook: Outlook, demography: Demography, notes: Notes) -> None:
    for residual in outlook.unexplained:
        outcome = (
            "If it is migration, give net_migration in vital/ for five years or more. Until then the nation follows "
            "the trend of its totals, and not its births and deaths."
            if outlook.migration_basis != "given"
            else "The given net migration sets the nation's."
        )
        notes.warn(
            "cohorts_do_not_follow",
            f"From {residual.earlier.year} to {residual.later.year} the nation's cohorts change by "
            f"{residual.mismatch:.1%} a year beyond their deaths. Check the two censuses' years, ages and sexes. "
            f"{outcome}",
        )
    if outlook.residuals and outlook.migration_basis == "none":
        notes.warn(
            "migration_unmeasured",
            "The nation's count has a break between its censuses by age, so they cannot show its net migration. "
            "The cohorts assume none. If there is some, give net_migration in vital/.",
        )
    for given in outlook.short_runs:
        notes.warn(
            "migration_given_briefly",
            f"Net migration is given for under five years, up to {given.last:.0f}. After that it goes back to the "
            "rates between the censuses, by half each year. To hold it, give it for the horizon too.",
        )
    if not (doubted := demography.doubted_abroad).empty:
        notes.warn(
            "moves_abroad_left_out",
            f"The cohorts leave out moves to and from abroad in migration/: {'; '.join(doubted['why'].unique())}. "
            "Give both directions for every region, or the nation's net_migration in vital/.",
            doubted[["region", "start_year", "end_year", "immigrants", "emigrants"]],
        )


def _report_events(outlook: Outlook, notes: Notes) -> None:
    fertility, known = float(np.exp(outlook.fertility.counted[max(outlook.fertility.counted)])), outlook.known
    if (
        fertility > _HIGH_FERTILITY
        and outlook.mortality.basis == "censuses"
        and not known.deaths.first_after(known.base)
    ):
        notes.warn(
            "mortality_unmeasured",
            f"Women have about {fertility:.1f} children, and mortality is known only from the survival of the old. "
            "Where fertility is so high, that can put life expectancy ten years too high, and fertility too low. "
            "Give life_expectancy or death rates in vital/.",
        )
    for name, rates in (("births", outlook.fertility), ("deaths", outlook.mortality)):
        low, high = _COMPLETE[name]
        if (part := rates.completeness()) is not None and not low <= part <= high:
            notes.warn(
                "events_against_census",
                f"The registered {name} are {part:.0%} of those that the ages of {outlook.known.base.year} imply. "
                "The projection takes them as complete. If they are not, correct them or give rates in their place.",
            )
