"""`controls`: the figures that the recommended projection must add up to."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jamiat.faults import Fault, did_you_mean
from jamiat.geography.figures import PLACE, Target
from jamiat.geography.messages import fault_at, faults_at, listed, number, refuse, where
from jamiat.methods.arrays import Matrix, Vector
from jamiat.methods.raking import raked
from jamiat.methods.series import ratio
from jamiat.methods.shapes import stack
from jamiat.model.inputs import Counted, Inputs
from jamiat.model.margins import CELLS, KEY, Margins
from jamiat.notes import Notes
from jamiat.reading.kinds import sources
from jamiat.reading.kinds.fields import Field, Source
from jamiat.settings import Groups
from jamiat.tables import columns as c
from jamiat.tables.cohort.age_groups import in_detail, within_the_ages
from jamiat.tables.declare import Table, step
from jamiat.tables.sources.steps import source_steps

# Controls that differ by rounding each give way, by up to so many people or this part of them.
_ROUNDING = (2.0, 0.001)
# A gap in logs that is suspect: this, and so much more for each year ahead. It is of the people and a few more.
_FAR = (0.05, 0.015)
_FEW = 500

_SOURCE = Source(
    "controls",
    "Figures that the results must add up to, such as an official projection.",
    (
        replace(sources.REGION_OR_NATION, meaning="Code of a region or of a parent area; null for the nation."),
        Field("group", "label", "In place of a region, one of [groups]."),
        sources.YEAR,
        sources.SEX,
        sources.AGE,
        replace(sources.POPULATION, required=True),
        sources.OWN_BOUNDARY_YEAR,
    ),
)
raw_controls, clean_controls = source_steps(_SOURCE)

CONTROLS = Table(
    "controls",
    "The controls of the years after the last census, on the target boundaries. They may overlap: do not add them up.",
    tuple(
        column.of(f"clean_controls.{column.name}")
        for column in (
            replace(c.REGION_OR_NATION, meaning="Code of a region or a parent, or a group; null for the nation."),
            c.YEAR,
            c.SEX_OR_BOTH,
            c.AGE_FROM_OR_ALL,
            c.AGE_TO,
            c.POPULATION,
            c.FILE,
            c.SHEET,
            c.ROW,
        )
    ),
    key=("year", *KEY),
    filled_by="a table in controls/",
)


@step(CONTROLS, group="boundaries", needs=("clean_controls",))
def controls(
    clean_controls: pd.DataFrame,
    counted: Counted,
    target: Target,
    groups: Groups,
    notes: Notes,
) -> pd.DataFrame:
    inputs, areas = counted.inputs(), areas_of(target.area_regions, groups)
    rows = clean_controls.assign(value=clean_controls["population"])
    if len(past := rows[rows["year"] <= inputs.launch]):
        message = f"The controls of {listed(past['year'])} are left out: the counts stand up to {inputs.launch}."
        notes.note("controls_left_out", message)
    rows = within_the_ages(rows.drop(past.index), ["region", "group", "year", "boundary_year"])
    named = rows[rows["group"].notna()]
    refuse([*_unknown_groups(named, groups, inputs.regions, target.area_regions)])
    placed = target.placed(rows.drop(named.index), ["year", *KEY[1:]], "the controls", keep_areas=True)
    rows = stack([placed, named.assign(region=named["group"])])
    if rows.empty:
        return rows
    for _, own in rows.groupby("year"):
        _check_year(own.reset_index(drop=True), inputs, areas, notes)
    rows = rows if inputs.pyramids else _for_everyone(rows)
    return rows.assign(population=rows["value"])


def in_force(rows: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """Without the controls after each one's first from the `horizon` on, which cannot move the years before."""
    first = (
        rows["year"].where(rows["year"] >= horizon).groupby([rows[name] for name in KEY], dropna=False).transform("min")
    )
    return rows[~(rows["year"] > first)]


def margins_of(rows: pd.DataFrame, inputs: Inputs, years: range, areas: pd.DataFrame) -> Margins:
    """The controls as the model takes them."""
    size = CELLS if inputs.pyramids else 1
    return Margins.of(rows.assign(value=rows["population"]), inputs.regions, years, areas, size)


def report_unmet(rows: pd.DataFrame, margins: Margins, found: Matrix, years: range, notes: Notes) -> None:
    """Of the controls that the results miss by more than rounding. `found` are the results' sums by `years`."""
    both = rows.merge(replace(margins, values=found).rows(years).rename(columns={"value": "found"}), on=[*KEY, "year"])
    both = both.assign(value=both["population"])
    if len(missed := both[_excess(both["found"] - both["value"], both["value"]) > 1]):
        row = next(missed.itertuples())
        message = f"{where(row)}: {_described(row)}, but the results have {row.found:,.0f}"
        notes.warn(
            "controls_not_met", f"{message}, and miss {len(missed):,} controls in all. Do not publish them.", missed
        )


