"""Puts census totals and their detail on the target regions, so that each census covers each region once."""

import pandas as pd

from jamiat.faults import Answer, Fault, latest_run, say
from jamiat.geography import coverage, placing
from jamiat.geography.comparing import Checks, among
from jamiat.geography.messages import faults_at, listed, refuse
from jamiat.methods.age_groups import common_groups
from jamiat.notes import Notes

_MOST_SKIPPED = 100
_KEPT = "Such a year is in partial_censuses, which the recommended method uses, and not in population."
_BY_AGE = ("population_by_age", "population_by_age_only", "household_heads")


def total_pieces(totals: pd.DataFrame, crosswalk: pd.DataFrame) -> pd.DataFrame:
    """The pieces of the areas' populations. A census total is never apportioned by another year's counts."""
    rows = totals[(totals["figure"] == "population") & totals["county"].isna()]
    if rows.empty:
        cure = "Give each region's total, or its counts for both sexes, both residences and all ages."
        refuse([Fault("no file gives the whole population of a region.", cure, "census/")])
    pieces = placing.divided(rows, crosswalk, rows["year"])
    share = pieces["share"].mask(pieces["basis"] == "other_census")
    return pieces.assign(share=share, exact=pieces["exact"] | (pieces["basis"] == "count"))


def population_pieces(
    totals: pd.DataFrame, crosswalk: pd.DataFrame, has_gaps: bool, checks: Checks, notes: Notes
) -> pd.DataFrame:
    """What each area adds to each region's population. Every census that is kept covers every region.

    If the census `has_gaps`, a year that lacks some is no fault.
    """
    pieces = total_pieces(totals, crosswalk)
    people = totals[totals["figure"] == "population"]
    rows = people[people["county"].isna()]
    if (placeable := placing.placeable(pieces, ["year"], "the censuses", Notes())).empty:
        undivided = listed(pieces.loc[pieces["share"].isna(), "area"])
        cure = "Choose another boundary year, or add counts to boundary_counts.csv."
        refuse([Fault(f"no census can be put on these boundaries without dividing {undivided}.", cure, "census/")])
    if len(unknown := pieces[pieces["share"].isna() & ~pieces["year"].isin(placeable["year"])]):
        message = f"Nothing says how to divide {listed(unknown['area'], 4)} in {listed(unknown['year'], 12)}."
        notes.note("not_on_target", f"{message} {_KEPT}", unknown[["year", "area", "region", "file"]].drop_duplicates())
    by_county = among(rows, people[people["county"].notna()], ["file"]).groupby(rows["year"]).all()
    pieces = _whole_censuses(placeable, crosswalk, by_county, has_gaps, notes)
    return _once(pieces, crosswalk, checks, notes)


def _once(pieces: pd.DataFrame, crosswalk: pd.DataFrame, checks: Checks, notes: Notes) -> pd.DataFrame:
    """With their amounts, from one level and one set of boundaries."""
    pieces = coverage.counted_once(pieces, crosswalk, ["year"], checks.detail_tolerance, notes)
    return placing.one_edition(placing.with_amounts(pieces), ["year"], checks.detail_tolerance)


def _whole_censuses(
    pieces: pd.DataFrame, crosswalk: pd.DataFrame, by_county: pd.Series, has_gaps: bool, notes: Notes
) -> pd.DataFrame:
    """Totals that lack a region are a fault, but a year that is only `by_county` may be waiting for more files."""
    years, regions = pieces.drop_duplicates("year").drop(columns="region"), pieces[["region"]].drop_duplicates()
    wanted = years.merge(regions, how="cross")
    missing = coverage.missing_areas(pieces, crosswalk, ["year"])
    pieces = pieces[~among(pieces, missing, ["year", "boundary_year", "region"])]
    gaps = pd.concat([missing, wanted.assign(area=wanted["region"])]).drop_duplicates(["year", "region"])
    gaps = gaps[~among(gaps, pieces, ["year", "region"])]
    whole = pieces[~pieces["year"].isin(gaps["year"])]
    faults = []
    may_lack = gaps["year"].isin(by_county.index[by_county]) | has_gaps
    for file, own in (gaps if whole.empty else gaps[~may_lack]).groupby("file"):
        answers = _ways_around(pieces[pieces["file"] == file], own)
        cure = (
            "Add it, or mend its spelling. If it did not exist then, say in boundaries.csv or boundary_changes.csv "
            "which of the dataset's own regions it belongs to, and in which years."
        ) + "".join(f" If there is just no figure, {say(a)}" for a in answers[:1] if a.safe)
        own = own.assign(years=own["area"].map(own.groupby("area")["year"].agg(listed))).drop_duplicates("area")
        found = faults_at(
            own, lambda row: f"the census of {row.years} that starts here has no total for {row.area}.", cure
        )
        faults += [fault.asking(*answers) for fault in found]
    refuse(faults)
    if len(gaps):
        message = f"The census of {listed(gaps['year'])} has no figures for {listed(gaps['area'])}."
        notes.warn("partial_census", f"{message} {_KEPT}", gaps[["year", "area"]])
    return whole


