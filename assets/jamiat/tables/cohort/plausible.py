"""Refuses vital figures that no population can have, and names their cells."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from jamiat.faults import Fault
from jamiat.geography.messages import faults_at, number, refuse
from jamiat.methods.cohort import life_expectancy
from jamiat.methods.cohort.standards import bearing_ages
from jamiat.model.given import COUNTS, MOVES

SERIES = ["measure", "region", "start_year", "end_year"]
BY_AGE = ("fertility_rate", "fertility_share", "death_rate")
# Yearly events per person, beyond a few that chance gives a tiny place; and the fewest that a nation can have.
_MOST = {"births": 0.1, "deaths": 0.2, "net_migration": 0.5} | dict.fromkeys(MOVES, 0.8)
_BY_CHANCE = 20
_FEWEST = 0.0005
UNIT = 'Mend it. If it is a rate per 1,000, end the heading of its column with "per 1000".'


def impossible_rates(rows: pd.DataFrame) -> Iterator[Fault]:
    """Of rows with a `measure` and a `value`, and their places."""
    measure, value, age = rows["measure"], rows["value"], rows["age_from"].astype(float)
    oldest = rows["age_to"].astype(float)
    fertile, dying = measure.str.startswith("fertility"), measure == "death_rate"
    childless = (age >= 60) | (oldest < 10) | (rows["sex"] == "male")
    rules = (
        (fertile & childless & (value > 0), "but only women aged 10 to 59 bear children"),
        ((measure == "fertility_rate") & (value > 0.6), "more births than women of any age have in a year"),
        (
            dying & (value > np.where((age >= 1) & (oldest < 60), 0.25, 3)),
            "more deaths than any people have at that age",
        ),
        (dying & age.notna() & oldest.isna() & (value < 0.01), "so that the oldest would live for ever"),
    )
    twice = rows.duplicated([*SERIES, "boundary_year", "sex", "age_from"]) & ~measure.isin(COUNTS)
    yield from faults_at(rows[twice], lambda row: f"another figure gives this {row.measure} too.", "Keep one of them.")
    yield from _broken(rows, *rules)
    yield from impossible_levels(rows)


def impossible_levels(rows: pd.DataFrame) -> Iterator[Fault]:
    """The same, of life expectancy and total fertility."""
    return _broken(
        rows,
        ((rows["measure"] == "life_expectancy") & (rows["value"] < 15), "less than any people's at birth"),
        ((rows["measure"] == "total_fertility") & (rows["value"] < 0.3), "less than any people's"),
    )


def _broken(rows: pd.DataFrame, *rules: tuple[pd.Series, str]) -> Iterator[Fault]:
    for wrong, why in rules:
        told = rows[wrong.fillna(False)].assign(why=why)
        yield from faults_at(told, lambda row: f"{row.measure} is {number(row.value)}, {row.why}.", UNIT)


def impossible_schedules(rows: pd.DataFrame) -> Iterator[Fault]:
    """Rates by age that leave out or repeat an age, or that add up to what cannot be."""
    aged = rows[rows["measure"].isin(BY_AGE)].sort_values("age_from")
    found = [
        groups.head(1).assign(problem=problem)
        for _, groups in aged.groupby([*SERIES, "sex"], dropna=False)
        if (problem := _problem(groups))
    ]
    if found:
        cure = "Give each age group once, with no gap. Death rates run from 0 to an open group, such as 85+."
        told = pd.concat(found)
        yield from faults_at(told, lambda row: f"the {row.measure} by age that starts here {row.problem}.", cure)


def _problem(groups: pd.DataFrame) -> str | None:
    first, last, values = (groups[name].to_numpy(float, na_value=np.nan) for name in ("age_from", "age_to", "value"))
    measure = groups["measure"].iat[0]
    if (gaps := first[1:] != last[:-1] + 1).any():
        return f"leaves out or repeats ages before {first[1:][gaps][0]:.0f}"
    if measure == "death_rate":
        if first[0] != 0 or first[-1] < 45:
            return "does not run from birth to old age"
        years = float(life_expectancy(np.maximum(values, 1e-9), first))
        return None if 15 <= years <= 105 else f"gives a life expectancy of {years:,.0f} years"
    if first[0] > 20 or last[-1] < 39:
        return "does not cover the ages 20 to 39"
    if measure == "fertility_share":
        whole = min(abs(values.sum() - 1), abs(values.sum() / 100 - 1)) < 0.03
        return None if whole else f"adds up to {values.sum():.4g}, not to 1 or 100"
    total = float(values @ bearing_ages(first, last).sum(axis=1))
    return None if 0.3 <= total <= 12 else f"gives a total fertility of {total:.3g}"


def refuse_impossible_counts(rows: pd.DataFrame, census: pd.DataFrame) -> None:
    """Stop at the `impossible_counts`."""
    refuse(
        faults_at(
            rows[impossible_counts(rows, census)],
            lambda row: f"{row.measure} is {number(row.value)}, out of all proportion to the people counted.",
            "Mend it, or leave it blank. If it is in thousands, say in [[layouts]]: scale = 1000.",
        )
    )


def impossible_counts(rows: pd.DataFrame, census: pd.DataFrame) -> pd.Series:
    """Whether each row's count is out of all proportion to the people of the nearest census."""
    years = census.columns.to_numpy(float)
    nearest = np.abs(rows["end_year"].to_numpy(float)[:, None] - years).argmin(axis=1)
    place = census.index.get_indexer(pd.Index(rows["region"]))
    people = np.where(place < 0, census.sum().to_numpy()[nearest], census.to_numpy()[place, nearest])
    # A place may have been far larger or smaller, long before or after any census.
    slack = 1.05 ** np.abs(rows["end_year"].to_numpy(float) - years[nearest])
    yearly = (rows["value"] / (rows["end_year"] - rows["start_year"])).abs()
    many = yearly > rows["measure"].map(_MOST).astype(float) * people * slack + _BY_CHANCE
    few = rows["measure"].isin(["births", "deaths"]) & (yearly < _FEWEST * people / slack - _BY_CHANCE)
    return pd.Series(many | few)