def report_far(before: Matrix, after: Matrix, inputs: Inputs, notes: Notes) -> None:
    """Of controls that take a region far from where it would be. The totals are regions by years from the launch."""
    ahead = np.arange(before.shape[1])
    is_far = np.abs(np.log((after + _FEW) / (before + _FEW))) > _FAR[0] + _FAR[1] * ahead
    if is_far.any():
        column = int(is_far.any(axis=0).argmax())
        place, regions = int(is_far[:, column].argmax()), inputs.regions[np.flatnonzero(is_far.any(axis=1))]
        notes.warn(
            "controls_far",
            f"The controls take {listed(regions, 4)} far from the projection without them: {inputs.regions[place]} to "
            f"{after[place, column]:,.0f} in {inputs.launch + column}, from {before[place, column]:,.0f}. Check their "
            "units and their areas.",
            pd.DataFrame({"region": regions}),
        )


def _excess(misses: ArrayLike, controls: ArrayLike) -> Vector:
    """The misses, as multiples of what rounding explains."""
    return ratio(np.abs(misses), np.maximum(_ROUNDING[0], np.multiply(_ROUNDING[1], controls)))


def areas_of(area_regions: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    """Each parent and group, with each of its regions."""
    members = pd.DataFrame(
        [(name, code) for name, codes in groups.root.items() for code in set(codes)], columns=["area", "region"]
    )
    return pd.concat([area_regions, members[~members["area"].isin(area_regions["area"])]])


def _unknown_groups(rows: pd.DataFrame, groups: Groups, regions: pd.Index, parents: pd.DataFrame) -> Iterator[Fault]:
    both = rows[rows["region"].notna()]
    yield from faults_at(both, lambda row: "the row has both a region and a group.", "Keep one of them.")
    for row in rows.drop_duplicates("group").itertuples():
        if (name := str(row.group)) not in groups.root:
            cure = f"{did_you_mean(name, groups.root)}Groups are listed under [groups] in dataset.toml."
            yield fault_at(row, f'unknown group "{name}".', cure)
        elif name in regions or name in set(parents["area"]):
            yield fault_at(row, f'"{name}" is both a group and a region or area.', "Rename the group.")
        elif absent := set(groups.root[name]) - set(regions):
            yield fault_at(row, f"these boundaries have no {listed(absent)}.", f"Mend the group {name} under [groups].")


def _check_year(rows: pd.DataFrame, inputs: Inputs, areas: pd.DataFrame, notes: Notes) -> None:
    """Refuse one year's controls if no population meets them all, with its special populations in it."""
    year = int(rows["year"].iat[0])
    margins = Margins.of(rows, inputs.regions, [year], areas)
    people = np.repeat(inputs.census[inputs.launch].to_numpy(float) + 1, CELLS) / CELLS
    has_special = len(inputs.special_populations) > 0
    special = margins.summed(inputs.special.at(year)) if has_special else np.zeros(len(rows))
    refuse(
        faults_at(
            rows.assign(special=special)[special > rows["value"] + _ROUNDING[0]],
            lambda row: f"{_described(row)}, but its special populations alone are {number(round(row.special))}.",
            "Mend the control, or the figure in special_populations/.",
        )
    )
    wanted = margins.values[:, 0] - special
    misses = margins.sums @ raked(people, margins.sums, wanted)[0] - wanted
    excess = _excess(misses, rows["value"])
    if np.abs(misses).max() < 1:
        return
    worst = int(excess.argmax())
    shared = (margins.sums @ margins.sums[[worst]].T).toarray()[:, 0] * (misses * misses[worst] <= 0)
    rival = int(np.argmax(shared * (np.abs(misses) + 1e-9) * (rows.index != worst)))
    row, other = rows.iloc[[worst, rival]].itertuples()
    problem = f"{_described(row)}, which cannot hold beside {where(other)} and the others: there {_described(other)}."
    if excess[worst] > 1:
        refuse([fault_at(row, problem, "Mend or remove one of them. Parts must add up to their whole.")])
    notes.note(
        "controls_rounded",
        f"In {year} the controls differ as if by rounding, and are met within {np.abs(misses).max():,.0f} people.",
    )


def _described(row: Any) -> str:
    region, sex, first, last = (None if pd.isna(value := getattr(row, name)) else value for name in KEY)
    ages = None if first is None else f"aged {first:.0f}{'+' if last is None else f'-{last:.0f}' * (last > first)}"
    who = ", ".join(filter(None, [region or "the nation", sex, ages]))
    return f"the control of {row.year} for {who} is {number(row.value)}"


def _for_everyone(rows: pd.DataFrame) -> pd.DataFrame:
    """With no ages to project: each place's total, or else the sum of detail that covers everyone once."""
    unit, found, partial = ["region", "year"], list[pd.DataFrame](), list[pd.DataFrame]()
    for _, own in in_detail(rows, unit, "min").groupby(unit, dropna=False):
        cover = Margins.of(own.assign(region=None), pd.Index(["any"]), []).spread(np.ones(len(own)))
        whole = own.head(1)[[*unit, *PLACE]].assign(value=own["value"].sum(), sex=None, age_from=None, age_to=None)
        (found if (cover == 1).all() else partial).append(whole)
    cure = "Give the control for everyone, or add a census by age."
    refuse(
        faults_at(stack(partial), lambda row: "this control is for some sexes or ages, which are not projected.", cure)
    )
    return stack(found)