def _ways_around(pieces: pd.DataFrame, gaps: pd.DataFrame) -> list[Answer]:
    """Answers for a file that lacks some regions in some years."""
    areas = pieces.groupby("year")["area"].agg(frozenset)
    full = areas.index.difference(gaps["year"].tolist())
    answers = [Answer("Keep every year: each region uses those that it has", {"gaps": True}, safe=True)] * bool(
        len(full)
    )
    if full.empty and len(areas):
        # Where regions end just as others begin, the last years are whole as well.
        full = areas.index[areas == areas.iloc[-1]]
        earlier = areas[areas.index < full[0]]
        full = (
            full
            if len(earlier) and areas.iloc[-1] - earlier.iloc[-1] and earlier.iloc[-1] - areas.iloc[-1]
            else full[:0]
        )
    if years := latest_run(full, areas.index):
        # The newest figures stay in the clean table, even where the results cannot use them yet.
        key = "years" if areas.index[-1] in full else "use_years"
        shown = f"{years[:-1]} and later" if years.endswith("-") else years
        answers.append(Answer(f"Use only {shown}, in which every region is there", {key: years}, safe=True))
    absent = sorted(set(gaps["area"]))
    if len(absent) <= _MOST_SKIPPED and set(absent) < set(pieces["area"]):
        answers.append(Answer(f"Read all years, without {listed(absent)}", {"skip": {"region": absent}}))
    return answers


def detail_pieces(
    totals: pd.DataFrame,
    detail: pd.DataFrame,
    ages_only: pd.DataFrame,
    crosswalk: pd.DataFrame,
    population: pd.DataFrame,
    checks: Checks,
    notes: Notes,
) -> dict[str, pd.DataFrame]:
    """What each area adds to each cell of the tables of detail, by the name of the table."""
    people, by_age = detail["figure"] == "population", detail["sex"].notna()
    sources = {
        "population_by_age": ("the ages", detail[people & by_age]),
        "population_by_age_only": ("the ages", ages_only),
        "population_by_residence": ("the urban and rural counts", detail[people & ~by_age]),
        "households": ("the households", totals[(totals["figure"] == "households") & totals["county"].isna()]),
        "household_heads": ("the heads of household", detail[(detail["figure"] == "heads") & by_age]),
    }
    placed = dict.fromkeys(sources, pd.DataFrame(columns=["area", "region"]))
    partial = set(totals.loc[totals["figure"] == "population", "year"]) - set(population["year"])
    for table, (what, given) in sources.items():
        if (rows := given[~given["year"].isin(partial)]).empty:
            continue
        pieces = placing.by_known_counties(placing.divided(rows, crosswalk, rows["year"]), ["year", "boundary_year"])
        pieces = placing.placeable(pieces, ["year"], what, notes)
        pieces = coverage.whole_regions(pieces, crosswalk, ["year"], what, notes)
        counted = among(pieces, population, ["region", "year"])
        if not counted.all():
            stray = pieces.loc[~counted, ["region", "year", "file"]].drop_duplicates()
            notes.warn(
                "no_census", f"Left out: {what} of {listed(stray['year'])}, with no population beside them.", stray
            )
        pieces = _once(pieces[counted], crosswalk, checks, notes)
        placed[table] = common_groups(pieces, ["year"]) if table in _BY_AGE else pieces
    return placed
